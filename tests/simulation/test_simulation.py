"""The explicit method, the ensemble method and the exact formulas, against each other."""

import math
from collections import Counter
from dataclasses import astuple, dataclass, replace
from itertools import combinations, product

import numpy as np
import pytest
from by_the_book import by_the_book
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from trials import DESIGNS, distance, errors

import gtlib
from gtlib import COMP, DD, Channel, Experiment, Tally, expected_errors, simulate

CHANNEL = Channel(0.1, 0.2)


def enumerated(e):
    """The exact law of (false positives, false negatives), over all designs and outcomes."""
    sizes = [e.delta] if e.design == "constant-column" else range(e.m + 1)
    columns = [np.isin(range(e.m), c) for size in sizes for c in combinations(range(e.m), size)]
    law, density = Counter(), e.delta / e.m
    for chosen in product(columns, repeat=e.n):
        design = np.array(chosen).T
        weight = len(columns) ** -e.n
        if e.design == "bernoulli":
            weight = np.where(design, density, 1 - density).prod()
        positive = np.where(design[:, : e.k].any(axis=1), 1 - e.channel.q, e.channel.p)
        for outcomes in product([False, True], repeat=e.m):
            found = by_the_book(design, outcomes, e.decoder.negatives, e.decoder.positives)
            chance = weight * np.where(outcomes, positive, 1 - positive).prod()
            law[sum(found[e.k :]), e.k - sum(found[: e.k])] += chance
    return law


@pytest.mark.parametrize(
    "e",
    [
        Experiment(4, 2, 4, 2, CHANNEL, DD(2, 1)),
        Experiment(4, 1, 4, 3, CHANNEL, DD(2, 2)),
        Experiment(4, 2, 4, 2, CHANNEL, COMP(1)),
        Experiment(3, 1, 3, 1.3, CHANNEL, DD(1, 1), "bernoulli"),
        Experiment(3, 1, 3, 1.3, CHANNEL, COMP(2), "bernoulli"),
    ],
    ids=lambda e: f"{e.design}-{e.decoder}",
)
def test_a_tiny_case_against_full_enumeration(e):
    law = enumerated(e)
    for method, trials in [("ensemble", 300_000), ("explicit", 10_000)]:
        seen = Counter(map(tuple, errors(e, trials, method).tolist()))
        assert set(seen) <= set(law)
        assert stats.chisquare([seen[x] for x in law], [trials * law[x] for x in law]).pvalue > 1e-3
    if not e.decoder.positives:
        means = np.array(list(law.values())) @ np.array(list(law))
        assert expected_errors(e) == pytest.approx(means, rel=1e-10)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("n", "decoder"), [(200, DD(3, 2)), (200, COMP(3)), (900, DD(3, 1))])
def test_the_methods_agree_and_a_threshold_off_by_one_does_not(design, n, decoder):
    e = Experiment(n, 5, 80, 10, CHANNEL, decoder, design)
    explicit = errors(e, 4000, "explicit")
    assert distance(explicit, errors(e, 40_000, "ensemble")) < 4
    for wrong in [DD(4, decoder.positives), DD(3, decoder.positives + 1)]:
        assert distance(explicit, errors(replace(e, decoder=wrong), 40_000, "ensemble")) > 8


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("n", "k", "trials"), [(50, 2, 100_000), (10**12, 30, 5000)])
def test_the_ensemble_has_the_exact_means(design, n, k, trials):
    e = Experiment.from_bound(n, k, CHANNEL, "comp", 0.7, design)
    counts = errors(e, trials, "ensemble")
    gap = np.abs(counts.mean(axis=0) - expected_errors(e))
    assert (gap < 4 * counts.std(axis=0) / math.sqrt(trials)).all()


def test_expected_errors_known_values():
    e = Experiment(1000, 10, 250, 17, Channel(0.05, 0.05), COMP(3))
    assert expected_errors(e) == pytest.approx((1.09997, 0.50253), abs=5e-6)
    # Without noise, by inclusion and exclusion over the healthy item's uncovered tests.
    m, delta, k = 2000, 60, 20
    signed = (
        (-1) ** j * math.comb(delta, j) * math.comb(m - j, delta) ** k for j in range(delta + 1)
    )
    covered = sum(signed) / math.comb(m, delta) ** k
    e = Experiment(10**12, k, m, delta, Channel(0, 0), COMP(1))
    assert expected_errors(e) == pytest.approx(((10**12 - k) * covered, 0), rel=1e-10, abs=0)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_threshold_beyond_reach_clears_nobody(design):
    e = Experiment(20, 2, 10, 2, CHANNEL, COMP(10**25), design)
    assert expected_errors(e) == pytest.approx((18, 0))


def test_lemmas_b1_and_b2():
    # delta is a third of m, where sampling with replacement would be far off.
    n, k, m, delta, rng = 30_000, 2, 30, 10, np.random.default_rng(0)
    design = gtlib.constant_column(n, m, delta, rng)
    outcomes = gtlib.observe(design, np.arange(n) < k, CHANNEL, rng)
    counts, values = np.bincount((~outcomes @ design)[k:], minlength=11) / (n - k), range(11)
    assert np.abs(counts - stats.hypergeom(m, sum(~outcomes), delta).pmf(values)).sum() < 0.03
    assert np.abs(counts - stats.binom(delta, np.mean(~outcomes)).pmf(values)).sum() > 0.1
    for method, threshold in product(["ensemble", "explicit"], [1, 2, 3, 4]):
        tally = simulate(Experiment(3, 1, m, delta, CHANNEL, COMP(threshold)), 3000, method=method)
        cleared = stats.binom(delta, CHANNEL.q).sf(threshold - 1)
        assert stats.binomtest(tally.false_negatives, 3000, cleared).pvalue > 1e-4


@pytest.mark.parametrize("design", DESIGNS)
def test_far_below_the_threshold_is_exact_and_bounded(design):
    e = Experiment(10**15, 100, 500, 3, CHANNEL, DD(4, 1), design)
    assert simulate(e, 200) == Tally(200, 0, 0, 20_000)
    everyone = replace(e, decoder=COMP(501))  # more than 2^63 false positives in all
    assert simulate(everyone, 20_000, workers=1).false_positives == 20_000 * (10**15 - 100)


@given(st.integers(1, 9), st.integers(1, 6), st.sampled_from(DESIGNS), st.data())
def test_corners_without_noise(n, m, design, data):
    k, delta = data.draw(st.integers(0, n)), data.draw(st.integers(1, m))
    for method in ("ensemble", "explicit"):
        comp, dd = (
            simulate(Experiment(n, k, m, delta, Channel(0, 0), decoder, design), 20, method=method)
            for decoder in (COMP(1), DD(1, 1))
        )
        assert comp.false_negatives == dd.false_positives == 0
        assert comp.false_positives <= 20 * (n - k)
        if delta == m and k:
            assert comp.false_positives == 20 * (n - k)


def test_from_bound_rounds_as_documented():
    channel = Channel(0.05, 0.05)
    best, e = gtlib.bound(1 / 3, channel), Experiment.from_bound(n=1e3, k=10, channel=channel)
    assert (e.m, e.delta) == (295, round(best.d * 29.5))
    assert e.decoder == DD(math.ceil(best.alpha * e.delta), math.ceil(best.beta * e.delta))
    assert Experiment.from_bound(100, 1, Channel(0, 0), factor=1e-3).decoder == DD(1, 1)


def test_any_object_with_decode_is_a_decoder():
    @dataclass
    class Wrapped:
        def decode(self, design, outcomes):
            return DD(3, 2).decode(design, outcomes)

    e = Experiment(200, 5, 80, 10, CHANNEL, DD(3, 2))
    assert simulate(replace(e, decoder=Wrapped()), 100) == simulate(e, 100, method="explicit")


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (3, 10), (10, 10), (950, 1000)])
def test_the_interval_is_clopper_pearson(successes, trials):
    exact = stats.binomtest(successes, trials).proportion_ci()
    assert Tally(trials, successes).interval == pytest.approx(tuple(exact))


def test_tallies_add():
    assert astuple(sum([Tally(1, 1, 0, 0), Tally(4, 2, 3, 5)])) == (5, 3, 3, 5)


BASE = Experiment(100, 3, 40, 6, CHANNEL, DD(2, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(BASE, k=101), "k must .* got 101"),
        (lambda: replace(BASE, decoder="dd"), "decoder"),
        (lambda: simulate(BASE, 0), "trials"),
        (lambda: simulate(BASE, seed=-1), "seed"),
        (lambda: simulate(BASE, workers=0), "workers"),
        (lambda: simulate(BASE, method="fast"), "method"),
        (lambda: simulate(replace(BASE, n=10**12), method="explicit"), "too large"),
        (lambda: simulate(replace(BASE, m=10**9)), "too large"),
        (
            lambda: simulate(replace(BASE, decoder=gtlib.BP(CHANNEL, 0.1)), method="ensemble"),
            "COMP",
        ),
        (lambda: expected_errors(BASE), "COMP"),
        (lambda: expected_errors(replace(BASE, m=10**25, decoder=COMP(1))), "m, for"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()

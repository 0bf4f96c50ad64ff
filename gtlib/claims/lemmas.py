"""The lemmas of Appendices A to C, against exact tails and against designs really built."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import stats

from gtlib import designs
from gtlib.bounds import tests_for
from gtlib.channel import Channel
from gtlib.claims.finding import Finding
from gtlib.claims.printed import kl
from gtlib.decoders import COMP, negative_counts
from gtlib.simulation.exact import expected_errors
from gtlib.simulation.experiment import Experiment, optimum_at
from gtlib.simulation.sweeps import simulate

CHANNEL = Channel(0.1, 0.05)
TRIALS_AT = {10**3: 600, 10**5: 60}


def findings() -> Iterator[Finding]:
    yield from _chernoff()
    yield from _on_real_designs()
    yield from _union_bounds()
    yield from _second_step()


def _falls(values: Sequence[float], below: float) -> bool:
    return all(a > b for a, b in pairwise(values)) and values[-1] < below


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.2g}" for value in values)


def _chernoff() -> Iterator[Finding]:
    for statement, law in [
        ("Lemma A.1", lambda n: stats.binom(n, 0.3)),
        ("Lemma A.2", lambda n: stats.hypergeom(10**9, 3 * 10**8, n)),
    ]:
        gaps = [
            max(
                abs(-law(n).logcdf(n // 5) / (n * kl(0.2, 0.3)) - 1),
                abs(-law(n).logsf(2 * n // 5 - 1) / (n * kl(0.4, 0.3)) - 1),
            )
            for n in (100, 1000, 10_000)
        ]
        check = "the exponent of both exact tails, at 100, 1,000 and 10,000 draws"
        yield Finding(statement, check, f"relative gap {_listed(gaps)}", _falls(gaps, 0.03))


def _measure(n: int, trials: int) -> dict[str, float]:
    """How far explicit trials at theta = 1/2 stray from what each lemma says."""
    e, rng = Experiment.from_bound(n, round(n**0.5), CHANNEL, "dd", 1.3), np.random.default_rng(n)
    k, m, delta, p, q = e.k, e.m, int(e.delta), CHANNEL.p, CHANNEL.q
    empty, pool = math.exp(-k * delta / m), n * delta / m
    w = empty * p + (1 - empty) * (1 - q)
    shares = np.array([empty * (1 - p), empty * p, (1 - empty) * q, (1 - empty) * (1 - q)])
    infected, usual = np.arange(n) < k, round(w * delta)
    worst: dict[str, list[float]] = defaultdict(list)
    counts: dict[str, Any] = defaultdict(int)
    for _ in range(trials):
        graph = designs.draw(e.design, n, m, delta, rng)
        truth = graph.per_test(infected) > 0
        outcomes = designs.outcomes_of(graph, infected, CHANNEL, rng)
        negatives = negative_counts(graph, outcomes)
        left = negatives < e.decoder.negatives
        # P_x of equation (2.2) is defined for every x, cleared or not.
        load = graph.per_test(left | infected)
        alone = np.where(
            left | infected, *(graph.per_item(outcomes & (load == others)) for others in (1, 0))
        )
        sizes = np.bincount(graph.tests, minlength=m)
        worst["A.3"].append(np.abs(sizes - pool).max() / (math.sqrt(pool) * math.log(n)))
        worst["A.4"].append(abs(np.sum(~truth) - empty * m) / math.sqrt(m))
        kinds = np.bincount(2 * truth + outcomes, minlength=4)
        worst["A.5"].append(np.abs(kinds - shares * m).max() / math.sqrt(m))
        worst["C.2"].append(abs(1 - np.sum(load == 0) / (empty * m)))
        for lemma, values in {
            "B.1": negatives[infected],
            "B.2": negatives[~infected],
            "C.3": alone[infected],
            "C.4": alone[~infected & (negatives == delta - usual)],
        }.items():
            counts[lemma] += np.bincount(values, minlength=delta + 1)
    laws = {
        "B.1": stats.binom(delta, q),
        "B.2": stats.hypergeom(m, round(m * (1 - w)), delta),
        "C.3": stats.hypergeom(m, round(m * empty * (1 - q)), delta),
        "C.4": stats.hypergeom(round(m * w), round(m * empty * p), usual),
    }
    return {lemma: max(values) for lemma, values in worst.items()} | {
        lemma: np.abs(counts[lemma] / counts[lemma].sum() - law.pmf(range(delta + 1))).sum() / 2
        for lemma, law in laws.items()
    }


def _on_real_designs() -> Iterator[Finding]:
    measured = [_measure(n, trials) for n, trials in TRIALS_AT.items()]
    distance = "total variation from the stated law of"
    # The limit at n = 1e5, and whether the value should fall from n = 1e3 (or is sampling noise).
    for statement, quantity, limit, falls in [
        ("Lemma A.3", "the worst pool size's distance from dn/k, over the stated width", 1, False),
        ("Lemma A.4", "the worst error in truly negative tests, over √m", 2, False),
        ("Corollary A.5", "the worst error in the four kinds of test, over √m", 2, False),
        ("Lemma B.1", f"{distance} N for infected items", 0.02, False),
        ("Lemma B.2", f"{distance} N for healthy items", 0.005, True),
        ("Lemma C.2", "the worst relative error in tests that hold only cleared items", 0.05, True),
        ("Lemma C.3", f"{distance} P for infected items", 0.03, False),
        ("Lemma C.4", f"{distance} P for healthy items", 0.01, True),
    ]:
        values = [at_n[statement.split()[1]] for at_n in measured]
        confirmed = _falls(values, limit) if falls else values[-1] < limit
        check = f"{quantity}, simulated at n = 1e3 and 1e5"
        yield Finding(statement, check, _listed(values), confirmed)


def _union_bounds() -> Iterator[Finding]:
    def mean_errors(n: int, algorithm: str, term: str, factor: float) -> tuple[float, ...]:
        k = round(n**0.3)
        best = optimum_at(n, k, CHANNEL, algorithm)
        m = math.ceil(factor * tests_for(best.terms[term], n, k))
        delta = round(best.d * m / k)
        decoder = COMP(math.ceil(best.alpha * delta))
        healthy_left, cleared = expected_errors(Experiment(n, k, m, delta, CHANNEL, decoder))
        return cleared, healthy_left, healthy_left / k

    for place, (statement, quantity, algorithm, term) in enumerate(
        [
            ("Lemma B.3", "infected items cleared", "comp", "b1"),
            ("Lemma B.4", "healthy items left", "comp", "b2"),
            ("Lemma C.1", "healthy items left, over k,", "dd", "c2"),
        ]
    ):
        means = [mean_errors(n, algorithm, term, 1.25)[place] for n in (10**5, 10**10, 10**15)]
        check = f"the exact mean of {quantity} with c = 1.25 {term}, at n = 1e5, 1e10 and 1e15"
        yield Finding(statement, check, _listed(means), _falls(means, 0.02))


def _second_step() -> Iterator[Finding]:
    # Here c3 and c4 both bind, so step two is what decides.
    tallies = [
        simulate(Experiment.from_bound(n, round(n**0.5), Channel(0.2, 0.01), "dd", 1.25), trials)
        for n, trials in ((10**3, 4000), (10**6, 600))
    ]
    missed = [tally.false_negatives / tally.trials for tally in tallies]
    wrong = [tally.false_positives / tally.trials for tally in tallies]
    at = "a trial with 1.25 times DD's bound, at n = 1e3 and 1e6"
    yield Finding("Lemma C.5", f"infected items missed {at}", _listed(missed), _falls(missed, 0.1))
    yield Finding(
        "Lemma C.6",
        f"healthy items declared {at}",
        _listed(wrong),
        _falls(wrong, 0.1),
        "holds with the indicator, which its proof has and its statement omits",
    )

    e = Experiment.from_bound(10**5, 316, CHANNEL)
    rng, empty = np.random.default_rng(0), math.exp(-e.k * e.delta / e.m)
    graph = designs.draw(e.design, e.k, e.m, e.delta, rng)
    share = designs.outcomes_of(graph, np.ones(e.k, bool), CHANNEL, rng).mean()
    right = empty * CHANNEL.p + (1 - empty) * (1 - CHANNEL.q)
    as_printed = empty * CHANNEL.p + (1 - empty * (1 - CHANNEL.q))
    yield Finding(
        "Proof of Lemma C.6",
        "its w against the simulated share of positive tests",
        f"share {share:.3f}; the theorem's w is {right:.3f}, the proof's {as_printed:.3f}",
        abs(share - right) < 0.01 < abs(share - as_printed),
        "typo: a bracket is misplaced",
    )

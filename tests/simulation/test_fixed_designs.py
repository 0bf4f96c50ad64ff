"""Experiment.on against enumeration, and BP in lanes against BP itself."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import gtlib
from gtlib import BP, COMP, DD, Channel, Experiment, Tally, simulate, sweep
from gtlib.graph import Graph
from gtlib.simulation import fixed
from gtlib.simulation.records import records
from gtlib.simulation.task import Task

CHANNEL = Channel(0.1, 0.2)
# With loops, twins (the first two items), an untested item and an empty test.
SMALL = np.array(
    [
        [1, 1, 1, 0, 0, 0],
        [1, 1, 0, 1, 0, 0],
        [0, 0, 1, 1, 1, 0],
        [0, 0, 1, 0, 1, 0],
        [0, 0, 0, 0, 0, 0],
    ]
)


@dataclass(frozen=True)
class Vandal:
    """COMP, which then wipes the design that it was given."""

    def decode(self, design, outcomes):
        declared = COMP(1).decode(design, outcomes)
        design.indices[:] = 0
        return declared


@pytest.mark.parametrize("infection", [{"k": 2}, {"prevalence": 0.15}], ids=str)
@pytest.mark.parametrize("decoder", [COMP(1), DD(2, 1), BP(CHANNEL, 0.3), Vandal()], ids=repr)
def test_a_small_design_against_full_enumeration(decoder, infection):
    sets, results = (np.array(list(product([False, True], repeat=r))) for r in SMALL.shape[::-1])
    sizes = sets.sum(axis=1)
    prior = (sizes == 2) / 15 if "k" in infection else 0.15**sizes * 0.85 ** (6 - sizes)
    positive = np.where(sets @ SMALL.T, 1 - CHANNEL.q, CHANNEL.p)[:, None]
    chance = prior[:, None] * np.where(results, positive, 1 - positive).prod(axis=2)
    calls = np.array([decoder.decode(sparse.csc_array(SMALL), row) for row in results])
    wrong, missed = (calls & ~sets[:, None]).sum(axis=2), (sets[:, None] & ~calls).sum(axis=2)

    trials = {BP: 100_000, Vandal: 1000}.get(type(decoder), 10_000)
    tally = simulate(Experiment.on(SMALL, CHANNEL, decoder, **infection), trials, workers=1)
    counted = (tally.successes, tally.false_positives, tally.false_negatives)
    for count, values in zip(counted, (wrong + missed == 0, wrong, missed), strict=True):
        mean, square = (chance * values).sum(), (chance * values**2).sum()
        assert abs(count / trials - mean) <= 4 * np.sqrt((square - mean**2) / trials)


def test_a_prevalence_infects_a_binomial_number_anywhere():
    e = Experiment.on(np.ones((1, 300)), CHANNEL, COMP(1), prevalence=0.2)
    infected, _ = fixed.screens(Task.checked(e, 0, "auto"), 0, 20_000)
    sizes = infected.sum(axis=1)
    assert (sizes.mean(), sizes.var()) == pytest.approx((60, 48), rel=0.03)
    assert stats.chisquare(infected.sum(axis=0)).pvalue > 1e-3


def trials_of(design, channel, prior, k, count):
    task = Task.checked(Experiment.on(design, channel, BP(channel, prior), k), 0, "auto")
    return task, *fixed.bp_screens(task, 0, count)


HARD = {
    "a lab's": (96, 28, 6, 0.01, 0.05, 0.02),
    "p = 0": (96, 40, 8, 0, 0.05, 0.02),
    "q = 0": (96, 40, 8, 0.05, 0, 0.02),
    "no noise": (96, 24, 5, 0, 0, 0.02),
    "almost no noise": (96, 40, 8, 1e-12, 1e-9, 0.02),
    "p below any float32": (96, 40, 8, 1e-60, 0.1, 0.02),
    "a small prior": (96, 40, 8, 0.01, 0.05, 1e-7),
    "a prior below any float32": (30, 200, 50, 0.01, 0.05, 1e-50),
    "a large prior": (20, 40, 3, 0.01, 0.05, 0.9),
    "twins": (200, 8, 2, 0.01, 0.05, 0.01),
    "high degree": (40, 300, 70, 0.01, 0.05, 0.05),
    "beyond any float64": (20, 1500, 400, 0.01, 0.01, 0.1),
}


@pytest.mark.parametrize(("n", "m", "delta", "p", "q", "prior"), HARD.values(), ids=HARD)
def test_the_lanes_give_what_bp_gives(n, m, delta, p, q, prior):
    design = gtlib.constant_column(n, m, delta, 0)
    task, _, outcomes, found = trials_of(design, Channel(p, q), prior, 2, 200)
    graph, bp = Graph.of(design), task.experiment.decoder
    expected, converged = map(
        np.array, zip(*(bp._propagate(graph, o) for o in outcomes), strict=True)
    )
    assert converged.mean() > 0.8
    # Between two items that the outcomes leave tied, BP blows up any difference in rounding.
    strays = np.flatnonzero(converged & (np.abs(found - expected).max(axis=1) > 0.005))
    assert len(strays) <= 2
    for row in strays:
        tied = expected[row, np.abs(found[row] - expected[row]) > 0.005]
        assert tied.tolist() == [tied[0]] * 2
    assert np.median(np.abs(found - expected).max(axis=1)) < 1e-4


@pytest.mark.parametrize("case", ["a lab's", "p = 0", "no noise", "twins"])
def test_a_screen_does_not_depend_on_its_neighbours(case):
    n, m, delta, p, q, prior = HARD[case]
    design = gtlib.constant_column(n, m, delta, 0)
    task, infected, outcomes, found = trials_of(design, Channel(p, q), prior, 4, 150)
    order = np.random.default_rng(0).permutation(150)
    shuffled = fixed.posteriors(task.experiment.decoder, Graph.of(design), outcomes[order])
    assert np.array_equal(shuffled, found[order])
    for trial in range(0, 150, 7):
        alone = fixed.bp_screens(task, trial, 1)
        assert np.array_equal(alone[0][0], infected[trial])
        assert np.array_equal(alone[2][0], found[trial])


@given(st.integers(0, 2**32), st.sampled_from([0, 0.02, 0.3]), st.sampled_from([0, 0.1]))
def test_the_lanes_stop_where_bp_stops_on_any_matrix(seed, p, q):
    rng = np.random.default_rng(seed)
    design = rng.random(rng.integers(1, 9, 2)) < rng.random()
    bp = BP(Channel(p, q), 0.2, max_iterations=int(rng.integers(1, 4)))
    task = Task.checked(Experiment.on(design, bp.channel, bp, prevalence=0.3), seed, "auto")
    _, outcomes, found = fixed.bp_screens(task, 0, 20)
    expected = [bp._propagate(Graph.of(design), row)[0] for row in outcomes]
    assert found == pytest.approx(np.array(expected), abs=1e-4)


def test_counts_depend_on_the_seed_and_the_entries_alone(monkeypatch):
    bp = BP(CHANNEL, 0.2)
    e = Experiment.on(SMALL, CHANNEL, bp, prevalence=0.2)
    expected = simulate(e, 999, workers=1)
    for same in (SMALL.tolist(), SMALL.astype(bool), sparse.coo_array(SMALL.astype(float))):
        assert Experiment.on(same, CHANNEL, bp, prevalence=0.2) == e
    assert simulate(e, 999, workers=3) == expected != simulate(e, 999, seed=1)
    monkeypatch.setattr(fixed, "BATCH_CELLS", 100)
    assert simulate(e, 999) == expected


def test_the_matrix_is_copied():
    matrix = sparse.csc_array(SMALL)
    e = Experiment.on(matrix, CHANNEL, COMP(1), k=1)
    matrix.indices[:] = e.design.matrix().indices[:] = 0
    assert np.array_equal(e.design.matrix().toarray(), SMALL)


def test_a_store_tells_matrices_and_infections_apart(tmp_path):
    one = Experiment.on(SMALL, CHANNEL, COMP(1), k=1)
    many = [one, replace(one, k=None, prevalence=1), replace(one, k=None, prevalence=0.1)]
    many += [Experiment.on(other, CHANNEL, COMP(1), k=1) for other in (SMALL[::-1], SMALL[:, ::-1])]
    store = tmp_path / "runs.csv"
    for count in range(1, 6):
        assert sweep(many[:count], 200, store=store) == sweep(many[:count], 200)
    saved = store.read_bytes()
    sweep([Experiment.on(SMALL.astype(bool), CHANNEL, COMP(1), k=1)], 200, store=store)
    assert store.read_bytes() == saved


def test_records_are_flat_and_alike():
    experiments = [
        Experiment(200, 4, 90, 12, CHANNEL, DD(3, 2)),
        Experiment.on(SMALL, CHANNEL, BP(CHANNEL, 0.1), prevalence=0.1),
    ]
    first, second = records(iter(experiments), [Tally(10, 3, 5, 6), Tally(4, 4)])
    low, high = stats.binomtest(3, 10).proportion_ci()
    assert first == {"n": 200, "k": 4, "prevalence": None, "m": 90, "delta": 12} | {
        "p": 0.1,
        "q": 0.2,
        "design": "constant-column",
        "decoder": "DD(negatives=3, positives=2)",
        "negatives": 3,
        "positives": 2,
        "trials": 10,
        "successes": 3,
        "false_positives": 5,
        "false_negatives": 6,
        "success_rate": 0.3,
        "success_low": pytest.approx(low),
        "success_high": pytest.approx(high),
    }
    assert list(second) == list(first)
    assert [second[key] for key in ("n", "k", "prevalence", "delta")] == [6, None, 0.1, 11 / 6]
    assert {type(value) for value in second.values()} == {int, float, str, type(None)}


ON = Experiment.on(SMALL, CHANNEL, COMP(1), k=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Experiment.on(SMALL, CHANNEL, COMP(1)), "one of k and prevalence"),
        (lambda: replace(ON, prevalence=0.1), "one of k and prevalence"),
        (lambda: replace(ON, k=7), "k must .* 0 to 6, got 7"),
        (lambda: replace(ON, k=None, prevalence=2), "prevalence must"),
        (lambda: replace(ON, m=9), "come from the matrix"),
        (lambda: replace(ON, design="bernoulli"), "come from the matrix"),
        (lambda: Experiment.on(2 * SMALL, CHANNEL, COMP(1), 1), "only 0 and 1"),
        (lambda: Experiment.on(SMALL[:0], CHANNEL, COMP(1), 1), "a test and an item"),
        (lambda: Experiment.on(SMALL, CHANNEL, "bp", 1), "decoder"),
        (lambda: simulate(ON, method="ensemble"), "designs only, got matrix"),
        (lambda: gtlib.expected_errors(ON), "designs only, got matrix"),
        (lambda: records([ON], []), "one entry per experiment"),
        (lambda: records(ON, Tally()), "experiments must be a list"),
        (lambda: records([Tally()], [ON]), "each of experiments"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_file_name_is_no_matrix():
    with pytest.raises(TypeError, match="read_design"):
        gtlib.Experiment.on("design.csv", gtlib.Channel(0, 0), gtlib.COMP(1), k=1)

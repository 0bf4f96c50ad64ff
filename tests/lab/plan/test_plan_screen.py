import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gtlib
from gtlib import BP, Channel, Experiment, plan_screen, simulate
from gtlib.graph import Graph
from gtlib.lab.decode.calls import call_samples
from gtlib.lab.decode.posterior import few_tests, posterior

CHANNEL, ASSAY = Channel(0.01, 0.05), "--sensitivity 0.95 --specificity 0.99"


def trials_of(design, prevalence, trials, seed):
    experiment = Experiment.on(design, CHANNEL, BP(CHANNEL, prevalence), prevalence=prevalence)
    return simulate(experiment, trials, seed)


def row(report, label):
    (line,) = [line for line in report.splitlines() if line.startswith(label)]
    return re.split(r"\s{3,}", line)[1:]


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def example():
    return plan_screen(96, 0.02, CHANNEL)


def test_the_tally_is_of_the_very_design(example):
    assert example.reached
    assert example.tally == trials_of(example.design, 0.02, example.tally.trials, seed=0)
    assert trials_of(example.design, 0.02, 100_000, seed=7).interval[1] >= 0.95
    assert np.ptp(example.design.sum(axis=1)) <= 1


def test_brute_force_cannot_save_five_percent(example):
    m = int(example.experiment.m / 1.05)
    rivals = [trials_of(gtlib.balanced(96, m, delta, 1), 0.02, 20_000, 1) for delta in range(3, 11)]
    assert 0.93 < max(tally.success_rate for tally in rivals) < 0.95


def test_the_calls_agree_with_screens_drawn_and_decoded_one_by_one(example):
    rng, counts, screens = np.random.default_rng(0), Counter(), 1500
    design, graph = example.design, Graph.of(example.design)
    for infected in rng.random((screens, 96)) < 0.02:
        outcomes = gtlib.observe(design, infected, CHANNEL, rng)
        calls = call_samples(graph, outcomes, BP(CHANNEL, 0.02)._propagate(graph, outcomes)[0])
        counts.update(zip(infected.tolist(), np.argmax(calls[:3], axis=0).tolist(), strict=True))
    for truth, forecast in [(True, example.calls.infected), (False, example.calls.healthy)]:
        expected = np.array(forecast) * screens / example.calls.screens
        # Calls come in clumps, which more than doubles a Poisson count's spread.
        assert (
            abs([counts[truth, call] for call in range(3)] - expected) < 8 * expected**0.5
        ).all()


@pytest.mark.parametrize("channel", [CHANNEL, Channel(0, 0.1), Channel(0.2, 0), Channel(0, 0)])
def test_the_sum_for_many_screens_is_the_posterior_of_each(channel):
    rng = np.random.default_rng(0)
    graph = Graph.of(design := gtlib.constant_column(30, 12, 3, rng))
    screens = [gtlib.observe(design, rng.random(30) < 0.08, channel, rng) for _ in range(12)]
    each = [posterior(graph, outcomes, channel, 0.08).probabilities for outcomes in screens]
    assert np.allclose(few_tests.posteriors(graph, np.array(screens), channel, 0.08), each)


def test_a_rare_infection_gets_the_calls_that_decode_gives():
    found = plan_screen(96, 0.002, CHANNEL, trials=20_000)
    graph, missed, calls = Graph.of(found.design), 0, found.calls
    rng, decoded = np.random.default_rng(0), {}
    for sample in rng.integers(96, size=1500):
        infected = (rng.random(96) < 0.002) | (np.arange(96) == sample)
        y = gtlib.observe(found.design, infected, CHANNEL, rng)
        if y.tobytes() not in decoded:
            decoded[y.tobytes()] = call_samples(graph, y, posterior(graph, y, CHANNEL, 0.002)[0])
        missed += decoded[y.tobytes()].negative[sample]
    assert calls.exact
    assert calls.infected.negative / sum(calls.infected) == pytest.approx(missed / 1500, abs=0.02)
    assert row(found.report(), "exact recovery")[0] == f"{calls.recovered / calls.screens:.1%}"


def test_a_verdict_that_counts_retests_says_so():
    report = flat(plan_screen(96, 0.02, CHANNEL, 0.95, 1, 1, trials=2000).report())
    assert re.search(r"fewer tests \(96.0 against 9\d.\d with this plan's retests\)", report)


def test_tests_that_cannot_change_a_call_are_not_sold_as_the_best():
    report = flat(plan_screen(96, 0.001, CHANNEL, max_tests_per_sample=1, trials=2000).report())
    assert f"{0.999**96:.2%}, which needs no test at all" in report


def test_a_drawn_design_has_no_empty_pool():
    found = gtlib.plan(24, 2, CHANNEL, success=0.9, max_pool_size=1, trials=300)
    assert (found.draw_design()[0].sum(axis=1) == 1).all()


def test_the_report_shows_the_counts_and_the_simple_schemes(example):
    report, (screens, infected, healthy, *_) = example.report(), example.calls
    assert sum(infected) + sum(healthy) == 96 * screens
    for call, count in infected._asdict().items():
        assert row(report, f"infected called {call}")[0] == f"{count / sum(infected):.1%}"
    assert row(report, "retests")[0] == f"{(infected.retest + healthy.retest) / screens:.2f}"
    assert row(report, "false positives") == [f"{healthy.positive / screens:.2f}", "0.94", "0.13"]
    assert row(report, "tests") == [str(example.experiment.m), "96", "26.4 expected"]
    assert "Dorfman's scheme takes fewer tests, but misses 9.8%" in flat(report)
    assert "once takes fewer" not in flat(report)


@settings(max_examples=25)
@given(
    st.integers(2, 30),
    st.sampled_from([1e-9, 0.01, 0.1, 0.6, 0.999]),
    st.sampled_from([CHANNEL, Channel(0, 0), Channel(0.1, 0), Channel(0, 0.1)]),
    st.sampled_from([0.1, 0.8]),
    st.none() | st.integers(1, 4),
    st.none() | st.integers(1, 8),
)
def test_every_plan_keeps_its_limits(n, prevalence, channel, success, most_tests, largest_pool):
    found = plan_screen(n, prevalence, channel, success, most_tests, largest_pool, trials=200)
    sizes, deltas = found.design.sum(axis=1), found.design.sum(axis=0)
    assert 1 <= sizes.min() <= sizes.max() <= min(sizes.min() + 1, largest_pool or n)
    assert deltas.min() == deltas.max() <= (most_tests or np.inf)
    assert found.reached or found.design.shape[0] == n * most_tests
    assert ("The best that this allows" in flat(found.report())) != found.reached
    assert "nan" not in found.report()


def test_a_plan_depends_on_the_seed_and_not_on_the_workers():
    one, three, other = (
        plan_screen(40, 0.03, CHANNEL, seed=seed, trials=2000, workers=workers)
        for seed, workers in [(0, 1), (0, 3), (1, 1)]
    )
    assert one == three
    assert one.experiment != other.experiment


def test_out_of_reach_gives_the_best_that_the_limits_allow(cli):
    out = flat(cli("plan --n 96 --prevalence 0.02 --max-tests-per-sample 2 --trials 2000", ASSAY))
    # One positive test of two leaves a sample more likely healthy.
    best = (0.02 * 0.95**2 + 0.98 * (1 - 0.01**2)) ** 96
    assert out.startswith("192 tests")
    assert (
        f"out of reach with at most 2 tests per sample. The best that this allows is {best:.2%}"
        in out
    )
    assert "allow 3 tests per sample" in out
    assert "Testing each sample once takes fewer tests" in out


def test_a_target_that_empty_screens_meet_is_pointed_out():
    report = flat(plan_screen(96, 1e-4, CHANNEL, trials=2000).report())
    assert f"In {0.9999**96:.1%} of screens nobody is infected" in report


def test_from_a_prevalence_to_decoded_calls(cli, tmp_path):
    path, model = tmp_path / "design.csv", f"--prevalence 0.02 {ASSAY}"
    out = cli("plan --n 96 --max-pool-size 12 --trials 2000", model, "--output", path)
    matrix = gtlib.read_design(path).matrix
    assert (matrix != plan_screen(96, 0.02, CHANNEL, max_pool_size=12, trials=2000).design).nnz == 0
    assert out.startswith(f"{matrix.shape[0]} tests")
    np.savetxt(tmp_path / "results.txt", matrix @ np.isin(range(96), [6, 49]) > 0, "%d")
    report = cli("decode", path, tmp_path / "results.txt", model)
    assert sorted(re.findall(r"^  positive +(\S+)", report, re.M)) == ["S50", "S7"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--n 96", "--prevalence --k"),
        ("--n 96 --k 2 --prevalence 0.02", "not allowed with"),
        ("--n 96 --prevalence 2", "prevalence must be a number in (0, 1)"),
        ("--n 96 --prevalence nan", "prevalence must"),
        ("--n 96 --prevalence 0.02 --algorithm dd", "needs --k"),
        ("--n 96 --k 2 --max-tests-per-sample 3", "needs --prevalence"),
        ("--n 96 --prevalence 0.02 --max-tests-per-sample 0", "max_tests_per_sample must"),
        ("--n 1e9 --prevalence 0.02", "n must"),
        ("--n 1e5 --prevalence 0.02", "too large"),
    ],
)
def test_bad_options(cli, options, message):
    assert message in cli("plan", options, ASSAY, fails=True)

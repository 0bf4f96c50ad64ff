from itertools import product

import numpy as np
import pytest

import gtlib
from gtlib import COMP, DD, Channel, Experiment, plan, simulate

CHANNEL = Channel(0.05, 0.05)


def test_the_worked_example_is_near_its_known_optimum():
    found = plan(n=1000, k=10, channel=CHANNEL, algorithm="dd", success=0.95, seed=0)
    assert found.experiment.m == pytest.approx(365, rel=0.05)
    assert found.tally.interval[0] >= 0.95
    assert found.tally == simulate(found.experiment, found.tally.trials, seed=0)
    assert simulate(found.experiment, 100_000, seed=7).success_rate >= 0.95


@pytest.mark.parametrize(("algorithm", "channel"), [("comp", CHANNEL), ("dd", Channel(0.1, 0.02))])
def test_brute_force_cannot_save_five_percent(algorithm, channel):
    found = plan(150, 3, channel, algorithm, 0.9)
    m = int(found.experiment.m / 1.05)
    decoders = [COMP(t) for t in range(1, 8)]
    if algorithm == "dd":
        decoders = [DD(*pair) for pair in product(range(1, 6), range(1, 8))]
    rivals = [Experiment(150, 3, m, *x) for x in product(range(4, m // 3), [channel], decoders)]
    tallies = gtlib.sweep(rivals, 500, progress=False)
    close = [e for e, tally in zip(rivals, tallies, strict=True) if tally.success_rate > 0.85]
    assert close
    assert max(t.success_rate for t in gtlib.sweep(close, 30_000, progress=False)) < 0.9


def test_a_plan_does_not_depend_on_the_workers():
    assert plan(100, 2, CHANNEL, workers=1) == plan(100, 2, CHANNEL, workers=3)


def test_bp_needs_fewer_tests():
    bp, dd = (plan(60, 2, CHANNEL, name, 0.8, trials=400) for name in ("bp", "dd"))
    assert bp.tally.interval[0] >= 0.8
    assert bp.experiment.m < dd.experiment.m


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_from_plan_to_decoded_calls(cli, tmp_path, suffix):
    path, assay = tmp_path / f"design.{suffix}", "--sensitivity 0.99 --specificity 0.99"
    out = cli("plan --n 200 --k 2 --max-pool-size 16 --trials 2000", assay, "--output", path)
    assert "asymptotic bound" in out
    assert "more tests than" not in out
    matrix = gtlib.read_design(path).matrix
    assert out.startswith(f"{matrix.shape[0]} tests")
    assert matrix.sum(axis=1).max() <= 16
    np.savetxt(tmp_path / "results.txt", matrix @ np.isin(range(200), [6, 149]) > 0, "%d")
    report = cli("decode", path, tmp_path / "results.txt", assay, "--prevalence 0.01")
    assert [line.split()[1] for line in report.splitlines() if "  positive" in line] == [
        "S7",
        "S150",
    ]


def test_it_says_when_pooling_does_not_pay(cli):
    assert "more tests than there are samples" in cli("plan --n 20 --k 5 --p 0.05 --q 0.05")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"success": 1}, "success"),
        ({"k": 100}, "k must"),
        ({"algorithm": "map"}, "algorithm"),
        ({"max_pool_size": 0}, "max_pool_size"),
        ({"trials": 50}, "trials"),
        ({"n": 10**12, "k": 10**5}, "too large"),
        ({"n": 10**6, "algorithm": "bp"}, "too large"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        plan(**{"n": 100, "k": 2, "channel": CHANNEL} | change)

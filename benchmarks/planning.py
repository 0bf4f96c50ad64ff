"""Tables of `make bench` on balanced designs and on plans from a prevalence."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import gtlib
from benchmarks.parts import best_times
from gtlib.lab.decode.calls import call_samples
from gtlib.lab.decode.posterior import posterior
from gtlib.report import Row
from gtlib.simulation.fixed import bp_screens
from gtlib.simulation.task import Task

ASSAY = gtlib.Channel.from_assay(sensitivity=0.95, specificity=0.99)


def _fewest_tests(
    draw: Callable[..., Any], n: int, enough: int, deltas: range, designs: int, **infected: Any
) -> int:
    """By brute force: the least m at which some delta gives BP 95%, over 40,000 trials."""
    bp = gtlib.BP(ASSAY, infected.get("prevalence") or infected["k"] / n)

    def success(m: int, delta: int) -> float:
        drawn = (draw(n, m, delta, seed) for seed in range(designs))
        experiments = [gtlib.Experiment.on(design, ASSAY, bp, **infected) for design in drawn]
        tallies = gtlib.sweep(experiments, 40_000 // designs, progress=False)
        return sum(tallies, gtlib.Tally()).success_rate

    m = enough
    while any(success(m, delta) >= 0.95 for delta in deltas):
        m -= 1
    if m == enough:
        raise RuntimeError(f"{enough} tests are not enough to start from")
    return m + 1


def balancing() -> Iterator[Row]:
    """tests with which BP finds exactly k of n in 95% of trials, and the time to draw a design"""
    for draw, n, k, enough, deltas, designs in [
        (gtlib.constant_column, 96, 2, 29, range(6, 11), 100),
        (gtlib.balanced, 96, 2, 25, range(6, 11), 10),
        (gtlib.constant_column, 384, 4, 66, range(10, 14), 100),
        (gtlib.balanced, 384, 4, 61, range(10, 14), 10),
    ]:
        m = _fewest_tests(draw, n, enough, deltas, designs, k=k)
        (seconds,) = best_times(partial(draw, n, m, deltas[1], 0))
        yield {"n": n, "k": k, "design": draw.__name__, "tests": m, "ms a design": 1000 * seconds}


def screens() -> Iterator[Row]:
    """plan_screen on all cores, against brute force over balanced designs"""
    gtlib.plan_screen(20, 0.05, ASSAY, trials=400, progress=False)  # compiles
    for n, prevalence, most, deltas in [
        (96, 0.02, None, range(5, 9)),
        (384, 0.01, None, range(8, 12)),
        (384, 0.01, 6, range(5, 7)),
    ]:
        started = time.perf_counter()
        m = gtlib.plan_screen(n, prevalence, ASSAY, 0.95, most, progress=False).experiment.m
        seconds = time.perf_counter() - started
        fewest = _fewest_tests(gtlib.balanced, n, m + 2, deltas, 4, prevalence=prevalence)
        row = {"n": n, "prevalence": prevalence, "most tests a sample": most}
        yield row | {"tests": m, "brute force": fewest, "seconds": seconds}


def forecasts(count: int = 4000) -> Iterator[Row]:
    """calls on the plan for 96 at 2%, by BP and by the posterior (if BP errs by 0.01 anywhere)"""
    e = gtlib.plan_screen(96, 0.02, ASSAY, progress=False).experiment
    infected, outcomes, by_bp = bp_screens(Task.checked(e, 0, "auto"), 0, count)
    by_posterior, unsettled = by_bp.copy(), np.zeros_like(infected)
    for i in np.flatnonzero(np.abs(by_bp - infected).max(axis=1) > 0.01):
        by_posterior[i], unsettled[i], _ = posterior(e.design.graph, outcomes[i], ASSAY, 0.02)
    for name, chances, doubts in [("BP", by_bp, False), ("posterior", by_posterior, unsettled)]:
        calls = call_samples(e.design.graph, outcomes, chances, doubts)
        shares = {call: getattr(calls, call)[infected].mean() for call in calls._fields[:3]}
        yield {"probabilities": name, **shares} | {
            "false positives": (calls.positive & ~infected).sum() / count,
            "retests": calls.retest.sum() / count,
            "exact recovery": ((chances > 0.5) == infected).all(axis=1).mean(),
        }

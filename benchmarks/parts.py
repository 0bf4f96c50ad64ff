"""Each function is one table of `make bench`, and its docstring the caption."""

import hashlib
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import gtlib
from benchmarks import baselines
from gtlib.checks import Floats
from gtlib.claims import printed
from gtlib.report import Row
from gtlib.simulation import explicit, fixed
from gtlib.simulation.task import Task

CHANNEL = gtlib.Channel(0.05, 0.05)
CASES = [
    gtlib.Experiment(n, k, m, delta, CHANNEL, gtlib.DD(negatives, positives))
    for n, k, m, delta, negatives, positives in [
        (10**3, 10, 300, 16, 4, 4),
        (10**4, 100, 4000, 26, 6, 5),
        (10**5, 316, 16000, 32, 8, 6),
    ]
]


def all_times(*jobs: Callable[[], Any], rounds: int) -> Floats:
    """A row of times for each job. They take turns, so that a busy spell hits them all alike."""
    times = np.empty((rounds + 1, len(jobs)))
    for turn, place in np.ndindex(times.shape):
        started = time.perf_counter()
        jobs[place]()
        times[turn, place] = time.perf_counter() - started
    return times[1:].T  # the first round compiles and warms up


def best_times(*jobs: Callable[[], Any], rounds: int = 5) -> list[float]:
    return all_times(*jobs, rounds=rounds).min(axis=1).tolist()


def bounds() -> Iterator[Row]:
    """a 100-point DD curve, against differential evolution on the printed formula at 5 of them"""
    thetas = np.linspace(0.005, 0.995, 100)
    for channel in (CHANNEL, gtlib.Channel(0.01, 0.2)):
        curves = (gtlib.bound, gtlib.limit, partial(gtlib.bound, algorithm="cleanup"))
        ours, limit, cleanup = best_times(*(partial(f, thetas, channel) for f in curves))
        started = time.perf_counter()
        found = [
            printed.minimum(printed.theorem_2_2, theta, channel.p, channel.q, vectorized=False)
            for theta in thetas[10::20]
        ]
        theirs = (time.perf_counter() - started) / len(found)
        gap = np.abs(found / gtlib.bound(thetas[10::20], channel).c - 1).max()
        yield {"p": channel.p, "q": channel.q, "ms a point": 10 * ours} | {
            "baseline ms": 1000 * theirs,
            "times faster": theirs / ours * 100,
            "largest relative gap": float(gap),
            "limit, ms a point": 10 * limit,
            "clean-up, ms a point": 10 * cleanup,
        }


def trials() -> Iterator[Row]:
    """DD on one core, as times faster than NumPy with distinct tests (and with repeats allowed)"""
    rng = np.random.default_rng(0)

    def baseline(e: gtlib.Experiment, count: int, distinct: bool) -> None:
        for _ in range(count):
            baselines.dd_trial(e, rng, distinct)

    for e in CASES:
        count = 10**6 // e.n
        distinct, repeats, explicit, ensemble = best_times(
            partial(baseline, e, count, True),
            partial(baseline, e, count, False),
            partial(gtlib.simulate, e, count, method="explicit", workers=1),
            partial(gtlib.simulate, e, 100 * count, method="ensemble", workers=1),
        )
        yield {
            "n": e.n,
            "baseline µs": 1e6 * distinct / count,
            "ensemble µs": 1e4 * ensemble / count,
        } | {
            "ensemble": f"{100 * distinct / ensemble:.0f} ({100 * repeats / ensemble:.0f})",
            "explicit": f"{distinct / explicit:.1f} ({repeats / explicit:.1f})",
        }


def workers() -> Iterator[Row]:
    """two workers against one, as a median; the control, hashing, shows what a core is worth"""
    block = bytes(10**6)

    def hashing(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: [hashlib.md5(block) for _ in range(25)], range(8)))

    for e in CASES:
        jobs = [partial(gtlib.simulate, e, 6 * 10**8 // e.n, workers=count) for count in (1, 2)]
        one, two, alone, both = all_times(*jobs, partial(hashing, 1), partial(hashing, 2), rounds=9)
        yield {"n": e.n, "times faster": np.median(one / two), "control": np.median(alone / both)}


def scale() -> Iterator[Row]:
    """time and peak memory of a whole process, on one core"""
    tenfold = gtlib.Experiment(10**6, 3160, 160_000, 32, CHANNEL, gtlib.DD(8, 6))
    trillion = partial(gtlib.Experiment.from_bound, 10**12, 3981, CHANNEL)
    z = gtlib.Channel(0, 0.1)
    cleanup = partial(gtlib.Experiment, 10**12, 3981, channel=z, decoder=gtlib.Cleanup(z, 3.981e-9))
    bp = gtlib.Experiment(10**5, 316, 10**4, 22, CHANNEL, gtlib.BP(CHANNEL, 316 / 10**5))
    for name, e, method, count in [
        ("DD", CASES[-1], "ensemble", 2000),
        ("DD, ten times the size", tenfold, "ensemble", 200),
        ("DD", CASES[-1], "explicit", 20),
        ("DD, ten times the size", tenfold, "explicit", 2),
        ("DD at its bound", trillion(), "ensemble", 100),
        ("DD at half its bound", trillion(factor=0.5), "ensemble", 20),
        ("clean-up", cleanup(205_000, 28), "ensemble", 40),
        ("clean-up, where it fails", cleanup(170_000, 23), "ensemble", 10),
        ("BP", bp, "explicit", 1),
    ]:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            seconds, megabytes = process.submit(_time_and_memory, e, method, count).result()
        row = {"case": name, "method": method, "n": f"{e.n:.0e}", "k": e.k, "m": e.m}
        yield row | {"ms a trial": 1000 * seconds / count, "peak MB": megabytes}


def _time_and_memory(e: gtlib.Experiment, method: str, count: int) -> tuple[float, float]:
    (seconds,) = best_times(partial(gtlib.simulate, e, count, method=method, workers=1), rounds=3)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would report the parent's peak
        return seconds, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def bp() -> Iterator[Row]:
    """BP.posterior against NumPy at the same tolerance, with whichever damping suits NumPy best"""
    rng = np.random.default_rng(0)
    for n, k, m, delta, count in [(1000, 10, 250, 17, 40), (10**4, 100, 2600, 18, 4)]:
        decoder = gtlib.BP(CHANNEL, k / n)
        designs = [gtlib.constant_column(n, m, delta, rng) for _ in range(count)]
        cases = [(d, gtlib.observe(d, np.arange(n) < k, CHANNEL, rng)) for d in designs]
        methods = [decoder.posterior]
        methods += [
            partial(baselines.bp_posterior, decoder, damping=x) for x in (0, 0.2, 0.35, 0.5)
        ]
        ours, *theirs = best_times(*(partial(_each, f, cases) for f in methods), rounds=4)
        gap = np.abs(_each(methods[0], cases) - _each(methods[-1], cases)).max(axis=1)
        yield {
            "n": n,
            "ms a decode": 1000 * ours / count,
            "baseline ms": 1000 * min(theirs) / count,
        } | {
            "times faster": min(theirs) / ours,
            "median largest gap": float(np.median(gap)),
        }


def lanes() -> Iterator[Row]:
    """BP trials of one fixed design on one core, in lanes against one screen at a time"""
    for n, k, m, delta, p, q in [
        (384, 4, 66, 10, 0.01, 0.05),
        (384, 4, 66, 10, 0.05, 0.05),
        (384, 4, 66, 10, 0, 0.05),
        (384, 4, 66, 10, 0, 0),
        (96, 2, 28, 6, 0.01, 0.05),
        (10**4, 50, 1000, 12, 0.01, 0.05),
    ]:
        channel, design = gtlib.Channel(p, q), gtlib.constant_column(n, m, delta, 0)
        decoder, count = gtlib.BP(channel, k / n), 4 * 10**6 // (n * delta)
        on_design = gtlib.Experiment.on(design, channel, decoder, k)
        graph, singly = on_design.design.graph, gtlib.Experiment(n, k, m, delta, channel, decoder)
        task = Task.checked(singly, 0, "explicit")
        ours, same_design, new_designs = best_times(
            partial(gtlib.simulate, on_design, 8 * count, workers=1),
            partial(_each, explicit.trial, [(task, trial, graph) for trial in range(count)]),
            partial(gtlib.simulate, singly, count, workers=1),
            rounds=3,
        )
        _, outcomes, found = fixed.bp_screens(Task.checked(on_design, 0, "auto"), 0, count)
        calls = _each(decoder._decode, [(graph, shown) for shown in outcomes])
        yield {"n": n, "k": k, "m": m, "delta": delta, "p": p, "q": q} | {
            "µs a trial": 1e6 * ours / 8 / count,
            "times faster": 8 * same_design / ours,
            "than with new designs": 8 * new_designs / ours,
            "same calls": f"{(calls == (found > 0.5)).all(axis=1).sum():,} of {count:,}",
        }


def _each(method: Callable[..., Any], cases: list[Any]) -> Any:
    return np.array([method(*case) for case in cases])


def waits() -> Iterator[Row]:
    """what a reader waits for, on all cores"""
    from gtlib.explorer import Explorer

    explorer, settings = Explorer(), iter(np.arange(0.9, 1, 0.001))
    jobs = {"explorer redraw": lambda: setattr(explorer.sensitivity, "value", next(settings))}
    for name in ("comp", "dd", "cleanup", "bp"):
        jobs[f"plan n=1000, k=10, {name}"] = partial(
            gtlib.plan, 1000, 10, CHANNEL, name, progress=False
        )
    for name, seconds in zip(jobs, best_times(*jobs.values(), rounds=1), strict=True):
        yield {"job": name, "seconds": seconds}

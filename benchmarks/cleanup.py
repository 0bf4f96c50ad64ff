"""The clean-up decoder's tables: what a trial costs, and how many tests it needs."""

from collections.abc import Iterator
from functools import partial

import gtlib
from benchmarks.parts import best_times
from gtlib.report import Row
from gtlib.tails import best_whole_numbers

Z, BSC = gtlib.Channel(0, 0.1), gtlib.Channel(0.1, 0.1)


def cleaned_up(n: int, k: int, channel: gtlib.Channel, d: float, m: int) -> gtlib.Experiment:
    return gtlib.Experiment(n, k, m, round(d * m / k), channel, gtlib.Cleanup(channel, k / n))


def tuned_dd(n: int, k: int, channel: gtlib.Channel, m: int) -> gtlib.Experiment:
    delta, negatives, positives = best_whole_numbers(n, k, m, channel)
    return gtlib.Experiment(n, k, m, delta, channel, gtlib.DD(negatives, positives))


def cleanup() -> Iterator[Row]:
    """a clean-up trial at n = 1e12 on the Z channel, on one core, against DD at its own bound"""
    dd, trials = gtlib.Experiment.from_bound(10**12, 3981, Z), 20
    for m in (205_000, 170_000, 100_000):
        e = cleaned_up(dd.n, dd.k, Z, 0.55, m)
        ours, theirs = best_times(*(partial(gtlib.simulate, x, trials, workers=1) for x in (e, dd)))
        yield {
            "m": m,
            "successes": f"{gtlib.simulate(e, trials).successes} of {trials}",
            "ms a trial": 1000 * ours / trials,
            "DD trials": ours / theirs,
        }


def thresholds() -> Iterator[Row]:
    """the tests for 90% exact recovery at noise 0.1, with 95% intervals: tuned DD and clean-up"""
    for n, k, channel, d, trials in [
        (10**4, 100, Z, 0.75, 10_000),
        (10**6, 1000, Z, 0.75, 4000),
        (10**12, 3981, Z, 0.55, 600),
        (10**4, 100, BSC, 0.9, 10_000),
        (10**6, 1000, BSC, 0.9, 4000),
        (10**12, 3981, BSC, 0.9, 600),
    ]:
        row: Row = {"p": channel.p, "q": channel.q, "n": f"{n:.0e}", "k": k, "d": d}
        row["trials"], tests = trials, {}
        for name, algorithm, experiment_at in [
            ("tuned DD", "dd", partial(tuned_dd, n, k, channel)),
            ("clean-up", "cleanup", partial(cleaned_up, n, k, channel, d)),
        ]:
            guess = gtlib.Experiment.from_bound(n, k, channel, algorithm).m
            found = gtlib.fewest_tests(experiment_at, 0.9, guess=guess, trials=trials)
            row[name] = "{:,} ({:,} to {:,})".format(found.m, *found.interval)
            tests[algorithm] = found.m
        yield row | {"ratio": tests["cleanup"] / tests["dd"]}

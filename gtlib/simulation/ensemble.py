"""The ensemble method for COMP and DD, which never builds the design."""

import numpy as np
from numpy.typing import NDArray

from gtlib.simulation.experiment import Experiment, Trials

MAX_SIZE = 100_000_000  # tests, and ones in the infected items' columns


def check_size(e: Experiment) -> None:
    if max(e.m / min(e.delta, 1), e.k * max(e.delta, 1)) > MAX_SIZE:
        raise ValueError(
            f"k={e.k:,}, m={e.m:,} and delta={e.delta:g} are too large to simulate: k, m, "
            f"m / delta and k * delta may be at most {MAX_SIZE:,}"
        )


def cost(e: Experiment) -> float:
    return 200 + 2 * e.m + 5 * e.k * e.delta + 4 * min(e.n * e.delta, 4 * e.m)


def memory(e: Experiment) -> float:
    copies = 2.2 if e.design == "bernoulli" else 1  # its array of tests grows
    return e.k * (4 * copies * e.delta + 18) + e.m * (26 if e.decoder.positives else 6)


def errors(task: Trials, first: int, trials: int) -> NDArray[np.int64]:
    return rows(task, first, trials)[:, :2]


def rows(task: Trials, first: int, trials: int) -> NDArray[np.int64]:
    """Each trial's errors, and the two counts from which a plan chooses DD's second threshold."""
    from gtlib.kernels.ensemble import run

    e = task.experiment
    delta, density = (0, e.delta / e.m) if e.design == "bernoulli" else (e.delta, 0.0)
    thresholds = (min(t, e.m + 1) for t in (e.decoder.negatives, e.decoder.positives))
    model = (e.n, e.k, e.m, delta, density, e.channel.p, e.channel.q, *thresholds)
    return run(np.uint64(task.stream), first, trials, *model)

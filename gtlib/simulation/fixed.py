"""Trials on one fixed design, many at a time. Every array here has a row for each trial."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtlib.checks import Bools, Floats
from gtlib.decoders import BP, Cleanup, declared_by, merged_twins
from gtlib.graph import Graph
from gtlib.simulation import explicit
from gtlib.simulation.experiment import FixedExperiment, Trials

BATCH_CELLS = 2**21  # trials times items (or tests) that are held at once
MAX_LANE_ROWS = 1_000_000  # of up to 128 bytes; a larger design is decoded a screen at a time


class Screens(NamedTuple):
    infected: Bools  # trials x n
    outcomes: Bools  # trials x m


class Precision(NamedTuple):
    """A float type for the lanes. kernels/lanes.py explains the limits."""

    real: type[np.floating]
    least: float
    certain: float
    relative: float
    ratio: float  # a test's likelihood ratio must be 0, or within this factor of 1


PRECISIONS = (
    Precision(np.float32, least=1e-30, certain=1e18, relative=1e-4, ratio=1e7),
    Precision(np.float64, least=1e-250, certain=1e100, relative=0, ratio=1e50),
)


def screens(task: Trials, first: int, count: int) -> Screens:
    """Trials first, first + 1, ... of a task whose experiment came from `Experiment.on`."""
    from gtlib.kernels import draws

    e = experiment_of(task)
    infection = (-1, e.prevalence) if e.k is None else (e.k, 0.0)
    model = (*e.design.graph, *infection, e.channel.p, e.channel.q)
    return Screens(*draws.screens(np.uint64(task.stream), first, count, *model))


def bp_screens(task: Trials, first: int, count: int) -> tuple[Bools, Bools, Floats]:
    """The infected items, outcomes and posteriors of trials of a task whose decoder is BP."""
    e, (infected, outcomes) = experiment_of(task), screens(task, first, count)
    return infected, outcomes, posteriors(e.decoder, e.design.graph, outcomes)


def posteriors(bp: BP, graph: Graph, outcomes: Bools) -> Floats:
    """BP's posteriors for each row of `outcomes`.

    A screen is decoded in the quickest precision whose range holds its odds, and failing that by
    BP itself. That choice turns on the screen alone.
    """
    from gtlib.kernels.graph import by_test
    from gtlib.kernels.lanes import propagate

    twins, p, q = merged_twins(graph, bp.prevalence), bp.channel.p, bp.channel.q
    if p == q == 0:
        # The last item left in a positive test has infinite odds. No others' odds fall below their
        # prior, so this p makes those finite and is lost in rounding elsewhere.
        p = 1e-18 * bp.prevalence
    ratios = [p / (1 - q) or 1, (1 - p) / q if q else 1]
    found, left = np.empty((len(outcomes), graph.n)), np.arange(len(outcomes))
    for real, least, certain, relative, ratio in PRECISIONS:
        fits = _within(twins.odds[twins.kept], 1 / least) and _within(np.array(ratios), ratio)
        if fits and len(left) and _suits_lanes(graph):
            limits = np.array([least, certain, bp.tolerance, relative], real)
            model = (twins.odds.astype(real), p, q, min(bp.max_iterations, 2**62), limits)
            starts, items = by_test(*graph, twins.kept)
            found[left], decided = propagate(starts, items, outcomes[left], *model)
            left = left[~decided]
    if not twins.kept.all():
        found[left] = 0
        found = found[:, twins.first] * twins.share
    for row in left:
        found[row] = bp._propagate(graph, outcomes[row])[0]
    return found


def errors(task: Trials, first: int, count: int) -> NDArray[np.int64]:
    e, rows = experiment_of(task), []
    for start, size in batches(task, first, count):
        infected, outcomes = screens(task, start, size)
        if type(e.decoder) is BP:
            declared = posteriors(e.decoder, e.design.graph, outcomes) > 0.5
        else:
            declared = np.array([declared_by(e.decoder, e.design.graph, row) for row in outcomes])
        wrong = (declared & ~infected, infected & ~declared)
        rows.append(np.column_stack([np.count_nonzero(cells, axis=1) for cells in wrong]))
    return np.concatenate(rows)


def batches(task: Trials, first: int, count: int) -> Iterator[tuple[int, int]]:
    """A range of trials, cut into (first, count) pieces whose arrays are of modest size."""
    size = max(BATCH_CELLS // max(task.experiment.n, task.experiment.m), 1)
    for start in range(first, first + count, size):
        yield start, min(size, first + count - start)


def check_size(e: FixedExperiment) -> None:
    explicit.check_size(e)


def cost(e: FixedExperiment) -> float:
    size = len(e.design.graph.tests) + e.n + e.m
    if type(e.decoder) is BP and _suits_lanes(e.design.graph):
        return 500 + 6 * size
    if isinstance(e.decoder, BP):
        return 100_000 + 60 * size
    return 15_000 + (10 if isinstance(e.decoder, Cleanup) else 1) * size


def memory(e: FixedExperiment) -> float:
    return explicit.decoder_memory(e) + _batch_memory(e)


def _batch_memory(e: FixedExperiment) -> int:
    """The most bytes that a batch and the lanes hold."""
    cells = max(BATCH_CELLS, e.n, e.m)
    if type(e.decoder) is not BP:
        return 8 * cells
    return 30 * cells + (128 * _lane_rows(e.design.graph) if _suits_lanes(e.design.graph) else 0)


def _lane_rows(graph: Graph) -> int:
    return len(graph.tests) + 4 * graph.n + graph.m


def _suits_lanes(graph: Graph) -> bool:
    return _lane_rows(graph) <= MAX_LANE_ROWS


def _within(values: Floats, factor: float) -> bool:
    return bool(((values > 1 / factor) & (values < factor)).all())


def experiment_of(task: Trials) -> FixedExperiment:
    if not isinstance(task.experiment, FixedExperiment):
        raise TypeError(f"expected a task from Experiment.on, got {task.experiment!r}")
    return task.experiment

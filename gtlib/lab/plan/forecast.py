"""How a design's samples will be called: positive, retest or negative, by the rules of `decode`.

A share needs tens of thousands of screens. With few tests, where BP is at its worst, one sum gives
the true posterior for all of them. With more, that takes tenths of a second a screen, so the rules
are applied to BP's probabilities; benchmarks/planning.py measures the difference.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtlib.checks import Bools, Floats
from gtlib.lab.decode.calls import call_samples
from gtlib.lab.decode.posterior import MOST_ITEMS, few_tests
from gtlib.planning.work import Work
from gtlib.simulation import fixed
from gtlib.simulation.task import Task

Draw = Callable[[Task, int, int], fixed.Screens]  # the screens of trials first, first + 1, ...


class CallCounts(NamedTuple):
    positive: int
    retest: int
    negative: int


class Forecast(NamedTuple):
    """The calls of the infected and of the healthy samples, summed over `screens` screens."""

    screens: int
    infected: CallCounts
    healthy: CallCounts
    recovered: int  # screens with every sample on the right side of 1/2
    exact: bool  # whether the probabilities are the true posterior, and not BP's


def forecast(task: Task, trials: int, work: Work, draw: Draw) -> Forecast:
    work.show("calling samples")
    e = fixed.experiment_of(task)
    screens = min(trials, 10_000 * max(2, 1000 // e.n))  # ten million samples or so
    if exact := e.n <= MOST_ITEMS and few_tests.is_cheap(e.design.graph):
        counts = _exact_counts(draw, task, screens)
    else:
        counts = work.totals(partial(_bp_counts, draw), [task], 0, screens)[0]
    *calls, recovered = counts.tolist()
    return Forecast(screens, CallCounts(*calls[:3]), CallCounts(*calls[3:]), recovered, exact)


def _bp_counts(draw: Draw, task: Task, first: int, count: int) -> NDArray[np.int64]:
    e, counts = fixed.experiment_of(task), []
    for batch in fixed.batches(task, first, count):
        infected, outcomes = draw(task, *batch)
        probabilities = fixed.posteriors(e.decoder, e.design.graph, outcomes)
        counts.append(_counts(task, infected, outcomes, probabilities))
    return np.sum(counts, axis=0)


def _exact_counts(draw: Draw, task: Task, screens: int) -> NDArray[np.int64]:
    e, (infected, outcomes) = fixed.experiment_of(task), draw(task, 0, screens)
    distinct, place = np.unique(outcomes, axis=0, return_inverse=True)
    table = few_tests.posteriors(e.design.graph, distinct, e.channel, e.decoder.prevalence)
    batches = (slice(first, first + size) for first, size in fixed.batches(task, 0, screens))
    counts = [_counts(task, infected[b], outcomes[b], table[place.ravel()[b]]) for b in batches]
    return np.sum(counts, axis=0)


def _counts(task: Task, infected: Bools, outcomes: Bools, probabilities: Floats) -> list[int]:
    """The three calls of the infected, those of the healthy, and the screens recovered."""
    calls = call_samples(fixed.experiment_of(task).design.graph, outcomes, probabilities)[:3]
    cells = [call & truth for truth in (infected, ~infected) for call in calls]
    return [int(x.sum()) for x in (*cells, ((probabilities > 0.5) == infected).all(axis=1))]

"""Run trials of one experiment or of many."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from gtlib import checks
from gtlib.simulation.dispatch import Chunk
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.runner import Runner
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task


def simulate(
    experiment: Experiment,
    trials: int = 10_000,
    seed: int = 0,
    method: str = "auto",
    workers: int | None = None,
) -> Tally:
    """Run independent trials, each with a new infected set, noise and (unless fixed) design.

    method "explicit" builds every design. "ensemble" (COMP and DD on the two built-in designs) has
    exactly the same law, at a cost that does not grow with n; "auto" takes it where it applies.
    `workers` is the number of threads, all cores by default, and never changes the result. Fewer
    run at once if their trials would not fit in memory together.
    """
    return sweep([experiment], trials, seed, workers, method=method, progress=False)[0]


def sweep(
    experiments: Iterable[Experiment],
    trials: int = 10_000,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    store: str | os.PathLike[str] | None = None,
    *,
    method: str = "auto",
    progress: bool | None = None,
) -> list[Tally]:
    """What `simulate` gives for each experiment, in order.

    executor: any concurrent.futures.Executor to run on, such as Dask's client.get_executor().
    store: a CSV file that keeps finished trials, so that only missing ones are ever run.
    progress: whether to show a bar; by default, only in a terminal or a notebook.
    """
    if not isinstance(experiments, Iterable):
        raise TypeError(f"experiments must be a list of gtlib.Experiment, got {experiments!r}")
    trials = checks.whole("trials", trials, 1, 10**15)
    tasks = [Task.checked(experiment, seed, method) for experiment in experiments]
    with Runner(trials * len(tasks), workers, executor, store, progress) as runner:
        return runner.tallies([Chunk(place, task, 0, trials) for place, task in enumerate(tasks)])


def trial_errors(
    experiment: Experiment,
    trials: int = 10_000,
    seed: int = 0,
    method: str = "auto",
    workers: int | None = None,
) -> NDArray[np.int64]:
    trials = checks.whole("trials", trials, 1, 10**8)
    task = Task.checked(experiment, seed, method)
    errors = np.empty((trials, 2), np.int64)

    def fill(first: int, count: int) -> Tally:
        errors[first : first + count] = task.errors(first, count)
        return Tally(count)

    def run(task: Task, first: int, count: int) -> Tally:
        return task.awhile(fill, first, count)

    with Runner(trials, workers, None, None, progress=False) as runner:
        runner.tallies([Chunk(0, task, 0, trials)], run)
    return errors

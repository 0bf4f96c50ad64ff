"""Share trials out among workers, and add up what comes back."""

import math
import os
import sys
import warnings
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

from gtlib import checks
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.store import Store
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

CHUNK_COST = 1e8  # about a tenth of a second: what Ctrl-C waits for, and the most a kill loses


class Chunk(NamedTuple):
    place: int  # in the list of experiments
    task: Task
    first: int
    trials: int


def simulate(
    experiment: Experiment,
    trials: int = 10_000,
    seed: int = 0,
    method: str = "auto",
    workers: int | None = None,
) -> Tally:
    """Run independent trials, each with a new design, infected set and noise.

    method "explicit" builds every design. "ensemble" (COMP and DD) has exactly the same law, at
    a cost that does not grow with n; "auto" takes it where it applies. `workers` is the number
    of threads, all cores by default, and never changes the result.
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
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor (with Dask: client.get_executor()), "
            f"got {executor!r}"
        )
    trials = checks.whole("trials", trials, 1, 10**15)
    threads = worker_count(workers)
    tasks = [Task.checked(experiment, seed, method) for experiment in experiments]

    saved = None if store is None else Store(store)
    finished = [saved.finished(task, trials) if saved else [] for task in tasks]
    totals = [sum((tally for _, tally in ranges), Tally()) for ranges in finished]
    chunks = (
        Chunk(place, task, first, count)
        for place, task in enumerate(tasks)
        for first, count in _missing(task, trials, finished[place], threads)
    )
    with (
        _bar(sum(totals, Tally()).trials, trials * len(tasks), progress) as bar,
        closing(_results(chunks, executor, threads)) as results,
    ):
        for chunk, tally in results:
            if saved:
                saved.add(chunk.task, chunk.first, tally)
            totals[chunk.place] += tally
            bar.update(tally.trials)
    return totals


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return checks.whole("workers", workers, 1, 4096)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _missing(
    task: Task, trials: int, finished: list[tuple[int, Tally]], threads: int
) -> Iterator[tuple[int, int]]:
    """The gaps between the finished ranges, cut into (first trial, number of trials) chunks."""
    # Equal chunks in whole rounds, so that no thread idles at the end.
    rounds = math.ceil(trials * task.cost / CHUNK_COST / threads)
    size = math.ceil(trials / (rounds * threads))
    start = 0
    for stop, tally in [*finished, (trials, Tally())]:
        for first in range(start, stop, size):
            yield first, min(size, stop - first)
        start = stop + tally.trials


def _results(
    chunks: Iterator[Chunk], executor: Executor | None, threads: int
) -> Generator[tuple[Chunk, Tally], None, None]:
    """Yield (chunk, tally) as they finish, with only a bounded number handed out at a time."""
    pool = executor or ThreadPoolExecutor(threads)
    window = 2 * threads if executor is None else max(2 * threads, 256)
    running: dict[Future[Tally], Chunk] = {}
    try:
        while True:
            for chunk in islice(chunks, window - len(running)):
                running[pool.submit(Task.run, chunk.task, chunk.first, chunk.trials)] = chunk
            if not running:
                return
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _bar(done: int, total: int, progress: bool | None) -> Any:
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if progress:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # without ipywidgets it says so, and draws text
            from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    return tqdm(initial=done, total=total, unit=" trials", unit_scale=True, disable=not progress)

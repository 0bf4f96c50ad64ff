"""A planner's threads, and what the user sees while they work."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from statistics import median
from typing import Any, NamedTuple, Self

from gtlib.simulation import dispatch, memory
from gtlib.simulation.runner import missing_ranges, progress_bar, worker_count
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

LONG = 60.0  # seconds: a wait to warn of
TIME_TO_JUDGE = 10.0  # seconds after which the measured pace is believed in full


class _Scored(NamedTuple):
    trials: int
    value: Any
    pace: float  # seconds for a unit of Task.cost


class Work:
    """`progress` is as in `sweep`. Unless it is False, a long wait is also announced in words."""

    def __init__(self, workers: int | None, progress: bool | None) -> None:
        self._threads, self._progress = worker_count(workers), progress
        self._expected, self._advice = 0.0, ""
        self._paces: list[float] = []

    def __enter__(self) -> Self:
        self._pool, self._started = ThreadPoolExecutor(self._threads), time.monotonic()
        self._bar = progress_bar(0, 0, self._progress)
        self._bar.leave = False
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._bar.close()

    def expect(self, cost: float, advice: str) -> None:
        """Give the rough cost of all the work, and a sentence on how to shorten it."""
        self._expected, self._advice = cost, advice if self._progress is not False else ""
        self._warn_if_long()

    def revise(self, cost: float) -> None:
        """The work has turned out to cost at least this."""
        self._expected = max(self._expected, cost)

    def show(self, stage: str) -> None:
        self._bar.set_description_str(stage)

    def each(self, function: Callable[[Any], Any], values: Iterable[Any]) -> list[Any]:
        return list(self._pool.map(function, values))

    def tally(self, task: Task, trials: int) -> Tally:
        """What `simulate` gives."""
        return self.totals(Task.run, [task], 0, trials)[0]

    def totals(
        self, score: Callable[[Task, int, int], Any], tasks: Sequence[Task], start: int, stop: int
    ) -> list[Any]:
        """For each task, the sum of score(task, first, count) over the trials start to stop."""

        def run(task: Task, first: int, count: int) -> Any:
            started = time.monotonic()
            value = score(task, first, count)
            return _Scored(count, value, (time.monotonic() - started) / (count * task.cost))

        threads_each = math.ceil(self._threads / len(tasks))
        chunks = (
            dispatch.Chunk(place, task, start + first, count)
            for place, task in enumerate(tasks)
            for first, count in missing_ranges(task, stop - start, [], threads_each)
        )
        budget = memory.budget(max(task.memory for task in tasks), self._threads)
        results: Any = dispatch.results(chunks, self._pool, run, 2 * self._threads, budget)
        totals: list[Any] = [0] * len(tasks)
        with closing(results):
            for result in results:
                if result:
                    chunk, scored = result
                    totals[chunk.place] += scored.value
                    self._paces.append(scored.pace)
                    self._bar.update(scored.trials)
                self._warn_if_long()
        return totals

    def _warn_if_long(self) -> None:
        if not self._advice:
            return
        elapsed = time.monotonic() - self._started
        paces = self._paces[-1000:]
        # Each thread's first chunk may wait for the compiler, and those must not set the median.
        is_measured = len(paces) > 4 * self._threads
        seconds = median(paces) * self._expected / self._threads if is_measured else 0
        # A search starts where trials fail, and those are slower. So the sooner a wait is
        # announced, the longer it has to look.
        is_long = seconds * min(elapsed / TIME_TO_JUDGE, 1) >= LONG
        if is_long or 2 * elapsed >= LONG:
            message = f"Planning may take {_duration(seconds)}. {self._advice}"
            self._bar.write(message, file=sys.stderr)
            self._advice = ""


def _duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 2:
        return "a minute or more"
    return f"about {minutes} minutes" if minutes < 120 else f"about {minutes / 60:,.0f} hours"

"""Hand chunks of trials to workers, as many at a time as keep them busy and fit in memory."""

import math
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import NamedTuple

from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

Run = Callable[[Task, int, int], Tally]  # from a task, its first trial and a number of trials


class Chunk(NamedTuple):
    place: int  # in the list of experiments
    task: Task
    first: int
    trials: int


def results(
    chunks: Iterator[Chunk],
    pool: Executor,
    run: Run,
    window: int,
    budget: float = math.inf,
) -> Generator[tuple[Chunk, Tally] | None, None, None]:
    """Yield (chunk, tally) as they finish, and None after each half second in which none does.

    At most `window` chunks are out at once, and their memory adds up to at most `budget` unless
    one is out alone. Where a tally is short of its chunk, the rest is handed out again.
    """
    running: dict[Future[Tally], Chunk] = {}
    waiting: list[Chunk] = []
    held = 0.0
    try:
        while True:
            while len(running) < window:
                chunk = waiting.pop() if waiting else next(chunks, None)
                if chunk is None:
                    break
                if running and held + chunk.task.memory > budget:
                    waiting.append(chunk)
                    break
                running[pool.submit(run, chunk.task, chunk.first, chunk.trials)] = chunk
                held += chunk.task.memory
            if not running:
                return
            # The timeout also lets Ctrl-C through on Windows.
            done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
            if not done:
                yield None
            for future in sorted(done, key=_failed):  # what succeeded is kept before an error
                chunk, tally = running.pop(future), future.result()
                held -= chunk.task.memory
                waiting += _rest(chunk, tally.trials)
                yield chunk, tally
    finally:
        for future in running:
            future.cancel()


def _rest(chunk: Chunk, done: int) -> list[Chunk]:
    """What a worker left of a chunk, in halves, so that a slow chunk spreads over the workers."""
    first, left = chunk.first + done, chunk.trials - done
    halves = [(first, left // 2), (first + left // 2, left - left // 2)]
    return [chunk._replace(first=start, trials=count) for start, count in halves if count]


def _failed(future: Future[Tally]) -> bool:
    return future.cancelled() or future.exception() is not None

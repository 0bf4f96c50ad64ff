"""What a sweep needs to know about Dask: whether the cluster is there, and a worker's memory."""

import time
from concurrent.futures import CancelledError, Executor
from typing import Any

from gtlib.simulation import memory
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

PATIENCE = 10.0  # seconds without a worker before a sweep says so
ANSWER_TIME = 20.0  # seconds that a scheduler may take to answer

_GATE = memory.Gate()  # in a worker's process, shared by its threads


class ClusterError(ConnectionError):
    """The Dask cluster cannot finish the sweep."""


class NoWorkersWarning(UserWarning):
    """The Dask cluster has no workers, and the sweep waits for one."""


def is_dask(executor: Executor | None) -> bool:
    """Dask has no public way to an executor's client. Without one, it is a plain executor to us."""
    return type(executor).__module__.startswith("distributed.") and hasattr(executor, "_client")


def run_on_worker(task: Task, first: int, trials: int) -> Tally:
    """Dask shares a machine's memory out among its workers; this keeps their threads within it."""
    from distributed import get_worker

    manager = getattr(get_worker(), "memory_manager", None)
    limit = getattr(manager, "memory_limit", None) or memory.budget(task.memory, 4096)
    with _GATE.holding(task.memory, limit / 2):  # well short of where Dask pauses or kills a worker
        return task.run_awhile(first, trials)


class Watch:
    """Looks at the cluster behind Dask's executor while no result comes back."""

    def __init__(self, executor: Any) -> None:
        self._client = executor._client
        self._asked = self._staffed = time.monotonic()
        self._told = False

    def newly_without_workers(self) -> bool:
        """True once for each long spell without a worker."""
        if self._client.status != "running":
            raise ConnectionError
        if time.monotonic() - self._asked < min(PATIENCE, 1):
            return False
        try:
            workers = self._client.nthreads(callback_timeout=ANSWER_TIME)
        except OSError as error:  # a timeout, or a closed connection
            raise ConnectionError from error
        self._asked = time.monotonic()
        if workers:
            self._staffed, self._told = self._asked, False
        elif not self._told and self._asked - self._staffed >= PATIENCE:
            self._told = True
            return True
        return False

    def saw_result(self) -> None:
        self._asked = self._staffed = time.monotonic()

    def cause(self, error: Exception) -> str | None:
        """What an error says about the cluster; None if it is a trial's own."""
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return "the Dask cluster's workers keep dying on one trial, perhaps for lack of memory"
        if isinstance(error, CancelledError) or self._client.status != "running":
            return "the Dask cluster went away"
        if isinstance(error, ConnectionError):
            return "the Dask cluster stopped answering"
        return None

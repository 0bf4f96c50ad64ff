"""The fewest tests that reach a wanted probability of exact recovery, found by simulation."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from gtlib import checks, designs
from gtlib.bounds import tests_for
from gtlib.channel import Channel, converse
from gtlib.decoders import BP, COMP, DD
from gtlib.simulation.experiment import MAX_ITEMS, Experiment, optimum_at
from gtlib.simulation.sweeps import CHUNK_COST, simulate, worker_count
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

ALGORITHMS = ("comp", "dd", "bp")
MAX_TESTS = 200_000
MAX_BP_ONES = 500_000  # n * delta: BP builds a design for every trial

# Added to the user's seed, so that searching and confirming never share a trial.
_SEARCH, _DESIGN = 1 << 64, 2 << 64


@dataclass(frozen=True)
class Plan:
    """An experiment, and the trials that confirmed it, which the search never saw."""

    experiment: Experiment
    tally: Tally
    success: float
    seed: int
    max_pool_size: int | None

    def draw_design(self) -> tuple[sparse.csc_array, Tally]:
        """One design to use, with fresh trials of that very design.

        `tally` averages over random designs, and a single one may do worse. So up to five are
        tried, until one is confirmed too; failing that, the best is returned.
        """
        e, tried = self.experiment, []
        for attempt in range(5):
            task = Task.checked(e, self.seed + _DESIGN * (attempt + 1), "explicit")
            rng = np.random.default_rng(task.seed)
            graph = designs.draw(e.design, e.n, e.m, e.delta, rng)
            if self.max_pool_size:
                graph = designs.with_pools_up_to(self.max_pool_size, graph, rng)
            trials = range(self.tally.trials)
            tally = Tally.of(np.array([task.explicit_trial(i, graph) for i in trials]))
            tried.append((graph.matrix().sorted_indices(), tally))
            if tally.interval[0] >= self.success:
                break
        return max(tried, key=lambda pair: pair[1].successes)


def plan(
    n: int,
    k: int,
    channel: Channel,
    algorithm: str = "dd",
    success: float = 0.95,
    seed: int = 0,
    max_pool_size: int | None = None,
    trials: int | None = None,
    workers: int | None = None,
) -> Plan:
    """The fewest tests, with delta and thresholds, that find exactly the k infected of n.

    algorithm is "comp", "dd" or "bp", on the constant-column design. The lower end of the
    returned tally's 95% interval is at least `success`. `max_pool_size` caps the mean pool,
    n * delta / m, and every pool of `draw_design`. The plan may have more tests than items.
    `trials` is how many confirm it: fewer are quicker, and leave more tests to spare.
    """
    n = checks.whole("n", n, 2, MAX_ITEMS)
    k = checks.whole("k", k, 1, n - 1)
    checks.instance("channel", channel, Channel)
    checks.one_of("algorithm", algorithm, ALGORITHMS)
    success = checks.real("success", success, 0, 0.999, "(]")
    seed = checks.whole("seed", seed, 0)
    if max_pool_size is not None:
        max_pool_size = checks.whole("max_pool_size", max_pool_size, 1)
    if trials is not None:
        trials = checks.whole("trials", trials, max(100, round(20 / (1 - success))), 10**8)

    with ThreadPoolExecutor(worker_count(workers)) as pool:
        search = _Search(
            n, k, channel, algorithm, success, seed + _SEARCH, max_pool_size, trials or 0, pool
        )
        m = search.fewest_tests()
        while True:
            if experiment := search.best(m):
                tally = simulate(experiment, search.trials, seed, workers=workers)
                if tally.interval[0] >= success:
                    return Plan(experiment, tally, success, seed, max_pool_size)
            m += math.ceil(m / 200)


@dataclass
class _Search:
    n: int
    k: int
    channel: Channel
    algorithm: str
    success: float
    seed: int
    max_pool_size: int | None
    trials: int  # 0: choose
    pool: Executor

    def __post_init__(self) -> None:
        n, k = self.n, self.k
        if self.algorithm == "bp":
            c = 1.5 * converse(self.channel)
        else:
            c = optimum_at(n, k, self.channel, self.algorithm).c
        self.guess = math.ceil(max(tests_for(c, n, k), k, n / (self.max_pool_size or n)))
        # Enough trials to see 200 failures at the target, and more where they come cheap.
        cost = Task.checked(self._candidates(self.guess)[-1], 0, "auto").cost
        enough = round(max(200 / (1 - self.success), min(20_000, 2e9 / cost), 1000))
        self.trials = self.trials or enough
        # Confirming takes two standard errors to spare; with three it seldom needs a second try.
        error = math.sqrt(self.success * (1 - self.success) / self.trials)
        self.aim = self.success + 3 * error
        self._best: dict[int, Experiment | None] = {}

    def fewest_tests(self) -> int:
        low = high = self.guess
        while not self.best(high):
            low, high = high, math.ceil(high * 1.3)
        while low and self.best(low):
            low, high = int(low / 1.3), low
        while high - low > max(1, high / 200):
            middle = (low + high) // 2
            low, high = (low, middle) if self.best(middle) else (middle, high)
        return high

    def best(self, m: int) -> Experiment | None:
        """The best experiment with m tests, if it reaches the aim."""
        if m not in self._best:
            self._best[m] = self._race(self._candidates(m))
        return self._best[m]

    def _race(self, candidates: list[Experiment]) -> Experiment | None:
        """Successive halving: each round keeps the best third, with four times the trials."""
        wins: dict[Experiment, Any] = dict.fromkeys(candidates, 0)
        done = 0
        for share in (64, 16, 4, 1):
            trials = self.trials // share
            chunks = list(self._chunks(candidates, done, trials))
            for (task, _, _), won in zip(chunks, self.pool.map(_wins, chunks), strict=True):
                wins[task.experiment] += won
            done = trials
            candidates.sort(key=lambda e: -wins[e].max())
            del candidates[math.ceil(len(candidates) / 3) :]
            if not candidates:
                return None
            lead = wins[candidates[0]].max() / trials - self.aim
            if abs(lead) > 3 * math.sqrt(self.aim * (1 - self.aim) / trials):
                break
        if lead < 0:
            return None
        best = candidates[0]
        if self.algorithm == "dd":
            return replace(best, decoder=DD(best.decoder.negatives, int(wins[best].argmax())))
        return best

    def _chunks(
        self, candidates: list[Experiment], start: int, stop: int
    ) -> Iterator[tuple[Task, int, int]]:
        for experiment in candidates:
            task = Task.checked(experiment, self.seed, "auto")
            size = math.ceil(CHUNK_COST / task.cost)
            for first in range(start, stop, size):
                yield task, first, min(size, stop - first)

    def _candidates(self, m: int) -> list[Experiment]:
        """Each delta and first threshold worth trying. DD's second threshold comes with trials."""
        n, k, bp = self.n, self.k, self.algorithm == "bp"
        # The delta at which a test is truly negative with probability e^-d.
        densities = np.array([0.7, 1.4] if bp else [0.25, 1.8]) * self.channel.capacity_density
        low, high = -m * np.expm1(-densities / k)
        high = min(math.ceil(high), (self.max_pool_size or n) * m // n)
        low = max(1, int(min(low, 0.7 * high)))
        if m > MAX_TESTS or (bp and n * high > MAX_BP_ONES):
            raise ValueError(
                f"n={n:,} and k={k:,} lead to about {m:,} tests, too large to plan: the limit is "
                f"{MAX_TESTS:,} tests, and for BP also n * delta = {MAX_BP_ONES:,}. "
                "gtlib.bound gives the asymptotic answer at any size"
            )
        deltas: Any = np.unique(np.linspace(low, high, 5 if bp else 32).round()) if high else []
        return [
            Experiment(n, k, m, delta, self.channel, decoder)
            for delta in deltas
            for decoder in self._decoders(int(delta))
        ]

    def _decoders(self, delta: int) -> list[Any]:
        if self.algorithm == "bp":
            return [BP(self.channel, self.k / self.n)]
        # Below the least threshold that spares all infected items often enough, nothing succeeds.
        spared = special.bdtr(np.arange(delta), delta, self.channel.q) ** self.k
        least = min(1 + int(np.count_nonzero(spared < self.success)), delta)
        thresholds = range(least, least + (4 if self.channel.q else 1))
        return [DD(t) if self.algorithm == "dd" else COMP(t) for t in thresholds]


def _wins(chunk: tuple[Task, int, int]) -> NDArray[np.int64]:
    """A chunk's successes; for DD, a count for each value of `positives` from the same trials."""
    task, first, trials = chunk
    if not isinstance(task.experiment.decoder, DD):
        return np.array([task.run(first, trials).successes])
    most_healthy, least_infected = task.ensemble_rows(first, trials)[:, 2:].T
    won, size = most_healthy < least_infected, int(task.experiment.delta) + 2
    opens = np.bincount(most_healthy[won] + 1, minlength=size)
    return (opens - np.bincount(least_infected[won] + 1, minlength=size)).cumsum()

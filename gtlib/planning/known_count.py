"""Plans for exactly k infected items, as in the paper's model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse, special

from gtlib import checks
from gtlib.balancing import balanced
from gtlib.bounds import tests_for
from gtlib.channel import Channel, check_pq, converse
from gtlib.decoders import BP, COMP, DD, Cleanup
from gtlib.planning.search import (
    DESIGN_SEED,
    MAX_BP_ONES,
    MAX_TESTS,
    SEARCH_SEED,
    Search,
    advice,
    checked_goal,
    expected_cost,
    quick_bp,
)
from gtlib.planning.work import Work
from gtlib.simulation.experiment import MAX_ITEMS, Experiment, optimum_at
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

ALGORITHMS = ("comp", "dd", "cleanup", "bp")
# The densities that are raced: from and to which multiple of the capacity's, and how many.
_DENSITIES = {
    "comp": (0.25, 1.8, 32),
    "dd": (0.25, 1.8, 32),
    "cleanup": (0.6, 1.6, 7),
    "bp": (0.7, 1.4, 5),
}


@dataclass(frozen=True)
class Plan:
    """What `plan` returns: an experiment, and the trials that confirmed it.

    Attributes
    ----------
    experiment : Experiment
        The number of tests ``m``, the tests per item ``delta``, and the decoder with its
        thresholds. It is ready for `simulate`.
    tally : Tally
        Trials that the search never saw, each on a new random design. The lower end of their 95%
        interval is at least `success`.
    success : float
        The chance of exact recovery that was asked for.
    seed : int
        The seed of those trials.
    max_pool_size : int or None
        The limit on pools that was asked for.

    Examples
    --------
    >>> import gtlib
    >>> found = gtlib.plan(200, 3, gtlib.Channel(0.01, 0.05), success=0.9, max_pool_size=32)
    >>> design, tally = found.draw_design()
    >>> design.shape, int(design.sum(axis=1).max())
    ((69, 200), 32)
    >>> tally.interval[0] >= 0.9
    True
    """

    experiment: Experiment
    tally: Tally
    success: float
    seed: int
    max_pool_size: int | None

    def draw_design(
        self, *, workers: int | None = None, progress: bool | None = None
    ) -> tuple[sparse.csc_array, Tally]:
        """Draw one balanced design to use, and simulate that very design.

        The plan's own `tally` averages over random designs, and a single one may do worse. So up
        to five are tried, until one is confirmed too. If none is, the best is returned.

        Parameters
        ----------
        workers : int, optional
            The number of threads, as in `plan`.
        progress : bool, optional
            Whether to show a bar, as in `plan`.

        Returns
        -------
        design : scipy.sparse.csc_array
            Zeros and ones, m tests by n items. It has fewer than m rows if the others would be
            empty.
        tally : Tally
            Fresh trials of this design, as many as confirmed the plan.

        Raises
        ------
        ValueError
            If the design is too large to build.
        """
        e, trials, tried = self.experiment, self.tally.trials, []
        with Work(workers, progress) as work:
            work.show("confirming a design")
            for attempt in range(5):
                seed = self.seed + DESIGN_SEED * (attempt + 1)
                design = balanced(e.n, min(e.m, e.n * int(e.delta)), int(e.delta), seed)
                fixed = Experiment.on(design, e.channel, e.decoder, e.k)
                task = Task.checked(fixed, seed, "auto")
                if not attempt:
                    work.expect(trials * task.cost, advice(self.success, trials))
                tally = work.tally(task, trials)
                tried.append((design, tally))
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
    *,
    progress: bool | None = None,
) -> Plan:
    """Find the fewest tests with which a decoder recovers exactly k infected items of n.

    The model is the paper's: each trial draws a new constant-column design. A search by simulation
    chooses the number of tests, the tests per item and the decoder's thresholds, and fresh trials
    then confirm them. So the plan errs on the safe side, by a few percent of tests. It may have
    more tests than there are items. To plan from a prevalence, use `plan_screen`. For a decoder,
    design or channel of your own, use `fewest_tests`.

    Parameters
    ----------
    n : int
        The number of items, from 2 to 1e15.
    k : int
        How many of them are infected, from 1 to n - 1.
    channel : Channel
        The assay's error rates.
    algorithm : {"dd", "comp", "cleanup", "bp"}, default "dd"
        The decoder. The clean-up and BP are told the channel and the prevalence k / n. The
        clean-up is made for large k: at k = 1 it needs more tests than DD.
    success : float, default 0.95
        The wanted chance of exact recovery, above 0 and at most 0.999.
    seed : int, default 0
        Fixes the search and the confirming trials.
    max_pool_size : int, optional
        A cap on the mean pool, n * delta / m, and on every pool of `Plan.draw_design`.
    trials : int, optional
        How many trials confirm the plan: at least 100, and at least 20 / (1 - success). Fewer are
        quicker, and leave more tests to spare. By default there are enough to see 200 failures at
        the target, and up to 20,000 where they are cheap.
    workers : int, optional
        The number of threads, by default one for each core. The plan does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default there is one in a terminal or a notebook. Unless it is
        False, a wait of a minute or more is announced on standard error.

    Returns
    -------
    Plan
        The experiment, with a tally whose 95% interval starts at or above `success`.

    Raises
    ------
    ValueError
        If an argument is out of range, or as soon as the search passes 200,000 tests, or for BP
        n * delta = 500,000.
    TypeError
        If an argument has the wrong type. The channel must be a `Channel`.

    Examples
    --------
    >>> import gtlib
    >>> channel = gtlib.Channel(p=0.01, q=0.05)
    >>> found = gtlib.plan(n=200, k=3, channel=channel, success=0.9, max_pool_size=32)
    >>> found.experiment.m, found.experiment.delta, found.experiment.decoder
    (69, 11, DD(negatives=3, positives=2))
    >>> found.tally.interval[0] >= 0.9
    True
    """
    n = checks.whole("n", n, 2, MAX_ITEMS)
    k = checks.whole("k", k, 1, n - 1)
    check_pq(channel)
    checks.one_of("algorithm", algorithm, ALGORITHMS)
    success, seed, max_pool_size, trials = checked_goal(success, seed, max_pool_size, trials)

    problem = _Problem(n, k, channel, algorithm, success, seed + SEARCH_SEED, max_pool_size or n)
    guess = problem.guess()
    costs = [task.cost for task in problem.candidates(guess)]
    # Enough trials to see 200 failures at the target, and more where they come cheap.
    trials = trials or round(max(200 / (1 - success), min(20_000, 2e9 / costs[-1]), 1000))
    with Work(workers, progress) as work:
        work.expect(expected_cost(costs, trials), advice(success, trials))
        search = Search(problem.candidates, success, trials, work)
        m = search.fewest_tests(guess)
        while True:
            if experiment := search.best(m):
                if algorithm == "bp":  # the search stopped it early
                    experiment = replace(experiment, decoder=BP(channel, k / n))
                work.show(f"confirming {m:,} tests")
                tally = work.tally(Task.checked(experiment, seed, "auto"), trials)
                if tally.interval[0] >= success:
                    return Plan(experiment, tally, success, seed, max_pool_size)
            m += math.ceil(m / 200)


@dataclass(frozen=True)
class _Problem:
    n: int
    k: int
    channel: Channel
    algorithm: str
    success: float
    seed: int
    max_pool_size: int

    def guess(self) -> int:
        n, k = self.n, self.k
        if self.algorithm == "bp":
            c = 1.5 * converse(self.channel)
        else:
            c = optimum_at(n, k, self.channel, self.algorithm).c
        return math.ceil(max(tests_for(c, n, k), k, n / self.max_pool_size))

    def candidates(self, m: int) -> list[Task]:
        """Each delta and first threshold worth trying. DD's second threshold comes with trials."""
        n, k, bp = self.n, self.k, self.algorithm == "bp"
        lowest, highest, count = _DENSITIES[self.algorithm]
        # The delta at which a test is truly negative with probability e^-d.
        densities = np.array([lowest, highest]) * self.channel.capacity_density
        low, high = -m * np.expm1(-densities / k)
        high = min(math.ceil(high), self.max_pool_size * m // n)
        low = max(1, int(min(low, 0.7 * high)))
        if m > MAX_TESTS or (bp and n * high > MAX_BP_ONES):
            raise ValueError(
                f"n={n:,} and k={k:,} lead to about {m:,} tests, too large to plan: the limit is "
                f"{MAX_TESTS:,} tests, and for BP also n * delta = {MAX_BP_ONES:,}. "
                "gtlib.bound gives the asymptotic answer at any size"
            )
        deltas: Any = np.unique(np.linspace(low, high, count).round()) if high else []
        return [
            Task.checked(Experiment(n, k, m, delta, self.channel, decoder), self.seed, "auto")
            for delta in deltas
            for decoder in self._decoders(int(delta))
        ]

    def _decoders(self, delta: int) -> list[Any]:
        if self.algorithm == "bp":
            return [quick_bp(self.channel, self.k / self.n)]
        if self.algorithm == "cleanup":
            return [Cleanup(self.channel, self.k / self.n)]
        # Below the least threshold that spares all infected items often enough, nothing succeeds.
        spared = special.bdtr(np.arange(delta), delta, self.channel.q) ** self.k
        least = min(1 + int(np.count_nonzero(spared < self.success)), delta)
        thresholds = range(least, least + (4 if self.channel.q else 1))
        return [DD(t) if self.algorithm == "dd" else COMP(t) for t in thresholds]

"""What both planners share: bisection on the number of tests, with a race at each step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from gtlib import checks
from gtlib.channel import Channel
from gtlib.decoders import BP, DD
from gtlib.planning.work import Work
from gtlib.simulation import ensemble
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.task import Task

MAX_TESTS = 200_000
MAX_BP_ONES = 500_000  # n * delta: BP passes over all of them, many times in every trial

# Added to the user's seed, so that searching and confirming never share a trial.
SEARCH_SEED, DESIGN_SEED = 1 << 64, 2 << 64


def checked_goal(
    success: float, seed: int, max_pool_size: int | None, trials: int | None
) -> tuple[float, int, int | None, int | None]:
    success = checks.real("success", success, 0, 0.999, "(]")
    if max_pool_size is not None:
        max_pool_size = checks.whole("max_pool_size", max_pool_size, 1)
    if trials is not None:
        trials = checks.whole("trials", trials, least_trials(success), 10**8)
    return success, checks.seed(seed), max_pool_size, trials


def quick_bp(channel: Channel, prevalence: float) -> BP:
    """Stopping BP early halves the time, and hardly ever moves a probability across 1/2."""
    return BP(channel, prevalence, max_iterations=50, tolerance=min(prevalence / 10, 1e-3))


def least_trials(success: float) -> int:
    return max(100, round(20 / (1 - success)))


def advice(success: float, trials: int) -> str:
    """Which option shortens planning."""
    if trials > (least := least_trials(success)):
        return (
            f"To shorten it, lower --trials from {trials:,} to as few as {least:,} "
            "(the plan then has more tests to spare), or lower --success."
        )
    return "To shorten it, lower --success and --trials, or plan for a smaller --n."


@dataclass
class Search:
    candidates: Callable[[int], list[Task]]  # what is worth trying with m tests
    success: float
    trials: int
    work: Work
    # Standard errors above the target. Confirming takes two; with three it seldom fails.
    spare: float = 3
    _best: dict[int, Experiment | None] = field(default_factory=dict)

    @property
    def aim(self) -> float:
        error = math.sqrt(self.success * (1 - self.success) / self.trials)
        return self.success + self.spare * error

    def fewest_tests(self, guess: int, enough: float = math.inf) -> int:
        """The least m that reaches the aim, to half a percent. `enough` tests are known to."""

        def reaches(m: int) -> bool:
            return m >= enough or self.best(m) is not None

        low = high = guess
        while not reaches(high):
            low, high = high, math.ceil(high * 1.3)
        while low and reaches(low):
            low, high = int(low / 1.3), low
        while high - low > max(1, high / 200):
            middle = (low + high) // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
        return high

    def best(self, m: int) -> Experiment | None:
        """The best experiment with m tests, if it reaches the aim."""
        if m not in self._best:
            self.work.show(f"trying {m:,} tests")
            tasks = self.candidates(m)
            self._best[m] = self._race(tasks) if tasks else None
        return self._best[m]

    def _race(self, tasks: list[Task]) -> Experiment | None:
        """Successive halving: each round keeps the best third, with four times the trials."""
        self.work.revise(expected_cost([task.cost for task in tasks], self.trials))
        wins, done = [np.zeros(1, np.int64)] * len(tasks), 0
        for share in (64, 16, 4, 1):
            trials = self.trials // share
            more = self.work.totals(_wins, tasks, done, trials)
            wins, done = [old + new for old, new in zip(wins, more, strict=True)], trials
            kept = np.argsort([-won.max() for won in wins], kind="stable")
            kept = kept[: math.ceil(len(tasks) / 3)]
            tasks, wins = [tasks[i] for i in kept], [wins[i] for i in kept]
            lead = wins[0].max() / trials - self.aim
            if abs(lead) > 3 * math.sqrt(self.aim * (1 - self.aim) / trials):
                break
        if lead < 0:
            return None
        best = tasks[0].experiment
        if isinstance(best.decoder, DD):
            return replace(best, decoder=DD(best.decoder.negatives, int(wins[0].argmax())))
        return best


def expected_cost(costs: list[float], trials: int) -> float:
    """Roughly what a whole plan costs, from a trial's cost for each candidate at one m.

    About ten races each give every candidate some 6% of the trials; a few of them go on to the
    end with one candidate, and so does confirming.
    """
    return trials * (0.6 * sum(costs) + 4 * fmean(costs))


def _wins(task: Task, first: int, trials: int) -> NDArray[np.int64]:
    """A chunk's successes; for DD, a count for each value of `positives` from the same trials."""
    if not isinstance(task.experiment.decoder, DD):
        return np.array([task.run(first, trials).successes])
    most_healthy, least_infected = ensemble.rows(task, first, trials)[:, 2:].T
    won, size = most_healthy < least_infected, int(task.experiment.delta) + 2
    opens = np.bincount(most_healthy[won] + 1, minlength=size)
    return (opens - np.bincount(least_infected[won] + 1, minlength=size)).cumsum()

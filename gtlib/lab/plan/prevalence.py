"""Plans for a real screen: a prevalence in place of k, and BP on one balanced design."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, special

from gtlib import checks
from gtlib.balancing import ROUNDS, with_swaps, work_of
from gtlib.channel import Channel, check_pq
from gtlib.decoders import BP
from gtlib.lab.plan.dilution import Dilution
from gtlib.lab.plan.forecast import forecast
from gtlib.lab.plan.rivals import repeats_for, success_alone
from gtlib.lab.plan.screen_plan import ScreenPlan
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
from gtlib.simulation import fixed
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.tally import Tally
from gtlib.simulation.task import Task

MAX_SAMPLES = 100_000
# Rounds of swaps. The search makes do with rougher designs, unless polished ones come cheap.
ROUGH, POLISHED, CHEAP_WORK = ROUNDS // 4, ROUNDS * 8, 1.5e7
# A perfect assay makes odds infinite, which BP's lanes hand back to the far slower BP itself.
PERFECT, SLOWER = Channel(0, 0), 10


def plan_screen(
    n: int,
    prevalence: float,
    channel: Channel,
    success: float = 0.95,
    max_tests_per_sample: int | None = None,
    max_pool_size: int | None = None,
    seed: int = 0,
    *,
    trials: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    ct_values: ArrayLike | None = None,
    ct_cutoff: float | None = None,
) -> ScreenPlan:
    """Find a balanced design with the fewest tests that gets every sample right often enough.

    Each sample is infected independently at the prevalence. A screen is recovered exactly if belief
    propagation puts every sample on the right side of 1/2. The search is by simulation, and fresh
    trials then confirm the design that it found.

    Parameters
    ----------
    n : int
        The number of samples, from 2 to 100,000.
    prevalence : float
        The share of samples that you expect to be infected, above 0 and below 1.
    channel : Channel
        The error rates of the assay.
    success : float, default 0.95
        The wanted chance of exact recovery, above 0 and up to 0.999.
    max_tests_per_sample : int, optional
        The most pools that a sample may go into. If that puts `success` out of reach, the plan is
        the best that it allows, and its `reached` is False.
    max_pool_size : int, optional
        The most samples that a pool may hold.
    seed : int, default 0
        The same seed gives the same plan, whatever the number of workers.
    trials : int, optional
        How many screens confirm the plan: at least 100, and at least 20 / (1 - success). By
        default the number depends on their cost.
    workers : int, optional
        The number of threads. By default there is one for each core.
    progress : bool, optional
        Whether to show a bar, as in `plan`.
    ct_values : array_like of float, optional
        The Ct values of past positives, each above 1 and below `ct_cutoff`. With them the plan's
        `calls` and its report allow for dilution. The design, `tally` and `reached` do not.
    ct_cutoff : float, optional
        The Ct below which a test is positive. It goes with `ct_values`.

    Returns
    -------
    ScreenPlan
        The design, its trials and its expected calls.

    Raises
    ------
    ValueError
        If an argument is out of range, or the design would be too large to plan.

    Examples
    --------
    >>> import gtlib
    >>> planned = gtlib.plan_screen(48, 0.02, gtlib.Channel(0.01, 0.05), success=0.9, trials=2000)
    >>> planned.design.shape, planned.reached
    ((18, 48), True)
    """
    n = checks.whole("n", n, 2, MAX_SAMPLES)
    prevalence = checks.real("prevalence", prevalence, 0, 1, "()")
    check_pq(channel)
    success, seed, max_pool_size, trials = checked_goal(success, seed, max_pool_size, trials)
    if max_tests_per_sample is not None:
        max_tests_per_sample = checks.whole("max_tests_per_sample", max_tests_per_sample, 1)
    limits = (max_tests_per_sample, max_pool_size)
    dilution = None
    if ct_values is not None or ct_cutoff is not None:
        dilution = Dilution.checked(ct_values, ct_cutoff, channel)

    with Work(workers, progress) as work:
        most = (min(max_tests_per_sample or MAX_TESTS, MAX_TESTS), max_pool_size or n)
        experiment, tally = _Problem(n, prevalence, channel, success, seed, *most, work).solve(
            trials
        )
        draw = dilution.screens if dilution else fixed.screens
        task = Task.checked(experiment, seed, "auto")
        calls = forecast(task, tally.trials, work, draw)
    experiment = fixed.experiment_of(task)
    return ScreenPlan(experiment, tally, calls, prevalence, success, seed, *limits, dilution)


class _SameCases(Task):
    """Meets the same infected samples on every design, so that luck decides fewer races."""

    @property
    def stream(self) -> int:
        return int(np.random.SeedSequence(self.seed).generate_state(1, np.uint64)[0])


@dataclass(frozen=True)
class _Problem:
    n: int
    prevalence: float
    channel: Channel
    success: float
    seed: int
    max_delta: int
    max_pool_size: int
    work: Work

    def solve(self, trials: int | None) -> tuple[Experiment, Tally]:
        n, success, model = self.n, self.success, (self.n, self.prevalence, self.channel)
        guess = min(self._guess(), n * repeats_for(*model, success, self.max_delta))
        costs = [task.cost for task in self._candidates(guess, swaps=False)]
        # Enough trials to see 200 failures at the target, and up to 10,000 where they come cheap.
        cheap = 1.5e9 / costs[-1] / (SLOWER if self.channel == PERFECT else 1)
        enough = max(200 / (1 - success), min(10_000 / (1 - success), cheap), 1000)
        trials = trials or round(float(f"{enough:.2g}"))
        drawing = 10 * sum(
            max(work_of(n, guess, delta, ROUGH), CHEAP_WORK) for delta in self._deltas(guess)
        )
        self.work.expect(drawing + expected_cost(costs, trials), advice(success, trials))
        search = Search(self._candidates, success, trials, self.work, spare=2)

        # Pooling only blurs what a test says of a sample, so testing each alone is the last resort.
        repeats = repeats_for(*model, search.aim, self.max_delta)
        in_reach = success_alone(*model, repeats) >= search.aim
        m = search.fewest_tests(guess, n * repeats) if in_reach else n * repeats
        while m < n * repeats:
            if rough := search.best(m):
                experiment, tally = self._confirm(m, int(rough.delta), trials)
                if tally.interval[0] >= success:
                    return experiment, tally
            m += math.ceil(m / 200)
        while True:
            experiment, tally = self._confirm(n * repeats, repeats, trials)
            if tally.interval[0] >= success or repeats == self.max_delta:
                return experiment, tally
            repeats += 1

    @property
    def _hard_count(self) -> float:
        """How many are infected in the hardest screens that the design has to get right."""
        return max(1, special.bdtrik(self.success, self.n, self.prevalence) + 0.5)

    def _guess(self) -> int:
        n, k = self.n, min(self._hard_count, self.n / 2)
        log_sets = -math.log(n + 1) - special.betaln(k + 1, n - k + 1)
        return math.ceil(max(1.5 * log_sets / self.channel.capacity, n / self.max_pool_size))

    def _deltas(self, m: int) -> list[int]:
        """Tests per sample: around the number that makes a hard screen's tests most informative."""
        least, most = math.ceil(m / self.n), min(self.max_delta, self.max_pool_size * m // self.n)
        ideal = -m * math.expm1(-self.channel.capacity_density / self._hard_count)
        high = min(max(math.ceil(1.4 * ideal), least + 1), most, m)
        low = max(least, int(0.45 * high))
        deltas = {round(delta) for delta in np.geomspace(low, high, 6)} if low <= high else set()
        return sorted(deltas | {least} if deltas and m > self.n else deltas)

    def _candidates(self, m: int, swaps: bool = True) -> list[Task]:
        quick = quick_bp(self.channel, self.prevalence)
        if self.channel == PERFECT:
            quick = replace(quick, channel=Channel(self.prevalence / 1000, 0))
        deltas = self._deltas(m)
        cheap = int(ROUGH * CHEAP_WORK / work_of(self.n, m, max(deltas, default=1), ROUGH))
        designs = self._designs(m, deltas, min(max(cheap, ROUGH), POLISHED) if swaps else 0)
        experiments = [self._experiment(design, quick) for design in designs]
        return [_SameCases.checked(e, self.seed + SEARCH_SEED, "auto") for e in experiments]

    def _confirm(self, m: int, delta: int, trials: int) -> tuple[Experiment, Tally]:
        self.work.show(f"confirming {m:,} tests")
        (design,) = self._designs(m, [delta], POLISHED)
        experiment = self._experiment(design, BP(self.channel, self.prevalence))
        return experiment, self.work.tally(Task.checked(experiment, self.seed, "auto"), trials)

    def _designs(self, m: int, deltas: list[int], rounds: int) -> list[sparse.csc_array]:
        self._check_size(m, max(deltas, default=1))

        def draw(delta: int) -> sparse.csc_array:
            rng = np.random.default_rng(self.seed + DESIGN_SEED)
            return with_swaps(self.n, m, delta, rounds, rng)

        return self.work.each(draw, deltas)

    def _experiment(self, design: sparse.csc_array, decoder: BP) -> Experiment:
        return Experiment.on(design, self.channel, decoder, prevalence=self.prevalence)

    def _check_size(self, m: int, delta: int) -> None:
        if m > MAX_TESTS or self.n * delta > MAX_BP_ONES:
            raise ValueError(
                f"n={self.n:,} and prevalence={self.prevalence:g} lead to about {m:,} tests, "
                f"{delta:,} for each sample, too large to plan: the limits are {MAX_TESTS:,} tests "
                f"and n * tests per sample = {MAX_BP_ONES:,}. Plan for a smaller batch"
            )

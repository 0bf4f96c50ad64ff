"""What pooling does to a PCR signal, judged by the Ct values of a lab's past positives.

A sample's load is 2^(cutoff - Ct): how many times more than enough it holds to show alone. A pool
shows if its mean load is above 1, which is to say that log2(size) - log2(sum of 2^-Ct) is below the
cutoff. The channel then errs on top of that.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gtlib import checks
from gtlib.channel import Channel
from gtlib.checks import Floats
from gtlib.simulation import fixed
from gtlib.simulation.task import Task

MAX_CT = 100
KEPT_PERCENT = 95
POOLS_DRAWN = 200_000


@dataclass(frozen=True)
class Dilution:
    ct_values: tuple[float, ...]  # sorted, so that their order in a file changes no result
    cutoff: float

    @classmethod
    def checked(cls, ct_values: ArrayLike | None, cutoff: float | None, channel: Channel) -> Self:
        cutoff = checks.real("ct_cutoff", cutoff, 1, MAX_CT, "(]")
        values = np.asarray(ct_values, object)
        if values.ndim != 1 or not len(values):
            raise ValueError(f"ct_values must be a list of numbers, got {checks.shown(ct_values)}")
        if channel == Channel(0, 0):
            raise ValueError(
                "a perfect assay cannot explain a pool that dilution turns negative, so its "
                "screens could not be decoded: with Ct values, give a sensitivity below 1"
            )
        cts = (checks.real("each of ct_values", ct, 1, cutoff, "()") for ct in values)
        return cls(tuple(sorted(cts)), cutoff)

    @cached_property
    def loads(self) -> Floats:
        """Strongest first. Rounding makes 37.3 - 34.3 exactly three cycles."""
        return np.exp2(np.round(self.cutoff - np.array(self.ct_values), 9))

    def share_showing(self, size: ArrayLike) -> Floats:
        """The share of the positives that would show as the only one in a pool of this size."""
        return np.asarray(np.searchsorted(-self.loads, -np.asarray(size)) / len(self.loads))

    @property
    def largest_pool(self) -> int:
        """The largest size at which that share is at least KEPT_PERCENT."""
        weakest_kept = self.loads[math.ceil(KEPT_PERCENT * len(self.loads) / 100) - 1]
        return max(math.ceil(weakest_kept) - 1, 1)

    def chances_hidden(self, size: int, seed: int) -> Floats:
        """The chance that a pool does not show if it holds 1, 2, ... infected samples.

        The first is exact, and the others are simulated. They end where they reach 0.
        """
        rng, counts = np.random.default_rng(seed), list[int]()
        totals = np.tile(self.loads, math.ceil(POOLS_DRAWN / len(self.loads)))
        drawn = len(totals)
        while len(totals := totals[totals <= size]) and len(counts) < size:
            counts.append(len(totals))
            totals += rng.choice(self.loads, len(totals))
        return np.array(counts) / drawn

    def screens(self, task: Task, first: int, count: int) -> fixed.Screens:
        """The task's own screens, except that a pool too weak to show acts like a clean one."""
        e, (infected, outcomes) = fixed.experiment_of(task), fixed.screens(task, first, count)
        # Each trial has its own stretch of one stream, however the trials are shared out.
        bits = np.random.PCG64(task.stream).advance(first * (e.n + e.m))
        picks, luck = np.hsplit(np.random.Generator(bits).random((count, e.n + e.m)), [e.n])
        loads = np.zeros(infected.shape)
        loads[infected] = self.loads[(picks[infected] * len(self.loads)).astype(int)]
        design = e.design.matrix()
        totals = loads @ design.T
        hidden = (totals > 0) & (totals <= design.sum(axis=1))
        return fixed.Screens(infected, np.where(hidden, luck < e.channel.p, outcomes))

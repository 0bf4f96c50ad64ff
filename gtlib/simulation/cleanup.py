"""The ensemble method for the clean-up decoder: where it applies, and the room that it needs.

In any round a healthy item passes with probability at most prevalence / (1 - prevalence), by
Markov's inequality for its likelihood ratio. That bounds the items that a trial ever draws.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtlib.decoders import Cleanup
from gtlib.designs import MAX_ENTRIES
from gtlib.simulation import ensemble
from gtlib.simulation.experiment import Experiment, Trials

MAX_DELTA = 10_000  # a round goes through about delta^2 / 2 pairs (a, b)
# Later rounds draw few new items, so room for this many rounds at their bound is nearly always
# enough. Trials that outgrow it run again, with room for every round.
USUAL_ROUNDS = 2


class Room(NamedTuple):
    """What a trial has space for."""

    items: int
    ones: int  # in those items' columns
    degree: int  # tests of one item


def share_drawn(e: Experiment, rounds: int) -> float:
    """A bound on the share of healthy items that so many rounds draw."""
    return rounds * e.decoder.prevalence / (1 - e.decoder.prevalence)


def may_need_every_item(e: Experiment) -> bool:
    return isinstance(e.decoder, Cleanup) and share_drawn(e, e.decoder.rounds) > 1


def room(e: Experiment, rounds: int) -> Room:
    items = min(e.k + _far_above((e.n - e.k) * share_drawn(e, rounds)), e.n)
    if e.design != "bernoulli":
        return Room(items, items * int(e.delta), int(e.delta))
    # Items that pass tend to be in more tests, but the same inequality bounds their mean total.
    degree = min(_far_above(e.delta), e.m)
    return Room(items, math.ceil(items * (2 * e.delta + 1)) + degree, degree)


def _far_above(mean: float) -> int:
    """What a binomial count with this mean exceeds with a probability below e^-100."""
    return math.ceil(mean + 15 * math.sqrt(mean) + 70)


def check_size(e: Experiment) -> None:
    ensemble.check_size(e)
    if e.delta > MAX_DELTA or room(e, e.decoder.rounds).items > MAX_ENTRIES:
        raise ValueError(
            f"n={e.n:,} and delta={e.delta:g} are too large to simulate {e.decoder!r}: delta may "
            f"be at most {MAX_DELTA:,}, and k + rounds * n * prevalence about {MAX_ENTRIES:,}"
        )


def cost(e: Experiment) -> float:
    return 2000 + 20 * e.m + 40 * e.k * e.delta + 20 * e.delta**2


def memory(e: Experiment) -> float:
    items, ones, _ = room(e, USUAL_ROUNDS)
    return 9 * items + 4 * ones + (22 + e.decoder.rounds / 8) * e.m


def errors(task: Trials, first: int, trials: int) -> NDArray[np.int64]:
    from gtlib.kernels.cleanup_ensemble import run

    e = task.experiment
    # With delta = m the two designs are the same, and a density of 1 would need log(0).
    is_bernoulli = e.design == "bernoulli" and e.delta < e.m
    delta, density = (0, e.delta / e.m) if is_bernoulli else (int(e.delta), 0.0)
    model = (e.n, e.k, e.m, delta, density, e.channel.p, e.channel.q)
    decoder = (e.decoder.channel.p, e.decoder.channel.q, e.decoder.prevalence, e.decoder.rounds)
    arguments = (np.uint64(task.stream), first, trials, model, decoder)
    try:
        return run(*arguments, tuple(room(e, USUAL_ROUNDS)))
    except MemoryError:
        return run(*arguments, tuple(room(e, e.decoder.rounds)))

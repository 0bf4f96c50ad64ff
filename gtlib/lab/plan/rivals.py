"""The simple schemes that a pooled design has to beat, in closed form.

Each sample is infected independently at `prevalence`, and tests err independently.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gtlib.channel import Channel
from gtlib.checks import Floats


class Scheme(NamedTuple):
    rounds: int
    pool_sizes: tuple[int, int]  # the smallest and the largest
    tests: float  # expected
    sensitivity: float
    specificity: float
    success: float  # the chance that every sample is called rightly


def each_once(n: int, prevalence: float, channel: Channel) -> Scheme:
    """Test every sample alone, and believe the result."""
    wrong = prevalence * channel.q + (1 - prevalence) * channel.p
    return Scheme(1, (1, 1), n, 1 - channel.q, 1 - channel.p, (1 - wrong) ** n)


def dorfman(
    n: int,
    prevalence: float,
    channel: Channel,
    max_pool_size: int | None,
    hidden: Callable[[int], Floats] | None = None,
) -> Scheme:
    """Test pools, then each sample of a positive pool alone, with the fewest expected tests.

    The n samples are split into pools equal to within one, of at most `max_pool_size` >= 2.
    `hidden(size)` gives the chances that dilution hides a pool with 1, 2, ... infected samples. The
    split is chosen without it, since a pool that is missed would count as a saving.
    """
    pools = np.arange(math.ceil(n / (max_pool_size or n)), math.ceil(n / 2) + 1)
    small, larger = np.divmod(n, pools)
    sizes, counts = np.array([small, small + 1]), np.array([pools - larger, larger])
    best = (counts * _dorfman_pool(sizes, prevalence, channel)[0]).sum(axis=0).argmin()
    size, count = sizes[:, best], counts[:, best]
    measures = np.array(_dorfman_pool(size, prevalence, channel))
    if hidden:
        measures += np.transpose([_by_dilution(s, prevalence, channel, hidden(s)) for s in size])
    tests, found, spared, right = measures
    return Scheme(
        rounds=2,
        pool_sizes=(int(size[0]), int(size[count > 0].max())),
        tests=float(count @ tests),
        sensitivity=float(count * size @ found / n),
        specificity=float(count * size @ spared / n),
        success=float(np.prod(right**count)),
    )


def _dorfman_pool(size: Any, prevalence: float, channel: Channel) -> Any:
    """One pool's expected tests, sensitivity, specificity and chance of no wrong call."""
    p, q, healthy = channel.p, channel.q, 1 - prevalence

    def shows_positive(samples: Any) -> Any:
        return (1 - q) * (1 - healthy**samples) + p * healthy**samples

    right_alone = prevalence * (1 - q) + healthy * (1 - p)
    right_if_clean = healthy**size * (1 - p + p * (1 - p) ** size)
    right_if_not = (1 - q) * (right_alone**size - (healthy * (1 - p)) ** size)
    pooled = size > 1  # an odd sample out is simply tested once
    return (
        np.where(pooled, 1 + size * shows_positive(size), 1),
        np.where(pooled, (1 - q) ** 2, 1 - q),
        np.where(pooled, 1 - p * shows_positive(size - 1), 1 - p),
        np.where(pooled, right_if_clean + right_if_not, right_alone),
    )


def _by_dilution(size: int, prevalence: float, channel: Channel, hidden: Floats) -> list[float]:
    """What dilution adds to each of the four measures of `_dorfman_pool`."""
    p, q, infected = channel.p, channel.q, np.arange(1, len(hidden) + 1)
    healthy = size - infected
    # The chance of so many infected, in a pool that would have been opened but for dilution.
    lost = _binomial(infected, size, prevalence) * hidden * (1 - q - p)
    return [
        -size * lost.sum(),
        -(1 - q) * (lost @ infected) / (size * prevalence),
        p * (lost @ healthy) / (size * (1 - prevalence)),
        -lost @ ((1 - q) ** infected * (1 - p) ** healthy),
    ]


def _binomial(hits: Any, tries: int, chance: float) -> Any:
    log_ways = -math.log(tries + 1) - special.betaln(hits + 1, tries - hits + 1)
    return np.exp(log_ways + special.xlogy(hits, chance) + special.xlog1py(tries - hits, -chance))


def success_alone(n: int, prevalence: float, channel: Channel, repeats: int) -> float:
    """The chance of exact recovery if each sample is tested alone `repeats` times, and is taken to
    be whatever is then more likely."""
    law = partial(_binomial, np.arange(repeats + 1), repeats)
    wrong = np.minimum(prevalence * law(1 - channel.q), (1 - prevalence) * law(channel.p)).sum()
    return math.exp(n * math.log1p(-wrong))


def repeats_for(n: int, prevalence: float, channel: Channel, success: float, most: int) -> int:
    """How often each sample must be tested alone to reach `success`; `most` if that is too few."""
    chance, high = partial(success_alone, n, prevalence, channel), 1
    while high < most and chance(high) < success:
        high *= 2
    return 1 + bisect_left(range(1, min(high, most)), success, key=chance)

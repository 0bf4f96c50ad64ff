"""One finite instance of the paper's model, with a decoder."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from gtlib import checks
from gtlib.bounds import Bound, bound, tests_for, theta_of
from gtlib.channel import Channel
from gtlib.decoders import COMP, DD
from gtlib.designs import checked_delta

MAX_ITEMS = 10**15  # still a whole number as a float

# A sweep over m asks for the same optimum again and again.
_optimum = lru_cache(maxsize=256)(bound)


@dataclass(frozen=True)
class Experiment:
    """Exactly k of n items are infected, and each joins delta of m tests.

    `design` is "constant-column" or "bernoulli" (delta is then the mean). The decoder is COMP,
    DD, BP, or any object with a method decode(design, outcomes).
    """

    n: int
    k: int
    m: int
    delta: float
    channel: Channel
    decoder: Any
    design: str = "constant-column"

    def __post_init__(self) -> None:
        checks.instance("channel", self.channel, Channel)
        checks.one_of("design", self.design, checks.DESIGNS)
        if isinstance(self.decoder, type | bytes) or not hasattr(self.decoder, "decode"):
            raise TypeError(
                "decoder must be an object with a decode method, such as gtlib.COMP(negatives=1), "
                f"got {self.decoder!r}"
            )
        n, m = checks.whole("n", self.n, 1, MAX_ITEMS), checks.whole("m", self.m, 1)
        k, delta = checks.whole("k", self.k, 0, n), checked_delta(self.design, self.delta, m)
        for name, value in {"n": n, "k": k, "m": m, "delta": delta}.items():
            object.__setattr__(self, name, value)

    @staticmethod
    def from_bound(
        n: int,
        k: int,
        channel: Channel,
        algorithm: str = "dd",
        factor: float = 1.0,
        design: str = "constant-column",
    ) -> "Experiment":
        """The theorem's own parameters, with `factor` times the tests that it asks for.

        m rounds up and delta to the nearest whole number. A threshold, alpha * delta or
        beta * delta, rounds up and is at least 1.
        """
        best = optimum_at(n, k, channel, algorithm, design)
        factor = checks.real("factor", factor, 0, 1e6, "(]")
        m = math.ceil(factor * tests_for(best.c, n, k))
        return at_optimum(best, n, k, m, channel, design)


def at_optimum(
    best: Bound, n: int, k: int, m: int, channel: Channel, design: str, delta: float | None = None
) -> Experiment:
    """m tests, with the optimum's thresholds and (unless delta is given) its density."""
    m = checks.whole("m", m, 1)
    delta = checked_delta(
        design, min(max(round(best.d * m / k), 1), m) if delta is None else delta, m
    )
    negatives, positives = (max(math.ceil(x * delta), 1) for x in (best.alpha, best.beta))
    decoder = COMP(negatives) if "b1" in best.terms else DD(negatives, positives)
    return Experiment(n, k, m, delta, channel, decoder, design)


def optimum_at(
    n: int, k: int, channel: Channel, algorithm: str, design: str = "constant-column"
) -> Bound:
    """The asymptotic optimum at the theta for which k = n^theta."""
    n = checks.whole("n", n, 2, MAX_ITEMS)
    k = checks.whole("k", k, 1, n - 1)
    checks.instance("channel", channel, Channel)
    return _optimum(min(theta_of(n, k), 1 - 1e-15), channel, algorithm, design)

"""The p-q channel of Figure 1, its capacity, and the converse that follows from it."""

from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from typing import Any, Protocol, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from gtlib import checks
from gtlib.checks import Bools
from gtlib.graph import Graph, Matrix

# Lemma F.1 subtracts nearly equal numbers as p + q nears 1, so it is evaluated in 80 digits.
_DIGITS = Context(prec=80)


class SupportsObserve(Protocol):
    """All that a simulation needs of a channel."""

    def observe(self, design: Matrix, infected: Bools, rng: np.random.Generator, /) -> ArrayLike:
        """One number for each test, with all randomness taken from `rng`."""


@dataclass(frozen=True)
class Channel:
    """An assay that errs independently on each test.

    p is the chance that a truly negative test shows positive (1 - specificity), and q the
    chance that a truly positive test shows negative (1 - sensitivity).
    """

    p: float
    q: float

    def __post_init__(self) -> None:
        p, q = checks.real("p", self.p, 0, 1), checks.real("q", self.q, 0, 1)
        if p + q >= 1:
            raise ValueError(
                f"p + q must be below 1, got p={p:g} and q={q:g}. p and q are error rates "
                "(p = 1 - specificity, q = 1 - sensitivity). At p + q = 1 a test says nothing; "
                "if the assay really is wrong more often than that, flip every outcome and use "
                f"1 - p and 1 - q (p={1 - p:g}, q={1 - q:g})"
            )
        object.__setattr__(self, "p", p)
        object.__setattr__(self, "q", q)

    @classmethod
    def from_assay(cls, sensitivity: float, specificity: float) -> Self:
        """The channel with q = 1 - sensitivity and p = 1 - specificity."""
        return cls(error_rate("specificity", specificity), error_rate("sensitivity", sensitivity))

    @property
    def capacity(self) -> float:
        """The Shannon capacity in nats, KL(q || 1 / (1 + e^phi)) (Lemma F.1)."""
        with localcontext(_DIGITS):
            q, negative = Decimal(self.q), self._best_negative_share()
            return float(-_entropy(q) - q * negative.ln() - (1 - q) * (1 - negative).ln())

    @property
    def capacity_density(self) -> float:
        """The density d*_ch at which a test carries the most information (Remark 2.4)."""
        with localcontext(_DIGITS):
            p, q = Decimal(self.p), Decimal(self.q)
            return float((1 - p - q).ln() - (self._best_negative_share() - q).ln())

    def observe(self, design: Matrix, infected: ArrayLike, rng: checks.Seed) -> Bools:
        graph = Graph.of(design)
        marked = checks.flags("infected", infected, graph.n, "item")
        return self._observe(graph, marked, checks.generator(rng))

    def _observe(self, graph: Graph, infected: Bools, rng: np.random.Generator) -> Bools:
        truth = graph.per_test(infected) > 0
        return truth ^ (rng.random(len(truth)) < np.where(truth, self.q, self.p))

    def _best_negative_share(self) -> Decimal:
        p, q = Decimal(self.p), Decimal(self.q)
        phi = (_entropy(p) - _entropy(q)) / (1 - p - q)
        return 1 / (1 + phi.exp())


def is_pq(channel: Any) -> TypeGuard[Channel]:
    """Whether p and q say all about a channel. A subclass may have its own `observe`."""
    return isinstance(channel, Channel) and type(channel).observe is Channel.observe


def check_pq(channel: Any) -> None:
    """For whatever rests on the paper's model of noise."""
    if hasattr(channel, "observe") and not isinstance(channel, type) and not is_pq(channel):
        raise TypeError(
            "channel must be a plain gtlib.Channel(p, q) here, since this rests on the paper's "
            f"noise: {checks.label(channel)} has its own observe, and can only be simulated"
        )
    checks.instance("channel", channel, Channel)


def check_observes(channel: Any) -> None:
    if isinstance(channel, type) or not callable(getattr(channel, "observe", None)):
        raise TypeError(
            "channel must be a gtlib.Channel, or an object with a method "
            f"observe(design, infected, rng), got {checks.shown(channel)}"
        )


def converse(channel: Channel) -> float:
    """The c of Corollary 2.3: with fewer than c k log(n/k) tests, every method fails."""
    check_pq(channel)
    return 1 / channel.capacity


def error_rate(name: str, accuracy: float) -> float:
    """1 - accuracy, taken in decimal so that 0.95 gives the very float 0.05."""
    return float(_DIGITS.subtract(1, Decimal(repr(checks.real(name, accuracy, 0, 1)))))


def _entropy(x: Decimal) -> Decimal:
    return -x * x.ln() - (1 - x) * (1 - x).ln() if x else x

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
    """An assay that errs independently on each test: the p-q channel of Figure 1.

    The Z channel has p = 0, the reverse Z channel q = 0, and the binary symmetric channel p = q.
    A simulation also takes any other object that has a method `observe`. That includes a subclass
    which overrides it, and which the bounds then refuse.

    Parameters
    ----------
    p : float
        The chance that a truly negative test shows positive, or 1 - specificity. In [0, 1).
    q : float
        The chance that a truly positive test shows negative, or 1 - sensitivity. In [0, 1).

    Raises
    ------
    ValueError
        If p + q is not below 1.

    Examples
    --------
    >>> import gtlib
    >>> channel = gtlib.Channel.from_assay(sensitivity=0.95, specificity=0.99)
    >>> channel
    Channel(p=0.01, q=0.05)
    >>> round(channel.capacity, 4), round(channel.capacity_density, 4)
    (0.5657, 0.6559)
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
        """The channel with q = 1 - sensitivity and p = 1 - specificity.

        Parameters
        ----------
        sensitivity : float
            The share of truly positive tests that show positive, in [0, 1].
        specificity : float
            The share of truly negative tests that show negative, in [0, 1].

        Returns
        -------
        Channel
            With p and q subtracted in decimal, so that 0.95 gives exactly 0.05.
        """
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
        """Run the tests of a design, and flip each outcome with probability p or q.

        A channel of your own needs only this method. A simulation gives it the design as a SciPy
        sparse array, and may call it from several threads at once. It may return any numbers.

        Parameters
        ----------
        design : array_like or sparse array, shape (m, n)
            Zeros and ones. The rows are tests, and the columns are items.
        infected : array_like of bool, shape (n,)
            Which items are infected.
        rng : numpy.random.Generator or int
            The source of all randomness, or a seed for one.

        Returns
        -------
        ndarray of bool, shape (m,)
            Whether each test shows positive.
        """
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
    """The c below which every design and decoder fails (Corollary 2.3).

    With C the channel's capacity in nats, fewer than k log(n/k) / C tests cannot be enough.

    Parameters
    ----------
    channel : Channel
        The noise.

    Returns
    -------
    float
        The constant 1 / C.

    Raises
    ------
    TypeError
        If the channel is not the paper's, but has an `observe` of its own.

    Examples
    --------
    >>> import gtlib
    >>> round(gtlib.converse(gtlib.Channel(p=0.01, q=0.05)), 4)
    1.7676
    """
    check_pq(channel)
    return 1 / channel.capacity


def error_rate(name: str, accuracy: float) -> float:
    """1 - accuracy, taken in decimal so that 0.95 gives the very float 0.05."""
    return float(_DIGITS.subtract(1, Decimal(repr(checks.real(name, accuracy, 0, 1)))))


def _entropy(x: Decimal) -> Decimal:
    return -x * x.ln() - (1 - x) * (1 - x).ln() if x else x

"""One finite instance of the paper's model, with a decoder."""

import inspect
import math
import os
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, Protocol, TypeVar

from gtlib import checks
from gtlib.balancing import balanced
from gtlib.bounds import Bound, bound, tests_for, theta_of
from gtlib.channel import Channel, SupportsObserve, check_observes, check_pq
from gtlib.decoders import COMP, DD, Cleanup, SupportsDecode
from gtlib.designs import Design, FixedDesign, bernoulli, checked_delta, constant_column, name_of
from gtlib.graph import Matrix

MAX_ITEMS = 10**15  # still a whole number as a float
DESIGNS: dict[str, Design] = {name: name for name in checks.DESIGNS} | {"balanced": balanced}

# An experiment remembers these two types, so that mypy knows its channel.p and decoder.negatives.
ChannelT = TypeVar("ChannelT", bound=SupportsObserve)
DecoderT = TypeVar("DecoderT", bound=SupportsDecode)

# A sweep over m asks for the same optimum again and again.
_optimum = lru_cache(maxsize=256)(bound)


@dataclass(frozen=True)
class Experiment(Generic[ChannelT, DecoderT]):
    """What to simulate: the paper's model at one size, with a design and a decoder.

    Parameters
    ----------
    n : int
        The number of items, from 1 to 1e15.
    k : int
        The number of infected items, from 0 to n. Each trial chooses them uniformly.
    m : int
        The number of tests, at least 1.
    delta : int or float
        The number of tests that each item is in, up to m. On the Bernoulli design it is the mean.
    channel : Channel or object
        The true noise: a `Channel`, or anything with a method like `Channel.observe`.
    decoder : COMP, DD, Cleanup, BP or object
        Anything with a method ``decode(design, outcomes)`` that returns n zeros and ones. It gets
        the design as a SciPy sparse array, and the outcomes as the channel gave them.
    design : str or function, default "constant-column"
        Also "bernoulli", "balanced", or a function ``(n, m, delta, rng)`` that returns an m by n
        matrix of zeros and ones. Each trial draws a new design.

    Raises
    ------
    TypeError
        If the channel has no `observe`, or the decoder has no `decode`.

    Examples
    --------
    >>> import gtlib
    >>> channel = gtlib.Channel(p=0.01, q=0.05)
    >>> own = gtlib.Experiment(1000, 10, m=300, delta=17, channel=channel, decoder=gtlib.COMP(4))
    >>> theorem = gtlib.Experiment.from_bound(n=1000, k=10, channel=channel, algorithm="dd")
    >>> theorem.m, theorem.delta, theorem.decoder
    (273, 15, DD(negatives=4, positives=4))
    """

    n: int
    k: int
    m: int
    delta: float
    channel: ChannelT
    decoder: DecoderT
    design: Design | FixedDesign = "constant-column"

    def __post_init__(self) -> None:
        self._check_channel_and_decoder()
        design = checked_design(self.design)
        n, m = checks.whole("n", self.n, 1, MAX_ITEMS), checks.whole("m", self.m, 1)
        k, delta = checks.whole("k", self.k, 0, n), checked_delta(design, self.delta, m)
        for name, value in {"n": n, "k": k, "m": m, "delta": delta, "design": design}.items():
            object.__setattr__(self, name, value)

    def _check_channel_and_decoder(self) -> None:
        check_observes(self.channel)
        if isinstance(self.decoder, type | bytes) or not hasattr(self.decoder, "decode"):
            raise TypeError(
                "decoder must be an object with a decode method, such as gtlib.COMP(negatives=1), "
                f"got {self.decoder!r}"
            )

    @property
    def design_name(self) -> str:
        """The design's label in `records` and in a store."""
        return name_of(self.design)

    @staticmethod
    def on(
        matrix: Matrix,
        channel: ChannelT,
        decoder: DecoderT,
        k: int | None = None,
        prevalence: float | None = None,
    ) -> "FixedExperiment[ChannelT, DecoderT]":
        """An experiment whose trials all use one design.

        Parameters
        ----------
        matrix : array_like or sparse array, shape (m, n)
            The design, of zeros and ones. It is copied.
        channel : Channel or object
            The true noise: a `Channel`, or anything with a method like `Channel.observe`.
        decoder : COMP, DD, Cleanup, BP or object
            Anything with a method ``decode(design, outcomes)`` that returns n zeros and ones. It
            gets the design as a SciPy sparse array, and the outcomes as the channel gave them.
        k : int, optional
            Each trial infects exactly this many items, from 0 to n.
        prevalence : float, optional
            Each trial infects each item independently with this probability, in [0, 1].

        Returns
        -------
        Experiment
            Its delta is the mean number of tests per item, and ``design.matrix()`` is the matrix.

        Raises
        ------
        ValueError
            Unless exactly one of k and prevalence is given.
        """
        if isinstance(matrix, str | os.PathLike):
            raise TypeError(f"matrix must be an array, got {matrix!r}: use read_design(...).matrix")
        design = FixedDesign.of(matrix)
        return FixedExperiment(*_sizes(design, k), channel, decoder, design, prevalence)

    @staticmethod
    def from_bound(
        n: int,
        k: int,
        channel: Channel,
        algorithm: str = "dd",
        factor: float = 1.0,
        design: Design = "constant-column",
    ) -> "Experiment":
        """An experiment with the theorem's own parameters, at the theta for which k = n^theta.

        m rounds up, and delta rounds to the nearest whole number. A threshold, alpha or beta times
        delta, rounds up and is at least 1.

        Parameters
        ----------
        n : int
            The number of items, from 2 to 1e15.
        k : int
            The number of infected items, from 1 to n - 1.
        channel : Channel
            The noise.
        algorithm : {"dd", "comp", "cleanup"}, default "dd"
            Whose bound and decoder to take. The clean-up decoder is told the prevalence k / n.
        factor : float, default 1
            The tests, as a multiple of those that the bound asks for. In (0, 1e6].
        design : str or function, default "constant-column"
            As in `Experiment`. Only COMP and DD on "bernoulli" get that design's own bound. All
            others get the parameters of the constant-column design.

        Returns
        -------
        Experiment
            With m = factor c k log(n/k) and delta = d m / k.

        Raises
        ------
        TypeError
            If the channel is not the paper's, but has an `observe` of its own.
        """
        best = optimum_at(n, k, channel, algorithm, design)
        factor = checks.real("factor", factor, 0, 1e6, "(]")
        m = math.ceil(factor * tests_for(best.c, n, k))
        return at_optimum(algorithm, n, k, m, channel, design)


@dataclass(frozen=True)
class FixedExperiment(Experiment[ChannelT, DecoderT]):
    """What `Experiment.on` returns. delta is the mean number of tests per item, and one of k and
    prevalence is None. `design.matrix()` gives the design back."""

    design: FixedDesign
    prevalence: float | None = None

    def __post_init__(self) -> None:
        self._check_channel_and_decoder()
        if not isinstance(self.design, FixedDesign) or (
            _sizes(self.design, self.k) != (self.n, self.k, self.m, self.delta)
        ):
            raise ValueError(
                "n, m, delta and design come from the matrix: call Experiment.on to change them"
            )
        if (self.k is None) == (self.prevalence is None):
            raise ValueError(
                f"give exactly one of k and prevalence, got k={checks.shown(self.k)} and "
                f"prevalence={checks.shown(self.prevalence)}"
            )
        if self.prevalence is None:
            object.__setattr__(self, "k", checks.whole("k", self.k, 0, self.n))
        else:
            object.__setattr__(self, "prevalence", checks.real("prevalence", self.prevalence, 0, 1))


class Trials(Protocol):
    """What a method needs of a task: an experiment, and the stream that seeds its trials."""

    @property
    def experiment(self) -> Experiment: ...

    @property
    def stream(self) -> int: ...


def checked_design(design: object) -> Design:
    """A design's name, or a function. Only the paper's two designs are kept as names."""
    if design is constant_column or design is bernoulli:
        return "bernoulli" if design is bernoulli else "constant-column"
    if isinstance(design, str) and design in DESIGNS:
        return DESIGNS[design]
    if not callable(design):
        given = repr(design) if isinstance(design, str) else f"a {type(design).__name__}"
        raise ValueError(
            f"design must be one of {', '.join(map(repr, DESIGNS))} or a function "
            f"(n, m, delta, rng), got {given}. For one matrix, use Experiment.on"
        )
    try:
        inspect.signature(design).bind("n", "m", "delta", "rng")
    except TypeError as error:
        raise TypeError(
            f"the design function {name_of(design)} must take (n, m, delta, rng): {error}"
        ) from None
    except ValueError:  # a compiled function may not tell
        pass
    return design


def _sizes(design: FixedDesign, k: Any) -> tuple[int, Any, int, float]:
    """n, k, m and delta."""
    n, ones = design.graph.n, len(design.graph.tests)
    return n, k, design.graph.m, ones / n if ones % n else ones // n


def at_optimum(
    algorithm: str,
    n: int,
    k: int,
    m: int,
    channel: Channel,
    design: Design,
    delta: float | None = None,
) -> Experiment:
    """m tests, with the optimum's thresholds and (unless delta is given) its density."""
    best, m = optimum_at(n, k, channel, algorithm, design), checks.whole("m", m, 1)
    delta = checked_delta(
        design, min(max(round(best.d * m / k), 1), m) if delta is None else delta, m
    )
    decoder = (
        Cleanup(channel, k / n) if algorithm == "cleanup" else decoder_at(algorithm, best, delta)
    )
    return Experiment(n, k, m, delta, channel, decoder, design)


def decoder_at(algorithm: str, best: Bound, delta: float) -> COMP | DD:
    """The optimum's thresholds, for items in delta tests."""
    negatives, positives = (max(math.ceil(x * delta), 1) for x in (best.alpha, best.beta))
    return COMP(negatives) if algorithm == "comp" else DD(negatives, positives)


def optimum_at(
    n: int, k: int, channel: Channel, algorithm: str, design: Design = "constant-column"
) -> Bound:
    """The asymptotic optimum at the theta for which k = n^theta."""
    n = checks.whole("n", n, 2, MAX_ITEMS)
    k = checks.whole("k", k, 1, n - 1)
    check_pq(channel)
    has_own_bound = checked_design(design) == "bernoulli" and algorithm != "cleanup"
    theorem = "bernoulli" if has_own_bound else "constant-column"
    return _optimum(min(theta_of(n, k), 1 - 1e-15), channel, algorithm, theorem)

"""Test designs (m x n: rows are tests) and their noisy outcomes, as in Section 1.4."""

from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gtlib import checks
from gtlib.channel import SupportsObserve, check_observes, is_pq
from gtlib.checks import Bools, Seed
from gtlib.graph import Graph, Matrix

Design = str | Callable[..., Matrix]  # one of checks.DESIGNS, or function(n, m, delta, rng)

MAX_ENTRIES = 500_000_000  # ones, items or tests of a design: 8 bytes each


@dataclass(frozen=True)
class FixedDesign:
    """A private copy of one design. Two are equal if they have the same shape and entries."""

    graph: Graph = field(compare=False, repr=False)
    digest: str

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        graph = Graph.of(matrix)
        if not graph.m or not graph.n:
            raise ValueError(
                f"design must have a test and an item, got shape ({graph.m}, {graph.n})"
            )
        return cls(graph, graph.digest())

    def matrix(self) -> sparse.csc_array:
        return self.graph.matrix().copy()


def constant_column(n: int, m: int, delta: int, rng: Seed) -> sparse.csc_array:
    """The paper's design: each item joins exactly delta tests, chosen uniformly (Section 1.4).

    Parameters
    ----------
    n : int
        The number of items, at least 1.
    m : int
        The number of tests, at least 1.
    delta : int
        The number of tests that each item is in, from 1 to m.
    rng : numpy.random.Generator or int
        The source of all randomness, or a seed for one.

    Returns
    -------
    scipy.sparse.csc_array, shape (m, n)
        Zeros and ones. The rows are tests, and the columns are items.

    Raises
    ------
    ValueError
        If n, m or the product of n and delta is above 5e8.

    Examples
    --------
    >>> import gtlib
    >>> gtlib.constant_column(n=6, m=4, delta=2, rng=0).sum(axis=0).tolist()
    [2, 2, 2, 2, 2, 2]
    """
    return _checked_draw("constant-column", n, m, delta, rng)


def bernoulli(n: int, m: int, delta: float, rng: Seed) -> sparse.csc_array:
    """A design in which each item joins each test independently, with probability delta / m.

    Parameters
    ----------
    n : int
        The number of items, at least 1.
    m : int
        The number of tests, at least 1.
    delta : float
        The mean number of tests that an item is in, in (0, m].
    rng : numpy.random.Generator or int
        The source of all randomness, or a seed for one.

    Returns
    -------
    scipy.sparse.csc_array, shape (m, n)
        Zeros and ones. The rows are tests, and the columns are items.

    Raises
    ------
    ValueError
        If n, m or the product of n and delta is above 5e8.

    Examples
    --------
    >>> import gtlib
    >>> design = gtlib.bernoulli(n=10_000, m=40, delta=2.5, rng=0)
    >>> round(design.nnz / 10_000, 1)
    2.5
    """
    return _checked_draw("bernoulli", n, m, delta, rng)


def observe(
    design: Matrix, infected: ArrayLike, channel: SupportsObserve, rng: Seed
) -> NDArray[Any]:
    """Run the tests of a design through a channel.

    A test is truly positive if it holds an infected item. The channel says what it then shows.

    Parameters
    ----------
    design : array_like or sparse array, shape (m, n)
        Zeros and ones. The rows are tests, and the columns are items.
    infected : array_like of bool, shape (n,)
        Which items are infected.
    channel : Channel or object
        The noise: a `Channel`, or anything with a method like `Channel.observe`.
    rng : numpy.random.Generator or int
        The source of all randomness, or a seed for one.

    Returns
    -------
    ndarray, shape (m,)
        What each test shows. For a `Channel`, that is True or False.

    Raises
    ------
    ValueError
        If the shapes do not match, or an entry is neither 0 nor 1.

    Examples
    --------
    >>> import gtlib
    >>> design = [[1, 1, 0], [0, 1, 1]]
    >>> gtlib.observe(design, [1, 0, 0], gtlib.Channel(p=0, q=0), rng=0)
    array([ True, False])
    """
    check_observes(channel)
    graph = Graph.of(design)
    marked = checks.flags("infected", infected, graph.n, "item")
    return outcomes_of(graph, marked, channel, checks.generator(rng))


def outcomes_of(
    graph: Graph, infected: Bools, channel: SupportsObserve, rng: np.random.Generator
) -> NDArray[Any]:
    if is_pq(channel):
        return channel._observe(graph, infected, rng)
    # Copies, so that a channel which edits its arguments cannot spoil the trial.
    returned = channel.observe(graph.matrix().copy(), infected.copy(), rng)
    outcomes = np.asanyarray(returned)
    if outcomes.shape != (graph.m,) or outcomes.dtype.kind not in "biuf":
        given = f"{outcomes.dtype} of shape {outcomes.shape}" if outcomes.ndim else repr(returned)
        raise ValueError(
            f"observe of {checks.label(channel)} must return one number for each test, "
            f"shape ({graph.m},), got {given}"
        )
    return outcomes


def name_of(design: Design | FixedDesign) -> str:
    """A label for tables and messages, with a function's plain settings."""
    if isinstance(design, str):
        return design
    if isinstance(design, FixedDesign):
        return f"matrix {design.digest}"
    if isinstance(design, partial):
        name, settings = name_of(design.func), design.keywords
    else:
        name = getattr(design, "__name__", type(design).__name__)
        settings = getattr(design, "__dict__", {}) if is_dataclass(design) else {}
    return checks.with_settings(name, settings)


def checked_delta(design: Design, delta: float, m: int) -> float:
    if callable(design):
        number = checks.real("delta", delta, 0, m, "(]")
        return int(number) if number.is_integer() else number
    if design == "bernoulli":
        return checks.real("delta", delta, 0, m, "(]")
    return checks.whole("delta", delta, 1, m)


def check_size(n: int, m: int, delta: float) -> None:
    if max(n * delta, n, m) > MAX_ENTRIES:
        raise ValueError(
            f"a design with n={n:,}, m={m:,} and delta={delta:g} is too large to build: n * delta, "
            f"n and m may be at most {MAX_ENTRIES:,}. Simulating COMP or DD by the ensemble "
            "method needs no design"
        )


def draw(
    design: Design | FixedDesign, n: int, m: int, delta: float, rng: np.random.Generator
) -> Graph:
    """A random design from checked arguments, with each column's tests in no particular order."""
    if isinstance(design, FixedDesign):
        return design.graph
    if callable(design):
        return _checked_result(design(n, m, delta, rng), name_of(design), n, m)
    from gtlib.kernels.draws import columns

    if design == "bernoulli":
        starts = np.zeros(n + 1, np.int32)
        np.cumsum(rng.binomial(m, delta / m, n), out=starts[1:])
    else:
        starts = np.arange(n + 1, dtype=np.int32) * int(delta)
    return Graph(starts, columns(rng.integers(2**64, dtype=np.uint64), m, starts), m)


def _checked_result(matrix: Matrix, name: str, n: int, m: int) -> Graph:
    wanted = f"the design function {name} must return a 0/1 matrix of shape (m, n) = ({m}, {n})"
    if matrix is None:
        raise TypeError(f"{wanted}, got None")
    try:
        graph = Graph.of(matrix)
    except (ValueError, TypeError) as error:
        raise type(error)(f"{wanted}: {error}") from None
    if (graph.m, graph.n) != (m, n):
        raise ValueError(f"{wanted}, got shape ({graph.m}, {graph.n})")
    return graph


def _checked_draw(design: str, n: int, m: int, delta: float, rng: Seed) -> sparse.csc_array:
    n, m = checks.whole("n", n, 1), checks.whole("m", m, 1)
    delta = checked_delta(design, delta, m)
    check_size(n, m, delta)
    matrix = draw(design, n, m, delta, checks.generator(rng)).matrix()
    matrix.sort_indices()
    return matrix

"""Constant-column designs with equal pools, in which pairs of items share few tests."""

import numpy as np
from scipy import sparse

from gtlib import checks, designs
from gtlib.graph import Graph

ROUNDS = 32  # in each, every pool trades items with one other
MAX_WORK = 3e9  # roughly in nanoseconds, but counted, so that a seed always gives the same design
MAX_POOL_SIZE, MAX_DELTA = 1000, 255  # for trading: its tables grow as size^2, and count in bytes


def balanced(n: int, m: int, delta: int, rng: checks.Seed) -> sparse.csc_array:
    """A design with each item in exactly delta tests, and pools equal to within one.

    Swaps that keep both lower the sum, over pairs of items, of 3^(tests shared). This is a local
    search, which stops after a few seconds' work: a large design gets fewer swaps, and the very
    largest only equal pools.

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
    >>> gtlib.balanced(n=6, m=4, delta=2, rng=0).sum(axis=1).tolist()
    [3, 3, 3, 3]
    """
    n, m = checks.whole("n", n, 1), checks.whole("m", m, 1)
    delta = checks.whole("delta", delta, 1, m)
    designs.check_size(n, m, delta)
    return with_swaps(n, m, delta, ROUNDS, checks.generator(rng))


def with_swaps(
    n: int, m: int, delta: int, rounds: int, rng: np.random.Generator
) -> sparse.csc_array:
    """`balanced` from checked arguments, with up to `rounds` rounds of swaps."""
    from gtlib.kernels.balance import deal, trade

    tests = deal(rng.integers(2**64, dtype=np.uint64), n, m, delta)
    graph = Graph(np.arange(n + 1, dtype=np.int32) * delta, tests.reshape(-1), m)
    if rounds := swap_rounds(n, m, delta, rounds):
        pools = graph.matrix().tocsr()
        sizes = np.diff(pools.indptr).astype(np.int32)
        members = np.zeros((m, sizes.max()), np.int32)
        members[np.arange(sizes.max()) < sizes[:, None]] = pools.indices
        orders = rng.permuted(np.tile(np.arange(m, dtype=np.int32), (rounds, 1)), axis=1)
        pairs = orders[:, : m - m % 2].reshape(-1, 2)
        step = int(1e8 / _work_of_a_trade(n, m, delta))  # between steps, Ctrl-C gets through
        for first in range(0, len(pairs), step):
            trade(tests, members, sizes, pairs[first : first + step].copy())
    tests.sort(axis=1)
    return graph.matrix()


def swap_rounds(n: int, m: int, delta: int, wanted: int = ROUNDS) -> int:
    """How many rounds of swaps a design of this size gets: those wanted, fewer, or none."""
    if _nothing_to_gain(n, m, delta) or delta > MAX_DELTA or n * delta / m > MAX_POOL_SIZE:
        return 0
    return min(wanted, int(MAX_WORK / (m // 2 * _work_of_a_trade(n, m, delta))))


def too_large_to_swap(n: int, m: int, delta: int) -> bool:
    return not swap_rounds(n, m, delta) and not _nothing_to_gain(n, m, delta)


def work_of(n: int, m: int, delta: int, rounds: int) -> float:
    """Roughly the nanoseconds that `with_swaps` takes."""
    trades = swap_rounds(n, m, delta, rounds) * (m // 2)
    return 300_000 + 20 * n * delta + trades * _work_of_a_trade(n, m, delta)


def _nothing_to_gain(n: int, m: int, delta: int) -> bool:
    return delta in (1, m) or n * delta <= m


def _work_of_a_trade(n: int, m: int, delta: int) -> float:
    size = n * delta / m
    return 1500 + size * (20 * delta + size * (8 + delta / 8))

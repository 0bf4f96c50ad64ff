"""Whether results fit their design: how many wrong tests it takes to explain them.

Results in the wrong rows look like any others to a reader of files. But no set of infected samples
explains them, unless far more tests erred than the stated accuracy allows.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.graph import Graph

FITS_FROM = 0.01
# A test that cannot err has infinite weight. No number of positives may outweigh such a negative.
_SURELY_NEGATIVE, _SURELY_POSITIVE = -1e10, 1e4
_ROUNDING = 1e-6


def chance_of_errors(
    graph: Graph, outcomes: Bools, channel: Channel, probabilities: Floats
) -> float:
    """The chance that at least as many tests err as the best explanation needs.

    If that explanation is true, each test that holds an infected sample errs with chance q, and
    each other test with chance p. So the number of errors is the sum of two binomials.
    """
    infected = best_explanation(graph, outcomes, channel, probabilities > 0.5)
    is_covered = graph.per_test(infected) > 0
    errors, covered = int((is_covered != outcomes).sum()), int(is_covered.sum())
    misses = np.arange(covered + 1)
    exactly = -np.diff(_at_least(misses, covered, channel.q), append=0)
    return float(exactly @ _at_least(errors - misses, graph.m - covered, channel.p))


def _at_least(counts: NDArray[np.intp], tests: int, rate: float) -> Floats:
    return np.asarray(special.bdtrc(np.clip(counts - 1, -1, tests), tests, rate))


def best_explanation(graph: Graph, outcomes: Bools, channel: Channel, start: Bools) -> Bools:
    """From `start`, add, drop or exchange samples for as long as that makes the results likelier.

    The prevalence has no say. At a low one, a false positive is likelier than any one sample of a
    large pool, though not than all of them together, and sound screens would seem full of errors.
    """
    matrix, infected, (p, q) = graph.matrix(), start.copy(), (channel.p, channel.q)
    with np.errstate(divide="ignore"):
        gain = np.where(outcomes, np.log1p(-q) - np.log(p), np.log(q) - np.log1p(-p))
    gain = np.clip(gain, _SURELY_NEGATIVE, _SURELY_POSITIVE)
    while True:
        counts = matrix @ infected
        if_added, if_only = gain * (counts == 0), gain * (counts == 1)
        change = np.where(infected, -if_only @ matrix, if_added @ matrix)
        if len(better := np.flatnonzero(change > _ROUNDING)):
            infected[_apart(matrix, better[np.argsort(-change[better], kind="stable")])] ^= True
            continue
        # In an exchange, the tests that both samples are in stay covered.
        members = np.flatnonzero(infected)
        kept = (matrix[:, members].T @ sparse.diags_array(if_only) @ matrix).tocoo()
        old, new = members[kept.row], kept.col
        exchange = np.where(infected[new], 0, change[old] + change[new] + kept.data)
        if exchange.max(initial=0) <= _ROUNDING:
            return infected
        infected[old[exchange.argmax()]], infected[new[exchange.argmax()]] = False, True


def _apart(matrix: sparse.csc_array, samples: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those that share no test with an earlier one, and so can all be changed at once."""
    tests, places = matrix[:, samples].nonzero()
    first = np.full(matrix.shape[0], len(samples))
    np.minimum.at(first, tests, places)
    return np.delete(samples, places[first[tests] < places])

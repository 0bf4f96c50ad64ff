"""Whether results fit their design: how many wrong tests it takes to explain them.

Results in the wrong rows look like any others to a reader of files. But no small set of infected
samples explains them, unless far more tests erred than the stated accuracy allows.
"""

import numpy as np
from scipy import sparse, special

from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.graph import Graph

FITS_FROM = 0.01
_CERTAIN = 1e4  # in place of the infinite weight of a test that cannot err


def chance_of_errors(
    graph: Graph, outcomes: Bools, channel: Channel, prevalence: float, probabilities: Floats
) -> float:
    """The chance that at least as many tests err as the best explanation needs.

    If that explanation is true, each test that holds an infected sample errs with chance q, and
    each other test with chance p. So the number of errors is the sum of two binomials.
    """
    infected = best_explanation(graph, outcomes, channel, prevalence, probabilities > 0.5)
    is_covered = graph.per_test(infected) > 0
    errors, covered = int((is_covered != outcomes).sum()), int(is_covered.sum())
    misses = np.arange(covered + 1)
    exactly = -np.diff(_at_least(misses, covered, channel.q), append=0)
    return float(exactly @ _at_least(errors - misses, graph.m - covered, channel.p))


def _at_least(counts: np.ndarray, tests: int, rate: float) -> Floats:
    return np.asarray(special.bdtrc(np.clip(counts - 1, -1, tests), tests, rate))


def best_explanation(
    graph: Graph, outcomes: Bools, channel: Channel, prevalence: float, start: Bools
) -> Bools:
    """From `start`, add, drop or exchange a sample for as long as that makes the set likelier."""
    matrix, infected, (p, q) = graph.matrix(), start.copy(), (channel.p, channel.q)
    with np.errstate(divide="ignore"):
        gain = np.where(outcomes, np.log1p(-q) - np.log(p), np.log(q) - np.log1p(-p))
    gain, prior = np.clip(gain, -_CERTAIN, _CERTAIN), special.logit(prevalence)
    while True:
        counts = matrix @ infected
        if_added, if_only = gain * (counts == 0), gain * (counts == 1)
        change = np.where(infected, -prior - if_only @ matrix, prior + if_added @ matrix)
        if change.max() > 1e-6:
            infected[change.argmax()] ^= True
            continue
        # In an exchange, the tests that both samples are in stay covered.
        members = np.flatnonzero(infected)
        kept = (matrix[:, members].T @ sparse.diags_array(if_only) @ matrix).tocoo()
        old, new = members[kept.row], kept.col
        exchange = np.where(infected[new], 0, change[old] + change[new] + kept.data)
        if exchange.max(initial=0) <= 1e-6:
            return infected
        infected[old[exchange.argmax()]], infected[new[exchange.argmax()]] = False, True

"""Weak positives. Dilution can hide one in all its pools at once, which the model does not know."""

from collections import Counter
from itertools import compress

import numpy as np
from scipy.special import expit, logit, xlogy

from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.graph import Graph
from gtlib.lab.record import Result


def by_tests_alone(
    graph: Graph, tests: list[Result], channel: Channel, prevalence: float
) -> tuple[Bools, Floats]:
    """The samples that are positive alone more often than negative, and the probability that
    those tests by themselves give each of them."""
    positives, negatives = (
        graph.per_item(np.array([test.alone and test.outcome == sign for test in tests], bool))
        for sign in (True, False)
    )
    is_positive = positives > negatives
    positives, negatives = positives[is_positive], negatives[is_positive]
    if_infected = xlogy(positives, 1 - channel.q) + xlogy(negatives, channel.q)
    if_healthy = xlogy(positives, channel.p) + xlogy(negatives, 1 - channel.p)
    return is_positive, expit(logit(prevalence) + if_infected - if_healthy)


def amplified(tests: list[Result]) -> Bools:
    """The tests that amplified, if only after the cutoff. A pool did if any of its replicates did.

    Where no pool is without a signal, a late one says nothing, and no test is marked.
    """
    negatives = Counter(test.late_ct for test in tests if not (test.alone or test.outcome))
    # A Ct that most negative pools share, such as 45, is how this lab writes no signal.
    silent = {None, *(ct for ct, count in negatives.items() if 2 * count > negatives.total())}
    signals = {test for test in tests if test.outcome or test.late_ct not in silent}
    pools = {test.name for test in signals if not test.alone}
    if all(test.alone or test.name in pools for test in tests):
        return np.zeros(len(tests), bool)
    return np.array([test in signals if test.alone else test.name in pools for test in tests])


def late_pools_note(tests: list[Result], is_unexplained: Bools) -> list[str]:
    """Name the late pools among these. One dropout is enough to clear a weak sample."""
    suspects = (
        test for test in compress(tests, is_unexplained) if not (test.alone or test.outcome)
    )
    late = [f"{test.name} ({test.late_ct:g})" for test in suspects if test.late_ct]
    note = (
        "Pools that amplified after the cutoff, and hold no positive or retest sample: "
        f"{', '.join(late)}. A weak sample may be behind them."
    )
    return [note] if late else []

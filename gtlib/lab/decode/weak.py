"""Weak positives. Dilution can hide one in all its pools at once, which the model does not know."""

from collections import Counter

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


def amplified_everywhere(graph: Graph, tests: list[Result]) -> Bools:
    """The samples whose pools all amplified, if only after the cutoff, while others did not.

    A sample that was tested alone has had its answer, and is not among them.
    """
    negatives = Counter(test.late_ct for test in tests if not (test.alone or test.outcome))
    # A Ct that most negative pools share, such as 45, is how this lab writes no signal.
    silent = {None, *(ct for ct, count in negatives.items() if 2 * count > negatives.total())}
    pools = {test.name for test in tests if not test.alone}
    amplified = {t.name for t in tests if not t.alone and (t.outcome or t.late_ct not in silent)}
    if amplified == pools:
        return np.zeros(graph.n, bool)
    return graph.per_item(np.array([t.alone or t.name not in amplified for t in tests], bool)) == 0

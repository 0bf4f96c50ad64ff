"""Exact probabilities for many screens of one design with few tests, in one sum for all of them."""

from functools import reduce

import numpy as np

from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.graph import Graph

MOST_TESTS, MOST_STEPS = 22, 2**28  # items times outcomes: up to about ten seconds
_BLOCK = 5  # tests that go through the channel in one matrix product


def is_cheap(graph: Graph) -> bool:
    return graph.m <= MOST_TESTS and graph.n * 2**graph.m <= MOST_STEPS


def posteriors(graph: Graph, outcomes: Bools, channel: Channel, prevalence: float) -> Floats:
    """A row of probabilities for each row of `outcomes`, which the channel must be able to give.

    The law of the set of truly positive tests, sent through the channel, is the chance of every
    outcome. With an item's own tests added to the set, it is their chance if that item is infected.
    """
    bits, sets = 1 << np.arange(graph.m), np.arange(2**graph.m)
    masks, seen = bits @ graph.matrix(), outcomes @ bits
    flips = np.array([[1 - channel.p, channel.p], [channel.q, 1 - channel.q]])
    sizes = np.diff([*range(0, graph.m, _BLOCK), graph.m])
    blocks = [reduce(np.kron, [flips] * size) for size in sizes]

    def covering(law: Floats, mask: int) -> Floats:
        return np.asarray(np.bincount(sets | mask, law, len(law)), float)

    def chance_of_seen(law: Floats) -> Floats:
        for block in blocks:  # each takes the leading bits and puts them last
            law = law.reshape(len(block), -1).T @ block
        return law.ravel()[seen]

    law = (sets == 0).astype(float)
    for mask in masks:
        law = (1 - prevalence) * law + prevalence * covering(law, mask)
    given = np.column_stack([chance_of_seen(covering(law, mask)) for mask in masks])
    return prevalence * given / chance_of_seen(law)[:, None]

"""A screen as the smallest model with the same posterior, cut into independent parts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.graph import Graph

CERTAIN = 40.0  # log odds that a float cannot tell from certainty


class Model(NamedTuple):
    """A set of items has the log weight sum(prior[its items]) + sum(gain[the tests it covers])."""

    matrix: sparse.csc_array
    prior: Floats  # each item's log odds before the tests
    gain: Floats  # each test's log P(outcome | covered) / P(outcome | not covered)

    def parts(self) -> Iterator[tuple[NDArray[np.intp], "Model"]]:
        """The items of each connected part of the design, and its model."""
        from scipy.sparse.csgraph import connected_components

        m = len(self.gain)
        both_ways = sparse.block_array([[None, self.matrix], [self.matrix.T, None]])
        labels = connected_components(both_ways, directed=False)[1]
        for label in np.unique(labels[m:]):
            tests, items = np.flatnonzero(labels[:m] == label), np.flatnonzero(labels[m:] == label)
            yield items, Model(self.matrix[:, items][tests], self.prior[items], self.gain[tests])


def reduce(
    graph: Graph, outcomes: Bools, channel: Channel, prevalence: float
) -> tuple[Model, sparse.csr_array]:
    """The model, and the matrix that takes its items' probabilities to those of the graph's.

    Items that q = 0 clears are dropped. Tests see only whether any of the items in the same tests
    is infected, so those become one item; and tests of the same items become one test.
    """
    p, q = channel.p, channel.q
    with np.errstate(divide="ignore"):
        gain = np.where(outcomes, np.log1p(-q) - np.log(p), np.log(q) - np.log1p(-p))
    possible = np.flatnonzero((graph.per_item(~outcomes) == 0) | (q > 0))
    first = graph.first_twins()[possible]
    items, group, sizes = np.unique(first, return_inverse=True, return_counts=True)
    log_healthy = sizes * np.log1p(-prevalence)
    infected = -np.expm1(log_healthy)
    prior = np.log(infected) - log_healthy
    shares = sparse.csr_array(
        (prevalence / infected[group], (possible, group)), shape=(graph.n, len(items))
    )

    matrix = graph.matrix()[:, items]
    used = np.flatnonzero(matrix.sum(axis=1))
    tests, same = np.unique(Graph.of(matrix.T).first_twins()[used], return_inverse=True)
    matrix, gain = matrix[tests], np.bincount(same, gain[used], len(tests))

    # A test that is worth far more than any item costs is covered for certain. Capping its gain
    # there changes no probability, and keeps p = 0 finite.
    costs = np.maximum(-prior, 0) + np.maximum(-gain, 0) @ matrix
    return Model(matrix, prior, np.minimum(gain, costs.max(initial=0) + CERTAIN)), shares

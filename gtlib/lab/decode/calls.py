"""From probabilities to calls: positive, retest or negative, for one screen or many at once."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gtlib.checks import Bools, Floats
from gtlib.graph import Graph

POSITIVE_FROM, NEGATIVE_UP_TO = 0.9, 0.1


class Reason(IntEnum):
    """Why a sample is to be retested. Of several reasons, the first is given."""

    NONE = 0
    NO_POOL = 1
    TWINS = 2  # no result can tell it from others, and together they are not negative
    UNSETTLED = 3  # its probability could not be computed well enough
    MIDDLING = 4
    UNCLEARED = 5  # unlikely, but all its pools are positive, so it may hide behind others


class Calls(NamedTuple):
    """Arrays in the shape of the probabilities. Each sample has exactly one of the three calls."""

    positive: Bools
    retest: Bools
    negative: Bools
    reasons: NDArray[np.int8]


def call_samples(
    graph: Graph, outcomes: Bools, probabilities: Floats, unsettled: Bools | bool = False
) -> Calls:
    """Call one screen, from bool[m] and float[n]; or many, from a row of each for every screen.

    `unsettled` marks the samples whose probability is not to be trusted.
    """
    group = graph.first_twins()
    has_twins = np.bincount(group)[group] > 1
    members = sparse.csr_array((np.ones(graph.n), group, np.arange(graph.n + 1)))
    with_twins = (probabilities @ members)[..., group]
    cleared = ~outcomes @ graph.matrix() > 0
    low, high = probabilities <= NEGATIVE_UP_TO, probabilities >= POSITIVE_FROM
    rules = {
        Reason.NO_POOL: np.diff(graph.starts) == 0,
        Reason.TWINS: has_twins & (with_twins > NEGATIVE_UP_TO),
        Reason.UNSETTLED: np.asarray(unsettled),
        Reason.MIDDLING: ~low & ~high,
        Reason.UNCLEARED: low & ~cleared,
    }
    reasons = np.select(list(rules.values()), list(map(np.int8, rules)), np.int8(Reason.NONE))
    retest = reasons != Reason.NONE
    return Calls(high & ~retest, retest, low & ~retest, reasons)

"""Each item's probability of infection, given a design's outcomes.

Items are infected independently at the prevalence, and tests err independently as the channel says.
"""

from typing import NamedTuple

import numpy as np

from gtlib import checks
from gtlib.channel import Channel
from gtlib.checks import Bools, Floats
from gtlib.decoders import BP, impossible_tests
from gtlib.graph import Graph
from gtlib.lab.decode.posterior.model import reduce
from gtlib.lab.decode.posterior.sums import summed

MOST_ITEMS = 1536  # beyond, belief propagation
TOLERANCE = 0.03  # how far a sampled probability may be from the exact one
EXACT, SAMPLING, PROPAGATION = "exact sum", "sampling", "belief propagation"


class Posterior(NamedTuple):
    probabilities: Floats
    unsettled: Bools  # the method's own check failed for these items: do not rely on their numbers
    method: str  # the least exact one that any item needed


def posterior(graph: Graph, outcomes: Bools, channel: Channel, prevalence: float) -> Posterior:
    """By an exact sum where that is cheap, and else by sampling, from a fixed seed.

    Raises ValueError if the channel cannot give these outcomes.
    """
    prevalence = checks.real("prevalence", prevalence, 0, 1, "()")
    if len(impossible := impossible_tests(graph, outcomes, channel)):
        raise ValueError(
            f"these outcomes are impossible with p=0: the test in row {impossible[0]} (from 0) "
            "is positive but holds no item that could be infected"
        )
    if graph.n > MOST_ITEMS:
        decoder = BP(channel, prevalence, max_iterations=1000)
        found, converged = decoder._propagate(graph, outcomes)
        return Posterior(found, (graph.per_item(outcomes) > 0) & (not converged), PROPAGATION)

    model, shares = reduce(graph, outcomes, channel, prevalence)
    n = len(model.prior)
    found, unsettled, hard = np.empty(n), np.zeros(n, bool), []
    for items, part in model.parts():
        if (exact := summed(part, n)) is None:
            hard.append((items, part))
        else:
            found[items] = exact
    if hard:
        from gtlib.lab.decode.posterior.sampling import sampled  # it loads the compiler

        hard_items = sum(len(items) for items, _ in hard)
        for items, part in hard:
            found[items], unsettled[items] = sampled(part, hard_items, TOLERANCE)
    method = SAMPLING if hard else EXACT
    return Posterior(np.minimum(shares @ found, 1), shares @ unsettled > 0, method)

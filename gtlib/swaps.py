"""The evidence for `limit`: does swapping two items explain the outcomes better than the truth?

If it does, maximum likelihood fails. No decoder succeeds more often than maximum likelihood, so
the chance that no swap helps is an upper bound on every decoder's chance of exact recovery. A tie
counts as no help, so the bound says nothing without noise, where all failures are ties.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse, special

from gtlib import checks, designs
from gtlib.bounds.limit import information, limit
from gtlib.channel import Channel
from gtlib.checks import Floats
from gtlib.decoders import COMP
from gtlib.graph import Graph, Matrix
from gtlib.simulation.experiment import Experiment

_TIE = 1e-7  # far above rounding, and far below the weight of a test
_PROOF = 1e5  # the weight of an outcome that only one state can give: more than any finite sum


def weights(channel: Channel) -> tuple[float, float]:
    """What a positive and a negative test add to L, when they hold no other infected item."""
    checks.instance("channel", channel, Channel)
    p, q = channel.p, channel.q
    return (
        math.log(1 - q) - math.log(p) if p else _PROOF,
        math.log(q) - math.log(1 - p) if q else -_PROOF,
    )


def swap_helps(design: Matrix, infected: ArrayLike, outcomes: ArrayLike, channel: Channel) -> bool:
    """Whether some infected item and some healthy one, exchanged, raise the likelihood. Exact."""
    graph = Graph.of(design)
    truth = checks.flags("infected", infected, graph.n, "item")
    weight = np.where(checks.flags("outcomes", outcomes, graph.m, "test"), *weights(channel))
    matrix, load = graph.matrix(), graph.per_test(truth)
    alone = matrix[:, truth].T @ sparse.diags_array(weight * (load == 1))
    joining = (weight * (load == 0)) @ matrix[:, ~truth]
    # A test that x held alone stays truly positive if y is in it too.
    gain = joining - alone.sum(axis=1)[:, None] + (alone @ matrix[:, ~truth]).toarray()
    return bool((gain > _TIE).any())


def no_swap_helps(n: int, k: int, m: int, delta: int, channel: Channel, rng: designs.Seed) -> bool:
    """One trial in which no healthy item's L exceeds an infected item's, at any n up to 1e15.

    Only the infected items' tests are drawn. Given them and the outcomes, the healthy items'
    values of L are independent, with a law that is summed exactly. Unlike `swap_helps` this
    overlooks tests that the two items share, which matters unless delta^2 is far below m.
    """
    e = Experiment(n, checks.whole("k", k, 1), m, delta, channel, COMP())  # for its checks
    designs.check_size(e.k, e.m, e.delta)
    rng, delta = designs.generator_of(rng), int(e.delta)
    graph, infected = designs.draw(e.design, e.k, e.m, delta, rng), np.ones(e.k, bool)
    load, outcomes = graph.per_test(infected), designs.outcomes_of(graph, infected, channel, rng)
    (plus, minus), alone = weights(channel), load == 1
    weakest = np.min(
        plus * graph.per_item(alone & outcomes) + minus * graph.per_item(alone & ~outcomes)
    )

    # A healthy item draws a positive and b negative tests from those with no infected item.
    positive, negative = np.sum(outcomes & (load == 0)), np.sum(~outcomes & (load == 0))
    a, b = np.ogrid[: delta + 1, : delta + 1]
    ways = _log_choose(positive, a) + _log_choose(negative, b) - _log_choose(m, delta)
    law = np.exp(ways + _log_choose(m - positive - negative, delta - a - b))
    stronger = min(law[a * plus + b * minus > weakest + _TIE].sum(), 1)
    return bool(rng.random() < np.exp(special.xlog1py(e.n - e.k, -stronger)))


def genie_errors(n: float, k: float, delta: int, d: float, channel: Channel) -> float:
    """The mean number of items on the wrong side of L = log((n - k) / k), for n up to 1e250.

    The tails are exact sums. Each of an item's tests is taken to be free of other infected items
    independently, with the mean chance.
    """
    (plus, minus), free = weights(channel), np.arange(delta + 1)
    # With `free` such tests, the most positive ones that keep L at or below the threshold.
    most = np.floor((math.log((n - k) / k) - free * minus) / (plus - minus))
    most = np.minimum(most, free).astype(int)

    def law(others: float) -> Floats:
        empty = others * math.log1p(-d / k)
        return np.exp(
            _log_choose(delta, free) + free * empty + (delta - free) * np.log(-np.expm1(empty))
        )

    missed = law(k - 1) @ special.bdtr(most, free, 1 - channel.q)
    return float(k * missed + (n - k) * law(k) @ special.bdtrc(most, free, channel.p))


def finite_limit(n: float, theta: float, channel: Channel) -> float:
    """`limit` at a finite n: the least c, over whole delta and any d, at which `genie_errors` is
    at most one and the tests' mean information covers log C(n, k). k = n^theta is not rounded."""
    n, theta = checks.real("n", n, 4, 1e250), checks.real("theta", theta, 0, 1, "()")
    best = limit(theta, channel)
    k = checks.real("k = n^theta", n**theta, 4, n / 4)
    # log C(n, k) / k, by Stirling's series: gammaln would lose it among the digits of n.
    missing = math.log(n / k) - (n / k - 1) * math.log1p(-k / n)
    missing -= (math.log(2 * math.pi * k * (1 - k / n)) / 2 + 1 / (12 * k)) / k

    def shortfall(d: float, delta: int) -> float:
        known = delta / d * float(information(channel.p, channel.q, np.array(d)))
        return max(genie_errors(n, k, delta, d, channel) - 1, missing - known)

    usual = checks.real("delta = c d log(n/k)", best.c * best.d * math.log(n / k), 0, 10**5)
    densities = {
        delta: optimize.brentq(shortfall, 0.05, 3, (delta,), 1e-9)
        for delta in {max(round(share * usual), 1) for share in np.geomspace(0.1, 2, 90).tolist()}
        if shortfall(0.05, delta) < 0 < shortfall(3, delta)
    }
    return min(delta / d for delta, d in densities.items()) / math.log(n / k)


def _log_choose(total: ArrayLike, chosen: ArrayLike) -> Floats:
    rest = np.subtract(total, chosen)
    possible = (np.asarray(chosen) >= 0) & (rest >= 0)
    inverse = special.betaln(np.maximum(chosen, 0) + 1, np.maximum(rest, 0) + 1)
    return np.where(possible, -np.log1p(total) - inverse, -np.inf)

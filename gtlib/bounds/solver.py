"""Solve the min-max problems, given only their terms.

At a fixed density every term is monotone in alpha and beta, so the best thresholds are where a
falling term crosses a rising one. That leaves a search over d. The c returned is the largest
term at the returned parameters, so it is always a bound that the theorem really gives.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from gtlib.bounds.formulas import Bernoulli, ConstantColumn
from gtlib.bounds.search import best_density, crossing
from gtlib.checks import Floats

# An inner crossing must be tighter than the outer one that feeds on it.
INNER, OUTER = 1e-12, 1e-10


@dataclass(frozen=True)
class Optimum:
    d: Floats
    alpha: Floats
    beta: Floats
    terms: dict[str, Floats]
    zeta: Floats | None = None

    @property
    def c(self) -> Floats:
        return reduce(np.maximum, self.terms.values())


def solve(
    theta: ArrayLike,
    p: ArrayLike,
    q: ArrayLike,
    algorithm: str = "dd",
    design: str = "constant-column",
    d: ArrayLike | None = None,
) -> Optimum:
    """The optimum for unchecked arrays theta, p, q (and d, if fixed) that broadcast together."""
    kind = Bernoulli if design == "bernoulli" else ConstantColumn
    thresholds = _comp if algorithm == "comp" else _dd
    arrays = np.broadcast_arrays(theta, p, q, 1.0 if d is None else d)
    thetas, ps, qs, density = (np.array(array, dtype=float) for array in arrays)

    def at(d: Floats) -> Optimum:
        return thresholds(kind(thetas, ps, qs, d))

    with np.errstate(all="ignore"):
        return at(best_density(lambda d: at(d).c, thetas.shape) if d is None else density)


def _comp(t: ConstantColumn | Bernoulli) -> Optimum:
    alpha = crossing(t.b1, t.b2, t.q, t.negative, INNER)
    return Optimum(t.d, alpha, 0 * alpha, {"b1": t.b1(alpha), "b2": t.b2(alpha)})


def _dd(t: ConstantColumn | Bernoulli) -> Optimum:
    # c2 and c4 as the crossings see them. On the Bernoulli design zeta trades one against the
    # other: c2 is least at zeta = theta, and the zeta that equates them gives a harmonic sum.
    def c2(alpha: Floats) -> Floats:
        return t.c2(alpha, t.theta) if isinstance(t, Bernoulli) else t.c2(alpha)

    def c4(alpha: Floats, beta: Floats) -> Floats:
        if isinstance(t, Bernoulli):
            return 1 / (1 / t.c2(alpha, 0) + 1 / t.c4(beta, 1))
        return t.c4(alpha, beta)

    # First each step alone. A term with room to spare then shows it, by being below c.
    lowest_beta = t.healthy_alone if isinstance(t, Bernoulli) else 0 * t.d
    balanced = alpha = crossing(t.c1, c2, t.q, t.negative, INNER)
    beta = crossing(lambda beta: c4(balanced, beta), t.c3, lowest_beta, t.infected_alone, INNER)

    # Where step two is the harder one, a lower alpha eases c4, until c1 has risen to meet it.
    harder = (t.c3(beta) > c2(alpha)) & (t.q > 0) & (beta > lowest_beta)
    if harder.any():

        def lowest_alpha(beta: Floats) -> Floats:
            c = t.c3(beta)
            return crossing(t.c1, lambda _: c, t.q, np.where(harder, t.negative, t.q), INNER)

        start = np.where(harder, lowest_beta, beta)
        eased = crossing(lambda beta: c4(lowest_alpha(beta), beta), t.c3, start, beta, OUTER)
        helps = t.c3(eased) < t.c3(beta) * (1 - 10 * OUTER)
        alpha, beta = np.where(helps, lowest_alpha(eased), alpha), np.where(helps, eased, beta)

    if isinstance(t, Bernoulli):
        zeta = np.minimum(t.theta, 1 / (1 + t.c4(beta, 1) / t.c2(alpha, 0)))
        second, fourth = t.c2(alpha, zeta), t.c4(beta, zeta)
    else:
        # With c4's indicator off, step two filters nothing and beta may as well be zero.
        zeta, beta = None, np.where(t.c4(alpha, beta) < t.c4(alpha, lowest_beta), beta, 0)
        second, fourth = t.c2(alpha), t.c4(alpha, beta)
    terms = {"c1": t.c1(alpha), "c2": second, "c3": t.c3(beta), "c4": fourth}
    return Optimum(t.d, alpha, beta, terms, zeta)

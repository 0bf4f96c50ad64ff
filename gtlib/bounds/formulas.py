"""The terms of the paper's min-max problems. They are written here and nowhere else.

Each term is the c at which one kind of error stops happening. Everything is elementwise on
NumPy arrays. A zero divergence gives an infinite term, so call these with NumPy's division
warnings off, as the solver does.
"""

import numpy as np
from scipy.special import rel_entr, xlog1py

from gtlib.checks import Floats


def kl(x: Floats, y: Floats) -> Floats:
    """KL(x || y) between two coins, equation (1.7); log1p keeps its digits when x is near y."""
    return np.maximum(rel_entr(x, y) + xlog1py(1 - x, (y - x) / (1 - y)), 0)


def poisson_kl(x: Floats, y: Floats) -> Floats:
    """The limit of (k/d) KL(xd/k || yd/k) as k grows: KL(x || y) + v(x, y) of Lemma E.3."""
    return np.maximum(rel_entr(x, y) + (y - x), 0)


class Terms:
    """What both designs share at one theta, channel and density: COMP's terms, c1 and c3."""

    divergence = staticmethod(kl)

    def __init__(self, theta: Floats, p: Floats, q: Floats, d: Floats) -> None:
        self.theta, self.p, self.q, self.d = theta, p, q, d
        empty, covered = np.exp(-d), -np.expm1(-d)  # a test holds no infected item, or some
        self.w = empty * p + covered * (1 - q)  # a test shows positive
        self.negative = empty * (1 - p) + covered * q  # 1 - w, without the cancellation
        self.infected_alone = empty * (1 - q)  # an infected item is alone in a positive test
        self.healthy_alone = empty * p  # a healthy item is
        # Union bounds run over k = (n/k)^(theta / (1 - theta)) items, or over all n.
        self.over_k = theta / (1 - theta) / d
        self.over_n = 1 / (1 - theta) / d

    def b1(self, alpha: Floats) -> Floats:
        """No infected item is cleared. With q = 0 none can be, whatever alpha > 0."""
        return np.where(self.q > 0, self.over_k / self.divergence(alpha, self.q), 0)

    def b2(self, alpha: Floats) -> Floats:
        """Every healthy item is cleared."""
        return self.over_n / self.divergence(alpha, self.negative)

    c1 = b1

    def c3(self, beta: Floats) -> Floats:
        """Every infected item is alone in enough positive tests."""
        return self.over_k / self.divergence(beta, self.infected_alone)


class ConstantColumn(Terms):
    """Theorems 2.1 and 2.2."""

    def c2(self, alpha: Floats) -> Floats:
        """Far fewer than k healthy items are left after step one."""
        return 1 / (self.d * kl(alpha, self.negative))

    def c4(self, alpha: Floats, beta: Floats) -> Floats:
        """No healthy item that is left passes step two. With p = 0 none can, whatever beta > 0."""
        one_minus_z = self.worst_negative_share(alpha, beta)
        z, ratio = 1 - one_minus_z, self.healthy_alone / self.w
        step_two = np.where(beta > z * ratio, z * kl(np.minimum(beta / z, 1), ratio), 0)
        term = self.over_n / (kl(one_minus_z, self.negative) + step_two)
        return np.where(self.healthy_alone > 0, term, 0)

    def worst_negative_share(self, alpha: Floats, beta: Floats) -> Floats:
        """1 - z at the maximum in c4.

        The exponent is convex in z. Left free, it is least when the 1 - beta other tests of the
        item show negative at their usual rate; z >= 1 - alpha cuts that off.
        """
        return np.minimum(alpha, (1 - beta) * self.negative / (1 - self.healthy_alone))


class Bernoulli(Terms):
    """Propositions E.1 and E.2 as k grows. Step one leaves n^zeta healthy items."""

    divergence = staticmethod(poisson_kl)

    def c2(self, alpha: Floats, zeta: Floats | float) -> Floats:
        return (1 - zeta) * self.over_n / poisson_kl(alpha, self.negative)

    def c4(self, beta: Floats, zeta: Floats | float) -> Floats:
        term = zeta * self.over_n / poisson_kl(beta, self.healthy_alone)
        return np.where((self.healthy_alone > 0) & (zeta > 0), term, 0)

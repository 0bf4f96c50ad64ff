"""What even the best decoder needs on the constant-column design. Notebook 15 derives it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtlib import checks
from gtlib.bounds import rate
from gtlib.bounds.arguments import numbers, plain
from gtlib.bounds.formulas import kl
from gtlib.bounds.search import best_density
from gtlib.bounds.swap import check_noise, swap_term
from gtlib.channel import Channel
from gtlib.checks import Floats


@dataclass(frozen=True)
class Limit:
    """The fewest tests for any decoder. Each value is a float, or an array shaped like theta.

    `terms` holds "information" and "swap" at the density d, and c is the larger. s is the
    parameter of the Chernoff bound behind "swap".
    """

    c: Any
    d: Any
    s: Any
    terms: dict[str, Any]

    @property
    def rate(self) -> Any:
        """Bits learned per test, 1 / (c log 2)."""
        return rate(self.c)


def limit(theta: ArrayLike, channel: Channel) -> Limit:
    """The c below which every decoder fails on the constant-column design, at any density.

        c = min over d of max(1 / I(d), min over s of (s + theta / (1 - theta)) / (-d log(1 - u)))
        u = e^-d (1 - (1 - q)^(1 - s) p^s - q^(1 - s) (1 - p)^s),  0 <= s <= 1

    I(d) is the information in one test. Below the second term, swapping an infected item for a
    healthy one is expected to explain the outcomes better than the truth does. This is a
    first-moment derivation with numerical evidence (notebook 15), not a theorem, and not the
    paper's. theta is a number or an array in (0, 1); p = 0 and q = 0 are exact limits.
    """
    checks.instance("channel", channel, Channel)
    thetas, p, q = numbers("theta", theta, 0, 1, "()"), channel.p, channel.q
    check_noise(p, q)

    def at(d: Floats) -> Limit:
        carried, (s, swap) = 1 / information(p, q, d), swap_term(thetas, p, q, d)
        terms = {"information": plain(carried), "swap": plain(swap)}
        return Limit(plain(np.maximum(carried, swap)), plain(d), plain(s), terms)

    with np.errstate(divide="ignore"):
        return at(best_density(lambda d: at(d).c, thetas.shape))


def information(p: float, q: float, d: Floats) -> Floats:
    """I(d) = h(w) - e^-d h(p) - (1 - e^-d) h(q), as a sum of divergences, which cannot cancel."""
    empty, covered = np.exp(-d), -np.expm1(-d)
    w, negative = empty * p + covered * (1 - q), empty * (1 - p) + covered * q
    return empty * kl(p + 0 * d, w) + covered * kl(q + 0 * d, negative)

"""The statements that rank one bound against another, on a grid.

Notebook 11 proves the two that the paper only conjectures.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gtlib import checks
from gtlib.bounds import binds
from gtlib.bounds.solver import solve
from gtlib.checks import Floats
from gtlib.claims.finding import Claim, Finding, Outcome
from gtlib.report import Row

SLACK = 1 + 1e-7  # the solver's stated accuracy
THETAS = [0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99]
NOISE = [0, 1e-9, 1e-5, 1e-3, 0.01, 0.02, *(np.arange(1, 20) / 20), 0.98]


def triangle(thetas: Sequence[float], noise: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """Flat arrays of every (theta, p, q) with p + q at most 0.99."""
    theta, p, q = np.meshgrid(thetas, noise, noise, indexing="ij")
    inside = p + q < 0.9901
    return theta[inside], p[inside], q[inside]


def maps(thetas: Sequence[float], steps: int) -> list[Row]:
    """Compute the share of tests that constant-column DD saves, on a grid of channels.

    Parameters
    ----------
    thetas : float or sequence of float
        The sparsities, each in (0, 1).
    steps : int
        The grid has p and q at the multiples of 1 / steps with p + q at most 0.99.

    Returns
    -------
    list of dict
        A row for each point, with theta, p, q, DD's bound c, saving_over_comp,
        saving_over_bernoulli, and the names of the terms that bind in the column binding.

    Raises
    ------
    ValueError
        If a sparsity is outside (0, 1), or steps is not a positive whole number.

    Examples
    --------
    >>> from gtlib.claims.comparisons import maps
    >>> noiseless = maps([0.5], steps=2)[0]
    >>> noiseless["saving_over_comp"], noiseless["binding"]
    (0.5, 'c2 c3')
    """
    thetas = [checks.real("theta", theta, 0, 1, "()") for theta in np.ravel(thetas).tolist()]
    steps = checks.whole("steps", steps, 1)
    theta, p, q = triangle(thetas, list(np.arange(steps) / steps))
    dd = solve(theta, p, q)
    c, comp, bernoulli = dd.c, solve(theta, p, q, "comp").c, solve(theta, p, q, "dd", "bernoulli").c
    return [
        {"theta": float(theta[i]), "p": float(p[i]), "q": float(q[i]), "c": float(c[i])}
        | {"saving_over_comp": round(float(1 - c[i] / comp[i]), 6) + 0.0}
        | {"saving_over_bernoulli": round(float(1 - c[i] / bernoulli[i]), 6)}
        | {"binding": " ".join(t for t, v in dd.terms.items() if binds(v[i], c[i]))}
        for i in range(len(c))
    ]


@cache
def grid() -> dict[str, Floats]:
    """theta, p, q, the four bounds and COMP's best d, at every point of the grid."""
    theta, p, q = triangle(THETAS, NOISE)
    comp = solve(theta, p, q, "comp")
    return {"theta": theta, "p": p, "q": q, "d": comp.d, "COMP": comp.c} | {
        "DD": solve(theta, p, q).c,
        "Bernoulli COMP": solve(theta, p, q, "comp", "bernoulli").c,
        "Bernoulli DD": solve(theta, p, q, "dd", "bernoulli").c,
    }


class Ranking(NamedTuple):
    """On these channels, the first bound is above `ratio` times the second."""

    more: str
    fewer: str
    channels: str
    ratio: float


def _ranks(ranking: Ranking) -> Outcome:
    at = grid()
    chosen = {
        "everywhere": at["p"] >= 0,
        "where exp(−d) p ≥ q at COMP's best d": np.exp(-at["d"]) * at["p"] >= at["q"],
        "for q = 0": (at["q"] == 0) & (at["p"] > 0),
        "for p = 0": (at["p"] == 0) & (at["q"] > 0),
    }[ranking.channels]
    ratios = (at[ranking.more] / at[ranking.fewer])[chosen]
    evidence = f"ratio {ratios.min():.3f} to {ratios.max():.3g} at {len(ratios):,} points"
    return bool(ratios.min() > ranking.ratio), evidence


def claims() -> Iterator[Claim]:
    for statement, more, sign, fewer, channels, too_much in [
        ("Proposition 2.13", "COMP", "≥", "DD", "where exp(−d) p ≥ q at COMP's best d", 0.001),
        ("Corollary 2.14", "COMP", "≥", "DD", "for q = 0", 0.001),
        ("Proposition 2.15", "Bernoulli COMP", "≥", "COMP", "everywhere", 0.05),
        ("Proposition 2.16", "Bernoulli DD", ">", "DD", "for p = 0", 0.3),
        ("Conjecture", "COMP", "≥", "DD", "everywhere", 0.001),
        ("Conjecture", "Bernoulli DD", ">", "DD", "everywhere", 0.05),
    ]:
        ranking = Ranking(more, fewer, channels, SLACK if sign == ">" else 1 / SLACK)
        wrong = {
            "reversed": ranking._replace(more=fewer, fewer=more),
            f"always by {too_much:.1%}": ranking._replace(ratio=1 + too_much),
        }
        yield Claim(statement, f"{more} {sign} {fewer} {channels}", _ranks, ranking, wrong)


def findings() -> Iterator[Finding]:
    return map(Claim.finding, claims())

"""Where a noisy success curve crosses its target, from a probit in log m.

The curve is Phi(z + (log m - crossing) / width), where Phi(z) is the target. Real curves follow a
probit only for a short stretch, so ours is held level beyond REACH widths on either side. A point
out there then says on which side of the crossing it lies, and cannot bend the fit. Some curves
level off below 1, so ours may have a ceiling too.

The fit weighs a grid of crossings and widths by their likelihood. Unlike a search for its maximum,
that also works for a curve so steep that each point had only failures or only successes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, ndtri

from gtlib.checks import Floats

REACH = 0.8
HEADROOM = np.array([0.25, 0.5, 1])  # the ceilings tried, between the target and 1


class Fit(NamedTuple):
    edges: Floats  # of the grid's cells, in log m
    below: Floats  # the weight of the crossings below each edge, from 0 to 1
    width: float

    def quantile(self, share: ArrayLike) -> Floats:
        """The log m below which the crossing lies with this weight."""
        return np.asarray(np.interp(np.asarray(share), self.below, self.edges))


def fit(logs: Floats, wins: Floats, trials: Floats, target: float, rough_width: float) -> Fit:
    """From the successes at each log m, in ascending order, and the width to a factor of 8."""
    # The grid is finest where the points are densest, and goes on beyond them.
    knots = np.concatenate([[logs[0] - 0.5], logs, [logs[-1] + 0.5]])
    edges = np.interp(np.linspace(0, len(knots) - 1, 101), np.arange(len(knots)), knots)
    crossings, widths = (edges[1:] + edges[:-1]) / 2, rough_width * np.geomspace(1 / 8, 8, 33)
    distances = (logs - crossings[:, None, None]) / widths[:, None]
    chances = np.array([_curve(distances, target, target + (1 - target) * h) for h in HEADROOM])
    log_likelihood = np.log(chances) @ wins + np.log1p(-chances) @ (trials - wins)

    best = np.unravel_index(log_likelihood.argmax(), log_likelihood.shape)
    near = np.abs(distances[best[1:]]) < REACH
    log_likelihood /= _scatter(wins[near], trials[near], chances[best][near])
    weights = np.exp(log_likelihood - log_likelihood.max()).sum(axis=0) * np.diff(edges)[:, None]
    weights /= weights.sum()
    below = np.concatenate([[0], weights.sum(axis=1).cumsum()])
    return Fit(edges, below, float(np.exp(weights.sum(axis=0) @ np.log(widths))))


def _curve(distances: Floats, target: float, ceiling: float) -> Floats:
    """The success rate so many widths from the crossing. Each ceiling has the same slope there."""
    z, own_z = ndtri(target), ndtri(target / ceiling)
    stretch = np.exp((own_z**2 - z**2) / 2) / ceiling
    return (ceiling * ndtr(own_z + stretch * distances)).clip(ndtr(z - REACH), ndtr(z + REACH))


def _scatter(wins: Floats, trials: Floats, chances: Floats) -> float:
    """Finney's heterogeneity factor: how much more the points scatter than chance explains.

    Rounding delta and the thresholds makes a curve jagged, and the interval must then be wider.
    """
    freedom = len(wins) - 2
    squares = float(((wins - trials * chances) ** 2 / (trials * chances * (1 - chances))).sum())
    return squares / freedom if freedom > 0 and chdtrc(freedom, squares) < 0.05 else 1.0

"""The bounds against theta as polygons, which the explorer's page has only to read off.

A polygon gives log c against the log odds of theta. That is nearly straight, but for a few kinks
where another term starts to bind.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

import gtlib
from gtlib.bounds.solver import solve
from gtlib.checks import Bools, Floats

METHODS = ["COMP", "DD", "clean-up", "limit", "converse"]
LEAST_THETA = 0.001  # gtlib is tested from here to 1 - LEAST_THETA
PLACES = np.arange(2049)  # where a polygon may have a corner
THETAS = expit(np.linspace(logit(LEAST_THETA), logit(1 - LEAST_THETA), len(PLACES)))
UNIT = 1e-4  # of log c

STRIDE = 16  # places between the first samples
SHARP = 0.004  # a second difference. Below it, a chord misses the curve by about half as much.
TOLERANCE = 0.001  # how far a polygon may miss a sample


def polygons(sensitivity: float, specificities: Sequence[float]) -> list[dict[str, list[int]]]:
    """Each method's polygon, for each of the assays."""
    channels = [gtlib.Channel.from_assay(sensitivity, value) for value in specificities]
    found = {method: samples(method, channels) for method in METHODS}
    return [
        {method: packed(*corners(found[method][i])) for method in METHODS}
        for i in range(len(channels))
    ]


def samples(method: str, channels: list[gtlib.Channel]) -> Floats:
    """log c by channel and place: on a coarse grid and around each sharp bend, and else NaN."""
    values = np.full((len(channels), len(PLACES)), np.nan)
    wanted = np.tile(PLACES % STRIDE == 0, (len(channels), 1))
    values[wanted] = np.log(constants(method, channels, wanted))

    wanted[:] = False
    for row, bend in np.argwhere(np.abs(np.diff(values[:, ::STRIDE], 2)) > SHARP):
        wanted[row, bend * STRIDE : (bend + 2) * STRIDE] = True
    if wanted.any():
        values[wanted] = np.log(constants(method, channels, wanted))
    return values


def constants(method: str, channels: list[gtlib.Channel], wanted: Bools) -> Floats:
    """c at the wanted places of each channel in turn."""
    if method in ("COMP", "DD"):  # four times as fast as a call of `bound` for each channel
        rows, places = np.nonzero(wanted)
        p, q = np.array([(channel.p, channel.q) for channel in channels])[rows].T
        return solve(THETAS[places], p, q, method.lower()).c
    curve = {
        "clean-up": lambda theta, channel: gtlib.bound(theta, channel, "cleanup").c,
        "limit": lambda theta, channel: gtlib.limit(theta, channel).c,
        "converse": lambda theta, channel: np.full_like(theta, gtlib.converse(channel)),
    }[method]
    pairs = zip(wanted, channels, strict=True)
    return np.concatenate([curve(THETAS[row], channel) for row, channel in pairs if row.any()])


def corners(sampled: Floats) -> tuple[Floats, Floats]:
    """Start from one chord, and add the sample that is farthest off until all are close."""
    known = ~np.isnan(sampled)
    places, values = PLACES[known], sampled[known]
    kept = np.isin(places, places[[0, -1]])
    while True:
        misses = np.abs(np.interp(places, places[kept], values[kept]) - values)
        if misses.max() <= TOLERANCE:
            return places[kept], values[kept]
        kept[misses.argmax()] = True


def packed(places: Floats, values: Floats) -> list[int]:
    """The steps from (0, 0) through the corners, in places and units by turns."""
    points = np.column_stack([places, np.round(values / UNIT)]).astype(int)
    return np.diff(points, axis=0, prepend=0).ravel().tolist()

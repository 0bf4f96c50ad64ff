"""What `bound`, `terms` and `limit` take and return: numbers, or arrays of them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gtlib import checks
from gtlib.channel import Channel, check_pq
from gtlib.checks import Floats

# A result holds floats for a single theta, and arrays for an array of them.
Value = TypeVar("Value", float, Floats)

DENSITY_RANGE = (1e-6, 100)  # outside, 1 - exp(-d) or exp(-d) is lost in rounding


def check_model(
    channel: Channel, algorithm: str, design: str, algorithms: tuple[str, ...] = ("comp", "dd")
) -> None:
    check_pq(channel)
    checks.one_of("algorithm", algorithm, algorithms)
    checks.one_of("design", design, checks.DESIGNS)


def numbers(name: str, values: ArrayLike, low: float, high: float, ends: str = "[]") -> Floats:
    """`checks.real` for a number or an array of them."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        allowed = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
        given = checks.shown(values)
        raise TypeError(f"{name} must be a number in {allowed} or an array of them, got {given}")
    for extreme in (array.min(), array.max()) if array.size else ():
        checks.real(name, extreme, low, high, ends)
    return array.astype(float)


def plain(values: Any) -> Any:
    """A float in place of an array without axes."""
    return values if values is None or np.ndim(values) else float(values)

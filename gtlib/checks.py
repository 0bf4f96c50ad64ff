"""Argument checks. Every error names the argument, its value and what is allowed."""

import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Seed = np.random.Generator | int

DESIGNS = ("constant-column", "bernoulli")
LARGEST = 10**300  # what a count may be at most, so that it always has a float
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Escape the characters that a terminal would obey instead of showing."""
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(error: BaseException) -> str:
    """An error as the one sentence that a command or a notebook shows."""
    cause = str(error)
    if isinstance(error, OSError) and error.filename and error.strerror:
        cause = f"{error.filename}: {error.strerror}"
    return printable(" ".join(cause.split()))


def shown(value: Any) -> str:
    """A value for a message, on one line and of bounded length."""
    if isinstance(value, int) and abs(value) >= 10**30:
        return f"{Decimal(value):.3e}"  # str refuses thousands of digits
    text = " ".join((str(value) if isinstance(value, Real) else repr(value)).split())
    return text if len(text) <= 200 else f"{text[:200]}..."


def has_stable_repr(value: Any) -> bool:
    """Whether its repr is the same in every run, which a memory address is not."""
    return " at 0x" not in repr(value)


def label(part: Any) -> str:
    """A name for a user's channel or decoder, which is the same in every run."""
    if "__repr__" in vars(type(part)) and has_stable_repr(part):
        return shown(part)
    return with_settings(type(part).__name__, getattr(part, "__dict__", {}))


def with_settings(name: str, settings: dict[str, Any]) -> str:
    """The name, followed by those settings that are numbers or text."""
    plain = [f"{k}={v!r}" for k, v in settings.items() if isinstance(v, int | float | str)]
    return f"{name}({', '.join(plain)})" if plain else name


def real(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """Return `value` as a float in the interval from low to high; `ends` gives its brackets."""
    allowed = f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{allowed}, got {shown(value)}")
    try:
        number = float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except OverflowError:
        number = math.nan
    above = number >= low if ends[0] == "[" else number > low
    below = number <= high if ends[1] == "]" else number < high
    if not (above and below):
        raise ValueError(f"{allowed}, got {shown(value)}")
    return number


def whole(name: str, value: Any, low: int, high: float = LARGEST) -> int:
    """Return `value` as an int from low to high. A float such as 1e12 counts if it is whole."""
    span = f"at least {low:,}" if high > 1e30 else f"from {low:,} to {int(high):,}"
    allowed = f"{name} must be a whole number, {span}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{allowed}, got {shown(value)}")
    number: Any = value
    if not -math.inf < number < math.inf or int(number) != number or int(number) < low:
        raise ValueError(f"{allowed}, got {shown(value)}")
    if int(number) > high:
        top = f" and at most {shown(high)}" if high > 1e30 else ""
        raise ValueError(f"{allowed}{top}, got {shown(value)}")
    return int(number)


def seed(value: Any, name: str = "seed") -> int:
    """A seed is never used as a float, so it may be as long as Python will print."""
    return whole(name, value, 0, 10**4000)


def one_of(name: str, value: Any, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {choices}, got {shown(value)}")


def instance(name: str, value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a gtlib.{kind.__name__}, got {shown(value)}")


def list_of(name: str, values: Any, kind: type) -> list[Any]:
    if not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of gtlib.{kind.__name__}, got {shown(values)}")
    listed = list(values)
    for value in listed:
        instance(f"each of {name}", value, kind)
    return listed


def flags(name: str, values: ArrayLike, length: int, each: str) -> Bools:
    """Return `values` as a boolean vector with one entry for each test or item."""
    array = np.asarray(values)
    if array.shape != (length,):
        raise ValueError(
            f"{name} must have one entry per {each}, shape ({length},), got shape {array.shape}"
        )
    zeros_and_ones(name, array)
    return array.astype(bool, copy=False)


def zeros_and_ones(name: str, array: NDArray[Any]) -> None:
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold only 0 and 1, got entries of type {array.dtype}")
    if array.dtype != bool and (wrong := (array != 0) & (array != 1)).any():
        raise ValueError(f"{name} must hold only 0 and 1, got {array[wrong][0]}")


def generator(rng: Seed) -> np.random.Generator:
    if isinstance(rng, np.random.Generator):
        return rng
    return np.random.default_rng(seed(rng, "rng, unless a numpy.random.Generator,"))

"""Compiled inner loops. They check nothing, and load on first use: Numba is slow to import."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Numba's cache notices an edit to a function's own file, but not to a file that it calls into.
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile without the GIL, so that threads use all cores, and cache the result on disk.

    Numba caches beside the source or, in a read-only install, in the user's cache folder.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "forceinline": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither is writable: compile in each process
        return numba.njit(function, **options)

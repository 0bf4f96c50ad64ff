"""Compiled inner loops. They check nothing, and load on first use: Numba is slow to import.

A first run waits for the compiler, and NumPy's functions are slow to compile. So the kernels that
`gtlib plan` needs are plain loops, and a Python function beside each one allocates its arrays.
"""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

# Numba's cache notices an edit to a function's own file, but not to a file that it calls into.
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
}

# For a function that only kernels call. It needs no entry from Python, so it compiles sooner.
subroutine: Any = register_jitable(**_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile without the GIL, so that threads use all cores, and cache the result on disk.

    Numba caches beside the source or, in a read-only install, in the user's cache folder.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled: Any = numba.njit(function, **_OPTIONS)
    # If neither folder is writable, or a newer Numba has changed the private classes that Cache
    # builds on, each process compiles for itself.
    with suppress(Exception):
        from gtlib.kernels.cache import Cache

        compiled._cache = Cache(function)
    return compiled


class _Announcer(event.Listener):
    """Logs each kernel that has to be compiled, so that a command can explain the wait."""

    def on_start(self, compilation: Any) -> None:
        function = compilation.data["dispatcher"].py_func
        module = function.__module__ or ""
        # The graph's kernels compile in a moment, and run while input may still be refused.
        if module.startswith("gtlib.kernels.") and module != "gtlib.kernels.graph":
            logging.getLogger(__name__).debug("compiling %s", function.__name__)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

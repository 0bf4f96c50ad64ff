"""Numba's cache on disk, made harmless: it only saves time, so no fault in it may stop a run."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


class _WithChecksum(caching.CompileResultCacheImpl):
    """Damaged machine code would otherwise be run."""

    def reduce(self, compiled: Any) -> tuple[bytes, int]:
        data = serialize.dumps(super().reduce(compiled))
        return data, zlib.crc32(data)

    def rebuild(self, context: Any, saved: tuple[bytes, int]) -> Any:
        data, checksum = saved
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(data))


class Cache(caching.FunctionCache):
    _impl_class = _WithChecksum

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise any of them
            self._forget()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:  # such as a full disk
            self._forget()  # the index is written first, and may now point to older code

    def _forget(self) -> None:
        with suppress(OSError, AttributeError):
            Path(self._cache_file._index_path).unlink()

"""Keeping machine code on disk. Any fault in the cache only causes a new compilation."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """numba's cache of one function, in which a failure to load or to save is a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            sig, target_context = arguments
            return super().load_overload(sig, _AsItIs(target_context), **keywords)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **keywords)


class _CheckedFiles(IndexDataCacheFile):
    """An index and its data files. A damaged one counts as absent, and so is written anew."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # After a race, or a disk that filled up, the index may name the code of another entry.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> dict[Any, str]:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            saved = Path(self._data_path(name)).read_bytes()
            if saved[:4] == self._checksum(name, saved[4:]):
                return pickle.loads(saved[4:])
        return None

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._checksum(name, content) + content)

    def _checksum(self, name: str, content: bytes) -> bytes:
        """Compute a checksum that also changes with the file's name, the version of numba and the
        source file.
        """
        origin = ascii((name, numba.__version__, self._source_stamp)).encode()
        return zlib.crc32(content, zlib.crc32(origin)).to_bytes(4)


class _AsItIs:
    """numba's target context, without the `refresh` that imports all that a compiler needs.

    That `refresh` imports scipy.linalg and more, so leaving it out halves the start of a short run.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        """Kernels call nothing in numba's runtime, so loading them needs none of it."""

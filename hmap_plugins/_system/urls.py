"""Paths of inputs, which may be the URLs of any file system that fsspec knows."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hmap_plugins._system.libraries import require

_URL = re.compile(r"[A-Za-z][\w+.-]+(://|::)")  # A drive's letter is too short to match.
_LOCAL = re.compile(r"(?i)file://(localhost(?=/))?(/(?=[A-Z]:))?")


def input_path(given: str | os.PathLike[str]) -> Path:
    """Give the path of a file or folder that is to be read."""
    if not isinstance(given, str) or not _URL.match(given) or os.path.exists(given):
        return given if isinstance(given, Path) else Path(given)
    return Path(given[local.end() :]) if (local := _LOCAL.match(given)) else Url(given)


class Url(type(Path())):  # type: ignore[misc]
    """A URL with as much of a `Path` as the readers need, so that they need not know of it."""

    def __str__(self) -> str:
        return re.sub(r"(?<=\w\w):/", "://", super().__str__().replace(os.sep, "/"))

    def absolute(self) -> "Url":
        return self

    def stat(self, **_: Any) -> os.stat_result:
        system, name = self._located()
        if not system.exists(name):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(self))
        about = system.info(name)
        kind = stat.S_IFDIR if about["type"] == "directory" else stat.S_IFREG
        return os.stat_result((kind, 0, 0, 1, 0, 0, about["size"] or 0, 0, 0, 0))

    def exists(self, **_: Any) -> bool:
        system, name = self._located()
        return bool(system.exists(name))

    def is_dir(self, **_: Any) -> bool:
        system, name = self._located()
        return bool(system.isdir(name))

    def iterdir(self) -> Iterator["Url"]:
        system, name = self._located()
        found = {it.rstrip("/") for it in system.ls(name, detail=False)} - {name.rstrip("/")}
        return (self / it.rpartition("/")[2] for it in found)

    def read_bytes(self) -> bytes:
        system, name = self._located()
        return bytes(system.cat_file(name))

    def _located(self) -> tuple[Any, str]:
        return require("fsspec", "hmap-plugins[dask]").core.url_to_fs(str(self))

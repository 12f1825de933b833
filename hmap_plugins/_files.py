"""Reading and writing files through the plugins."""

from __future__ import annotations

import os
from typing import Any

from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network


def read(path: str | os.PathLike[str], **options: Any) -> Network:
    raise NotImplementedError


def load(path: str | os.PathLike[str]) -> Hierarchy:
    raise NotImplementedError


def write(hierarchy: Hierarchy, path: str | os.PathLike[str], **options: Any) -> None:
    raise NotImplementedError

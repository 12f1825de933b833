"""Writing pictures: PNG, SVG and PDF with matplotlib, and a web page without it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from hmap_plugins._hookspecs import hookimpl
from hmap_plugins._plugins import require

if TYPE_CHECKING:
    from hmap_plugins._hierarchy import Hierarchy

_IMAGES = (".png", ".svg", ".pdf")


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"writes": [*_IMAGES, ".html"]}


@hookimpl
def hmap_writer(path: Path) -> Callable[[Hierarchy, BinaryIO], None] | None:
    suffix = path.suffix.lower()
    if suffix == ".html":
        from hmap_plugins._pictures._page import write_page

        return partial(write_page, title=path.stem)
    if suffix in _IMAGES:
        require("matplotlib", "plot")
        from hmap_plugins._pictures._figure import write_image

        return partial(write_image, kind=suffix[1:])
    return None

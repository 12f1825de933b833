"""The hooks for pictures. They load with every run, so each imports its picture only on use."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, BinaryIO

from hmap_plugins import hookimpl

if TYPE_CHECKING:
    from hmap_plugins import Hierarchy

_IMAGES = (".png", ".svg", ".pdf")
_KINDS = ("bars", "map", "layers")


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"writes": [*_IMAGES, ".html"], "draws": list(_KINDS)}


@hookimpl
def hmap_writer(path: Path) -> Callable[[Hierarchy, BinaryIO], None] | None:
    suffix = path.suffix.lower()
    if suffix == ".html":
        from hmap_pictures._html import write_page

        return partial(write_page, title=path.stem)
    if suffix in _IMAGES:
        return partial(_figure().write_image, kind=suffix[1:])
    return None


@hookimpl
def hmap_plotter(kind: str | None) -> Callable[..., Any] | None:
    return partial(_figure().draw, kind) if kind in (None, *_KINDS) else None


@hookimpl
def hmap_repr_html(hierarchy: Hierarchy) -> str:
    from hmap_pictures._html import table

    return table(hierarchy)


def _figure() -> ModuleType:
    from hmap_plugins.plugin import require

    require("matplotlib", "hmap-plugins[plot]")
    from hmap_pictures import _figure as figure

    return figure

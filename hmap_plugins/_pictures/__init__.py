"""Pictures of a hierarchy. This package loads with every run, so it imports only on use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hmap_plugins._plugins import require

if TYPE_CHECKING:
    from hmap_plugins._hierarchy import Hierarchy

__all__ = ["notebook_table", "plot"]


def plot(
    hierarchy: Hierarchy,
    kind: str | None = None,
    *,
    path: Sequence[int] = (),
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw in `ax` or in a new pyplot figure. Returns the axes, or a pair for both kinds."""
    require("matplotlib", "plot")
    from hmap_plugins._pictures._figure import draw

    return draw(hierarchy, kind, path, ax, style)


def notebook_table(hierarchy: Hierarchy) -> str:
    """The largest top modules as an HTML table."""
    from hmap_plugins._pictures._notebook import table

    return table(hierarchy)

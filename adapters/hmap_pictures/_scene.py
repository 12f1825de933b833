"""The module that a figure shows, and the style that it is shown in."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import is_color_like, to_rgb

from hmap_pictures._outline import PALETTE, SEPARATOR, Outline, Piece, counted, headline
from hmap_plugins import Hierarchy

WEAK_HATCH = "////"
_GREY = "#d9d9d9"
_MOST_SUGGESTED = 24  # Further groups would be too small to read.
# A child with under this share of the largest child's weight would be too small to see.
_LEAST_SHARE = 0.002


class Style(NamedTuple):
    """The keyword arguments of `Hierarchy.plot`."""

    max_modules: int = 12
    max_links: int = 30
    max_levels: int = 4
    font_size: float = 8
    colors: Sequence[Any] = PALETTE
    n_clusters: Any = None


class Scene:
    """A module with its largest children.

    If only one child would show, the scene shows the inside of that child instead.
    """

    def __init__(self, hierarchy: Hierarchy, path: Sequence[int], style: Mapping[str, Any]) -> None:
        self.style, self._given, self._part = _checked(style), hierarchy, bool(path)
        groups = self.style.n_clusters
        self.is_cut = groups is not None
        if self.is_cut and path:
            raise ValueError("n_clusters cuts the whole hierarchy; give no path with it")
        shown = hierarchy.regrouped(groups) if self.is_cut else hierarchy
        if self.is_cut and "max_modules" not in style:
            count = groups if groups != "auto" else min(shown.labels().max() + 1, _MOST_SUGGESTED)
            self.style = self.style._replace(max_modules=int(count))
        self._look_at(shown, path)
        if "n_clusters" not in style and not path and self._is_mostly_other():
            with suppress(ValueError):  # The hierarchy's file did not hold the links.
                self._look_at(hierarchy.regrouped(self.style.max_modules), path)
                self.is_cut = True

    def _is_mostly_other(self) -> bool:
        """Whether "other" would hold most of the flow, so that a cut is better.

        A cut is not better if it would hide the modules' support or names, or the groups that were
        asked for. Nor is it if no link joins the modules.
        """
        record = self.outline.record
        are_linked = record.exit_flow is not None and record.exit_flow.any()
        is_asked = not {"n_clusters", "resolution", "min_size", "max_size"}.isdisjoint(
            record.recipe or ()
        )
        is_own = record.stability or record.module_names or is_asked
        if self.noun == "node" or is_own or not are_linked or self.style.max_modules < 2:
            return False
        return sum(piece.weight for piece in self.pieces if piece.gathered) > self.weight / 2

    def _look_at(self, hierarchy: Hierarchy, path: Sequence[int]) -> None:
        self.outline = outline = Outline(hierarchy)
        self.path, self.module = tuple(path), 0
        for position in path:
            self.module = outline.tree.children(self.module)[position]
        self.pieces = self._pieces()
        while self.pieces and (first := self.pieces[0]).module is not None and first.size > 1:
            if sum(piece.weight for piece in self.pieces[1:]) > _LEAST_SHARE * first.weight:
                break
            self.path, self.module = (*self.path, first.key), first.module
            self.pieces = self._pieces()
        self.has_flow = bool(outline.flow[self.module] > 0)
        weights = outline.flow if self.has_flow else outline.size
        self.weight, self.whole = float(weights[self.module]), float(weights[0])
        self.noun = "module" if outline.tree.children(self.module) else "node"
        self.measure = "flow" if self.has_flow else "nodes"

    def title(self) -> str:
        """What is shown, in one line."""
        size = self.outline.nodes_in([self.module])
        if not self._part:
            inside = f"; inside module {self.path}" if self.path else ""
            cut = f"; cut into {counted(len(self.outline.tree.children(0)), 'group')}"
            return headline(self._given) + (cut if self.is_cut else inside)
        names = SEPARATOR.join(self.outline.names(self.module))
        return f"Module {self.path}, {counted(size, 'node')}: {names}"

    def colour(self, piece: Piece, rank: int, paler: float = 0.0) -> tuple[float, float, float]:
        """The colour of a piece in the child of a rank, mixed with a share of white."""
        colors = self.style.colors
        base = np.array(to_rgb(_GREY if piece.gathered else colors[rank % len(colors)]))
        return tuple(base + (1 - base) * paler)

    def _pieces(self) -> list[Piece]:
        largest = self.outline.pieces(self.module, 1)
        least = _LEAST_SHARE * largest[0].weight if largest else 0.0
        return self.outline.pieces(self.module, self.style.max_modules, least)


def _checked(given: Mapping[str, Any]) -> Style:
    for name in given.keys() - Style._fields:
        raise TypeError(f"plot has no option {name!r}; its styles are {', '.join(Style._fields)}")
    style = Style(**given)
    counts = {"max_modules": 1, "max_levels": 1, "max_links": 0}
    if style.n_clusters not in ("auto", None):
        counts["n_clusters"] = 1
    for name, least in counts.items():
        if isinstance(count := getattr(style, name), bool) or not isinstance(count, Integral):
            raise TypeError(f"{name} must be a whole number, got {count!r}")
        if int(count) < least:
            raise ValueError(f"{name} must be at least {least}, got {count}")
    if not isinstance(style.font_size, Real) or not 1 <= float(style.font_size) <= 100:
        raise ValueError(f"font_size must be from 1 to 100 points, got {style.font_size!r}")
    colors = style.colors
    if isinstance(colors, str) or not np.iterable(colors) or not len(colors):
        raise ValueError(f"colors must be a list of one or more colours, got {colors!r}")
    for colour in colors:
        if not is_color_like(colour):
            raise ValueError(f"colors has {colour!r}, which is not a matplotlib colour")
    return style

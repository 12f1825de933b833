"""Putting the bars and the map on a figure, and the figure in a file."""

from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

import matplotlib
from matplotlib.figure import Figure

from hmap_pictures._bars import bar_rows, draw_bars, draw_layers, has_layers
from hmap_pictures._flow_map import draw_map
from hmap_pictures._scene import Scene
from hmap_pictures._text import TextLine, Typesetter, missing_glyphs_ignored, without_font
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import warn

_PAINTERS = {"bars": draw_bars, "map": draw_map, "layers": draw_layers}
_USUAL = ["bars", "map"]
_WIDTH, _MARGIN, _HEIGHTS = 640, 10, {"map": 370, "layers": 200}  # These sizes are in points.
# Text stays text that can be searched and edited, and one hierarchy always gives one file.
_FILE_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "0"}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(
    kind: str | None, hierarchy: Hierarchy, /, *, path: Sequence[int], ax: Any, **style: Any
) -> Any:
    """Draw in `ax` or in a new pyplot figure. Returns the axes, or a pair for both kinds."""
    scene, kinds = Scene(hierarchy, path, style), [kind] if kind else _USUAL
    if kind == "layers" and not has_layers(scene):
        raise ValueError("this hierarchy has no layers to draw")
    if ax is None:
        from matplotlib import pyplot

        axes = _new_axes(scene, kinds, pyplot.figure)
    else:
        axes = _given_axes(scene, kinds, ax)
    _paint(scene, kinds, axes)
    return axes[0] if kind else tuple(axes)


def write_image(hierarchy: Hierarchy, stream: BinaryIO, kind: str) -> None:
    """Write the pictures as "png", "svg" or "pdf". This needs no pyplot and no screen."""
    scene = Scene(hierarchy, (), {})
    kinds = [*_USUAL, "layers"] if has_layers(scene) else _USUAL
    axes = _new_axes(scene, kinds, Figure)
    _paint(scene, kinds, axes)
    with matplotlib.rc_context(_FILE_SETTINGS), missing_glyphs_ignored():
        axes[0].figure.savefig(stream, format=kind, dpi=200, metadata=_UNDATED.get(kind))
    missing = without_font("".join(label.get_text() for ax in axes for label in ax.texts))
    if missing and kind != "svg":
        warn(
            f"no installed font has the letters {missing[:10]!r}, so the picture shows boxes for "
            "them; install a font that has them, or write .svg or .html"
        )


def _heights(scene: Scene, kinds: list[str]) -> list[float]:
    """The height in points that each picture would like, with room for a title above it."""
    size = scene.style.font_size
    rows = len(bar_rows(scene)) if scene.pieces else 1
    return [2.6 * size + _HEIGHTS.get(kind, 3.7 * size * rows) for kind in kinds]


def _new_axes(scene: Scene, kinds: list[str], new_figure: Callable[..., Figure]) -> list[Any]:
    heights = _heights(scene, kinds)
    width, height = _WIDTH + 2 * _MARGIN, sum(heights) + 2 * _MARGIN
    figure = new_figure(figsize=(width / 72, height / 72), layout="none", facecolor="white")
    x, y = _MARGIN / width, _MARGIN / height
    grid = figure.add_gridspec(
        len(kinds), left=x, right=1 - x, bottom=y, top=1 - y, hspace=0, height_ratios=heights
    )
    return [figure.add_subplot(grid[row]) for row in range(len(kinds))]


def _given_axes(scene: Scene, kinds: list[str], ax: Any) -> list[Any]:
    if not isinstance(ax, matplotlib.axes.Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {ax!r}")
    ax.set_axis_off()
    figure: Any = ax.figure.figure  # The whole figure, if the axes are in a subfigure.
    if engine := figure.get_layout_engine():
        engine.execute(figure)  # Labels are fitted to the size that the axes will have.
    if len(kinds) == 1:
        return [ax]
    heights = _heights(scene, kinds)
    cut = heights[1] / sum(heights)
    return [ax.inset_axes((0, cut, 1, 1 - cut)), ax.inset_axes((0, 0, 1, cut))]


def _paint(scene: Scene, kinds: list[str], axes: list[Any]) -> None:
    for kind, ax in zip(kinds, axes, strict=True):
        width, height = ax.bbox.size * 72 / ax.figure.dpi
        ax.set(xlim=(0, width), ylim=(0, height))
        ax.set_axis_off()
        text = Typesetter(ax, scene.style.font_size)
        title = text.shortened(TextLine(scene.title(), bold=True), width)
        room = 2 * text.leading if height > 3 * text.leading else 0
        if title and room and ax is axes[0]:
            text.write([title], 0, height - 0.75 * text.leading, "left")
        if scene.pieces:
            _PAINTERS[kind](scene, text, width, height - room)
        if kind == "map":
            ax.set_aspect("equal")

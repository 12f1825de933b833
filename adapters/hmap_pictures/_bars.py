"""Figures of bars: the paper's Figure 2, with a row for each level, and a stack for each layer."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from hmap_pictures._outline import SEPARATOR, Piece, counted, percent
from hmap_pictures._scene import WEAK_HATCH, Scene
from hmap_pictures._text import MUTED, TextLine, Typesetter

# Submodules that would take under this share of the width are gathered into one bar.
_NARROWEST = 0.003
_EMPTIEST = 0.03  # A row is drawn only if its bars cover this share of it.
_PADDING = 2.0

_LEGEND = 0.22  # The legend takes this share of the width.
# Integer layers keep their gaps, unless that takes more slots than this for each layer.
_MOST_SLOTS = 10
_RULE = {"color": "#c8c8c8", "linewidth": 0.5, "zorder": 0}


class Bar(NamedTuple):
    """A piece, the weight to its left, and the rank of its ancestor in the first row."""

    piece: Piece
    left: float
    rank: int


def bar_rows(scene: Scene) -> list[list[Bar]]:
    """The bars of each level, down to the last that has something to show."""
    rows = [[bar._replace(rank=rank) for rank, bar in enumerate(_side_by_side(scene.pieces, 0, 0))]]
    least = _NARROWEST * scene.weight
    while len(rows) < scene.style.max_levels:
        row = [
            bar
            for piece, left, rank in rows[-1]
            if piece.module is not None and piece.submodules and piece.weight > 0
            for bar in _side_by_side(
                scene.outline.pieces(piece.module, piece.submodules, least), left, rank
            )
        ]
        if (
            sum(bar.piece.weight for bar in row if not bar.piece.gathered)
            < _EMPTIEST * scene.weight
        ):
            break
        rows.append(row)
    return rows


def draw_bars(scene: Scene, text: Typesetter, width: float, height: float) -> None:
    """Draw the bars in axes whose width and height are given in points."""
    rows, captions = bar_rows(scene), _captions(scene)
    margin = max(text.extent(caption)[0] for caption in captions[: len(rows)]) + text.size
    margin = margin if margin < width / 3 else 0.0
    scale, step = (width - margin) / scene.weight, min(height / len(rows), 6 * text.leading)
    for level, row in enumerate(rows):
        middle, tall = height - step * (level + 0.5), step * 0.94
        if margin and text.extent(captions[level])[1] <= step:
            text.write(captions[level], margin - text.size, middle, "right")
        for piece, left, rank in row:
            x, wide = margin + left * scale, piece.weight * scale
            paler = 0.45 if piece.gathered and level else 0.7 * (1 - 0.62**level)
            box = Rectangle((x, middle - tall / 2), wide, tall, edgecolor="white", linewidth=0.6)
            box.set_facecolor(scene.colour(piece, rank, paler))
            box.set_hatch(WEAK_HATCH if piece.is_weak else "")
            text.ax.add_patch(box)
            lines = _label(scene, piece, text, wide - 2 * _PADDING, int(tall // text.leading))
            text.write(lines, x + wide / 2, middle)


def _side_by_side(pieces: list[Piece], left: float, rank: int) -> list[Bar]:
    lefts = np.cumsum([left, *(piece.weight for piece in pieces[:-1])]).tolist()
    return [Bar(piece, left, rank) for piece, left in zip(pieces, lefts, strict=True)]


def _captions(scene: Scene) -> list[list[TextLine]]:
    """Give each row's level, and the number of its modules, whether or not they are drawn."""
    tree, depth = scene.outline.tree, len(scene.path)
    if scene.noun == "node":
        return [[TextLine(counted(scene.outline.size[scene.module], "node"), colour=MUTED)]]
    counts = np.bincount(tree.depths()[tree.ancestors(depth) == scene.module])[depth + 1 :].tolist()
    captions = [(f"level {at}", counted(count, "module")) for at, count in enumerate(counts, depth)]
    if scene.is_cut:  # The rows of a cut are not the hierarchy's levels.
        captions = [
            ("cut", counted(counts[0], "group")),
            *(("inside", it) for _, it in captions[1:]),
        ]
    return [[TextLine(name), TextLine(size, colour=MUTED)] for name, size in captions]


def _label(scene: Scene, piece: Piece, text: Typesetter, room: float, most: int) -> list[TextLine]:
    """Make a bar's label from as much of its name, share and number of submodules as fits."""
    if room < text.size / 2:
        return []
    names = [SEPARATOR.join(piece.names[:count]) for count in (2, 1)]
    name = _first_to_fit([TextLine(name) for name in names], text, room)
    name = name or text.shortened(TextLine(piece.names[0]), room, least=5)
    share = percent(piece.weight / scene.whole)
    if count := piece.submodules or piece.gathered:
        parts = counted(count, scene.noun if piece.gathered else "submodule")
        figures = [f"{share}, {parts}", parts, f"({count:,})"]
    else:
        figures = [share]
    figure = _first_to_fit([TextLine(figure, colour=MUTED) for figure in figures], text, room)
    supports = [] if piece.support is None else [f"support {piece.support:.2f}"]
    support = _first_to_fit([TextLine(it, colour=MUTED) for it in supports], text, room)
    return [line for line in (name, figure, support) if line][:most]


def _first_to_fit(lines: list[TextLine], text: Typesetter, room: float) -> TextLine | None:
    return next((line for line in lines if text.width(line) <= room), None)


class _Layered(NamedTuple):
    layers: tuple[Any, ...]
    layer: np.ndarray
    node: np.ndarray


def has_layers(scene: Scene) -> bool:
    """Whether the scene has any layers to draw."""
    return _layered(scene) is not None


def draw_layers(scene: Scene, text: Typesetter, width: float, height: float) -> None:
    """Draw the stacks in axes whose width and height are given in points."""
    states = _layered(scene)
    assert states is not None
    shares, slot = _shares(scene, states), _slots(states.layers)
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, shares.sum(axis=0).max())
    labels = [TextLine(percent(tick), colour=MUTED) for tick in ticks]
    left, bottom = max(map(text.width, labels)) + text.size / 2, 2.6 * text.leading
    right = width * (1 - _LEGEND)
    step, scale = (right - left) / (slot[-1] + 1), (height - bottom - text.size) / ticks[-1]
    for tick, label in zip(ticks, labels, strict=True):
        text.ax.plot([left, right], [bottom + tick * scale] * 2, **_RULE)
        text.write([label], left - text.size / 2, bottom + tick * scale, "right")
    middles, half = left + step * (slot + 0.5), step * (0.42 if step > 5 else 0.5)
    tops = bottom + scale * np.cumsum(shares, axis=0)
    for rank, piece in enumerate(scene.pieces):
        bars = _bars(middles, half, tops[rank] - scale * shares[rank], tops[rank])
        bars.set(facecolor=scene.colour(piece, rank), linewidth=0, label=_name(scene, piece))
        text.ax.add_collection(bars, autolim=False)
    _write_layers(text, states.layers, middles, bottom - 0.7 * text.leading)
    caption = TextLine(f"Share of all {scene.measure} in each layer", colour=MUTED)
    text.write([caption], (left + right) / 2, text.leading / 2)
    _write_legend(scene, text, right + text.size, width, height)


def _layered(scene: Scene) -> _Layered | None:
    states = scene.outline.whole.states
    if states is None or not states.layers or states.layer is None:
        return None
    return _Layered(states.layers, states.layer, states.node)


def _shares(scene: Scene, states: _Layered) -> np.ndarray:
    """Give each piece's share of the flow in each layer, with a row for each piece."""
    outline, record, tree = scene.outline, scene.outline.whole, scene.outline.whole.tree
    inside = tree.ancestors(len(scene.path))[tree.home] == scene.module
    shown = [piece for piece in scene.pieces if not piece.gathered]
    if scene.noun == "module":
        child, keys = tree.ancestors(len(scene.path) + 1)[tree.home], [it.module for it in shown]
    else:
        assert outline.record.states is not None
        child, keys = states.node, outline.record.states.node[[it.key for it in shown]].tolist()
    rank = np.full(int(child.max()) + 1, len(shown))
    rank[np.array(keys, np.int64)] = np.arange(len(shown))
    weight = record.flow if scene.has_flow else np.ones(len(child))
    shares = np.zeros((len(shown) + 1, len(states.layers)))
    np.add.at(shares, (rank[child[inside]], states.layer[inside]), weight[inside] / weight.sum())
    return shares[: len(scene.pieces)]


def _slots(layers: Sequence[Any]) -> np.ndarray:
    """Each layer's place from the left, so that a night without contacts shows as a gap."""
    numbers = [int(layer) for layer in layers if isinstance(layer, Integral)]
    in_order = len(numbers) == len(layers) and numbers == sorted(numbers)
    if in_order and numbers[-1] - numbers[0] < _MOST_SLOTS * len(layers):
        return np.array([number - numbers[0] for number in numbers])
    return np.arange(len(layers))


def _bars(middles: np.ndarray, half: float, low: np.ndarray, high: np.ndarray) -> PolyCollection:
    x = np.column_stack([middles - half, middles + half, middles + half, middles - half])
    y = np.column_stack([low, low, high, high])
    return PolyCollection(list(np.stack([x, y], axis=2)[high > low]))


def _write_layers(text: Typesetter, layers: Sequence[Hashable], x: np.ndarray, y: float) -> None:
    """Write the names of as many layers as there is room for, from the left."""
    room, free = max(np.diff(x).min(initial=x[-1]), 7 * text.size) - text.size / 2, -np.inf
    for layer, middle in zip(layers, x.tolist(), strict=True):
        if middle < free or not (
            line := text.shortened(TextLine(str(layer), colour=MUTED), room, 1)
        ):
            continue
        half = text.width(line) / 2
        if middle - half >= free:
            text.write([line], middle, y)
            free = middle + half + text.size * (0.5 if len(layers) <= 40 else 3)


def _write_legend(scene: Scene, text: Typesetter, left: float, right: float, top: float) -> None:
    """Write the legend from the top down, in the order of the stacks."""
    step = min(1.15 * text.leading, top / len(scene.pieces))
    for row, (rank, piece) in enumerate(reversed(list(enumerate(scene.pieces)))):
        y, side = top - step * (row + 0.5), min(text.size, 0.9 * step)
        text.ax.add_patch(Rectangle((left, y - side / 2), side, side, fc=scene.colour(piece, rank)))
        line = text.shortened(TextLine(_name(scene, piece)), right - left - 1.5 * text.size, 1)
        if line and step >= text.size:
            text.write([line], left + 1.5 * text.size, y, "left")


def _name(scene: Scene, piece: Piece) -> str:
    if piece.gathered:
        return f"other: {counted(piece.gathered, scene.noun)}"
    return SEPARATOR.join(piece.names)

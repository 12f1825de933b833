"""A stack of bars for each layer: the flow that each child of a module has there."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from hmap_plugins._bundled.pictures.figures.scene import Scene
from hmap_plugins._bundled.pictures.figures.text import MUTED, Line, Typesetter
from hmap_plugins._bundled.pictures.outline import SEPARATOR, Piece, counted, percent

_LEGEND = 0.22  # The legend takes this share of the width.
# Integer layers keep their gaps, unless that takes more slots than this for each layer.
_MOST_SLOTS = 10
_RULE = {"color": "#c8c8c8", "linewidth": 0.5, "zorder": 0}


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
    labels = [Line(percent(tick), colour=MUTED) for tick in ticks]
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
    caption = Line(f"Share of all {scene.measure} in each layer", colour=MUTED)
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
        if middle < free or not (line := text.shortened(Line(str(layer), colour=MUTED), room, 1)):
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
        line = text.shortened(Line(_name(scene, piece)), right - left - 1.5 * text.size, 1)
        if line and step >= text.size:
            text.write([line], left + 1.5 * text.size, y, "left")


def _name(scene: Scene, piece: Piece) -> str:
    if piece.gathered:
        return f"other: {counted(piece.gathered, scene.noun)}"
    return SEPARATOR.join(piece.names)

"""The paper's Figure 3: circles with areas by flow, and arrows for the flow between them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.patches import ArrowStyle, Circle, FancyArrowPatch
from matplotlib.path import Path

from hmap_plugins._bundled.pictures.figures.placing import Labeller, arrange
from hmap_plugins._bundled.pictures.figures.scene import WEAK_HATCH, Scene
from hmap_plugins._bundled.pictures.figures.text import MUTED, Line, Typesetter
from hmap_plugins._bundled.pictures.outline import WEAK, Piece, counted, percent

_LINK_COLOUR = np.array([0.42, 0.47, 0.54])
_THINNEST = 0.4
_HEED_OTHER = 0.12
# The bends to try, best first. An arrow keeps to its right, away from the arrow that goes back.
_ARROW_BENDS = (0.13, 0.2, 0.07, 0.28, 0.36)
_LINE_BENDS = (0.05, -0.05, 0.13, -0.13, 0.22, -0.22, 0.32, -0.32)
_LONGEST_NAME = 15  # This width is in units of the font size.


def draw_map(scene: Scene, text: Typesetter, width: float, height: float) -> None:
    """Draw the map in axes whose width and height are given in points."""
    flows, directed = _flows(scene), scene.outline.record.directed is not False
    flows = flows if directed else np.triu(flows + flows.T)
    # "Other" is linked to everything, which says little: its links must not shape the map.
    heed = np.array([_HEED_OTHER if piece.gathered else 1 for piece in scene.pieces])
    chosen = _largest(flows * np.outer(heed, heed), scene.style.max_links)
    shown = np.where(chosen > 0, flows, 0)
    key = _key(scene, shown, int(np.count_nonzero(flows)), directed)
    height = _write_key(key, text, width, height)
    frame, weights = np.array([width, height]), np.array([piece.weight for piece in scene.pieces])
    centres, radii = arrange(weights, chosen + chosen.T, frame)
    marks = _draw_links(scene, text.ax, (centres, radii), shown, directed)
    labeller = Labeller(text, frame, (centres, radii), marks)
    for rank, piece in enumerate(scene.pieces):
        colour = scene.colour(piece, rank)
        circle = Circle(tuple(centres[rank]), radii[rank], facecolor=colour, zorder=2)
        circle.set(edgecolor=0.72 * np.array(colour), linewidth=0.8)
        text.ax.add_patch(circle)
        if piece.is_weak:
            hatch = {"fill": False, "hatch": WEAK_HATCH, "edgecolor": "white", "linewidth": 0}
            text.ax.add_patch(Circle(circle.center, radii[rank], zorder=2, **hatch))
        labeller.label(rank, _label_choices(scene, piece, text))


def _has_links(scene: Scene) -> bool:
    record = scene.outline.record
    return record.arcs is not None and not (record.is_sharded and scene.noun == "node")


def _flows(scene: Scene) -> np.ndarray:
    """The flow from each piece (rows) to each other (columns)."""
    flows = np.zeros((len(scene.pieces),) * 2)
    if _has_links(scene):
        place = {piece.key: at for at, piece in enumerate(scene.pieces) if not piece.gathered}
        for source, target, flow in scene.outline.hierarchy.links(scene.path):
            flows[place.get(source, -1), place.get(target, -1)] += flow
    np.fill_diagonal(flows, 0)
    return flows


def _largest(flows: np.ndarray, most: int) -> np.ndarray:
    """Keep only `most` links.

    Each circle's largest link comes first, so that no circle looks cut off, and the rest go by
    flow.
    """
    largest = np.maximum(flows.max(axis=0), flows.max(axis=1))
    needed = (flows > 0) & ((flows == largest) | (flows == largest[:, None]))
    shown = flows.copy()
    shown.flat[np.lexsort((-flows.ravel(), ~needed.ravel()))[most:]] = 0
    return shown


def _key(scene: Scene, shown: np.ndarray, links: int, directed: bool) -> str:
    key = f"Area: share of all {scene.measure}."
    if drawn := np.count_nonzero(shown):
        key += f" {'Arrow' if directed else 'Line'} width: flow, up to {percent(shown.max())}"
        key += f" ({drawn} of {links} links shown)." if drawn < links else "."
    elif not _has_links(scene):
        key += f" The links between {scene.noun}s were not kept."
    return key + (f" Hatched: support under {WEAK}." if scene.outline.record.stability else "")


def _write_key(key: str, text: Typesetter, width: float, height: float) -> float:
    """Set the key in a strip below y = 0, and return the height that is left above it."""
    line = text.shortened(Line(key, colour=MUTED), width)
    if line is None or height < 4 * text.leading:
        return height
    text.ax.set_ylim(np.array(text.ax.get_ylim()) - text.leading)
    text.write([line], width, -text.leading / 2, "right")
    return height - text.leading


def _draw_links(
    scene: Scene, ax: Any, circles: tuple[np.ndarray, np.ndarray], flows: np.ndarray, directed: bool
) -> np.ndarray:
    """Draw the links, the largest on top. Returns points along them, with the ink at each."""
    centres, radii = circles
    marks = [np.empty((0, 3))]
    # Many equal links get thinner, so that together they take no more ink than a few.
    widest = min(11.0, 0.7 * radii.mean(), 60 * flows.max() / (flows.sum() or 1))
    for tail, head in sorted(np.argwhere(flows).tolist(), key=lambda ends: flows[*ends]):
        share = flows[tail, head] / flows.max()
        width = max(widest * share, _THINNEST)
        curve = _route(circles, tail, head, _ARROW_BENDS if directed else _LINE_BENDS)
        clear = np.linalg.norm(curve[:, None] - centres[[tail, head]], axis=2) > radii[[tail, head]]
        faint = scene.pieces[tail].gathered or scene.pieces[head].gathered
        colour = 1 - (1 - _LINK_COLOUR) * (0.25 if faint else 0.45 + 0.55 * share**0.5)
        # An arrow must show its tip; a plain line runs on behind its circles.
        ends = curve[clear[:, 1]] if directed else curve
        ax.add_patch(_link(ends, width, colour, directed, 1 - 0.5 * bool(faint)))
        ink = np.linalg.norm(curve[1] - curve[0]) * 4 * (0.1 + width / 8)
        visible = curve[clear.all(axis=1)][::4]
        marks.append(np.column_stack([visible, np.full(len(visible), ink)]))
    return np.concatenate(marks)


def _route(
    circles: tuple[np.ndarray, np.ndarray], tail: int, head: int, bends: tuple[float, ...]
) -> np.ndarray:
    """Find the curve that is least hidden by other circles, and that stays among them."""
    centres, radii = circles
    low, high = (centres.T - radii).min(axis=1), (centres.T + radii).max(axis=1)

    def hidden(curve: np.ndarray) -> float:
        depth = np.maximum(radii + 5 - np.linalg.norm(curve[:, None] - centres, axis=2), 0)
        astray = np.abs(curve - np.clip(curve, low, high))
        return np.delete(depth, [tail, head], axis=1).sum() + astray.sum()

    return min((_curve(centres[tail], centres[head], bend) for bend in bends), key=hidden)


def _curve(tail: np.ndarray, head: np.ndarray, bend: float) -> np.ndarray:
    """Evenly timed points on a parabola that bends to its right by a share of its length."""
    along = head - tail
    control = (tail + head) / 2 + bend * np.array([along[1], -along[0]])
    time = np.linspace(0, 1, 401)[:, None]
    return (1 - time) ** 2 * tail + 2 * time * (1 - time) * control + time**2 * head


def _link(
    curve: np.ndarray, width: float, colour: np.ndarray, directed: bool, layer: float
) -> FancyArrowPatch:
    control = 2 * curve[len(curve) // 2] - (curve[0] + curve[-1]) / 2
    path = Path([curve[0], control, curve[-1]], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    if directed:
        head = 1.6 * width + 3.5
        style = ArrowStyle("simple", head_length=0.9 * head, head_width=head, tail_width=width)
        return FancyArrowPatch(path=path, arrowstyle=style, color=colour, lw=0, zorder=layer)
    return FancyArrowPatch(path=path, arrowstyle="-", color=colour, lw=width, zorder=layer)


def _label_choices(scene: Scene, piece: Piece, text: Typesetter) -> Iterator[list[Line]]:
    """Labels for a circle, from the fullest to the shortest."""
    share = percent(piece.weight / scene.whole)
    room = _LONGEST_NAME * text.size
    names = [Line(name, bold=not at) for at, name in enumerate(piece.names[:2])]
    if piece.gathered:
        names = [Line("other"), Line(counted(piece.gathered, scene.noun), colour=MUTED)]
    names = [text.shortened(name, room, least=1) or name for name in names]
    if piece.support is not None:
        yield [*names, Line(f"{share}, support {piece.support:.2f}", colour=MUTED)]
    yield [*names, Line(share, colour=MUTED)]
    yield [names[0], Line(share, colour=MUTED)]
    yield names[:1]
    yield from ([short] for part in (2, 3) if (short := text.shortened(names[0], room / part)))

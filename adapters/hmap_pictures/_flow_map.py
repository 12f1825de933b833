"""The paper's Figure 3: circles with areas by flow, and arrows for the flow between them.

Circles do not overlap, and lie near those with which they share flow.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.patches import ArrowStyle, Circle, FancyArrowPatch
from matplotlib.path import Path
from scipy.sparse.csgraph import shortest_path

from hmap_pictures._outline import WEAK, Piece, counted, percent
from hmap_pictures._scene import WEAK_HATCH, Scene
from hmap_pictures._text import MUTED, TextLine, Typesetter

_LINK_COLOUR = np.array([0.42, 0.47, 0.54])
_THINNEST = 0.4
_HEED_OTHER = 0.12
# The bends to try, best first. An arrow keeps to its right, away from the arrow that goes back.
_ARROW_BENDS = (0.13, 0.2, 0.07, 0.28, 0.36)
_LINE_BENDS = (0.05, -0.05, 0.13, -0.13, 0.22, -0.22, 0.32, -0.32)
_LONGEST_NAME = 15  # This width is in units of the font size.

_STARTS = 12
_STEPS = 150
_INK = 0.17  # The share of the frame that circles cover.
_PACKING = 0.62  # The share that they cover with the space that they keep around them.
_GAP = 2.0
_SECOND_CHOICE = 10.0  # What a shorter label costs, against the ink that a longer one covers.
_ANGLES = np.radians([270, 90, 0, 180, *(angle for angle in range(15, 360, 15) if angle % 90)])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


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
    centres, radii = _arrange(weights, chosen + chosen.T, frame)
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
    line = text.shortened(TextLine(key, colour=MUTED), width)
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


def _label_choices(scene: Scene, piece: Piece, text: Typesetter) -> Iterator[list[TextLine]]:
    """Labels for a circle, from the fullest to the shortest."""
    share = percent(piece.weight / scene.whole)
    room = _LONGEST_NAME * text.size
    names = [TextLine(name, bold=not at) for at, name in enumerate(piece.names[:2])]
    if piece.gathered:
        names = [TextLine("other"), TextLine(counted(piece.gathered, scene.noun), colour=MUTED)]
    names = [text.shortened(name, room, least=1) or name for name in names]
    if piece.support is not None:
        yield [*names, TextLine(f"{share}, support {piece.support:.2f}", colour=MUTED)]
    yield [*names, TextLine(share, colour=MUTED)]
    yield [names[0], TextLine(share, colour=MUTED)]
    yield names[:1]
    yield from ([short] for part in (2, 3) if (short := text.shortened(names[0], room / part)))


def _arrange(
    weights: np.ndarray, flows: np.ndarray, frame: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the circles' centres and radii in a frame, for a symmetric matrix of flows.

    The areas are in proportion to the weights. Several layouts are tried, and the one with the
    shortest and least hidden links wins.
    """
    radii = np.sqrt(weights / weights.sum() * _INK * frame.prod() / np.pi)
    radii *= min(1, 0.27 * frame.min() / radii.max())
    if len(radii) == 1:
        return frame[None] / 2, radii
    space = _space(radii, frame)
    lengths = _lengths(flows, radii, space)
    rng = np.random.default_rng(0)
    starts = (_embedded(lengths, rng) for _ in range(_STARTS))
    layouts = (_spread(start, radii, space, frame) for start in starts)
    centres = min(layouts, key=lambda layout: _clutter(layout, radii, flows, space))
    # If the frame is too narrow to separate the circles, they all shrink alike.
    apart = _distances(centres) / np.maximum(radii[:, None] + radii, 1e-12)
    return centres, radii * min(1, 0.9 * apart[np.triu_indices(len(radii), 1)].min())


def _distance_to_links(points: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Give the distance from each point (in rows) to each straight link (in columns)."""
    along, offset = heads - tails, points[:, None] - tails
    share = (offset * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-12)
    return np.linalg.norm(offset - np.clip(share, 0, 1)[..., None] * along, axis=2)


def _space(radii: np.ndarray, frame: np.ndarray) -> float:
    """The gap between circles at which they fill the frame evenly."""
    spare = _PACKING * frame.prod() / np.pi - (radii**2).sum()
    half = (np.sqrt(radii.sum() ** 2 + len(radii) * spare) - radii.sum()) / len(radii)
    return float(min(2 * half, frame.min() / 3))


def _lengths(flows: np.ndarray, radii: np.ndarray, space: float) -> np.ndarray:
    """Give the ideal distances between circles.

    They run along the links, and a link is shorter the more it matters to its ends.
    """
    total = flows.sum(axis=1)
    tie = np.sqrt(flows / np.where(flows > 0, np.sqrt(np.outer(total, total)), 1))
    touching = radii[:, None] + radii
    lengths = shortest_path(np.where(flows > 0, touching + space * (3 - 2.5 * tie), 0))
    linked = np.isfinite(lengths)
    return np.where(linked, lengths, np.maximum(0.7 * lengths[linked].max(), touching + space))


def _embedded(lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Place points at about those distances by stress majorisation, longest along x."""
    weight = np.divide(1, lengths**2, out=np.zeros_like(lengths), where=lengths > 0)
    solve = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, 1e-10)
    points = rng.normal(size=(len(lengths), 2))
    for _ in range(_STEPS):
        pull = weight * lengths / np.maximum(_distances(points), 1e-9)
        points = solve @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return points @ np.linalg.svd(points, full_matrices=False)[2].T


def _spread(points: np.ndarray, radii: np.ndarray, space: float, frame: np.ndarray) -> np.ndarray:
    """Stretch points over the frame, then push apart the circles that are too close."""
    points = points if frame[0] >= frame[1] else points[:, ::-1]
    # This leaves room for the labels.
    edge = np.minimum(radii[:, None] + np.array([0.7, 0.4]) * space, frame / 2)
    span = np.maximum(np.ptp(points, axis=0), 0.2 * np.ptp(points))
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    points = frame / 2 + (points - middle) / span * (frame - 2 * edge)
    for _ in range(_STEPS):
        distance = np.maximum(_distances(points), 1e-9)
        push = np.maximum(radii[:, None] + radii + space - distance, 0) / distance
        points = points + 0.2 * (push[..., None] * (points[:, None] - points)).sum(axis=1)
        points = np.clip(points, edge, frame - edge)
    return points


def _clutter(centres: np.ndarray, radii: np.ndarray, flows: np.ndarray, space: float) -> float:
    """The ink that links take, with more for each circle that one passes behind."""
    tail, head = np.nonzero(np.triu(flows))
    behind = _distance_to_links(centres, centres[tail], centres[head]) < radii[:, None] + space / 8
    lengths = _distances(centres)[tail, head] + 4 * space * (behind.sum(axis=0) - 2)
    return float(np.sqrt(flows[tail, head]) @ lengths)


def _distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=2)


class Labeller:
    """Sets labels one by one, in or beside their circles and clear of as many links as it can.

    `marks` holds x, y and a cost for points along the links.
    """

    def __init__(
        self,
        text: Typesetter,
        frame: np.ndarray,
        circles: tuple[np.ndarray, np.ndarray],
        marks: np.ndarray,
    ) -> None:
        self.text, self.frame, self.marks = text, frame, marks
        self.centres, self.radii = circles
        self.taken = np.empty((0, 2, 2))  # Each label's middle and half its size.

    def label(self, circle: int, choices: Iterable[list[TextLine]]) -> None:
        """Set the best of the choices that has room, or none. The choices go from best to worst."""
        sized = [(lines, np.array(self.text.extent(lines)) / 2) for lines in choices]
        for lines, half in sized[:2]:
            # Letters do not reach the corners of their box.
            if np.hypot(half[0], half[1] - self.text.size / 4) < self.radii[circle]:
                self.text.write(lines, *self.centres[circle])
                return
        places = [self._beside(circle, half) for _, half in sized]
        costs = [cost + _SECOND_CHOICE * rank**2 for rank, (cost, _) in enumerate(places)]
        if min(costs) < np.inf:
            best = int(np.argmin(costs))
            (lines, half), (x, y) = sized[best], places[best][1]
            self.text.write(lines, x, y, veil=True)
            self.taken = np.append(self.taken, [[(x, y), half]], axis=0)

    def _beside(self, circle: int, half: np.ndarray) -> tuple[float, np.ndarray]:
        """Find the best place beside a circle for a box whose `half` size is given.

        Returns its cost and its middle.
        """
        corner = np.clip(2 * _DIRECTIONS, -1, 1) * half
        middles = self.centres[circle] + _DIRECTIONS * (self.radii[circle] + _GAP) + corner
        clearance = _outside(self.centres, middles, half) - self.radii
        free = (middles >= half).all(axis=1) & (middles + half <= self.frame).all(axis=1)
        free &= (clearance > 0).all(axis=1)
        apart = _outside(self.taken[:, 0], middles, half + self.taken[:, 1])
        # Labels that are closer than this would read as one.
        free &= (apart > self.text.size).all(axis=1)
        # A label close to another circle could be taken for that one's.
        clearance[:, circle] = np.inf
        cost = 2 * np.maximum(2 * self.text.size - clearance, 0).sum(axis=1)
        cost += (_outside(self.marks[:, :2], middles, half) < _GAP) @ self.marks[:, 2]
        cost[~free] = np.inf
        return float(cost.min()), middles[cost.argmin()]


def _outside(points: np.ndarray, middles: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The distance from each box (rows) to each point (columns); 0 for a point inside."""
    return np.linalg.norm(np.maximum(np.abs(middles[:, None] - points) - half, 0), axis=2)

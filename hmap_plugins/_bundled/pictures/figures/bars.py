"""The paper's Figure 2: a row of bars per level, each under its parent and as wide as its flow."""

from typing import NamedTuple

import numpy as np
from matplotlib.patches import Rectangle

from hmap_plugins._bundled.pictures.figures.scene import WEAK_HATCH, Scene
from hmap_plugins._bundled.pictures.figures.text import MUTED, Line, Typesetter
from hmap_plugins._bundled.pictures.outline import SEPARATOR, Piece, counted, percent

# Submodules that would take under this share of the width are gathered into one bar.
_NARROWEST = 0.003
_EMPTIEST = 0.03  # A row is drawn only if its bars cover this share of it.
_PADDING = 2.0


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


def _captions(scene: Scene) -> list[list[Line]]:
    """Give each row's level, and the number of its modules, whether or not they are drawn."""
    tree, depth = scene.outline.tree, len(scene.path)
    if scene.noun == "node":
        return [[Line(counted(scene.outline.size[scene.module], "node"), colour=MUTED)]]
    counts = np.bincount(tree.depths()[tree.ancestors(depth) == scene.module])[depth + 1 :].tolist()
    captions = [(f"level {at}", counted(count, "module")) for at, count in enumerate(counts, depth)]
    if scene.is_cut:  # The rows of a cut are not the hierarchy's levels.
        captions = [
            ("cut", counted(counts[0], "group")),
            *(("inside", it) for _, it in captions[1:]),
        ]
    return [[Line(name), Line(size, colour=MUTED)] for name, size in captions]


def _label(scene: Scene, piece: Piece, text: Typesetter, room: float, most: int) -> list[Line]:
    """Make a bar's label from as much of its name, share and number of submodules as fits."""
    if room < text.size / 2:
        return []
    names = [SEPARATOR.join(piece.names[:count]) for count in (2, 1)]
    name = _first_to_fit([Line(name) for name in names], text, room)
    name = name or text.shortened(Line(piece.names[0]), room, least=5)
    share = percent(piece.weight / scene.whole)
    if count := piece.submodules or piece.gathered:
        parts = counted(count, scene.noun if piece.gathered else "submodule")
        figures = [f"{share}, {parts}", parts, f"({count:,})"]
    else:
        figures = [share]
    figure = _first_to_fit([Line(figure, colour=MUTED) for figure in figures], text, room)
    supports = [] if piece.support is None else [f"support {piece.support:.2f}"]
    support = _first_to_fit([Line(it, colour=MUTED) for it in supports], text, room)
    return [line for line in (name, figure, support) if line][:most]


def _first_to_fit(lines: list[Line], text: Typesetter, room: float) -> Line | None:
    return next((line for line in lines if text.width(line) <= room), None)

"""Coarser views of a tree. What is done to such a view carries over when it is left."""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.contraction import renumber_in_place
from hmap_core.runtime.drivers import by_reference, empty, mark, release_since, zeros
from hmap_core.runtime.jit import routine, unsigned
from hmap_core.search.cost import codebook_cost
from hmap_core.search.reclustering import cut_into_pieces
from hmap_core.search.units import Units, View, aggregate, childless, count_work, look_up


class Coarser(NamedTuple):
    """The `inner` view, each finer unit's `label` in it, and the mark from before it was made.

    A level above also has the `rows` that its units had as modules.
    """

    inner: View
    label: np.ndarray
    since: int
    rows: np.ndarray


@routine
def in_pieces(view: View) -> Coarser:
    """View the same tree with small clusters of its units as the units."""
    since, label = mark(view.board), empty(view.board, len(view.home), np.uint32)
    rows, active = cut_into_pieces(view, label)
    inner = _joined(view, label, rows, active, view.height)
    return by_reference(view.board, Coarser(inner, label, since, rows))


@routine
def in_whole_modules(view: View) -> Coarser:
    """View a tree of nodes with each finest module as one unit, so that a move merges two."""
    since, (label, old, rows) = mark(view.board), _as_units(view, childless(view, True)[0])
    for u in range(len(old)):
        rows[u].parent = old[u]
    inner = _joined(view, label, rows, view.active[:0], view.height)
    return by_reference(view.board, Coarser(inner, label, since, rows))


@routine
def leave(view: View, coarser: Coarser) -> None:
    """Give the units the homes that they have in a view of pieces or of whole modules."""
    look_up(view.board, coarser.inner.home, coarser.label, view.home)
    release_since(view.board, coarser.since)


@routine
def level_above(view: View) -> Coarser:
    """View a tree without its lowest modules, which become units. Any other units stay as they are.

    The tree must have no tags, since no level above the finest can change what those cost.
    """
    board, modules, since = view.board, view.modules, mark(view.board)
    lowest, number = childless(view, False)[0], empty(board, view.rules.used, np.int32)
    label, old, rows = _as_units(view, lowest)
    kept = 0
    for m in range(len(lowest)):
        if not lowest[m]:
            if modules[m].parent >= 0:
                modules[m].parent = number[modules[m].parent]
            number[m], modules[kept] = kept, modules[m]
            kept += 1
    view.rules.used = kept
    subtrees, is_module = empty(board, len(rows), rows), empty(board, len(rows), np.bool_)
    for u in range(len(rows)):
        subtrees[u], is_module[u] = rows[u], old[u] < len(lowest)
        row = subtrees[u]
        row.parent, row.use, row.submodules = number[row.parent], row.enter, 1
        row.cost = codebook_cost(row.enter, row.exit, row.use)
    inner = _joined(view, label, subtrees, is_module, view.height + 1)
    return by_reference(view.board, Coarser(inner, label, since, rows))


@routine
def come_down(view: View, above: Coarser) -> None:
    """Leave a level above, and put the lowest modules back into the table."""
    home, rules = above.inner.home, view.rules
    for u in range(len(home)):
        if above.inner.active[u]:
            above.rows[u].parent, home[u] = home[u], rules.used
            view.modules[rules.used] = above.rows[u]
            rules.used += 1
    leave(view, above)


@routine
def untagged(view: View) -> View:
    """The same view without any tags."""
    units, tree = Units(view.units.links, view.units.rows, None), (view.home, view.modules)
    own = View(view.board, view.rules, units, *tree, view.active, view.frozen, view.height)
    return by_reference(view.board, own)


@routine
def _as_units(view: View, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Turn each chosen module into a unit.

    Returns each old unit's new unit, the module that each new unit was (or a higher number if it
    was none), and their rows.
    """
    board, home, size = view.board, view.home, len(chosen)
    label, old = empty(board, len(home), home), empty(board, len(home), home)
    for u in range(len(home)):
        label[u] = home[u] if chosen[home[u]] else size + u
    old = old[: renumber_in_place(board, label, size + len(home) * (view.height > 0), old)]
    rows = empty(board, len(old), view.modules)
    for u in range(len(old)):
        if old[u] < size:
            rows[u] = view.modules[old[u]]
        else:
            rows[u] = view.units.rows[unsigned(old[u] - size)]
            rows[u].parent = home[unsigned(old[u] - size)]
    return label, old, rows


@routine
def _joined(
    view: View, label: np.ndarray, rows: np.ndarray, active: np.ndarray, height: int
) -> View:
    """Make the view whose units have these rows. Their homes are the parents in the rows."""
    board, rules = view.board, view.rules
    count_work(rules, len(view.units.links.column))
    home, frozen = empty(board, len(rows), label), zeros(board, len(rows), np.bool_)
    for u in range(len(rows)):
        home[u] = rows[u].parent
    for u in range(len(view.frozen)):
        frozen[label[u]] |= view.frozen[u]
    units, frozen = aggregate(board, view.units, label, rows), frozen[: len(view.frozen)]
    return by_reference(
        board, View(board, rules, units, home, view.modules, active, frozen, height)
    )

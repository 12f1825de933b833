"""Coarser views of a state. What is done to a view carries over when its block ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hmap_core.runtime.jit import kernel
from hmap_core.search.cost import codebook_cost, copied, joined
from hmap_core.search.regroup import pieces
from hmap_core.search.state import SearchTree
from hmap_core.search.units import Units, aggregate, renumber


@contextmanager
def in_pieces(state: SearchTree) -> Iterator[SearchTree]:
    """View the same tree with small clusters of its units as the units."""
    label, rows, active = pieces(state)
    home = rows["parent"].astype(np.uint32)
    view = replace(state, units=_joined_units(state, label, rows), home=home, active=active)
    view.frozen = state.frozen_among(label)
    yield view
    state.home, state.modules = view.home.take(label), view.modules


@contextmanager
def in_whole_modules(state: SearchTree) -> Iterator[SearchTree]:
    """View the tree with each lowest module as one unit, so that a move merges two modules."""
    label, old, units = _lowest_as_units(state, state.lowest())
    whole = old < len(state.modules)
    home = np.where(whole, old, units.rows["parent"]).astype(np.uint32)
    view = replace(state, units=units, home=home, active=whole, frozen=state.frozen_among(label))
    yield view
    state.home, state.modules = view.home.take(label), view.modules


@contextmanager
def level_above(state: SearchTree) -> Iterator[SearchTree]:
    """View the tree without its lowest modules, which become units.

    Any other units stay as they are.
    """
    lowest, untagged = state.lowest(), state.units._replace(tags=None)
    label, old, (links, rows, _) = _lowest_as_units(replace(state, units=untagged), lowest)
    whole = old < len(lowest)
    modules, subtrees, home = copied(state.modules), copied(rows), np.empty(len(rows), np.uint32)
    kept = _peel(modules, lowest, np.empty(len(lowest), np.int32), subtrees, home)
    units = Units(links, subtrees)
    # This frees two larger tables for as long as the view is in use.
    state.modules = modules = copied(modules[:kept])
    view = SearchTree(state.run, units, home, modules, state.height + 1, whole, state.partial)
    view.frozen = state.frozen_among(label)
    yield view
    rows["parent"] = view.home
    home = np.where(whole, whole.cumsum() + (len(view.modules) - 1), view.home)
    state.home = home.astype(np.uint32).take(label)
    state.modules = joined(view.modules, rows.compress(whole))


def _lowest_as_units(state: SearchTree, lowest: np.ndarray) -> tuple[np.ndarray, np.ndarray, Units]:
    """Turn each lowest module into a unit.

    Returns each old unit's new unit, the module that each new unit was (or a higher number if it
    was none), and the new units.
    """
    size, count = len(state.modules), len(state.home)
    if state.height == 0:
        label, old = renumber(state.home, size)
        return label, old, _joined_units(state, label, state.modules.take(old))
    loose = np.arange(size, size + count, dtype=np.uint32)
    label, old = renumber(np.where(lowest.take(state.home), state.home, loose), size + count)
    state.units.rows["parent"] = state.home
    rows = joined(state.modules, state.units.rows).take(old)
    return label, old, _joined_units(state, label, rows)


def _joined_units(state: SearchTree, label: np.ndarray, rows: np.ndarray) -> Units:
    state.run.check()
    return aggregate(state.units, label, rows)


@kernel
def _peel(
    modules: np.ndarray, lowest: np.ndarray, number: np.ndarray, rows: np.ndarray, home: np.ndarray
) -> int:
    """Remove the lowest modules from the table, and turn each unit's row into a subtree's."""
    kept = 0
    for m in range(len(modules)):
        if not lowest[m]:
            if modules[m].parent >= 0:
                modules[m].parent = number[modules[m].parent]
            number[m] = kept
            modules[kept] = modules[m]
            kept += 1
    for u in range(len(rows)):
        row = rows[u]
        home[u] = number[row.parent]
        row.use, row.submodules = row.enter, 1
        row.cost = codebook_cost(row.enter, row.exit, row.use)
    return kept

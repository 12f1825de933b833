"""Going up a level: the lowest modules become the units of a smaller state, and come back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hmap_core.search.cost import copied, joined
from hmap_core.search.move import move
from hmap_core.search.prune import tidy
from hmap_core.search.state import State
from hmap_core.search.units import Units, aggregate, renumber


def _lowest_as_units(state: State, lowest: np.ndarray):
    size, count = len(state.modules), len(state.home)
    if state.height:
        loose = np.arange(size, size + count, dtype=np.uint32)
        label, old = renumber(np.where(lowest.take(state.home), state.home, loose), size + count)
        state.units.rows["parent"] = state.home
        rows = joined(state.modules, state.units.rows).take(old)
    else:
        label, old = renumber(state.home, size)
        rows = state.modules.take(old)
    return (
        label,
        old,
        Units(aggregate(state.units.links, label, np.zeros(len(old), np.int32)), rows),
    )


def merge(state: State) -> None:
    if len(state.modules) > 1:
        label, old, units = _lowest_as_units(state, state.lowest())
        home = np.where(old < len(state.modules), old, units.rows["parent"]).astype(np.uint32)
        move(state, units, home)
        state.home = home.take(label)
        tidy(state)


@contextmanager
def level_above(state: State) -> Iterator[State]:
    lowest = state.lowest()
    label, old, (links, rows) = _lowest_as_units(state, lowest)
    number = np.append(np.cumsum(~lowest) - 1, -1)
    modules = state.modules.compress(~lowest)
    modules["parent"] = number[modules["parent"]]
    subtrees = copied(rows)
    subtrees["use"], subtrees["submodules"] = rows["enter"], 1
    home = number[rows["parent"]].astype(np.uint32)
    above = State(state.run, Units(links, subtrees), home, modules, state.height + 1)
    yield above
    rows["parent"] = above.home
    real = old < len(lowest)
    home = np.where(real, len(above.modules) + np.cumsum(real) - 1, above.home)
    state.home = home.astype(np.uint32).take(label)
    state.modules = joined(above.modules, rows.compress(real))

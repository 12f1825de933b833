"""The order of the steps."""

from __future__ import annotations

from collections.abc import Iterator

from hmap_core.search.levels import level_above, merge
from hmap_core.search.move import move_pieces, move_units
from hmap_core.search.prune import prune
from hmap_core.search.regroup import insert, recluster
from hmap_core.search.state import State

EFFORTS = {"fast": 1.0, "normal": 3e-3, "thorough": 2e-4}


def improve(state: State, one_level: float) -> Iterator[State]:
    for round in range(20):
        before = state.cost()
        sweep_above(state)
        (insert if round % 2 else recluster)(state)
        move_pieces(state)
        move_units(state)
        merge(state)
        prune(state)
        yield state
        if round and before - state.cost() <= EFFORTS[state.run.settings.effort] * (
            one_level + before
        ):
            break


def sweep_above(state: State) -> None:
    if len(state.modules) == 1 or state.room < 2:
        return
    with level_above(state) as above:
        insert(above)
        insert(above, free=True)
        move_pieces(above)
        move_units(above)
        prune(above)
        sweep_above(above)
        move_pieces(above)
        move_units(above)
        prune(above)

"""The order of the steps, and how long each effort keeps at them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from hmap_core.search.levels import in_pieces, in_whole_modules, level_above
from hmap_core.search.move import move_units
from hmap_core.search.parts import find_cut, refine_parts
from hmap_core.search.prune import prune
from hmap_core.search.regroup import insert, recluster
from hmap_core.search.state import State


class Effort(NamedTuple):
    """Rounds go on until one gains less than the share `tolerance`, within the given bounds.

    A network with few links gets as many starts as `start_links` pays for, up to `most_starts`.
    """

    least_rounds: int
    most_rounds: int
    tolerance: float
    start_links: int
    most_starts: int
    deep: bool


EFFORTS = {
    "fast": Effort(0, 0, 0.0, 0, 1, False),
    "normal": Effort(1, 6, 8e-3, 1_500, 4, False),
    "thorough": Effort(2, 8, 3e-4, 900_000, 8, True),
}
_PIECE_PASSES = 3


def build(state: State) -> None:
    """Add levels above the first, small modules for as long as that pays."""
    sweep_above(state, first=True)


def first_round(state: State) -> None:
    """Refit the lowest modules to the levels that are now above them."""
    fast = _effort(state).most_rounds == 0
    with in_pieces(state, 1 if fast else _PIECE_PASSES) as pieces:
        move_and_merge(pieces)
        if not fast:
            sweep_above(pieces, first=True)
        prune(pieces)
    move_units(state)


def later_rounds(state: State, one_level: float, keep: Callable[[State], None]) -> None:
    """Improve every level in turn until the gain is small."""
    effort = _effort(state)
    for number in range(effort.most_rounds):
        before = state.cost()
        sweep_above(state)
        with in_pieces(state, _PIECE_PASSES) as pieces:
            if effort.deep:
                move_pieces(pieces)
            move_and_merge(pieces)
            insert(pieces)
            prune(pieces)
        if effort.deep and number % 2 == 0:
            recluster(state)
        move_units(state)
        keep(state)
        gain = before - state.cost()
        if number + 1 >= effort.least_rounds and gain <= effort.tolerance * (one_level + before):
            break


def sweep_above(state: State, first: bool = False) -> None:
    """Go up through the levels above the units, adding codebooks, and move things coming down."""
    if state.only_roots() or state.room < 2:
        return
    with level_above(state) as above:
        if len(above.home) < 3:
            return
        insert(above)
        if not first:
            insert(above, free_singles=True)
        prune(above)
        if above.only_roots():
            return
        sweep_above(above, first)
        move_pieces(above)
        move_and_merge(above)
        if _effort(state).deep and not first:
            recluster(above)
        prune(above)


def move_pieces(state: State) -> None:
    """The paper's submodule movements."""
    with in_pieces(state) as pieces:
        move_units(pieces)


def move_and_merge(state: State) -> None:
    """Move the units, and then the contents of whole modules."""
    move_units(state)
    with in_whole_modules(state) as modules:
        move_units(modules)


def search(
    start: Callable[[int], State], one_level: float, keep: Callable[[State], None], threads: int
) -> None:
    """The whole search from `start(0)`. `keep` is shown the state whenever it is a whole tree."""
    state = start(0)
    keep(state)
    build(state)
    keep(state)
    cut = find_cut(state)
    if cut is None:
        state = _best_start(state, start)
        keep(state)
        later_rounds(state, one_level, keep)
    else:
        share = (one_level + state.cost()) / cut.count
        refine_parts(state, cut, lambda part: _refine(part, share), threads)
        keep(state)
        move_units(state)
    prune(state)
    keep(state)


def _best_start(state: State, start: Callable[[int], State]) -> State:
    effort = _effort(state)
    first_round(state)
    starts = min(effort.start_links // len(state.units.links.column), effort.most_starts)
    for number in range(1, starts):
        rival = start(number)
        build(rival)
        first_round(rival)
        state = min(state, rival, key=State.cost)
    return state


def _refine(part: State, bits: float) -> None:
    first_round(part)
    later_rounds(part, bits - part.cost(), lambda _: None)


def _effort(state: State) -> Effort:
    return EFFORTS[state.run.settings.effort]

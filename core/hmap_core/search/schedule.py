"""The order of the search's steps, and how long each effort goes on with them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hmap_core.search import tuning
from hmap_core.search.components import split_apart
from hmap_core.search.copies import shortest
from hmap_core.search.levels import in_pieces, in_whole_modules, level_above
from hmap_core.search.move import move_units
from hmap_core.search.parts import find_cut, refine_parts
from hmap_core.search.plan import Plan
from hmap_core.search.prune import prune, tidy
from hmap_core.search.regroup import insert, recluster
from hmap_core.search.starts import Start, first_state
from hmap_core.search.state import SearchTree
from hmap_core.search.unite import unite, unite_the_rest
from hmap_core.search.units import Units

# A function of this type is shown each tree that could be the result.
Keep = Callable[[SearchTree], None]


def search(
    plan: Plan, state: SearchTree, nodes: Units, one_level: float, keep: Keep, threads: int
) -> SearchTree:
    """Search from the first modules of some copies of the nodes, and end with one tree."""
    deep, is_settled = state.run.effort.deep, False
    if state.is_whole():
        keep(state)
    sweep_above(state, whole_levels=True)
    if not state.is_whole():
        state, is_settled = _best_copy(plan, state, nodes, one_level)
    keep(state)
    bits = one_level + state.cost()
    if cut := find_cut(state, plan.parts):
        bits /= cut.parts * tuning.PART_TOLERANCE
        refine_parts(state, cut, lambda part: improve(part, bits), threads)
        keep(state)
        if deep:
            sweep_above(state)
        move_units(state)
    elif deep or not is_settled or state.has_jumps or state.room == 1:
        # Some of the steps for jumps and for two levels cannot run on copies.
        improve(state, bits, keep)
    prune(state)
    split_apart(state)
    keep(state)
    return state


def _best_copy(
    plan: Plan, state: SearchTree, nodes: Units, one_level: float
) -> tuple[SearchTree, bool]:
    """Run one round on all copies.

    Give the shortest copy, and whether further rounds would gain nothing.

    If several copies reach the same codelength by different ways, and no node would move, there is
    seldom anything left to find. That does not hold after a start that ignores direction.
    """
    before, ties = shortest(state, nodes)
    is_true_start = not any(start.balanced for start in plan.starts)
    if is_true_start and ties >= tuning.AGREEING and move_units(before) == 0:
        return before, True
    one_round(state)
    after, ties = shortest(state, nodes)
    little = state.run.effort.tolerance * (one_level + after.cost())
    return after, ties > 1 or before.cost() - after.cost() <= little


def mend(state: SearchTree, frozen: np.ndarray, one_level: float, keep: Keep) -> SearchTree:
    """Adapt a tree that was found for nearly this network, and change it as little as possible.

    The finest modules of the `frozen` nodes stay as they are. The other nodes move first, and their
    gain tells how much of the rest needs to be searched.
    """
    before, state.frozen = state.cost(), frozen if frozen.any() else None
    state.run.inertia = tuning.INERTIA
    move_units(state)
    state.run.inertia = 0.0
    keep(state)
    bits, deep = one_level + state.cost(), state.run.effort.deep
    if state.frozen is None and (before - state.cost() > tuning.MENDED * bits or deep):
        improve(state, bits, keep)
        prune(state)
    elif before - state.cost() > tuning.WORTH_A_ROUND * bits or deep:
        for _ in range(state.run.effort.rounds):
            _round_nearby(state)
            if is_upset := before - state.cost() > tuning.MENDED * bits:
                _mend_levels(state, tuning.WORTH_NEW_LEVELS * bits)
            keep(state)
            if not is_upset:
                break
            before = state.cost()
    return state


def _round_nearby(state: SearchTree) -> None:
    """Take the steps of a round on the finest modules that are not frozen."""
    with in_pieces(state) as pieces:
        move_units(pieces)
        with in_whole_modules(pieces) as modules:
            move_units(modules)
        insert(pieces)
        if not pieces.is_flat():
            with level_above(pieces) as above:
                move_units(above)
    move_units(state)


def _mend_levels(state: SearchTree, least_gain: float) -> None:
    """Search all the levels above the finest modules, but change them only for a clear gain."""
    rival = replace(state.copy(), frozen=None)
    sweep_above(rival)
    if not rival.is_flat():
        with level_above(rival) as above:
            try_afresh(above)
    if state.cost() - rival.cost() > least_gain:
        state.take_if_shorter(rival)


def improve(state: SearchTree, bits: float, keep: Keep = lambda _: None) -> None:
    """Run rounds until one gains only a small share of `bits`, which is about the codelength."""
    effort = state.run.effort
    for number in range(effort.rounds):
        before = state.cost()
        if effort.deep and number % 2 == 0:
            recluster(state)
        one_round(state, effort.deep)
        keep(state)
        is_done = before - state.cost() <= effort.tolerance * bits or len(state.modules) <= 2
        if is_done and (number > 0 or not effort.deep):
            break


def one_round(state: SearchTree, deep: bool = False) -> None:
    """Take every step once: on pieces of the lowest modules, on the levels above, and on nodes."""
    climbs = state.run.effort.climbs
    with in_pieces(state) as pieces:
        recluster(pieces)
        move_units(pieces)
        with in_whole_modules(pieces) as modules:
            move_units(modules)
        if state.room == 1 and state.is_whole():
            unite(pieces)
        if climbs or pieces.units.tags is not None:  # The first modules of states are large.
            insert(pieces)
        if climbs:
            sweep_above(pieces)
        prune(pieces)
        if deep and not pieces.is_flat():
            with level_above(pieces) as above:
                try_afresh(above)
        if state.has_jumps and state.is_whole():
            if not pieces.is_flat():
                try_afresh(pieces)
            unite_the_rest(pieces)
    move_units(state)


def try_afresh(state: SearchTree) -> None:
    """Search for a wholly new tree over the same units, and take it if it is shorter.

    Over pieces, the new tree has two levels. That matters with jumps, where a level above the small
    first modules may gain, and yet lose to larger modules without any level above. Over modules,
    the new tree has any depth, and may have other top modules.
    """
    if state.is_whole():
        new = first_state(state.run, state.units, [Start(tuning.AGGREGATIONS)])
        rival = replace(new, height=state.height)
        tidy(rival)
        if state.height:
            refine_above(rival, whole_levels=True)
            refine_above(rival)
        state.take_if_shorter(rival)


def sweep_above(state: SearchTree, whole_levels: bool = False) -> None:
    """Go up through the levels above the units and add codebooks.

    Then come down again and move the units of each level.

    The first sweep adds only `whole_levels`, so that single modules do not take the place of a
    level.
    """
    if state.only_roots() or state.room < 2:
        return
    with level_above(state) as above:
        if len(above.home) >= 3:
            refine_above(above, whole_levels)


def refine_above(above: SearchTree, whole_levels: bool = False) -> None:
    """Do the moves of a sweep at one level, whose units are the modules of the level below."""
    insert(above, free_singles=not whole_levels)
    prune(above)
    if above.only_roots():
        return
    sweep_above(above, whole_levels)
    move_pieces(above, above.run.effort.piece_sizes)
    move_units(above)
    prune(above)


def move_pieces(state: SearchTree, sizes: int) -> None:
    """The paper's submodule movements, with pieces of so many sizes. The largest move first."""
    with in_pieces(state) as pieces:
        if sizes > 1:
            move_pieces(pieces, sizes - 1)
        move_units(pieces)

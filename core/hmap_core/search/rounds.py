"""The steps of a round, and the one call by which Python takes any step.

All that this calls is compiled and holds no GIL, so the parts of a tree are refined side by side.
"""

from enum import IntEnum, auto
from typing import Any

import numpy as np

from hmap_core.runtime.drivers import (
    by_reference,
    copy_to,
    driver,
    empty,
    mark,
    release_since,
    zeros,
)
from hmap_core.runtime.jit import routine
from hmap_core.search import tuning
from hmap_core.search.clustering import ClusterMethod, cluster
from hmap_core.search.coarser_views import (
    come_down,
    in_pieces,
    in_whole_modules,
    leave,
    level_above,
    untagged,
)
from hmap_core.search.cost import LEAST_GAIN, copied, update_cost
from hmap_core.search.prune import prune
from hmap_core.search.reclustering import insert, recluster
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.tags import Tags, add_tag_costs
from hmap_core.search.tree_moves import make_moves, move_units
from hmap_core.search.units import RULES, StepRules, Units, View, is_flat, only_roots, room_of

_NONE, _ANY = np.zeros(0, bool), ClusterMethod()


class Step(IntEnum):
    """What `take` can do. Each is explained at the function that `_take` calls for it."""

    FIRST_MODULES = auto()
    MAKE_MOVES = auto()
    MOVE = auto()
    RECLUSTER = auto()
    PRUNE = auto()
    FIRST_SWEEP = auto()
    SWEEP = auto()
    FIRST_REFINING = auto()
    REFINING = auto()
    AFRESH_ABOVE = auto()
    ROUND = auto()
    ROUND_ON_PIECES = auto()
    ROUND_NEARBY = auto()


def take(state: SearchTree, step: Step, method: ClusterMethod = _ANY) -> float:
    """Take a step, and give the change in bits that its moves have predicted.

    Only the first modules need a `method`.
    """
    (links, rows, _), used = state.units, len(state.modules)
    # A tree has under two modules for each unit, and a step adds at most one more for each.
    rules, table = _rules_of(state), np.empty(used + 3 * len(rows) + 16, rows.dtype)
    table[:used].view(np.uint8)[:] = state.modules.view(np.uint8)
    active, frozen = (_NONE if it is None else it for it in (state.active, state.frozen))
    state.run.check()
    tree = state.units, state.home, table, active, frozen, state.height
    used, change = _take(len(links.column) + len(rows), rules, *tree, int(step), method)
    state.modules = copied(table[:used])
    return change


def _rules_of(state: SearchTree) -> np.ndarray:
    run, effort = state.run, state.run.effort
    rules = StepRules(
        *effort.haste,
        price=run.price,
        inertia=run.inertia,
        stall=tuning.STALL,
        passes=tuning.PASSES,
        piece_sizes=effort.piece_sizes,
        batched=tuning.BATCHED_LINKS if run.is_shared else 2**62,
        least_batch=tuning.LEAST_BATCH,
        batches=tuning.BATCHES,
        batch_passes=tuning.BATCH_PASSES,
        dissolve=run.settings.dissolve,
        partial=state.partial,
        climbs=effort.climbs,
        deep=effort.deep and state.is_whole(),
        afresh=state.tries_afresh(),
        room=state.room + state.height,
        used=len(state.modules),
        seed=run.random.getrandbits(63),
        check=id(run.check),
    )
    return np.array([rules], RULES)


@driver
@routine
def _take(
    board: np.ndarray,
    rules: np.ndarray,
    units: Units,
    home: np.ndarray,
    modules: np.ndarray,
    active: np.ndarray,
    frozen: np.ndarray,
    height: int,
    step: int,
    method: ClusterMethod,
) -> tuple[int, float]:
    view = by_reference(board, View(board, rules[0], units, home, modules, active, frozen, height))
    if step == Step.FIRST_MODULES:
        _first_modules(view, method)
    elif step == Step.MAKE_MOVES:
        make_moves(view)
    elif step == Step.MOVE:
        move_units(view)
    elif step == Step.RECLUSTER:
        recluster(view)
    elif step == Step.PRUNE:
        prune(view)
    elif step <= Step.SWEEP:
        _sweep_above(untagged(view), step == Step.FIRST_SWEEP)
    elif step <= Step.REFINING:
        _refine(untagged(view), step == Step.FIRST_REFINING)
    elif step == Step.AFRESH_ABOVE:
        _afresh_above(untagged(view))
    elif step == Step.ROUND:
        _one_round(view, False)
    else:
        pieces = in_pieces(view)
        _one_round(pieces.inner, step == Step.ROUND_NEARBY)
        leave(view, pieces)
    return view.rules.used, view.rules.change


@routine
def _first_modules(view: View, method: ClusterMethod) -> None:
    """Cluster the units of each root, whose `use` is their rate. The clusters replace the roots."""
    rate = empty(view.board, view.rules.used, np.float64)
    for m in range(len(rate)):
        rate[m] = view.modules[m].use
    rows = cluster(view, view.home[:0], rate, method, view.home)[0]
    copy_to(view.modules, rows)
    view.rules.used = len(rows)


@routine
def _one_round(pieces: View, nearby: bool) -> None:
    """Take every step once on units that are pieces of the lowest modules, and on the levels above.

    A round `nearby` leaves out the steps that would redo what no change has touched.
    """
    rules = pieces.rules
    if not nearby:
        recluster(pieces)
    move_units(pieces)
    _merge(pieces)
    # The first modules of states are large, so those always get a level under them.
    if nearby or rules.climbs or _exist(pieces.units.tags):
        insert(pieces, False)
    if nearby and not is_flat(pieces):
        above = level_above(untagged(pieces))
        move_units(above.inner)
        come_down(untagged(pieces), above)
    if not nearby:
        if rules.climbs:
            _sweep_above(untagged(pieces), False)
        prune(pieces)
        if rules.deep:
            _afresh_above(untagged(pieces))
        if rules.afresh and not is_flat(pieces):
            _try_afresh(pieces)


@routine
def _merge(view: View) -> None:
    """Move the whole contents of finest modules."""
    modules = in_whole_modules(view)
    move_units(modules.inner)
    leave(view, modules)


@routine
def _sweep_above(view: View, whole_levels: bool) -> None:
    """Go up through the levels above the units and add codebooks.

    Then come down again and move the units of each level.

    The first sweep adds only `whole_levels`, so that single modules do not take the place of a
    level.
    """
    if not only_roots(view) and room_of(view) >= 2:
        above = level_above(view)
        _refine(above.inner, whole_levels)
        come_down(view, above)


@routine
def _refine(view: View, whole_levels: bool) -> None:
    """Do the moves of a sweep at one level, whose units are the modules of the level below."""
    if len(view.home) < 3:
        return
    insert(view, not whole_levels)
    prune(view)
    if only_roots(view):
        return
    if room_of(view) >= 2:  # This is `_sweep_above`, but numba cannot let two functions recur.
        above = level_above(view)
        _refine(above.inner, whole_levels)
        come_down(view, above)
    _move_pieces(view, view.rules.piece_sizes)
    move_units(view)
    prune(view)


@routine
def _move_pieces(view: View, sizes: int) -> None:
    """The paper's submodule movements, with pieces of so many sizes. The largest move first."""
    if sizes < 1:
        return
    pieces = in_pieces(view)
    _move_pieces(pieces.inner, sizes - 1)
    move_units(pieces.inner)
    leave(view, pieces)


@routine
def _afresh_above(view: View) -> None:
    """Do what `_try_afresh` does, over the lowest modules."""
    if not is_flat(view):
        above = level_above(view)
        _try_afresh(above.inner)
        come_down(view, above)


@routine
def _try_afresh(view: View) -> None:
    """Search for a wholly new tree over the same units, and keep it if it is shorter.

    Over pieces, the new tree has two levels. That matters with jumps, where a level above the small
    first modules may gain, and yet lose to larger modules without any level above. Over modules,
    the new tree has any depth, and may have other top modules.
    """
    board, rules, home, modules = view.board, view.rules, view.home, view.modules
    since, to_beat, root = mark(board), _cost(view.units.tags, view) - LEAST_GAIN, modules[0]
    old_home, old_modules = empty(board, len(home), home), empty(board, rules.used, modules)
    copy_to(old_home, home)
    copy_to(old_modules, modules[: rules.used])
    rules.used, root.use, root.submodules = 1, 0.0, 0
    for u in range(len(home)):
        home[u] = 0
        root.use += view.units.rows[u].use
        root.submodules += view.units.rows[u].submodules
    update_cost(root)
    if view.height:
        _refine(untagged(view), True)
        _refine(untagged(view), False)
    else:
        insert(view, False)
    if (only_roots(view) and not view.height) or _cost(view.units.tags, view) >= to_beat:
        rules.used = len(old_modules)
        copy_to(modules, old_modules)
        copy_to(home, old_home)
    release_since(board, since)


@routine
def _cost(tags: Tags | None, view: View) -> float:
    costs, total = zeros(view.board, view.rules.used, np.float64), 0.0
    if tags is not None:
        add_tag_costs(view.board, tags, view.home, costs)
    for m in range(len(costs)):
        total += costs[m] + view.modules[m].cost
    return total


@routine
def _exist(tags: Any) -> bool:
    return tags is not None

"""Moves of units to any place in the tree, by their exact change in codelength.

A move changes only the modules on the two paths up to the common ancestor of the old place and
the new. A unit joins a module either loose, or wrapped in a new module of its own.
"""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.contraction import Sums, gather, stretch_of, sums_for
from hmap_core.runtime.crew import Share, each
from hmap_core.runtime.drivers import empty, mark, release_since, zeros
from hmap_core.runtime.jit import helper, routine, signed, unsigned
from hmap_core.runtime.native import address_of, memset
from hmap_core.search import tuning
from hmap_core.search.cost import (
    LEAST_GAIN,
    depth_of,
    module_cost,
    shift,
    update_cost,
    with_jumps,
    with_own_jumps,
)
from hmap_core.search.prune import tidy
from hmap_core.search.tags import (
    Holders,
    holders_of,
    move_tags,
    own_holders,
    pull,
    saves_more_elsewhere,
    saving,
    weigh_tags,
)
from hmap_core.search.units import Units, View, count_work, room_of
from hmap_core.search.visits import (
    HEAD,
    TAIL,
    Batch,
    Queue,
    batch_of,
    batching,
    is_empty,
    is_over,
    look_ahead,
    new_queue,
    next_unit,
    next_visits,
    own_queue,
    wake_neighbours,
    whole_pass,
)

# There is a row for each module on the path from the unit up to the root. It has the unit's link
# flow with that module. It also has what the unit's leaving would do to the cost of the modules
# below, and to this module's use and number of submodules.
_STEP = np.dtype(
    [("cost", "f8"), ("use", "f8"), ("flow", "f8"), ("submodules", "i4"), ("module", "u4")],
    align=True,
)
_NO_STEP = -1


class _MoveRules(NamedTuple):
    deepest: int
    dissolve: bool
    price: float
    inertia: float
    of_best: float
    of_home: float
    closed: np.ndarray  # Which modules take no units. It is empty if all do.


class _Move(NamedTuple):
    target: Any
    wrapped: bool
    # The step at which the unit's path meets the target's, or `_NO_STEP` if the unit stays.
    step: int
    change: float


class _Scratch(NamedTuple):
    flow: np.ndarray  # The unit's flow with each module, as in `Sums`.
    touched: np.ndarray
    direct: np.ndarray  # The flow of each touched module before any was added to an ancestor.
    # This is 1 for the unit's home, 2 for the parent of that, and so on, and 0 for other modules.
    step_of: np.ndarray
    steps: np.ndarray


@routine
def move_units(view: View) -> None:
    """The paper's single-node movements, for whatever the units are."""
    make_moves(view)
    tidy(view, view.active[:0])


@routine
def make_moves(view: View) -> None:
    """Move units as `move_units` does, but let all modules keep their numbers.

    New modules come after them.
    """
    board, given, units, home = view.board, view.rules, view.units, view.home
    since, size, links = mark(board), given.used + len(home) // 4 + 16, units.links
    modules, (active, closed) = view.modules[:size], _free_to_move(view, size)
    memset(address_of(modules, given.used), 0, (size - given.used) * modules.itemsize)
    depth, price = room_of(view), given.price
    rules = _MoveRules(
        depth, given.dissolve, price, given.inertia, given.of_best, given.of_home, closed
    )
    in_batches, threads = batching(view, units)
    holders = holders_of(units.tags, board, home, size, threads, False)
    flow, touched = sums_for(board, threads, size)
    step_of, steps = zeros(board, len(flow), np.int32), empty(board, len(flow), _STEP)
    scratch = _Scratch(flow, touched, empty(board, len(flow), flow), step_of, steps)
    if in_batches:
        active = _wanting_to_move(view, modules, active, rules, scratch, holders)[0]
    queue = new_queue(board, given, links.start, units.rows, active)
    for u in range(len(view.frozen)):
        if view.frozen[u]:
            queue.patience[u] = np.inf  # No neighbour's move brings this unit into the queue.
    while not is_over(queue):
        visits = next_visits(given, queue, links)
        used, bits = _tree_moves(
            units, home, modules, given.used, rules, queue, visits, home[:0], scratch, holders
        )
        given.used, given.change = used, given.change + bits
    release_since(board, since)


@routine
def _free_to_move(view: View, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the active units that are not frozen, and the modules that have only frozen ones."""
    frozen, home = view.frozen, view.home
    if not len(frozen):
        return view.active, frozen
    active, closed = empty(view.board, len(home), frozen), zeros(view.board, size, frozen)
    for u in range(len(home)):
        active[u] = not frozen[u] and (not len(view.active) or view.active[u])
        closed[home[u]] = True
    for u in range(len(home)):
        closed[home[u]] &= frozen[u]
    return active, closed


@routine
def _wanting_to_move(
    view: View,
    modules: np.ndarray,
    active: np.ndarray,
    rules: _MoveRules,
    scratch: _Scratch,
    holders: Holders | None,
) -> tuple[np.ndarray]:
    """Let threads find the units that would move. They are few, and are then visited in turn."""
    board, units, home = view.board, view.units, view.home
    order, count = empty(board, len(home), home), 0
    for u in range(len(home)):
        order[count] = u
        count += not len(active) or active[u]
    whole = whole_pass(board, units.links.start, order[:count], home)
    count = whole.work[-1] // tuning.LARGEST_BATCH + 1
    for number in range(count):
        count_work(view.rules, whole.work[-1] // count)
        batch, tree = batch_of(board, whole, number, count), (units, home, modules, view.rules.used)
        each(board, batch.shares, _weigh, (batch, tree, rules, scratch, holders))
    for u in range(len(home)):
        whole.awake[u] = whole.wish[u] != home[u]
    return (whole.awake,)


@routine
def _weigh(
    share: Share,
    batch: Batch,
    tree: Any,
    rules: _MoveRules,
    scratch: _Scratch,
    holders: Holders | None,
) -> None:
    (units, home, modules, used), (flow, touched, direct, step_of, steps) = tree, scratch
    at, queue = stretch_of(share.thread, len(modules)), own_queue(share, batch, flow)
    own = _Scratch(flow[at:], touched[at:], direct[at:], step_of[at:], steps[at:])
    visits, own_tags = queue.ends[TAIL] - queue.ends[HEAD], own_holders(holders, share.thread)
    _tree_moves(units, home, modules, used, rules, queue, visits, batch.wish, own, own_tags)


@helper
def _strongest_other(here: Any, count: int, scratch: _Scratch) -> float:
    """Give the unit's largest flow with a module other than its home. This also fills `direct`."""
    most = 0.0
    for position in range(count):
        m = scratch.touched[position]
        scratch.direct[position] = scratch.flow[m]
        flow = 0.0 if m == here else scratch.flow[m]
        most = flow if flow > most else most
    return most


@helper
def _is_unsettled(unit: Any, to_beat: float, strongest_other: float) -> bool:
    """Whether a unit's moves are worth computing. A piece may gain by splitting off on its own."""
    is_piece = unit.size > 1 and unit.submodules != 1
    return is_piece or strongest_other > to_beat


@helper
def _list_once(m: Any, listed: int, scratch: _Scratch) -> int:
    """List a module as a candidate, unless its flow shows that it is listed already."""
    if scratch.flow[m] == 0:
        scratch.touched[unsigned(listed)] = m
        listed += 1
    return listed


@helper
def _spread(modules: np.ndarray, here: Any, count: int, scratch: _Scratch) -> tuple[int, int]:
    """Add the unit's flow with each module to that module's ancestors, up to where they meet the
    unit's own path.

    Of two modules, the one with the higher number is never the other's ancestor, so that is the one
    to climb from. Returns the length of the unit's own path, and the number of candidates.
    """
    flow, touched, direct, step_of, steps = scratch
    steps[0].module, step_of[here] = here, 1
    length, listed, top = 1, count, here
    for position in range(count):
        m = touched[position]
        while step_of[m] == 0:
            if m < top:
                top = unsigned(modules[top].parent)
                steps[unsigned(length)].module = top
                length += 1
                step_of[top] = length
            else:
                m = unsigned(modules[m].parent)
                listed = _list_once(m, listed, scratch)
                flow[m] += direct[position]
    # The unit can split off into a new module under the same parent without any link.
    if length == 1 and modules[here].parent >= 0:
        top = unsigned(modules[here].parent)
        steps[1].module, step_of[top], length = top, 2, 2
    listed = _list_once(here, listed, scratch)
    if length > 1:
        listed = _list_once(steps[1].module, listed, scratch)
    return length, listed


@helper
def _ways(modules: np.ndarray, unit: Any, here: Any, target: Any, step: int, dissolve: bool) -> Any:
    """Whether a unit may join a target directly, and whether in a new module of its own.

    Without `dissolve`, a subtree may neither rise to a level above its own nor move under another
    top module. Either of those, if repeated, would remove a single module.
    """
    inner, of_nodes = modules[target].submodules > 0, unit.submodules == 0
    loose = step != 1 and inner != of_nodes and (step == 0 or dissolve)
    if not inner or unit.submodules == 1:
        return loose, False
    if dissolve or of_nodes:
        return loose, dissolve or unit.size > 1 or step == 2
    above = modules[here].parent
    return loose, step > 0 or modules[target].parent != above or modules[above].parent >= 0


@helper
def _leave(modules: np.ndarray, unit: Any, scratch: _Scratch, step: int) -> None:
    """Fill in the next row of `steps`, with what the unit's leaving does one module higher."""
    below, above = scratch.steps[unsigned(step)], scratch.steps[unsigned(step + 1)]
    module = modules[below.module]
    shared = with_own_jumps(below.flow, unit, module)
    above.flow = below.flow + scratch.flow[above.module]
    above.use = shared - unit.enter
    above.cost = below.cost - module.cost
    above.submodules = -1
    if module.size > unit.size:
        enter, leave = module.enter + above.use, module.exit + shared - unit.exit
        submodules = module.submodules + below.submodules
        above.cost += module_cost(enter, leave, module.use + below.use, submodules)
        above.submodules = 0


@helper
def _change(
    modules: np.ndarray, unit: Any, m: Any, wrapped: bool, known: int, scratch: _Scratch
) -> tuple[float, int, int]:
    """Give the change in bits if the unit joins module m.

    Also give the step of the common ancestor, and how many steps have been computed.
    """
    change, use, submodules = 0.0, unit.use, signed(unit.submodules)
    if wrapped:
        change, use, submodules = unit.cost, unit.enter, 1
    while True:
        module, step = modules[m], scratch.step_of[m] - 1
        shared = with_jumps(scratch.flow[m], unit, module)
        enter, leave = unit.enter - shared, unit.exit - shared
        if step >= 0:
            while known < step:
                _leave(modules, unit, scratch, known)
                known += 1
            left = scratch.steps[unsigned(step)]
            enter = leave = 0.0
            change += left.cost
            use += left.use
            submodules += left.submodules
        change -= module.cost
        change += module_cost(
            module.enter + enter,
            module.exit + leave,
            module.use + use,
            module.submodules + submodules,
        )
        if step >= 0:
            return change, step, known
        use, submodules, m = enter, 0, unsigned(module.parent)


@helper
def _carry(modules: np.ndarray, unit: Any, m: Any, top: Any, sign: int, flow: np.ndarray) -> None:
    """Add (+1) or remove (-1) a unit along the path from module m up to `top`."""
    use, submodules = sign * unit.use, sign * unit.submodules
    while True:
        module = modules[m]
        module.use += use
        module.submodules += submodules
        submodules = 1 if module.size == 0 else 0
        shared = (
            with_jumps(flow[m], unit, module) if sign > 0 else with_own_jumps(flow[m], unit, module)
        )
        if m != top:
            shift(module, unit, shared, sign)
        update_cost(module)
        if m == top:
            return
        if module.size == 0:
            submodules = -1
        use, m = sign * (unit.enter - shared), unsigned(module.parent)


@helper
def _best_move(
    modules: np.ndarray,
    unit: Any,
    here: Any,
    listed: int,
    least_flow: float,
    rules: _MoveRules,
    has_spare_row: bool,
    scratch: _Scratch,
    holders: Holders | None,
) -> _Move:
    """Find the best move among the unit's home, the parent of that, and the candidates with at
    least `least_flow`.
    """
    first = scratch.steps[0]
    first.cost, first.use, first.submodules = 0.0, -unit.use, -unit.submodules
    first.flow = scratch.flow[here]
    least_gain = LEAST_GAIN + rules.inertia * (unit.enter + unit.exit)
    best, known = _Move(here, False, signed(_NO_STEP), -least_gain), 0
    for position in range(listed):
        target = scratch.touched[position]
        own_step = scratch.step_of[target]
        if pull(scratch.flow, holders, target) < least_flow and not 0 < own_step <= 2:
            continue
        if len(rules.closed) and rules.closed[target]:
            continue
        may_join, may_wrap = _ways(modules, unit, here, target, own_step, rules.dissolve)
        for wrapped, allowed in ((False, may_join), (True, may_wrap and has_spare_row)):
            if not allowed:
                continue
            change, step, known = _change(modules, unit, target, wrapped, known, scratch)
            # A unit gets a module of its own only among modules, and those hold no tags.
            if holders is not None:
                change += saving(holders, here) - saving(holders, target)
            if wrapped and unit.submodules > 0:
                change += rules.price
            deepest = rules.deepest - 1 if wrapped else rules.deepest
            if change < best.change and depth_of(modules, target) <= deepest:
                best = _Move(target, wrapped, step, change)
    return best


@helper
def _relocate(
    modules: np.ndarray, unit: Any, old: Any, new: Any, meeting: int, scratch: _Scratch
) -> None:
    """Update the modules on both paths, up to the step at which they meet."""
    flow, steps = scratch.flow, scratch.steps
    for step in range(meeting):
        flow[steps[step].module] = steps[step].flow
    # The loop makes this one call, so that it is compiled only once.
    for m, sign in ((new, 1), (old, -1)):
        _carry(modules, unit, m, steps[meeting].module, sign, flow)


@helper
def _clear(scratch: _Scratch, listed: int, length: int) -> None:
    """Forget a unit's candidates and its own path."""
    for position in range(listed):
        scratch.flow[scratch.touched[position]] = 0
    for step in range(length):
        m = scratch.steps[step].module
        scratch.flow[m], scratch.step_of[m] = 0.0, 0


@routine
def _tree_moves(
    units: Units,
    home: np.ndarray,
    modules: np.ndarray,
    used: int,
    rules: _MoveRules,
    queue: Queue,
    most_visits: int,
    wish: np.ndarray,
    scratch: _Scratch,
    holders: Holders | None,
) -> tuple[int, float]:
    """Move each unit to its best place. If `wish` has room, only note that place there.

    New modules go after the `used` rows. Returns the new number of used rows, and the change in
    bits.
    """
    sums, change = Sums(scratch.flow, scratch.touched), 0.0
    for _ in range(most_visits):
        if is_empty(queue):
            break
        u = next_unit(queue, units.rows)
        look_ahead(queue, units.links, units.rows, home, modules)
        unit, here = units.rows[u], home[u]
        listed = gather(sums, 0, units.links, u, home)
        if holders is not None:
            listed = weigh_tags(holders, u, here, sums, listed)
        most = _strongest_other(here, listed, scratch)
        least = sums.flow[here] * rules.of_home
        unsettled = _is_unsettled(unit, least, most)
        if listed == 0 or not (unsettled or saves_more_elsewhere(holders, here, sums, listed)):
            _clear(scratch, listed, 0)
            continue
        least, has_room = max(least, most * rules.of_best), used < len(modules)
        length, listed = _spread(modules, here, listed, scratch)
        move = _best_move(modules, unit, here, listed, least, rules, has_room, scratch, holders)
        if move.step != _NO_STEP and len(wish):
            wish[u] = used if move.wrapped else move.target
        elif move.step != _NO_STEP:
            home[u], change = move.target, change + move.change
            if move.wrapped:
                modules[used].parent, home[u] = move.target, used
                used += 1
            _relocate(modules, unit, here, home[u], move.step, scratch)
            if holders is not None:
                move_tags(holders, u, here, home[u])
            wake_neighbours(queue, units.links, u, home)
        _clear(scratch, listed, length)
    return used, change

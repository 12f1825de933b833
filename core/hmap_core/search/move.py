"""Moves of units to any place in the tree, by their exact change in codelength.

A move changes only the modules on the two paths up to the common ancestor of the old place and
the new. A unit joins a module either loose, or wrapped in a new module of its own.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hmap_core.jit import helper, kernel, signed, unsigned
from hmap_core.search.cost import (
    LEAST_GAIN,
    MODULE,
    depth_of,
    joined,
    module_cost,
    shift,
    update_cost,
)
from hmap_core.search.prune import tidy
from hmap_core.search.state import LEAST_SHARE, State
from hmap_core.search.units import Units
from hmap_core.search.work import Queue, Sums, gather, new_sums, take, wake_neighbours

# A row for each module on the unit's own path: the unit's flow with it, and what the unit's
# leaving does to the cost of the modules below it and to its own use and number of submodules.
_STEP = np.dtype(
    [("cost", "f8"), ("use", "f8"), ("flow", "f8"), ("submodules", "i4"), ("module", "u4")],
    align=True,
)
_SETTLED = 0.1  # A unit stays if no other module has this share of the flow it has with its own.
_PASSES = 20


class _Rules(NamedTuple):
    deepest: int
    dissolve: bool
    price: float


class _Scratch(NamedTuple):
    flow: np.ndarray  # By module, as in `Sums`.
    touched: np.ndarray
    direct: np.ndarray  # The flow of each touched module before any was added to an ancestor.
    step_of: np.ndarray  # By module: 1 for the unit's home, 2 for its parent, ..., or 0.
    steps: np.ndarray


def move_units(state: State) -> None:
    """The paper's single-node movements, for whatever the units are."""
    used, run = len(state.modules), state.run
    modules = joined(state.modules, np.zeros(len(state.home) // 4 + 16, MODULE))
    size = len(modules)
    rules = _Rules(state.room, run.settings.dissolve, run.price)
    scratch = _Scratch(
        *new_sums(size), np.empty(size), np.zeros(size, np.int32), np.empty(size, _STEP)
    )
    for queue, visits in run.visits(state.units, state.active, _PASSES):
        used = _tree_moves(state.units, state.home, modules, used, rules, queue, visits, scratch)
    state.modules = modules[:used]
    tidy(state)


@helper
def _strongest_other(here: Any, count: int, scratch: _Scratch) -> float:
    """The unit's largest flow with a module other than its home. Fills `direct` on the way."""
    most = 0.0
    for position in range(count):
        m = scratch.touched[position]
        scratch.direct[position] = scratch.flow[m]
        flow = scratch.flow[m] * (m != here)
        most = flow if flow > most else most
    return most


@helper
def _spread(modules: np.ndarray, here: Any, count: int, scratch: _Scratch) -> tuple[int, int]:
    """Add the flow with each module to its ancestors, until they meet the unit's own path.

    The higher of two numbers is never the other's ancestor, which tells which side to climb.
    Returns the length of the own path and of the list of candidates.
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
                touched[unsigned(listed)] = m
                listed += flow[m] == 0
                flow[m] += direct[position]
    if length == 1 and modules[here].parent >= 0:  # Splitting off under the parent needs no link.
        top = unsigned(modules[here].parent)
        steps[1].module, step_of[top], length = top, 2, 2
    for step in range(1 if length == 1 else 2):
        touched[unsigned(listed)] = steps[step].module
        listed += flow[steps[step].module] == 0
    return length, listed


@helper
def _ways(modules: np.ndarray, unit: Any, here: Any, target: Any, step: int, dissolve: bool) -> Any:
    """Whether a unit may join a target loose, and whether wrapped.

    Without `dissolve`, subtrees neither spill into a level above them nor gather under another
    top module: either, repeated, undoes a single module.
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
    """Work out the next row of `steps`."""
    below, above = scratch.steps[unsigned(step)], scratch.steps[unsigned(step + 1)]
    module = modules[below.module]
    above.flow = below.flow + scratch.flow[above.module]
    above.use = below.flow - unit.enter
    above.cost = below.cost - module.cost
    above.submodules = -1
    if module.size > unit.size:
        enter, leave = module.enter + above.use, module.exit + below.flow - unit.exit
        submodules = module.submodules + below.submodules
        above.cost += module_cost(enter, leave, module.use + below.use, submodules)
        above.submodules = 0


@helper
def _change(
    modules: np.ndarray, unit: Any, m: Any, wrapped: int, known: int, scratch: _Scratch
) -> tuple[float, int, int]:
    """The change in bits of joining module m, the common ancestor's step, and the steps known."""
    change, use, submodules = 0.0, unit.use, signed(unit.submodules)
    if wrapped:
        change, use, submodules = unit.cost, unit.enter, 1
    while True:
        module, step = modules[m], scratch.step_of[m] - 1
        enter, leave = unit.enter - scratch.flow[m], unit.exit - scratch.flow[m]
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
        if m != top:
            shift(module, unit, flow[m], sign)
        update_cost(module)
        if m == top:
            return
        if module.size == 0:
            submodules = -1
        use, m = sign * (unit.enter - flow[m]), unsigned(module.parent)


@kernel
def _tree_moves(
    units: Units,
    home: np.ndarray,
    modules: np.ndarray,
    used: int,
    rules: _Rules,
    queue: Queue,
    visits: int,
    scratch: _Scratch,
) -> int:
    """Move each unit to its best place. New modules go after the `used` rows; returns their end."""
    flow, touched, _, step_of, steps = scratch
    sums = Sums(flow, touched)
    for _ in range(visits):
        if queue.ends[0] == queue.ends[1]:
            break
        u = take(queue, units.rows)
        unit, here = units.rows[u], home[u]
        listed, length = gather(sums, signed(0), units.links, u, home), 0
        most = _strongest_other(here, listed, scratch)
        may_split_off = unit.size > 1 and unit.submodules != 1
        if listed > 0 and (may_split_off or most > _SETTLED * flow[here]):
            length, listed = _spread(modules, here, listed, scratch)
            steps[0].cost, steps[0].use, steps[0].submodules = 0.0, -unit.use, -unit.submodules
            steps[0].flow = flow[here]
            least, best, best_step, best_wrapped, known = -LEAST_GAIN, here, -1, 0, signed(0)
            for position in range(listed):
                target = touched[position]
                if flow[target] < most * LEAST_SHARE and not 0 < step_of[target] <= 2:
                    continue
                loose, wrap = _ways(modules, unit, here, target, step_of[target], rules.dissolve)
                for wrapped in range(1 - loose, 1 + (wrap and used < len(modules))):
                    change, step, known = _change(modules, unit, target, wrapped, known, scratch)
                    change += rules.price * wrapped * (unit.submodules > 0)
                    if change < least and depth_of(modules, target) + wrapped <= rules.deepest:
                        least, best, best_step, best_wrapped = change, target, step, wrapped
            if best_step >= 0:
                if best_wrapped:
                    modules[used].parent, best = best, unsigned(used)
                    used += 1
                for step in range(best_step):
                    flow[steps[step].module] = steps[step].flow
                top = steps[best_step].module
                for sign in range(1, -2, -2):  # One call, so that it is compiled once.
                    _carry(modules, unit, best if sign > 0 else here, top, sign, flow)
                home[u] = best
                wake_neighbours(queue, units.links, u, home)
        for position in range(listed):
            flow[touched[position]] = 0
        for step in range(length):
            flow[steps[step].module], step_of[steps[step].module] = 0.0, 0
    return used

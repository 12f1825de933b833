"""Moves of units to any place in the tree, with the exact change in codelength."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hmap_core.jit import helper, kernel
from hmap_core.search.cost import (
    LEAST_GAIN,
    MODULE,
    codebook_cost,
    joined,
    module_cost,
    shift,
    update_cost,
)
from hmap_core.search.prune import tidy
from hmap_core.search.regroup import pieces
from hmap_core.search.state import State
from hmap_core.search.units import Units, aggregate
from hmap_core.search.work import Queue, Sums, batches, gather, new_sums, take, wake_neighbours

# One row per ancestor of the unit: what its leaving changes, up to but not including that ancestor.
STEP = np.dtype([("cost", "f8"), ("use", "f8"), ("submodules", "i8")], align=True)


class Scratch(NamedTuple):
    direct: Sums
    total: Sums
    step_of: np.ndarray
    steps: np.ndarray


@helper
def _spread(modules, here, count, scratch):
    """Add the flow to each module into its ancestors. The unit's own come first in the list."""
    direct, total, step_of = scratch.direct, scratch.total, scratch.step_of
    depth, module = 0, np.int64(here)
    while module >= 0:
        total.touched[depth] = module
        depth += 1
        step_of[module] = depth
        module = modules[module].parent
    listed, most = depth, 0.0
    for position in range(count):
        m = direct.touched[position]
        flow = direct.flow[m]
        direct.flow[m] = 0
        if m != here and flow > most:
            most = flow
        while step_of[m] == 0:
            total.touched[np.uint32(listed)] = m
            listed += total.flow[m] == 0
            total.flow[m] += flow
            m = np.uint32(modules[m].parent)
        total.flow[m] += flow
    for step in range(1, depth):
        total.flow[total.touched[step]] += total.flow[total.touched[step - 1]]
    return depth, listed, most


@helper
def _leave(module, unit, flow, below, above):
    enter = flow - unit.enter
    cost, emptied = 0.0, module.size == unit.size
    if not emptied:
        cost = module_cost(
            module.enter + enter,
            module.exit + flow - unit.exit,
            module.use + below.use,
            module.submodules + below.submodules,
        )
    above.cost = below.cost + cost - module.cost
    above.use = enter
    above.submodules = -1 if emptied else 0


@helper
def _carry(modules, unit, start, top, sign, flow):
    """Add or remove a unit along the path from `start` up to `top`."""
    use, submodules = sign * unit.use, sign * unit.submodules
    m = np.int64(start)
    while True:
        module = modules[m]
        module.use += use
        module.submodules += submodules
        if m == top:
            update_cost(module)
            return
        submodules = 1 if module.size == 0 else 0
        shift(module, unit, flow[m], sign)
        use = sign * (unit.enter - flow[m])
        update_cost(module)
        if module.size == 0:
            submodules, module.cost = -1, 0.0
        m = module.parent


@kernel
def tree_moves(
    units: Units, home, modules, used, deepest, lift, share, queue: Queue, scratch: Scratch, visits
):
    total, step_of, steps = scratch.total, scratch.step_of, scratch.steps
    gain = 0.0
    for _ in range(visits):
        if queue.ends[0] == queue.ends[1]:
            break
        u = take(queue)
        unit, here = units.rows[u], home[u]
        count = gather(scratch.direct, 0, units.links, u, home)
        if count == 0 or (count == 1 and unit.size == 1 and scratch.direct.touched[0] == here):
            scratch.direct.flow[here] = 0
            continue
        depth, listed, most = _spread(modules, here, count, scratch)
        steps[0].cost, steps[0].use, steps[0].submodules = 0.0, -unit.use, -unit.submodules
        known = 0
        floor = most * share
        alone = codebook_cost(unit.enter, unit.exit, unit.use) if unit.submodules != 1 else 0.0
        least, best, best_top, best_wrapped = -LEAST_GAIN, -1, -1, False
        for position in range(listed):
            target = total.touched[position]
            if position >= depth:
                if total.flow[target] < floor:
                    continue
            elif (
                position > 1
                and total.flow[target] - total.flow[total.touched[position - 1]] < floor + 1e-300
            ):
                continue
            inner = modules[target].submodules > 0
            if inner and unit.size == 1 and unit.submodules == 0 and position != 1 and lift < 2:
                continue
            if lift == 0 and unit.submodules > 0 and position < depth and position > 0:
                loose_ok = False
            else:
                loose_ok = position > 0 and inner == (unit.submodules > 0)
            wrap_ok = inner and unit.submodules != 1 and used < len(modules)
            for wrapped in range(0 if loose_ok else 1, 2 if wrap_ok else 1):
                use = unit.enter if wrapped else unit.use
                submodules = 1 if wrapped else unit.submodules
                change = alone if wrapped else 0.0
                m, down = target, wrapped
                while True:
                    module = modules[m]
                    step = step_of[m] - 1
                    enter, leave = unit.enter - total.flow[m], unit.exit - total.flow[m]
                    if step >= 0:
                        while known < step:
                            a = total.touched[known]
                            _leave(modules[a], unit, total.flow[a], steps[known], steps[known + 1])
                            known += 1
                        enter = leave = 0.0
                        change += steps[step].cost
                        use += steps[step].use
                        submodules += steps[step].submodules
                    change += (
                        module_cost(
                            module.enter + enter,
                            module.exit + leave,
                            module.use + use,
                            module.submodules + submodules,
                        )
                        - module.cost
                    )
                    if step >= 0:
                        break
                    use, submodules, m = enter, 0, np.uint32(module.parent)
                    down += 1
                if change < least and depth - 1 - step + down <= deepest:
                    least, best, best_top, best_wrapped = change, target, m, wrapped == 1
        if best >= 0:
            if best_wrapped:
                modules[used].parent = best
                best = used
                used += 1
            for sign in range(1, -2, -2):
                _carry(modules, unit, best if sign > 0 else here, best_top, sign, total.flow)
            home[u] = best
            gain -= least
            wake_neighbours(queue, units.links, u, home)
        for position in range(listed):
            total.flow[total.touched[position]] = 0
            step_of[total.touched[position]] = 0
    return used, gain


def move(state: State, units: Units, home: np.ndarray, passes=20) -> None:
    used = len(state.modules)
    modules = joined(state.modules, np.zeros(len(home) // 2 + 4, MODULE))
    size, run = len(modules), state.run
    scratch = Scratch(
        new_sums(size), new_sums(size), np.zeros(size, np.int32), np.empty(size, STEP)
    )
    queue = run.queue(len(home))
    for visits in batches(queue, int(passes * len(home)), run.check):
        used, _ = tree_moves(
            units, home, modules, used, state.room, run.lift, run.share, queue, scratch, visits
        )
    state.modules = modules[:used]


def move_units(state: State) -> None:
    move(state, state.units, state.home)
    tidy(state)


def move_pieces(state: State, **how) -> None:
    label, rows = pieces(state, **how)
    home = rows["parent"].astype(np.uint32)
    move(
        state, Units(aggregate(state.units.links, label, np.zeros(len(rows), np.int32)), rows), home
    )
    state.home = home.take(label)
    tidy(state)

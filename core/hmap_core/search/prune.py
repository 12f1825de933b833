"""Removing codebooks that do not pay."""

from __future__ import annotations

import numpy as np

from hmap_core.jit import helper, kernel
from hmap_core.search.cost import LEAST_GAIN, MODULE, module_cost, update_cost
from hmap_core.search.state import State


@helper
def _pays_to_absorb(module, use, submodules, saved):
    cost = module_cost(module.enter, module.exit, module.use + use, module.submodules + submodules)
    return cost - module.cost - saved < -LEAST_GAIN


@helper
def _absorb(module, use, submodules):
    module.use += use
    module.submodules += submodules
    update_cost(module)


@kernel
def mark_levels(modules, below, gone):
    """below[m, 0] sums m's inner children, below[m, 1] its leaves."""
    for m in range(len(modules) - 1, -1, -1):
        module = modules[m]
        kind = 1 if below[m, 1].size == module.submodules and module.parent >= 0 else 0
        level = below[m, kind]
        if level.size > 0 and (
            module.submodules == 1
            or _pays_to_absorb(module, level.use, level.submodules, level.cost)
        ):
            _absorb(module, level.use, level.submodules)
            level.parent = 1
        if module.parent >= 0:
            gone[m] = module.submodules == 0
            level = below[module.parent, 1 if gone[m] else 0]
            level.size += 1
            level.use += module.use - module.enter
            level.submodules += module.submodules - 1
            level.cost += module.cost
    for m in range(len(modules)):
        if modules[m].parent >= 0:
            gone[m] = below[modules[m].parent, 1 if gone[m] else 0].parent == 1


@kernel
def mark_single(modules, order, gone):
    for m in order:
        module = modules[m]
        if module.parent < 0 or module.submodules == 0:
            continue
        above = module.parent
        while gone[above]:
            above = modules[above].parent
        use, submodules = module.use - module.enter, module.submodules - 1
        if _pays_to_absorb(modules[above], use, submodules, module.cost):
            _absorb(modules[above], use, submodules)
            gone[m] = True


@kernel
def compact(modules, gone, number):
    kept = 0
    for m in range(len(modules)):
        module = modules[m]
        above = module.parent
        if above >= 0 and (gone[m] or module.size == 0 or module.submodules == 1):
            number[m] = number[above]
        else:
            module.parent = -1 if above < 0 else np.int32(number[above])
            number[m] = kept
            modules[kept] = module
            kept += 1
    return kept


def tidy(state: State, gone: np.ndarray | None = None) -> None:
    size = len(state.modules)
    number = np.empty(size, np.uint32)
    kept = compact(state.modules, np.zeros(size, bool) if gone is None else gone, number)
    if kept < size:
        state.modules, state.home = state.modules[:kept], number.take(state.home)


def prune(state: State) -> None:
    gone = np.zeros(len(state.modules), bool)
    mark_levels(state.modules, np.zeros((len(gone), 2), MODULE), gone)
    tidy(state, gone)
    if state.run.settings.dissolve:
        gone = np.zeros(len(state.modules), bool)
        mark_single(state.modules, np.arange(len(gone))[::-1].copy(), gone)
        tidy(state, gone)

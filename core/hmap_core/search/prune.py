"""Removing codebooks that do not pay."""

from __future__ import annotations

from typing import Any

import numpy as np

from hmap_core.jit import helper, kernel
from hmap_core.search.cost import LEAST_GAIN, MODULE, module_cost, update_cost
from hmap_core.search.state import State


def prune(state: State) -> None:
    """Remove the whole levels that lengthen the code and, with `dissolve`, such single modules."""
    gone = np.zeros(len(state.modules), bool)
    _mark_levels(state.modules, state.partial, np.zeros(2 * len(gone), MODULE), gone)
    tidy(state, gone)
    if state.run.settings.dissolve:
        gone = np.zeros(len(state.modules), bool)
        _mark_single_modules(state.modules, gone)
        tidy(state, gone)


def tidy(state: State, gone: np.ndarray | None = None) -> None:
    """Drop the modules that are `gone`, empty or left with one submodule. Parents inherit."""
    size = len(state.modules)
    number = np.empty(size, np.uint32)
    kept = _compact(state.modules, np.zeros(size, bool) if gone is None else gone, number)
    if kept < size:
        state.modules, state.home = state.modules[:kept], number.take(state.home)


@helper
def _absorb(module: Any, use: float, submodules: int, saved: float) -> bool:
    """Take over the children of dissolved modules, whose cost is `saved`, if that pays."""
    use, submodules = module.use + use, module.submodules + submodules
    cost = module_cost(module.enter, module.exit, use, submodules)
    pays = module.submodules == 1 or cost - module.cost - saved < -LEAST_GAIN
    if pays:
        module.use, module.submodules = use, submodules
        update_cost(module)
    return pays


@kernel
def _mark_levels(modules: np.ndarray, partial: bool, below: np.ndarray, gone: np.ndarray) -> None:
    """Each module dissolves all its modules of modules, or merges its children if all hold nodes.

    Row 2m of `below` sums what dissolving m's modules of modules would change, and row 2m + 1
    the same for its modules of nodes. A row's `parent` is set where that is done.
    """
    for m in range(len(modules) - 1, -1, -1):
        module = modules[m]
        is_root = module.parent < 0
        level = below[2 * m + (below[2 * m + 1].size == module.submodules and not is_root)]
        if level.size > 0 and not (is_root and partial):
            level.parent = _absorb(module, level.use, level.submodules, level.cost)
        if not is_root:
            gone[m] = module.submodules == 0
            level = below[2 * module.parent + gone[m]]
            level.size += 1
            level.use += module.use - module.enter
            level.submodules += module.submodules - 1
            level.cost += module.cost
    for m in range(len(modules)):
        gone[m] = modules[m].parent >= 0 and below[2 * modules[m].parent + gone[m]].parent > 0


@kernel
def _mark_single_modules(modules: np.ndarray, gone: np.ndarray) -> None:
    for m in range(len(modules) - 1, -1, -1):
        module = modules[m]
        if module.parent >= 0 and module.submodules > 0:
            use, submodules = module.use - module.enter, module.submodules - 1
            gone[m] = _absorb(modules[module.parent], use, submodules, module.cost)


@kernel
def _compact(modules: np.ndarray, gone: np.ndarray, number: np.ndarray) -> int:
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

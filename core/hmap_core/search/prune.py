"""Removing the codebooks that lengthen the code."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.runtime.jit import helper, kernel
from hmap_core.search.cost import LEAST_GAIN, module_cost, update_cost
from hmap_core.search.state import SearchTree
from hmap_core.search.tags import Tags, joined_tags, tag_costs

# A row describes some children of one module. It has their number, and what dissolving them would
# add to the module's use and to its submodules. It also has the cost that this would save, and
# whether it has been done.
_LEVEL = np.dtype(
    [("use", "f8"), ("cost", "f8"), ("submodules", "i4"), ("children", "i4"), ("dissolved", "?")],
    align=True,
)


class _Levels(NamedTuple):
    """Each module has a row for its children that hold modules, and one for the others."""

    of_modules: np.ndarray
    of_nodes: np.ndarray


def prune(state: SearchTree) -> None:
    """Remove the whole levels that lengthen the code and, with `dissolve`, such single modules."""
    gone = np.zeros(len(state.modules), bool)
    levels = _Levels(np.zeros(len(gone), _LEVEL), np.zeros(len(gone), _LEVEL))
    if state.units.tags is not None:
        levels.of_nodes["cost"] = _saved_by_merging(state, state.units.tags)
    _mark_levels(state.modules, state.partial, levels, gone)
    del levels
    tidy(state, gone)
    if state.run.settings.dissolve:
        gone = np.zeros(len(state.modules), bool)
        _mark_single_modules(state.modules, gone)
        tidy(state, gone)


def tidy(state: SearchTree, gone: np.ndarray | None = None) -> None:
    """Drop the modules that are `gone`, empty or left with one submodule.

    Their children go to their parents.
    """
    size = len(state.modules)
    number = np.empty(size, np.uint32)
    kept = _compact(state.modules, np.zeros(size, bool) if gone is None else gone, number)
    if kept < size:
        state.modules, state.home = state.modules[:kept], number.take(state.home)


def _saved_by_merging(state: SearchTree, tags: Tags) -> np.ndarray:
    """For each module, give the bits that merging its finest submodules saves on tags."""
    size, above = len(state.modules), np.maximum(state.modules["parent"], 0).astype(np.uint32)
    held = joined_tags(tags, state.home, size)
    return np.bincount(above, tag_costs(held), size) - tag_costs(held, above, size)


@helper
def _absorb(module: Any, use: float, submodules: int, saved: float) -> bool:
    """Let a module take over the children of some dissolved submodules, if that shortens the code.

    `saved` is the cost of those submodules.
    """
    use, submodules = module.use + use, module.submodules + submodules
    cost = module_cost(module.enter, module.exit, use, submodules)
    pays = module.submodules == 1 or cost - module.cost - saved < -LEAST_GAIN
    if pays:
        module.use, module.submodules = use, submodules
        update_cost(module)
    return pays


@helper
def _level_below(module: Any, m: int, levels: _Levels) -> Any:
    """Give the children that module m could dissolve.

    That is all of them if they all hold nodes, and otherwise those that hold modules.
    """
    may_hold_nodes = module.parent >= 0 and levels.of_nodes[m].children == module.submodules
    return levels.of_nodes[m] if may_hold_nodes else levels.of_modules[m]


@helper
def _own_level(module: Any, levels: _Levels) -> Any:
    """Give the row of its parent in which a module is counted."""
    return (levels.of_nodes if module.submodules == 0 else levels.of_modules)[module.parent]


@helper
def _count_in(level: Any, module: Any) -> None:
    level.children += 1
    level.use += module.use - module.enter
    level.submodules += module.submodules - 1
    level.cost += module.cost


@kernel
def _mark_levels(modules: np.ndarray, partial: bool, levels: _Levels, gone: np.ndarray) -> None:
    """From the bottom up, each module dissolves the level below it if that pays."""
    for m in range(len(modules) - 1, -1, -1):
        module = modules[m]
        is_root, below = module.parent < 0, _level_below(module, m, levels)
        if below.children > 0 and not (is_root and partial):
            below.dissolved = _absorb(module, below.use, below.submodules, below.cost)
        if not is_root:
            _count_in(_own_level(module, levels), module)
    for m in range(len(modules)):
        gone[m] = modules[m].parent >= 0 and _own_level(modules[m], levels).dissolved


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

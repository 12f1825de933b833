"""Removing the codebooks that lengthen the code."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.runtime.drivers import empty, mark, release_since, zeros
from hmap_core.runtime.jit import helper, kernel, routine
from hmap_core.search.cost import LEAST_GAIN, module_cost, update_cost
from hmap_core.search.tags import Tags, add_tag_costs
from hmap_core.search.units import View, look_up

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


@routine
def prune(view: View) -> None:
    """Remove the whole levels that lengthen the code and, with `dissolve`, such single modules."""
    board, size, since = view.board, view.rules.used, mark(view.board)
    levels = _Levels(zeros(board, size, _LEVEL), zeros(board, size, _LEVEL))
    _count_tags(view.units.tags, view, levels.of_nodes)
    gone = empty(board, size, np.bool_)
    _mark_levels(view.modules[:size], view.rules.partial, levels, gone)
    tidy(view, gone)
    if view.rules.dissolve:
        size = view.rules.used
        gone = zeros(board, size, gone)
        _mark_single_modules(view.modules[:size], gone)
        tidy(view, gone)
    release_since(board, since)


@routine
def tidy(view: View, gone: np.ndarray) -> None:
    """Drop modules as `compact` does, and give the units their new homes."""
    since, number = mark(view.board), empty(view.board, view.rules.used, np.uint32)
    view.rules.used = compact(view.modules, gone, number)
    if view.rules.used < len(number):
        look_up(view.board, number, view.home, view.home)
    release_since(view.board, since)


@routine
def _count_tags(tags: Tags | None, view: View, levels: np.ndarray) -> None:
    """For each module, note the bits that merging its finest submodules saves on tags."""
    if tags is not None:
        board, modules, home = view.board, view.modules, view.home
        own, merged = zeros(board, len(levels), np.float64), zeros(board, len(levels), np.float64)
        above = empty(board, len(home), home)
        for u in range(len(home)):
            above[u] = max(modules[home[u]].parent, 0)
        add_tag_costs(board, tags, home, own)
        add_tag_costs(board, tags, above, merged)
        for m in range(len(levels)):
            levels[max(modules[m].parent, 0)].cost += own[m]
            levels[m].cost -= merged[m]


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


@routine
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


@routine
def _mark_single_modules(modules: np.ndarray, gone: np.ndarray) -> None:
    for m in range(len(modules) - 1, -1, -1):
        module = modules[m]
        if module.parent >= 0 and module.submodules > 0:
            use, submodules = module.use - module.enter, module.submodules - 1
            gone[m] = _absorb(modules[module.parent], use, submodules, module.cost)


@kernel
def compact(modules: np.ndarray, gone: np.ndarray, number: np.ndarray) -> int:
    """Drop the modules that are `gone`, empty or left with one submodule, and count the others.

    Their children go to their parents. Each module gets its new `number`, and `gone` may be empty.
    """
    kept = 0
    for m in range(len(number)):
        module = modules[m]
        above = module.parent
        if above >= 0 and ((len(gone) and gone[m]) or module.size == 0 or module.submodules == 1):
            number[m] = number[above]
        else:
            module.parent = -1 if above < 0 else np.int32(number[above])
            number[m] = kept
            modules[kept] = module
            kept += 1
    return kept

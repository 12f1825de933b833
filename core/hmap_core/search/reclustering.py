"""Clustering units anew inside their modules.

Each module keeps the better of its old and its new submodules.
"""

import numpy as np

from hmap_core.graph.contraction import NO_GROUP
from hmap_core.runtime.drivers import empty, mark, release, release_since, zeros
from hmap_core.runtime.jit import routine, unsigned
from hmap_core.search import tuning
from hmap_core.search.clustering import ClusterMethod, cluster
from hmap_core.search.cost import LEAST_GAIN, depth_of, update_cost
from hmap_core.search.prune import tidy
from hmap_core.search.tags import Tags, add_tag_costs
from hmap_core.search.units import View, childless, room_of


@routine
def insert(view: View, free_singles: bool) -> None:
    """Try a new level of modules under each module that holds only units."""
    if room_of(view) >= (2 if view.height == 0 else 1):
        since, groups = mark(view.board), childless(view, True)[0]
        for u in range(len(view.frozen)):
            groups[view.home[u]] &= not view.frozen[u]
        _regroup(view, zeros(view.board, len(groups), groups), groups, free_singles)
        release_since(view.board, since)


@routine
def recluster(view: View) -> None:
    """Redo the lowest level of modules under each of their parents."""
    since, lowest = mark(view.board), childless(view, False)[0]
    groups = zeros(view.board, len(lowest), lowest)
    for m in range(len(lowest)):
        if lowest[m]:
            groups[view.modules[m].parent] = True
    _regroup(view, lowest, groups, False)
    release_since(view.board, since)


@routine
def cut_into_pieces(view: View, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find small clusters within the modules that hold only units, and give each unit's `label`.

    Returns a row for each label, and which rows are such clusters.
    """
    board, since, groups = view.board, mark(view.board), childless(view, True)[0]
    _, rate, group = _open(view, zeros(board, len(groups), groups), groups)
    for u in range(len(view.frozen)):
        group[u] = NO_GROUP if view.frozen[u] else group[u]
    until, rows = mark(board), cluster(view, group, rate, ClusterMethod(1, False, False), label)[0]
    active = empty(board, len(rows), groups)
    for c in range(len(rows)):
        active[c] = groups[rows[c].parent]
    release(board, since, until)
    return rows, active


@routine
def _regroup(view: View, opened: np.ndarray, groups: np.ndarray, free_singles: bool) -> None:
    """Cluster the units of the `groups` and of their `opened` children, and keep what gains."""
    (bare, rate, group), modules, size = _open(view, opened, groups), view.modules, len(groups)
    label = empty(view.board, len(group), group)
    method = ClusterMethod(tuning.AGGREGATIONS, free_singles, False)
    clusters = cluster(view, group, rate, method, label)[0]
    _count_tags(view.units.tags, view, opened, label, clusters, bare)
    if _adopt(modules, bare, clusters, room_of(view), view.rules.price, groups):
        gone = empty(view.board, size + len(clusters), groups)
        for m in range(size):
            gone[m] = opened[m] and groups[modules[m].parent]
        for c in range(len(clusters)):
            modules[size + c], gone[size + c] = clusters[c], not groups[clusters[c].parent]
        for u in range(len(label)):
            if not gone[size + label[u]]:
                view.home[u] = size + label[u]
        view.rules.used = len(gone)
        tidy(view, gone)


@routine
def _count_tags(
    tags: Tags | None,
    view: View,
    opened: np.ndarray,
    label: np.ndarray,
    clusters: np.ndarray,
    bare: np.ndarray,
) -> None:
    """Add to each group's cost what its old modules pay for tags, less what its clusters do."""
    if tags is not None:
        old = zeros(view.board, len(bare), np.float64)
        new = zeros(view.board, len(clusters), np.float64)
        add_tag_costs(view.board, tags, view.home, old)
        add_tag_costs(view.board, tags, label, new)
        for m in range(len(old)):
            bare[view.modules[m].parent if opened[m] else m].cost += old[m]
        for c in range(len(new)):
            bare[clusters[c].parent].cost -= new[c]


@routine
def _open(
    view: View, opened: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make each unit's group the `parent` in its row.

    Returns the modules' rows without their units and their opened children, but with their old
    cost. It also returns each group's rate with all units alone, and each unit's group if that is
    among the `groups`.
    """
    board, modules, home, size = view.board, view.modules, view.home, len(groups)
    bare, rate = empty(board, size, modules), zeros(board, size, np.float64)
    for m in range(size):
        bare[m] = modules[m]
        if opened[m]:
            above = bare[modules[m].parent]
            above.use -= modules[m].enter
            above.submodules -= 1
            above.cost += modules[m].cost
    group = empty(board, len(home), home)
    for u in range(len(home)):
        unit, m = view.units.rows[u], home[u]
        if opened[m]:
            m = unsigned(modules[m].parent)
        else:
            bare[m].use -= unit.use
            bare[m].submodules -= unit.submodules
        unit.parent, group[u] = m, m if groups[m] else NO_GROUP
        rate[m] += unit.enter
    for m in range(size):
        rate[m] += bare[m].exit + bare[m].use
    return bare, rate, group


@routine
def _adopt(
    modules: np.ndarray,
    bare: np.ndarray,
    clusters: np.ndarray,
    room: int,
    price: float,
    groups: np.ndarray,
) -> int:
    """Update and count the `groups` that the clusters make cheaper, and unmark the rest."""
    for c in range(len(clusters)):
        row = clusters[c]
        update_cost(row)
        group = bare[row.parent]
        group.use += row.enter
        group.submodules += 1
        group.cost -= row.cost + price if row.submodules > 1 else row.cost
    adopted = 0
    for m in range(len(groups)):
        if groups[m]:
            group = bare[m]
            to_beat = group.cost - LEAST_GAIN
            update_cost(group)
            groups[m] = group.cost < to_beat and depth_of(modules, unsigned(m)) < room
            if groups[m]:
                modules[m] = group
                adopted += 1
    return adopted

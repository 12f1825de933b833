"""The paper's core algorithm, local moves with aggregation, run in many groups at once."""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.contraction import NO_GROUP, renumber_in_place
from hmap_core.graph.sums import sums_for
from hmap_core.runtime.crew import Share, each, part_of, shares_for
from hmap_core.runtime.drivers import empty, mark, release, release_since
from hmap_core.runtime.jit import routine
from hmap_core.search import tuning
from hmap_core.search.batches import batching, whole_pass
from hmap_core.search.cost import LEAST_GAIN
from hmap_core.search.holders import holders_of
from hmap_core.search.local_moves import Clusters, Rules, local_moves
from hmap_core.search.queue import TAIL, is_over, new_queue, next_visits
from hmap_core.search.simultaneous import move_in_batches
from hmap_core.search.units import Units, aggregate, within_groups
from hmap_core.search.view import View, look_up


class Method(NamedTuple):
    """How to cluster: by up to so many `rounds` of moves, with an aggregation between two rounds.

    With `free_singles`, a subtree that is left alone needs no module around it. Otherwise it pays
    for such a module, which lets a whole level form even though no first pair would gain by itself.
    With `links_first`, the first round ignores the tags.
    """

    rounds: int = tuning.AGGREGATIONS
    free_singles: bool = False
    links_first: bool = False


@routine
def cluster(
    view: View, group: np.ndarray, rate: np.ndarray, method: Method, label: np.ndarray
) -> tuple[np.ndarray]:
    """Cluster the units, give each its cluster's `label`, and return a row for each cluster.

    A cluster never has units of two groups. A unit's group is the `parent` in its row, and is in
    `group` too, unless the unit is to stay alone. That array may be empty if no link or tag joins
    two groups. `rate` is the use of each group's codebook while every unit is alone.
    """
    board, free, since = view.board, method.free_singles, mark(view.board)
    rules = Rules(free, max(view.rules.price * free, LEAST_GAIN), view.rules.of_best)
    units, active = within_groups(board, view.units, group), empty(board, len(group), np.bool_)
    for u in range(len(group)):
        active[u] = group[u] != NO_GROUP
    for number in range(method.rounds):
        size, ignores_tags = len(units.rows), method.links_first and number == 0
        own, old = empty(board, size, label) if number else label, empty(board, size, label)
        clusters = Clusters(own, empty(board, size, units.rows), rate)
        _move_all(view, units, active, clusters, rules, ignores_tags)
        count = renumber_in_place(board, own, size, old)
        if number:
            look_up(board, own, label, label)
        until, rows, before = mark(board), empty(board, count, units.rows), active
        active = empty(board, count if len(before) else 0, before)
        look_up(board, clusters.rows, old[:count], rows)
        for c in range(len(active)):
            active[c] = before[old[c]]
        has_stalled = size - count <= view.rules.stall * size and not ignores_tags
        if has_stalled or number + 1 == method.rounds:
            release(board, since, until)
            break
        units = aggregate(board, units, own, rows)
        release(board, since, until)
    return (rows,)


@routine
def _move_all(
    view: View,
    units: Units,
    active: np.ndarray,
    clusters: Clusters,
    rules: Rules,
    ignores_tags: bool,
) -> None:
    """Let every unit begin alone, and move the active ones."""
    board, links, size, since = view.board, units.links, len(units.rows), mark(view.board)
    each(board, shares_for(board, size), _begin_alone, (units.rows, rules.free_singles, clusters))
    in_batches, threads = batching(view, units)
    holders = holders_of(units.tags, board, clusters.label, size, threads, ignores_tags)
    queue = new_queue(board, view.rules, links.start, units.rows, active)
    sums = sums_for(board, threads, size)
    if in_batches:
        whole = whole_pass(board, links.start, queue.ring[: queue.ends[TAIL]], clusters.label)
        move_in_batches(view, whole, units, clusters, rules, sums, holders)
    else:
        while not is_over(queue):
            visits = next_visits(view.rules, queue, links)
            local_moves(units, clusters, rules, queue, visits, clusters.label[:0], sums, holders)
    release_since(board, since)


@routine
def _begin_alone(share: Share, units: np.ndarray, free_singles: bool, clusters: Clusters) -> None:
    for u in range(*part_of(share, len(units))):
        clusters.label[u], clusters.rows[u] = u, units[u]
        if free_singles and units[u].submodules == 1:
            clusters.rows[u].cost = 0

"""Simultaneous moves: all the units of a batch choose their clusters, and then all of them move.

Threads share each of these steps, and shards take the first two with `wishes` and `recounted`.
"""

from typing import Any

import numpy as np

from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.graph.sums import Sums, fetch_links, own_sums, sums_for
from hmap_core.runtime.crew import Share, each, part_of, shares_for, threads_for
from hmap_core.runtime.drivers import copy_to, driver, empty
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.search import tuning
from hmap_core.search.batches import Batch, at_share, batch_of, own_queue, whole_pass
from hmap_core.search.cost import codebook_cost
from hmap_core.search.holders import Holders, move_tags, own_holders
from hmap_core.search.jumps import has_jumps, with_jumps, with_own_jumps
from hmap_core.search.local_moves import Clusters, Rules, local_moves, transfer
from hmap_core.search.queue import HEAD, TAIL, fetch_row
from hmap_core.search.units import Units
from hmap_core.search.view import View, count_work

# A unit's move in a batch, with its flow with the cluster that it leaves and the one that it joins.
_MOVE = np.dtype(
    [("lost", "f8"), ("gained", "f8"), *[(it, "u4") for it in ("unit", "group", "here", "there")]]
)


@routine
def move_in_batches(
    view: View,
    whole: Batch,
    units: Units,
    clusters: Clusters,
    rules: Rules,
    sums: Sums,
    holders: Holders | None,
) -> None:
    """Make a few passes of batches. A pass visits only the units near those that have moved."""
    board, work, moved = view.board, whole.work[-1], len(whole.units)
    moves = empty(board, moved, _MOVE)
    most = min(work // view.rules.least_batch, view.rules.batches)
    for _ in range(view.rules.batch_passes):
        if moved == 0:
            return
        # The fewer units move, the less they get in each other's way.
        count = max(most * moved // len(whole.units), work // tuning.LARGEST_BATCH) + 1
        moved = 0
        for number in range(count):
            count_work(view.rules, work // count)
            batch, before = batch_of(board, whole, number, count), moved
            each(board, batch.shares, _weigh, (batch, units, clusters, rules, sums, holders))
            each(board, batch.shares, _recount, (batch, units, clusters.label, moves))
            for at in range(batch.shares):
                moved += batch.ends[at_share(at) + TAIL] - batch.ends[at_share(at) + HEAD]
            # With jumps, what a move does to its group's rate depends on both of its clusters.
            is_shared = not has_jumps(False, units.rows[0], units.rows[0])
            owners = shares_for(board, 8 * (moved - before) * is_shared)
            owners = min(owners, threads_for(board, work))
            each(board, owners, _grant, (batch, moves, units.rows, clusters, rules, holders))


@driver
@routine
def wishes(
    board: np.ndarray, units: Units, clusters: Clusters, rules: Rules, wish: np.ndarray
) -> None:
    """Note the cluster that each unit would choose if no other moved. `wish` comes with labels."""
    order = empty(board, len(wish), wish)
    for u in range(len(wish)):
        order[u] = u
    batch = whole_pass(board, units.links.start, order, wish)
    sums = sums_for(board, threads_for(board, batch.work[-1]), len(clusters.rows))
    each(board, batch.shares, _weigh, (batch, units, clusters, rules, sums, None))
    copy_to(wish, batch.wish)


@routine
def _weigh(
    share: Share,
    batch: Batch,
    units: Units,
    clusters: Clusters,
    rules: Rules,
    sums: Sums,
    holders: Holders | None,
) -> None:
    queue = own_queue(share, batch, sums.flow)
    own = own_sums(sums, share.thread, len(clusters.rows))
    visits, own_tags = queue.ends[TAIL] - queue.ends[HEAD], own_holders(holders, share.thread)
    local_moves(units, clusters, rules, queue, visits, batch.wish, own, own_tags)


@routine
def _recount(
    share: Share, batch: Batch, units: Units, label: np.ndarray, moves: np.ndarray
) -> None:
    """List a share's moves between its `ends`."""
    links, ends, wish = units.links, batch.ends[at_share(share.number) :], batch.wish
    first = last = rows_of(share, batch.work)[0]
    for place in range(first, ends[TAIL]):
        u = batch.ring[last] = batch.ring[place]
        last += wish[u] != label[u]
    for place in range(first, last):
        u, move = batch.ring[place], moves[place]
        if place + 3 < last:
            fetch_links(links, batch.ring[place + 3])
            fetch_row(units.rows, batch.ring[place + 3])
        move.unit, move.group, move.here, move.there = u, units.rows[u].parent, label[u], wish[u]
        move.lost, move.gained = recounted(links, u, u, label, wish, batch.awake)
    ends[HEAD], ends[TAIL] = first, last


@helper
def recounted(
    links: Csr, row: Any, unit: Any, label: np.ndarray, wish: np.ndarray, awake: np.ndarray
) -> tuple[float, float]:
    """Give a moving unit's flow with its old and its new cluster, and wake its other neighbours.

    A link between two moving units counts half at each end, so that the clusters' sums stay exact.
    """
    here, there, lost, gained = label[unit], wish[unit], 0.0, 0.0
    for entry in range(links.start[row], links.start[row + 1]):
        other = links.column[unsigned(entry)]
        before, after = label[other], wish[other]
        flow = links.value[unsigned(entry)] * (1.0 if before == after else 0.5)
        lost += flow * (before == here)
        gained += flow * (after == there)
        if (after != there) > awake[other]:
            awake[other] = True
    return lost, gained


@routine
def _grant(
    share: Share,
    batch: Batch,
    moves: np.ndarray,
    units: np.ndarray,
    clusters: Clusters,
    rules: Rules,
    holders: Holders | None,
) -> None:
    """Make a batch's moves. Each share goes through them all, for the clusters that it owns."""
    label, rows, rate = clusters
    first, last = part_of(share, len(rows))
    for at in range(batch.shares):
        end = batch.ends[at_share(at) + TAIL]
        for place in range(batch.ends[at_share(at) + HEAD], end):
            move, coming = moves[place], moves[min(place + 8, end - 1)]
            for c in coming.here, coming.there:
                if first <= c < last:
                    fetch_row(rows, c)
                    fetch_row(units, coming.unit)
            unit, change = units[move.unit], 0.0
            for c, flow, sign in (move.here, move.lost, -1), (move.there, move.gained, 1):
                if first <= c < last:
                    row = rows[c]
                    if sign > 0:
                        flow = with_jumps(flow, unit, row)
                    else:
                        flow = with_own_jumps(flow, unit, row)
                    transfer(row, unit, flow, sign, 0.0)
                    if row.size > 0 and not (rules.free_singles and row.submodules == 1):
                        row.cost = codebook_cost(row.enter, row.exit, row.use)
                change -= sign * flow
            if share.number == 0:
                label[move.unit] = move.there
                rate[move.group] += change
                if holders is not None:
                    move_tags(holders, move.unit, move.here, move.there)

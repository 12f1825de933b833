"""The paper's core algorithm, local moves with aggregation, run in many groups at once.

A small network moves one unit at a time. In a large one, all the units of a batch choose their
clusters, their flows are recounted, and then they all move. Threads share each of these steps, and
shards take the first two with `wishes` and `recounted`.
"""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.contraction import (
    NO_GROUP,
    Sums,
    fetch_links,
    gather,
    own_sums,
    renumber_in_place,
    sums_for,
)
from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.runtime.crew import Share, each, part_of, shares_for, threads_for
from hmap_core.runtime.drivers import copy_to, driver, empty, mark, release, release_since
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.search import tuning
from hmap_core.search.cost import (
    LEAST_GAIN,
    codebook_cost,
    has_jumps,
    plogp,
    shift,
    with_jumps,
    with_own_jumps,
)
from hmap_core.search.tags import (
    Holders,
    holders_of,
    move_tags,
    own_holders,
    pull,
    saving,
    weigh_tags,
)
from hmap_core.search.units import Units, View, aggregate, count_work, look_up, within_groups
from hmap_core.search.visits import (
    HEAD,
    TAIL,
    Batch,
    Queue,
    at_share,
    batch_of,
    batching,
    fetch_row,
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

# A unit's move in a batch, with its flow with the cluster that it leaves and the one that it joins.
_MOVE = np.dtype(
    [("lost", "f8"), ("gained", "f8"), *[(it, "u4") for it in ("unit", "group", "here", "there")]]
)


class ClusterRules(NamedTuple):
    """A move must save `least_gain`. The other fields are those of `ClusterMethod` and `Haste`."""

    free_singles: bool
    least_gain: float
    of_best: float


class Clusters(NamedTuple):
    """Each unit's cluster, each cluster's row, and the use of each group's codebook."""

    label: np.ndarray
    rows: np.ndarray
    rate: np.ndarray


class ClusterMethod(NamedTuple):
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
    view: View, group: np.ndarray, rate: np.ndarray, method: ClusterMethod, label: np.ndarray
) -> tuple[np.ndarray]:
    """Cluster the units, give each its cluster's `label`, and return a row for each cluster.

    A cluster never has units of two groups. A unit's group is the `parent` in its row, and is in
    `group` too, unless the unit is to stay alone. That array may be empty if no link or tag joins
    two groups. `rate` is the use of each group's codebook while every unit is alone.
    """
    board, free, since = view.board, method.free_singles, mark(view.board)
    rules = ClusterRules(free, max(view.rules.price * free, LEAST_GAIN), view.rules.of_best)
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
    rules: ClusterRules,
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
        _move_in_batches(view, whole, units, clusters, rules, sums, holders)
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


@helper
def _candidates(
    sums: Sums, count: int, inside: float, of_best: float, holders: Holders | None
) -> int:
    """Keep the well-linked clusters in the list, and clear the sums of the others."""
    most = inside
    for position in range(count):
        flow = sums.flow[sums.touched[position]]
        most = flow if flow > most else most
    kept, least = 0, most * of_best
    for position in range(count):
        c = sums.touched[position]
        if pull(sums.flow, holders, c) > least:
            sums.touched[unsigned(kept)] = c
            kept += 1
        else:
            sums.flow[c] = 0
    return kept


@helper
def _transfer(row: Any, unit: Any, shared: float, sign: int, cost: float) -> None:
    """Add (+1) or remove (-1) a unit, given its flow with the cluster's others and the new cost."""
    shift(row, unit, shared, sign)
    row.use += sign * unit.use
    row.submodules += sign * unit.submodules
    row.cost = cost


@routine
def local_moves(
    units: Units,
    clusters: Clusters,
    rules: ClusterRules,
    queue: Queue,
    most: int,
    wish: np.ndarray,
    sums: Sums,
    holders: Holders | None,
) -> None:
    """Move each unit to its best neighbouring cluster, or only note that as its `wish`."""
    (label, rows, rate), (free_singles, least_gain, of_best) = clusters, rules
    for _ in range(most):
        if is_empty(queue):
            break
        u = next_unit(queue, units.rows)
        unit, here = units.rows[u], label[u]
        own, group = rows[here], unsigned(unit.parent)
        look_ahead(queue, units.links, units.rows, label, rows)
        count = gather(sums, 0, units.links, u, label)
        if holders is not None:
            count = weigh_tags(holders, u, here, sums, count)
        inside = sums.flow[here]
        sums.flow[here] = -1.0  # The unit's own cluster is not a candidate.
        count = _candidates(sums, count, inside, of_best, holders)
        sums.flow[here] = 0
        if count == 0:
            continue
        for position in range(count):
            fetch_row(rows, sums.touched[position])
        rest, inside = 0.0, with_own_jumps(inside, unit, own)
        if own.size > unit.size and not (free_singles and own.submodules - unit.submodules == 1):
            enter, leave = own.enter - unit.enter + inside, own.exit - unit.exit + inside
            rest = codebook_cost(enter, leave, own.use - unit.use)
        rate_alone = rate[group] + inside
        least = plogp(rate[group]) + own.cost - rest - least_gain - saving(holders, here)
        best, best_flow, best_cost = here, 0.0, 0.0
        for position in range(count):
            c = sums.touched[position]
            other, flow = rows[c], with_jumps(sums.flow[c], unit, rows[c])
            sums.flow[c] = 0
            enter, leave = other.enter + unit.enter - flow, other.exit + unit.exit - flow
            cost = codebook_cost(enter, leave, other.use + unit.use)
            bits = cost - other.cost + plogp(rate_alone - flow) - saving(holders, c)
            if bits < least:
                least, best, best_flow, best_cost = bits, c, flow, cost
        if best == here:
            continue
        if len(wish):
            wish[u] = best
            continue
        _transfer(own, unit, inside, -1, rest)
        _transfer(rows[best], unit, best_flow, 1, best_cost)
        rate[group] = rate_alone - best_flow
        label[u] = best
        if holders is not None:
            move_tags(holders, u, here, best)
        wake_neighbours(queue, units.links, u, label)


@routine
def _move_in_batches(
    view: View,
    whole: Batch,
    units: Units,
    clusters: Clusters,
    rules: ClusterRules,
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
    board: np.ndarray, units: Units, clusters: Clusters, rules: ClusterRules, wish: np.ndarray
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
    rules: ClusterRules,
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
    rules: ClusterRules,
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
                    _transfer(row, unit, flow, sign, 0.0)
                    if row.size > 0 and not (rules.free_singles and row.submodules == 1):
                        row.cost = codebook_cost(row.enter, row.exit, row.use)
                change -= sign * flow
            if share.number == 0:
                label[move.unit] = move.there
                rate[move.group] += change
                if holders is not None:
                    move_tags(holders, move.unit, move.here, move.there)

"""The paper's core algorithm, local moves with aggregation, run in many groups at once."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr
from hmap_core.graph.sums import Sums, fetch_links, gather, new_sums
from hmap_core.runtime.crew import together
from hmap_core.runtime.jit import helper, kernel, signed, unsigned
from hmap_core.search import tuning
from hmap_core.search.batches import MOVE_AT_ONCE, Weigher, in_batches, weighed_batches
from hmap_core.search.cost import LEAST_GAIN, codebook_cost, copied, plogp, shift
from hmap_core.search.holders import (
    Holders,
    for_thread,
    holders_of,
    move_tags,
    pull,
    saving,
    weigh_tags,
)
from hmap_core.search.jumps import with_jumps, with_own_jumps
from hmap_core.search.queue import (
    Queue,
    fetch_row,
    is_empty,
    look_ahead,
    take,
    visits,
    wake_neighbours,
)
from hmap_core.search.state import Run
from hmap_core.search.units import Units, aggregate, renumber, within_groups


class Method(NamedTuple):
    """How to cluster: by up to so many `rounds` of moves, with an aggregation between two rounds.

    With `free_singles`, a subtree that is left alone needs no module around it. Otherwise it pays
    for such a module, which lets a whole level form even though no first pair would gain by itself.
    With `links_first`, the first round ignores the tags.
    """

    rounds: int = tuning.AGGREGATIONS
    free_singles: bool = False
    links_first: bool = False


class _Rules(NamedTuple):
    free_singles: bool
    least_gain: float
    of_best: float


class _Clusters(NamedTuple):
    label: np.ndarray
    rows: np.ndarray
    rate: np.ndarray


def cluster(
    run: Run, units: Units, rate: np.ndarray, method: Method, active: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster the units. Returns each unit's cluster, and a `MODULE` row for each cluster.

    A unit's group is the `parent` in its row, and a cluster never has units of two groups. `rate`
    is the use of each group's codebook while every unit is alone, and it is kept up to date.
    """
    free = method.free_singles
    rules = _Rules(free, max(run.price if free else 0.0, LEAST_GAIN), run.effort.haste.of_best)
    labels = None
    units = within_groups(units, active)
    for rounds_left in reversed(range(method.rounds)):
        size = len(units.rows)
        clusters = _Clusters(np.arange(size, dtype=np.uint32), copied(units.rows), rate)
        if free:
            clusters.rows["cost"][clusters.rows["submodules"] == 1] = 0
        tags = None if method.links_first and labels is None else units.tags
        _move_all(run, units._replace(tags=tags), active, clusters, rules)
        label, old = renumber(clusters.label, size)
        rows = clusters.rows.take(old)
        labels = label if labels is None else label.take(labels)
        if (size - len(rows) <= tuning.STALL * size and tags is units.tags) or not rounds_left:
            break
        del clusters
        active = None if active is None else active.take(old)
        units = aggregate(units, label, rows)
    assert labels is not None
    return labels, rows


def wishes(
    run: Run, units: Units, label: np.ndarray, rows: np.ndarray, rate: float, queue: Queue
) -> np.ndarray:
    """Give the cluster that each unit of a queue would choose if no other unit moved.

    All the units are in one group.
    """
    wish, clusters = label.copy(), _Clusters(label, rows, np.array([rate]))
    rules = _Rules(False, LEAST_GAIN, run.effort.haste.of_best)
    _local_moves(units, clusters, rules, queue, len(label), wish, new_sums(len(rows)), None)
    return wish


def _move_all(
    run: Run, units: Units, active: np.ndarray | None, clusters: _Clusters, rules: _Rules
) -> None:
    size = len(units.rows)
    holders = holders_of(units.tags, clusters.label, size)
    if in_batches(run, units):
        _move_in_batches(run, units, active, clusters, rules, holders)
        return
    sums = new_sums(size)
    for queue, count in visits(run, units, active):
        _local_moves(units, clusters, rules, queue, count, MOVE_AT_ONCE, sums, holders)


def _move_in_batches(
    run: Run,
    units: Units,
    active: np.ndarray | None,
    clusters: _Clusters,
    rules: _Rules,
    holders: Holders | None,
) -> None:
    """All the units of a batch choose their clusters, and then all of them move."""
    size = len(units.rows)
    wish, flows = clusters.label.copy(), np.empty((size, 2))

    @cache
    def weigher(_: int) -> Weigher:
        scratch = new_sums(size), for_thread(holders)
        return lambda queue: _local_moves(units, clusters, rules, queue, size, wish, *scratch)

    for _ in range(tuning.BATCH_PASSES):
        woken = np.zeros(size, bool)
        for shares in weighed_batches(run, units, active, weigher):
            together(partial(_recount, units.links, clusters.label, wish, flows, woken), shares)
            for share in shares:
                _grant(units.rows, share, clusters, rules.free_singles, wish, flows, holders)
        active = woken


@kernel
def _recount(
    links: Csr,
    label: np.ndarray,
    wish: np.ndarray,
    flows: np.ndarray,
    woken: np.ndarray,
    share: np.ndarray,
) -> None:
    """Note each moving unit's flow with the cluster that it leaves and with the one that it joins.

    A link between two moving units counts half at each end, so that the clusters' sums stay exact.
    """
    for at in range(len(share)):
        u = share[at]
        here, there = label[u], wish[u]
        if at + 3 < len(share):
            fetch_links(links, share[at + 3])
        if here != there:
            old = new = 0.0
            for entry in range(links.start[u], links.start[u + 1]):
                other = links.column[unsigned(entry)]
                before, after = label[other], wish[other]
                flow = links.value[unsigned(entry)]
                if before != after:
                    flow *= 0.5
                if before == here:
                    old += flow
                if after == there:
                    new += flow
                if not woken[other]:
                    woken[other] = True
            flows[u, 0], flows[u, 1] = old, new


@kernel
def _grant(
    units: np.ndarray,
    share: np.ndarray,
    clusters: _Clusters,
    free_singles: bool,
    wish: np.ndarray,
    flows: np.ndarray,
    holders: Holders | None,
) -> None:
    """Make the moves that a share of a batch has wished for. This reads no links."""
    label, rows, rate = clusters
    for at in range(len(share)):
        u = share[at]
        if at + 8 < len(share):
            fetch_row(units, share[at + 8])
            fetch_row(rows, label[share[at + 8]])
            fetch_row(rows, wish[share[at + 8]])
        if wish[u] != label[u]:
            unit, own, other = units[u], rows[label[u]], rows[wish[u]]
            inside = with_own_jumps(flows[u, 0], unit, own)
            flow = with_jumps(flows[u, 1], unit, other)
            for row, shared, sign in (own, inside, -1), (other, flow, 1):
                _transfer(row, unit, shared, sign, 0.0)
                if row.size > 0 and not (free_singles and row.submodules == 1):
                    row.cost = codebook_cost(row.enter, row.exit, row.use)
            rate[unsigned(unit.parent)] += inside - flow
            if holders is not None:
                move_tags(holders, u, label[u], wish[u])
            label[u] = wish[u]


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
    shift(row, unit, shared, sign)
    row.use += sign * unit.use
    row.submodules += sign * unit.submodules
    row.cost = cost


@kernel
def _local_moves(
    units: Units,
    clusters: _Clusters,
    rules: _Rules,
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
        u = take(queue, units.rows)
        unit, here = units.rows[u], label[u]
        own, group = rows[here], unsigned(unit.parent)
        look_ahead(queue, units.links, units.rows, label, rows)
        count = gather(sums, signed(0), units.links, u, label)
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
        _transfer(own, unit, inside, signed(-1), rest)
        _transfer(rows[best], unit, best_flow, signed(1), best_cost)
        rate[group] = rate_alone - best_flow
        label[u] = best
        if holders is not None:
            move_tags(holders, u, here, best)
        wake_neighbours(queue, units.links, u, label)

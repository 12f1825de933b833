"""Moving each unit to its best neighbouring cluster, under one codebook for each group."""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.sums import Sums, gather
from hmap_core.runtime.jit import helper, routine, unsigned
from hmap_core.search.cost import codebook_cost, plogp, shift
from hmap_core.search.holders import Holders, move_tags, pull, saving, weigh_tags
from hmap_core.search.jumps import with_jumps, with_own_jumps
from hmap_core.search.queue import (
    Queue,
    fetch_row,
    is_empty,
    look_ahead,
    next_unit,
    wake_neighbours,
)
from hmap_core.search.units import Units


class Rules(NamedTuple):
    """A move must save `least_gain`. The other fields are those of `Method` and `Haste`."""

    free_singles: bool
    least_gain: float
    of_best: float


class Clusters(NamedTuple):
    """Each unit's cluster, each cluster's row, and the use of each group's codebook."""

    label: np.ndarray
    rows: np.ndarray
    rate: np.ndarray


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
def transfer(row: Any, unit: Any, shared: float, sign: int, cost: float) -> None:
    """Add (+1) or remove (-1) a unit, given its flow with the cluster's others and the new cost."""
    shift(row, unit, shared, sign)
    row.use += sign * unit.use
    row.submodules += sign * unit.submodules
    row.cost = cost


@routine
def local_moves(
    units: Units,
    clusters: Clusters,
    rules: Rules,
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
        transfer(own, unit, inside, -1, rest)
        transfer(rows[best], unit, best_flow, 1, best_cost)
        rate[group] = rate_alone - best_flow
        label[u] = best
        if holders is not None:
            move_tags(holders, u, here, best)
        wake_neighbours(queue, units.links, u, label)

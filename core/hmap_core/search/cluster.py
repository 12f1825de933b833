"""The paper's core algorithm, local moves with aggregation, run in many groups at once."""

from __future__ import annotations

import numpy as np

from hmap_core.jit import helper, kernel
from hmap_core.search.cost import LEAST_GAIN, codebook_cost, copied, plogp, shift
from hmap_core.search.state import Run
from hmap_core.search.units import Units, aggregate, renumber
from hmap_core.search.work import Queue, Sums, batches, gather, new_sums, take, wake_neighbours


@helper
def _cost(enter, leave, use, submodules, free):
    return 0.0 if free and submodules == 1 else codebook_cost(enter, leave, use)


@kernel
def local_moves(
    units: Units, label, clusters, rate, free, share, queue: Queue, sums: Sums, visits
) -> None:
    for _ in range(visits):
        if queue.ends[0] == queue.ends[1]:
            break
        u = take(queue)
        unit, here = units.rows[u], label[u]
        count = gather(sums, 0, units.links, u, label)
        own = clusters[here]
        inside = sums.flow[here]
        sums.flow[here] = 0
        group = own.parent
        most = 0.0
        for position in range(count):
            c = sums.touched[position]
            flow = sums.flow[c] if clusters[c].parent == group else 0.0
            sums.flow[c] = flow
            most = flow if flow > most else most
        if most == 0:
            continue
        rest = 0.0
        if own.size > unit.size:
            rest = _cost(
                own.enter - unit.enter + inside,
                own.exit - unit.exit + inside,
                own.use - unit.use,
                own.submodules - unit.submodules,
                free,
            )
        without = rate[group] + inside
        least = plogp(rate[group]) + own.cost - rest - LEAST_GAIN
        best, best_flow, best_cost = here, 0.0, 0.0
        floor = most * share
        kept = 0
        for position in range(count):
            c = sums.touched[position]
            sums.touched[np.uint32(kept)] = c
            keep = sums.flow[c] >= floor
            sums.flow[c] = sums.flow[c] if keep else 0.0
            kept += keep
        for position in range(kept):
            c = sums.touched[position]
            flow = sums.flow[c]
            sums.flow[c] = 0
            other = clusters[c]
            cost = codebook_cost(
                other.enter + unit.enter - flow, other.exit + unit.exit - flow, other.use + unit.use
            )
            change = cost - other.cost + plogp(without - flow)
            if change < least:
                least, best, best_flow, best_cost = change, c, flow, cost
        if best != here:
            other = clusters[best]
            shift(own, unit, inside, -1)
            shift(other, unit, best_flow, 1)
            own.use -= unit.use
            other.use += unit.use
            own.submodules -= unit.submodules
            other.submodules += unit.submodules
            own.cost, other.cost = rest, best_cost
            rate[group] = without - best_flow
            label[u] = best
            wake_neighbours(queue, units.links, u, label)


@kernel
def _price(clusters, free):
    for c in range(len(clusters)):
        row = clusters[c]
        row.cost = _cost(row.enter, row.exit, row.use, row.submodules, free)


def cluster(run: Run, units: Units, rate, free=False, passes=20, rounds=99):
    label = None
    for remaining in range(rounds - 1, -1, -1):
        size = len(units.rows)
        found, clusters = np.arange(size, dtype=np.uint32), copied(units.rows)
        _price(clusters, free)
        queue, sums = run.queue(size), new_sums(size)
        for visits in batches(queue, int(passes * size), run.check):
            local_moves(units, found, clusters, rate, free, run.share, queue, sums, visits)
        found, old = renumber(found, size)
        clusters = clusters.take(old)
        label = found if label is None else found.take(label)
        if len(clusters) == size or not remaining:
            break
        units = Units(aggregate(units.links, found, clusters["parent"].copy()), clusters)
    return label, clusters

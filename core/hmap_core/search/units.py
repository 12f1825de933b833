"""The units that move (nodes, pieces of modules or whole subtrees), and their aggregation."""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.sparse import Csr, Stretch, empty_csr, filled, stretches, trimmed
from hmap_core.graph.sums import Members, Sums, fetch_links, gather, members_of, new_sums
from hmap_core.runtime.crew import threads_for
from hmap_core.runtime.jit import kernel, signed, unsigned
from hmap_core.search.cost import shift, update_costs
from hmap_core.search.jumps import with_jumps
from hmap_core.search.tags import Tags, joined_tags, tags_within


class Units(NamedTuple):
    """The symmetric flow between units, a `MODULE` row for each, and any tags."""

    links: Csr
    rows: np.ndarray
    tags: Tags | None = None


def renumber(label: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Labels below `size` renumbered by first appearance, and the old label of each new one."""
    new, old = np.empty_like(label), np.empty(min(size, len(label)), np.int64)
    count = _renumber(label, np.zeros(size, np.uint32), new, old)
    return new, old[:count]


def aggregate(units: Units, label: np.ndarray, rows: np.ndarray) -> Units:
    """Make one unit of all the units with each label, and give the new units these rows."""
    tags = units.tags and joined_tags(units.tags, label, len(rows))
    return Units(joined_links(units.links, label, len(rows)), rows, tags)


def joined_links(links: Csr, label: np.ndarray, size: int) -> Csr:
    """The links between the `size` different labels."""
    members, shares = members_of(label, size), [Stretch(0, size, 0)]
    if threads_for(len(links.column)) > 1:
        work = np.bincount(label, np.diff(links.start), size).astype(np.int64)
        room = np.append(0, np.minimum(work, size).cumsum())
        shares = [
            it._replace(offset=int(room[it.first])) for it in stretches(np.append(0, work.cumsum()))
        ]
    out = empty_csr(size, min(len(links.column), size * size))
    return filled(
        out, shares, lambda rows: _aggregate(links, label, members, new_sums(size), rows, out)
    )


def module_rows(units: Units, label: np.ndarray, size: int) -> np.ndarray:
    """The row of a module for each of `size` labels, without a parent."""
    rows = np.zeros(size, units.rows.dtype)
    _add_up(units.links, units.rows, label, rows)
    update_costs(rows)
    return rows


def within_groups(units: Units, active: np.ndarray | None) -> Units:
    """Keep only the links and tags that an active unit shares within its `parent`."""
    group = units.rows["parent"].copy()
    if group.min() == group.max():
        return units
    links = links_within(
        units.links, group, np.ones(len(group), bool) if active is None else active
    )
    return Units(links, units.rows, units.tags and tags_within(units.tags, group))


def links_within(links: Csr, group: np.ndarray, active: np.ndarray) -> Csr:
    """Keep only the links from an active unit to others of its int32 group.

    This uses one thread, since joining the threads' results would cost more than they save.
    """
    out = empty_csr(len(group), len(links.column))
    _keep_within(links, group, active, out)
    return trimmed(out)


@kernel
def _add_up(links: Csr, units: np.ndarray, label: np.ndarray, rows: np.ndarray) -> None:
    for u in range(len(label)):
        unit, module, shared = units[u], rows[label[u]], 0.0
        for entry in range(links.start[u], links.start[u + 1]):
            is_inside = label[links.column[unsigned(entry)]] == label[u]
            # This was measured to be three times as fast as an `if`.
            shared += links.value[unsigned(entry)] * is_inside
        shift(module, unit, with_jumps(shared / 2, unit, module), signed(1))
        module.use += unit.use
        module.submodules += unit.submodules


@kernel
def _keep_within(links: Csr, group: np.ndarray, active: np.ndarray, out: Csr) -> None:
    kept = 0
    for unit in range(len(group)):
        end = links.start[unit + 1] if active[unit] else links.start[unit]
        for entry in range(links.start[unit], end):
            other = links.column[unsigned(entry)]
            # The link is always written, and is kept only if it is inside. A branch was measured to
            # take 1.4 times as long.
            out.column[unsigned(kept)] = other
            out.value[unsigned(kept)] = links.value[unsigned(entry)]
            kept += group[other] == group[unit]
        out.start[unit + 1] = kept


@kernel
def _renumber(label: np.ndarray, number: np.ndarray, new: np.ndarray, old: np.ndarray) -> int:
    count = 0
    for unit in range(len(label)):
        if number[label[unit]] == 0:
            old[count] = label[unit]
            count += 1
            number[label[unit]] = count
        new[unit] = number[label[unit]] - 1
    return count


@kernel
def _aggregate(
    links: Csr, label: np.ndarray, units: Members, sums: Sums, rows: Stretch, out: Csr
) -> None:
    kept = rows.offset
    for row in range(rows.first, rows.last):
        count, unit = signed(0), units.first[row]
        while unit >= 0:
            if units.following[unit] >= 0:
                fetch_links(links, unsigned(units.following[unit]))
            count = gather(sums, count, links, unsigned(unit), label)
            unit = units.following[unit]
        for position in range(count):
            other = sums.touched[position]
            if other != row:
                out.column[unsigned(kept)] = other
                out.value[unsigned(kept)] = sums.flow[other]
                kept += 1
            sums.flow[other] = 0
        out.start[row + 1] = kept

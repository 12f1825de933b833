"""The units that move (nodes, pieces of modules or whole subtrees), and their aggregation."""

from typing import NamedTuple

import numpy as np

from hmap_core.graph.contraction import NO_GROUP, extract, join, subnetwork
from hmap_core.graph.numbering import distinct_pairs
from hmap_core.graph.sparse import Csr, cut_to_size, new_csr, rows_of
from hmap_core.runtime.crew import Share
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.jit import kernel, routine, signed, unsigned
from hmap_core.search.cost import shift, update_costs
from hmap_core.search.jumps import with_jumps
from hmap_core.search.tags import Tags, joined_tags, tags_within


class Units(NamedTuple):
    """The symmetric flow between units, a `MODULE` row for each, and any tags."""

    links: Csr
    rows: np.ndarray
    tags: Tags | None = None


@routine
def aggregate(board: np.ndarray, units: Units, label: np.ndarray, rows: np.ndarray) -> Units:
    """Make one unit of all the units with each label, and give the new units these rows."""
    out = new_csr(board, len(rows), len(units.links.column))
    join(board, units.links, label, 0, out)
    return Units(cut_to_size(out), rows, joined_tags(units.tags, board, label, len(rows)))


@routine
def within_groups(board: np.ndarray, units: Units, group: np.ndarray) -> Units:
    """Keep only the links and tags that units share within a group, and no links in `NO_GROUP`."""
    links, is_one = units.links, True
    for unit in range(len(group)):
        is_one &= group[unit] == group[0] != NO_GROUP
    if is_one:
        return units
    out = new_csr(board, len(group), len(links.column))
    extract(board, links, group[:0], group, group[:0], links.start, out)
    return Units(cut_to_size(out), units.rows, tags_within(units.tags, board, group))


def units_at(
    units: Units, chosen: np.ndarray, group: np.ndarray, number: np.ndarray | None = None
) -> Units:
    """Take the chosen units, which make up whole groups, with the links and tags within each.

    If it is given, `number` must have each chosen unit's place among them.
    """
    if number is None:
        number = np.empty(len(group), np.uint32)
        number[chosen] = np.arange(len(chosen))
    links = subnetwork(units.links, chosen, group, number)
    if (tags := units.tags) is not None:
        flows = subnetwork(tags.flows, chosen)
        _, kinds, column = distinct_pairs(group.take(chosen).take(flows.rows()), flows.column)
        flows = flows._replace(column=column.astype(np.uint32))
        tags = Tags(flows, max(len(kinds), 1), tags.are_labels)
    return Units(links, units.rows.take(chosen), tags)


def module_rows(units: Units, label: np.ndarray, size: int) -> np.ndarray:
    """Give the row of a module for each of `size` labels. It has the `parent` of its units."""
    rows, inside = np.zeros(size, units.rows.dtype), np.empty(len(label))
    _flow_inside(len(units.links.column), units.links, label, inside)
    _add_up(units.rows, label, inside, rows)
    update_costs(rows)
    return rows


@shared
def _flow_inside(share: Share, links: Csr, label: np.ndarray, inside: np.ndarray) -> None:
    for u in range(*rows_of(share, links.start)):
        shared = 0.0
        for entry in range(links.start[u], links.start[u + 1]):
            is_inside = label[links.column[unsigned(entry)]] == label[u]
            # This was measured to be three times as fast as an `if`.
            shared += links.value[unsigned(entry)] * is_inside
        inside[u] = shared


@kernel
def _add_up(units: np.ndarray, label: np.ndarray, inside: np.ndarray, rows: np.ndarray) -> None:
    for u in range(len(label)):
        unit, module = units[u], rows[label[u]]
        shift(module, unit, with_jumps(inside[u] / 2, unit, module), signed(1))
        module.use += unit.use
        module.submodules += unit.submodules
        module.parent = unit.parent

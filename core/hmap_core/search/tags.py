"""Tags, which are the physical nodes that units share, or the labels of their metadata.

A finest module pays -plogp of the summed flow of each of its tags. Only physical nodes with several
states become tags, since the others cost the same in any module. For labels, the module also pays
plogp of all its flow, which makes the term an entropy, and the flows are scaled by the metadata's
rate. The units of a plain network have None as their tags, and so do the units of higher levels.
"""

from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.numbering import spans
from hmap_core.graph.sparse import Csr, empty_csr, trimmed
from hmap_core.graph.sums import Members, Sums, members_of, new_sums
from hmap_core.runtime.jit import kernel, unsigned
from hmap_core.search.cost import plogp


class Tags(NamedTuple):
    """A row for each unit, with its flow at each of its tags, which are numbered below `kinds`."""

    flows: Csr
    kinds: int
    are_labels: bool


def tags_of(network: FlowNetwork) -> Tags | None:
    """The tags of single nodes."""
    if network.metadata is not None:
        tag, flow = network.metadata.label, network.visit * network.metadata.rate
        kept = flow > 0
    elif network.physical is not None:
        tag, flow, kept = network.physical, network.visit, shares_node(network)
    else:
        return None
    flows = Csr(np.append(0, kept.cumsum()).astype(np.uint32), tag[kept], flow[kept])
    return Tags(flows, int(tag.max()) + 1, network.metadata is not None)


def shares_node(network: FlowNetwork) -> np.ndarray:
    """Tell which states are visited, and share their physical node with another visited state."""
    assert network.physical is not None
    visited = network.visit > 0
    return (np.bincount(network.physical, visited) > 1).take(network.physical) & visited


def joined_tags(tags: Tags, label: np.ndarray, size: int) -> Tags:
    """Give the tags of the `size` clusters that the labels make of the units."""
    out = empty_csr(size, len(tags.flows.column))
    _join(tags.flows, label, members_of(label, size), new_sums(tags.kinds), out)
    return tags._replace(flows=trimmed(out))


def tag_costs(tags: Tags, label: np.ndarray | None = None, size: int = 0) -> np.ndarray:
    """Give the tags' cost for each unit as a finest module by itself or, with labels, for each of
    the `size` clusters.
    """
    flows = (tags if label is None else joined_tags(tags, label, size)).flows
    costs = np.empty(len(flows.start) - 1)
    _row_costs(flows, tags.are_labels, costs)
    return costs


def tags_within(tags: Tags, group: np.ndarray) -> Tags:
    """Split each tag into one for each group, so that only units of the same group share a tag."""
    flows = tags.flows._replace(column=np.empty_like(tags.flows.column))
    last_group, number = np.full(tags.kinds, -1, np.int64), np.empty(tags.kinds, np.uint32)
    group = group.astype(np.int64)
    order = np.argsort(group, kind="stable")
    kinds = _split(tags.flows, order, group, last_group, number, flows.column)
    return tags._replace(flows=flows, kinds=kinds)


def tags_at(tags: Tags, units: np.ndarray) -> Tags:
    """The rows of some units."""
    start, column, value = tags.flows
    counts = (start.take(units + 1) - start.take(units)).astype(np.int64)
    own = np.append(0, counts.cumsum())
    entries = spans(start.take(units), counts)
    return tags._replace(
        flows=Csr(own.astype(np.uint32), column.take(entries), value.take(entries))
    )


@kernel
def _join(flows: Csr, label: np.ndarray, units: Members, sums: Sums, out: Csr) -> None:
    kept = 0
    for row in range(len(units.first)):
        unit = units.first[row]
        while unit >= 0:
            for entry in range(flows.start[unit], flows.start[unit + 1]):
                tag = flows.column[unsigned(entry)]
                if sums.flow[tag] == 0:
                    out.column[kept] = tag
                    kept += 1
                sums.flow[tag] += flows.value[unsigned(entry)]
            unit = units.following[unit]
        out.start[row + 1] = kept
        for entry in range(out.start[row], kept):
            out.value[entry], sums.flow[out.column[entry]] = sums.flow[out.column[entry]], 0.0


@kernel
def _row_costs(flows: Csr, are_labels: bool, costs: np.ndarray) -> None:
    for row in range(len(costs)):
        cost = total = 0.0
        for entry in range(flows.start[row], flows.start[row + 1]):
            cost -= plogp(flows.value[unsigned(entry)])
            total += flows.value[unsigned(entry)]
        costs[row] = cost + plogp(total) if are_labels else cost


@kernel
def _split(
    flows: Csr,
    order: np.ndarray,
    group: np.ndarray,
    last_group: np.ndarray,
    number: np.ndarray,
    column: np.ndarray,
) -> int:
    """Number each pair of a group and a tag, going through the units group by group."""
    kinds = 0
    for unit in order:
        for entry in range(flows.start[unit], flows.start[unit + 1]):
            tag = flows.column[unsigned(entry)]
            if last_group[tag] != group[unit]:
                last_group[tag], number[tag] = group[unit], kinds
                kinds += 1
            column[unsigned(entry)] = number[tag]
    return kinds

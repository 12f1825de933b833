"""Tags, which are the physical nodes that units share, or the labels of their metadata.

A finest module pays -plogp of the summed flow of each of its tags. Only physical nodes with several
states become tags, since the others cost the same in any module. For labels, the module also pays
plogp of all its flow, which makes the term an entropy, and the flows are scaled by the metadata's
rate. The units of a plain network have None as their tags, and so do the units of higher levels.
"""

from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.contraction import join
from hmap_core.graph.sparse import Csr, cut_to_size, new_csr
from hmap_core.runtime.drivers import driver, empty, mark, release_since, zeros
from hmap_core.runtime.jit import routine, routine_unless_none, unsigned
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


def tag_costs(tags: Tags, label: np.ndarray, size: int) -> np.ndarray:
    """Give the tags' cost for each of the `size` clusters that the labels make of the units."""
    _add_tag_costs(len(tags.flows.column), tags, label, costs := np.zeros(size))
    return costs


@routine
def add_tag_costs(board: np.ndarray, tags: Tags, label: np.ndarray, costs: np.ndarray) -> None:
    """Add the `tag_costs` to an array."""
    since, flows = mark(board), joined_tags(tags, board, label, len(costs)).flows
    for row in range(len(costs)):
        cost = total = 0.0
        for entry in range(flows.start[row], flows.start[row + 1]):
            cost -= plogp(flows.value[unsigned(entry)])
            total += flows.value[unsigned(entry)]
        costs[row] += cost + plogp(total) if tags.are_labels else cost
    release_since(board, since)


_add_tag_costs = driver(add_tag_costs)


@routine_unless_none
def joined_tags(tags: Any, board: np.ndarray, label: np.ndarray, size: int) -> Any:
    """Give the tags of the `size` clusters that the labels make of the units."""
    out = new_csr(board, size, len(tags.flows.column))
    join(board, tags.flows, label, tags.kinds, out)
    return Tags(cut_to_size(out), tags.kinds, tags.are_labels)


@routine_unless_none
def tags_within(tags: Any, board: np.ndarray, group: np.ndarray) -> Any:
    """Split each tag into one for each group, so that only units of the same group share a tag."""
    (start, tag, value), groups, kinds = tags.flows, 1, 0
    column, since = empty(board, len(tag), tag), mark(board)
    for unit in range(len(group)):
        groups = max(groups, unsigned(group[unit] + 1) + 1)  # `NO_GROUP` becomes 0.
    # These lists count the units from 1, and `seen` counts the groups from 1.
    first, following = zeros(board, groups, group), empty(board, len(group), group)
    for unit in range(len(group)):
        own = unsigned(group[unit] + 1)
        following[unit], first[own] = first[own], unit + 1
    seen, number = zeros(board, tags.kinds, np.int64), empty(board, tags.kinds, tag)
    for at in range(groups):
        member = first[at]
        while member:
            for entry in range(start[member - 1], start[member]):
                if seen[tag[entry]] != at + 1:
                    seen[tag[entry]], number[tag[entry]] = at + 1, kinds
                    kinds += 1
                column[entry] = number[tag[entry]]
            member = following[member - 1]
    release_since(board, since)
    return Tags(Csr(start, column, value), max(kinds, 1), tags.are_labels)

"""Matching the nodes of a hierarchy with the nodes of a graph."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network


def positions(nodes: Sequence[Hashable], among: Sequence[Hashable], holder: str) -> np.ndarray:
    """Where each of a graph's nodes stands in `among`, which must list exactly those nodes."""
    if nodes is among or (type(nodes) is type(among) and nodes == among):
        return np.arange(len(nodes))
    position = {node: index for index, node in enumerate(among)}
    found = np.fromiter((position.get(node, -1) for node in nodes), np.int64, len(nodes))
    if len(found) and found.min() < 0:
        raise ValueError(f"the {holder} misses node {nodes[int(found.argmin())]!r}")
    uses = np.bincount(found, minlength=len(among))
    if (uses != 1).any():
        node = among[int(np.argmax(uses != 1))]
        if node in set(nodes):
            raise ValueError(f"node {node!r} is listed more than once")
        raise ValueError(f"the {holder} has node {node!r}, which the graph lacks")
    return found


def match_nodes(network: Network, hierarchy: Hierarchy) -> np.ndarray:
    """Where each of the network's nodes stands in the hierarchy."""
    return positions(network.nodes, hierarchy.nodes, "hierarchy")

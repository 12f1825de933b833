"""Finding the nodes at which a network differs from the one that a hierarchy was found for."""

from typing import Any

import numpy as np

from hmap_core.graph.numbering import distinct_pairs, largest_of_each
from hmap_core.groups.resolution import Strengths
from hmap_plugins._model.hierarchies.record import Arcs, HierarchyRecord, node_arcs
from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._model.networks.network import Network

_ROUNDING = 1e-10


def touched_nodes(
    record: HierarchyRecord, network: Network, rows: np.ndarray, labels: list[Any] | None
) -> np.ndarray:
    """Mark the nodes that are new, that have other edges or weights, or that have other `labels`.

    `rows` has each node's position in the record, or -1. If the record's file did not hold the
    weights, all the nodes are marked.
    """
    if (edges := _old_edges(record)) is None or record.directed != network.directed:
        return np.ones(len(rows), bool)
    # Each node has a number, and sums those of its neighbours by weight. Any change to its edges
    # changes that sum.
    numbers = 1 + np.random.default_rng(0).random(len(record.nodes) + 1)
    before = _sums(edges, numbers, network.directed)[rows]
    after = _sums(_edges(network), numbers[rows], network.directed)
    is_touched = (rows < 0) | ~np.isclose(before, after, rtol=_ROUNDING, atol=0)
    if labels is None or record.metadata is None:
        return is_touched
    return is_touched | _relabelled(record.metadata[rows], numbered_ids(labels)[1])


def _edges(network: Network) -> Arcs:
    return network._source, network._target, network._weights()


def _old_edges(record: HierarchyRecord) -> Arcs | None:
    """Give the old network's edges. A saved result has their weights as shares of the strengths."""
    if record.network is not None:
        return _edges(record.network)
    if record.strengths is None or (arcs := node_arcs(record)) is None:
        return None
    (out, loop), node = record.strengths(), np.arange(len(record.nodes))
    source, target, weight = Strengths(out, loop).weighted(arcs)
    weight = np.append(weight, loop) / (1 if record.directed else 2)
    return np.append(source, node), np.append(target, node), weight


def _sums(edges: Arcs, numbers: np.ndarray, directed: bool) -> np.ndarray:
    source, target, weight = edges
    sent = np.bincount(source, weight * numbers.take(target), len(numbers))
    received = np.bincount(target, weight * numbers.take(source), len(numbers))
    return sent + received * (np.pi if directed else 1)


def _relabelled(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Mark the nodes whose labels have changed, although the labels are numbered anew."""
    old, new, pair = distinct_pairs(before, after)
    count = np.bincount(pair)
    return ~np.isin(pair, np.intersect1d(largest_of_each(old, count), largest_of_each(new, count)))

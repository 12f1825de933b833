"""A hierarchy of states as one of physical nodes, which may lie in several modules.

It also gives the values that `attach` sets: for the nodes, the physical nodes, or each layer.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hmap_core.graph.numbering import by_appearance, distinct_pairs, pair_keys
from hmap_core.graph.tree import Tree
from hmap_plugins._model.hierarchies.columns import columns_of, labels_at
from hmap_plugins._model.hierarchies.record import (
    Arcs,
    HierarchyRecord,
    node_arcs,
    node_set,
    refuse_if_sharded,
)
from hmap_plugins._model.networks.alignment import NodeSet, aligned, aligned_exactly
from hmap_plugins._model.networks.nodes import Origin, States

if TYPE_CHECKING:
    from scipy.sparse import csr_array


# If the arcs leave more than this share of a visit rate unexplained, the rest is a self-loop.
_ROUNDING = 1e-9

Attributes = dict[str, list[Any]]


def memberships(record: HierarchyRecord, level: int) -> csr_array:
    """Give the matrix of each node's share in each module, for `Hierarchy.memberships`."""
    from scipy.sparse import csr_array

    labels, states = labels_at(record.tree, level), record.states
    if states is None:
        node, other, flow = _link_ends(record)
        size, labels = len(record.nodes), labels[other]
    else:
        node, flow, size = states.node, record.flow, len(states.nodes)
    shape = size, labels.max(initial=-1) + 1
    shares = csr_array((_shares(node, flow), (node.astype(np.int64), labels)), shape)
    shares.eliminate_zeros()
    return shares


def overlapping(tree: Tree, states: States) -> int:
    """How many physical nodes have states in several top modules."""
    node, *_ = distinct_pairs(states.node, labels_at(tree, 0))
    return int(np.count_nonzero(np.bincount(node) > 1))


def _physical_columns(record: HierarchyRecord, rows: np.ndarray) -> dict[str, list[Any]]:
    """Give the columns for physical nodes: their whole flow, their main module, and its share.

    The main module is the top one with most of a node's flow, within that the submodule with most,
    and so on.
    """
    assert record.states is not None
    node, count = record.states.node.astype(np.int64), len(record.states.nodes)
    shares, main = _shares(node, record.flow), np.arange(len(node))
    top_share: np.ndarray = np.zeros(count)
    for level in range(len(record.tree.levels())):
        owner, _, pair = distinct_pairs(node[main], labels_at(record.tree, level)[main])
        total = np.bincount(pair, shares[main])
        best = np.lexsort((-total, owner))[owner.searchsorted(np.arange(count))]
        top_share = total[best] if level == 0 else top_share
        main = main[pair == best[node[main]]]
    state = np.full(count + 1, -1)
    state[node[main]] = main
    flow = np.append(np.bincount(node, record.flow, count), 0.0)
    share = np.append(np.minimum(top_share, 1), 0.0)
    return columns_of(record, state[rows]) | {
        "flow": flow[rows].tolist(),
        "share": share[rows].tolist(),
    }


def merged_states(record: HierarchyRecord) -> HierarchyRecord:
    """Merge the states of each physical node that share a finest module and a codeword.

    The new record has the same modules and codelength, but no layers or jumps. A record without
    states is returned as it is.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> from hmap_plugins.plugin import record_of
    >>> ring = hmap.Network.from_edges([0, 1, 2, 3], [1, 2, 3, 0], physical=list("abaa"))
    >>> merged = merged_states(record_of(hmap.evaluate(ring, [0, 0, 0, 1])))
    >>> merged.states.physical(), merged.flow.tolist()
    (('a', 'b', 'a'), [0.5, 0.25, 0.25])
    """
    states, (home, parent) = record.states, record.tree
    if states is None:
        return record
    first, word = by_appearance(pair_keys(home, states.node))
    ends = np.append(word, len(first) + np.arange(len(parent)))
    return replace(
        record,
        tree=Tree(home[first], parent),
        nodes=range(len(first)),
        flow=np.bincount(word, record.flow, len(first)),
        arcs=record.arcs and partial(_between, record.arcs, ends),
        loops=None,
        strengths=None,
        own_tree=None,
        unsized=None,
        jumps=None,
        stability=record.stability
        and replace(record.stability, hits=record.stability.hits[:, first]),
        origin=Origin(path=record.origin.path, layer_paths=record.origin.layer_paths),
        states=replace(states, node=states.node[first], layers=None, layer=None, windows=None),
        network=None,
    )


def _between(arcs: Callable[[], Arcs], ends: np.ndarray) -> Arcs:
    source, target, flow = arcs()
    apart = ends[source] != ends[target]
    return ends[source[apart]], ends[target[apart]], flow[apart]


def _shares(node: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Each item's share of its node's flow. A node without flow is shared evenly."""
    weight = np.where(np.bincount(node, flow)[node] > 0, flow, 1.0)
    return weight / np.bincount(node, weight)[node]


def _link_ends(record: HierarchyRecord) -> Arcs:
    """List each arc from both its ends, and give each node an arc with the flow of its loops."""
    refuse_if_sharded(record, "memberships()")
    arcs, size = node_arcs(record), len(record.nodes)
    if arcs is None:
        raise ValueError("memberships need the links between nodes, which this hierarchy lacks")
    source, target, flow = (part[arcs[2] > 0] for part in arcs)
    if record.loops is not None:
        loop = record.loops()
    else:
        visit = record.flow * record.options.get("markov_time", 1.0)
        loop = visit - np.bincount(target, flow, size)
        loop[loop < _ROUNDING * visit] = 0
    own = np.arange(size)
    return (
        np.concatenate([source, target, own]),
        np.concatenate([target, source, own]),
        np.concatenate([flow, flow, 2 * loop]),
    )


def graph_columns(record: HierarchyRecord, nodes: NodeSet) -> Attributes:
    """Give the attributes for a graph of the hierarchy's nodes, or of their physical nodes."""
    with suppress(*(() if record.states is None else (ValueError,))):
        return columns_of(record, aligned_exactly(nodes, node_set(record), "hierarchy"))
    assert record.states is not None
    physical = _part(record, record.states.nodes, record.states.origin)
    return _physical_columns(record, _rows(nodes, physical, "physical node"))


class LayerColumns:
    """The attributes for each layer's graph. They are computed once, as layers may be many."""

    def __init__(self, record: HierarchyRecord, given: Sequence[Hashable]) -> None:
        states = record.states
        if states is None or states.layers is None or states.layer is None:
            raise TypeError("cannot attach to a list or dict: this hierarchy has no layers")
        self._columns = columns_of(record, np.append(np.arange(len(record.nodes)), -1))
        self._physical = _part(
            record, states.physical(), Origin(by_position=states.origin.by_position)
        )
        order = np.argsort(states.layer, kind="stable")
        used, first = np.unique(states.layer[order], return_index=True)
        self._states = [*np.split(order, first[1:])[: len(used)], np.empty(0, np.int64)]
        layers = _part(record, [states.layers[at] for at in used], Origin())
        self._row = dict(zip(given, _rows(NodeSet(given), layers, "layer"), strict=True))

    def of(self, layer: Hashable, nodes: NodeSet) -> Attributes:
        """The values for one layer's nodes."""
        states = self._states[self._row[layer]]
        own = replace(self._physical, ids=[self._physical.ids[at] for at in states.tolist()])
        rows = np.append(states, -1)[_rows(nodes, own, f"layer {layer!r}'s node")].tolist()
        return {name: [values[at] for at in rows] for name, values in self._columns.items()}


def _part(record: HierarchyRecord, ids: Sequence[Hashable], origin: Origin) -> NodeSet:
    """Give the layers or the physical nodes of a hierarchy, as a set that can be aligned.

    Some layers may have come from files, so any ids other than positions may match by their text.
    """
    part = node_set(record).part(ids, origin)
    return part if origin.by_position else replace(part, is_untyped=True)


def _rows(given: NodeSet, needed: NodeSet, what: str) -> np.ndarray:
    """Give each given node's position among the needed ones, or -1.

    It is an error if a needed node was not given.
    """
    rows = aligned(given, needed)
    if len(lacking := np.setdiff1d(np.arange(len(needed.ids)), rows)):
        node = needed.ids[lacking[0]]
        raise ValueError(f"cannot attach: {what} {node!r} is in the hierarchy, but was not given")
    return rows

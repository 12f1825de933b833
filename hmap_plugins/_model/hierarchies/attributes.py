"""The values that `attach` gives a graph: of the nodes, of the physical nodes, or of one layer."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins._model.hierarchies.columns import columns_of
from hmap_plugins._model.hierarchies.overlap import physical_columns
from hmap_plugins._model.hierarchies.record import HierarchyRecord, node_set
from hmap_plugins._model.networks.alignment import NodeSet, aligned, aligned_exactly
from hmap_plugins._model.networks.nodes import Origin

Columns = dict[str, list[Any]]


def graph_columns(record: HierarchyRecord, nodes: NodeSet) -> Columns:
    """Give the attributes for a graph of the hierarchy's nodes, or of their physical nodes."""
    with suppress(*(() if record.states is None else (ValueError,))):
        return columns_of(record, aligned_exactly(nodes, node_set(record), "hierarchy"))
    assert record.states is not None
    physical = _part(record, record.states.nodes, record.states.origin)
    return physical_columns(record, _rows(nodes, physical, "physical node"))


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

    def of(self, layer: Hashable, nodes: NodeSet) -> Columns:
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

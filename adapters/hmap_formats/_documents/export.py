"""A network with its hierarchy as vertex properties, for a .gt or GraphML file."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hmap_formats._documents import graphml_writer, gt
from hmap_formats._documents.document import NODE_ID, Document, Property, inferred
from hmap_plugins import Hierarchy, Network
from hmap_plugins.plugin import column_type, node_columns, record_of, spelled

_TYPES = {str: "string", int: "int", float: "float"}


def network_writer(
    path: Path, format_name: str, given: Network | None
) -> Callable[[Hierarchy, BinaryIO], None]:
    """The writer for "gt" or "graphml". What cannot work is refused now, before any search."""
    if given is not None and format_name == "graphml":
        graphml_writer.check(_document(given))

    def write(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        network = record_of(hierarchy).network if given is None else given
        if network is None and record_of(hierarchy).is_sharded:
            raise ValueError(
                f"{path}: this format holds the whole network, which a hierarchy that was found "
                f"with {spelled('shards')} does not keep; write a .parquet or an .hmap"
            )
        if network is None:
            raise ValueError(f"{path}: this hierarchy came without its network; pass network=")
        document = _annotated(network, hierarchy).of_one_direction()
        (gt.write_gt if format_name == "gt" else graphml_writer.write_graphml)(document, stream)

    return write


def _document(network: Network) -> Document:
    """The file that the network came from, or else its nodes, edges and weights."""
    record = record_of(network)
    if isinstance(record.origin.document, Document):
        return record.origin.document
    nodes, properties = network.nodes, []
    if nodes != range(len(nodes)):
        whole = all(type(node) is int for node in nodes)
        names = nodes if whole else record.origin.node_names(nodes)
        properties.append(inferred("node", "name", dict(enumerate(names))))
        properties.append(Property("node", NODE_ID, "string", list(map(str, nodes))))
    if (states := record.states) is not None:
        properties.append(_of_states("physical", states.nodes, states.node))
        if states.layers is not None and states.layer is not None:
            properties.append(_of_states("layer", states.layers, states.layer))
    if record.side is not None:  # The name that networkx has for it.
        properties.append(Property("node", "bipartite", "int", record.side.tolist()))
    if record.weight is not None:
        properties.append(Property("edge", "weight", "float", record.weight))
    return Document(len(nodes), record.source, record.target, network.directed, properties)


def _of_states(name: str, ids: Sequence[Hashable], positions: np.ndarray) -> Property:
    return inferred("node", name, {state: ids[at] for state, at in enumerate(positions.tolist())})


def _annotated(network: Network, hierarchy: Hierarchy) -> Document:
    document = _document(network)
    visible = document.visible("node")
    positions = range(document.size) if visible is None else np.flatnonzero(visible).tolist()
    properties = [
        p for p in document.properties if not (p.domain == "node" and column_type(p.name, "hmap"))
    ]
    for name, column in node_columns(hierarchy, network).items():
        values = dict(zip(positions, column, strict=True))
        kind = _TYPES[column_type(f"hmap_{name}") or float]
        hidden = -1 if visible is not None and kind == "int" else None
        properties.append(Property("node", f"hmap_{name}", kind, values, hidden))
    return replace(document, properties=properties)

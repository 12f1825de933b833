"""A network with its hierarchy as vertex properties, for a .gt or GraphML file."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hmap_formats._networks import graphml_writer, gt_writer
from hmap_formats._networks.document import NODE_ID, Document, Property, inferred
from hmap_formats._streams import compressing
from hmap_plugins._align import match_nodes, node_names
from hmap_plugins._attach import node_columns
from hmap_plugins._hierarchy import Hierarchy
from hmap_plugins._network import Network

_OURS = re.compile(r"hmap_(path|flow|level_[0-9]+)")
_TYPES = {"path": "string", "flow": "float"}


def network_writer(
    path: Path, format_name: str, options: Mapping[str, Any]
) -> Callable[[Hierarchy, BinaryIO], None]:
    """The writer for "gt" or "graphml". What cannot work is refused now, before any search."""
    given = options.get("network")
    if given is not None and format_name == "graphml":
        graphml_writer.check(_document(given))

    def write(hierarchy: Hierarchy, stream: BinaryIO) -> None:
        network = hierarchy._record.network if given is None else given
        if network is None:
            raise ValueError(f"{path}: this hierarchy came without its network; pass network=")
        document = _annotated(network, hierarchy).of_one_direction()
        with compressing(path, stream) as packed:
            (gt_writer if format_name == "gt" else graphml_writer).write(document, packed)

    return write


def _document(network: Network) -> Document:
    """The file that the network came from, or else its nodes, edges and weights."""
    if isinstance(network._origin.document, Document):
        return network._origin.document
    nodes, properties = network.nodes, []
    if nodes != range(len(nodes)):
        whole = all(type(node) is int for node in nodes)
        names = nodes if whole else node_names(nodes, network._origin)
        properties.append(inferred("node", "name", dict(enumerate(names))))
        properties.append(Property("node", NODE_ID, "string", list(map(str, nodes))))
    if network._weight is not None:
        properties.append(Property("edge", "weight", "float", network._weight))
    return Document(len(nodes), network._source, network._target, network.directed, properties)


def _annotated(network: Network, hierarchy: Hierarchy) -> Document:
    document = _document(network)
    rows = match_nodes(network, hierarchy).tolist()
    visible = document.visible("node")
    positions = range(document.size) if visible is None else np.flatnonzero(visible).tolist()
    properties = [
        p for p in document.properties if not (p.domain == "node" and _OURS.fullmatch(p.name))
    ]
    for name, column in node_columns(hierarchy).items():
        values = {position: column[row] for position, row in zip(positions, rows, strict=True)}
        kind = _TYPES.get(name, "int")
        hidden = -1 if visible is not None and kind == "int" else None
        properties.append(Property("node", f"hmap_{name}", kind, values, hidden))
    return replace(document, properties=properties)

"""Netzschleuder's CSV archives: edges between numbers, and a table that describes those."""

import csv
import io
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_formats._bytes import Members
from hmap_formats._documents.document import Document, Property, inferred
from hmap_formats._documents.to_network import node_labels
from hmap_formats._edges.network import distinct_ids
from hmap_formats._options import Options
from hmap_formats._text.decoding import decode_text
from hmap_formats._text.direction import mentions_direction
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, from_record, record_of, spelled, warn


def edge_file(members: Members) -> str | None:
    """Name the file of edges, if the archive is Netzschleuder's and holds one network."""
    found = [name for name in members if name.rpartition("/")[2] == "edges.csv"]
    if len(found) != 1 or node_file(found[0]) not in members:
        return None
    return found[0] if members[node_file(found[0])]().startswith(b"# index") else None


def node_file(edges: str) -> str:
    """The name of the table beside the edges."""
    return edges.removesuffix("edges.csv") + "nodes.csv"


def with_nodes(network: Network, data: bytes, options: Options) -> Network:
    """The network with the table's nodes, isolated ones too, and with their attributes."""
    record, (size, properties) = (
        record_of(network),
        _node_table(decode_text(data, options.encoding)),
    )
    if record.side is not None:
        raise ValueError(
            f"this archive gives the nodes of both modes one numbering, so {spelled('two_mode')} "
            "does not apply"
        )
    for node in record.nodes:
        if not (isinstance(node, int) and 0 <= node < size):
            raise ValueError(f"expected a row for node {node!r}, but there are {size:,} rows")
    position = np.array(record.nodes, np.uint32)
    source, target = position[record.source], position[record.target]
    if record.weight is not None:
        properties.append(
            Property("edge", record.origin.weight_name or "weight", "float", record.weight)
        )
    document = Document(size, source, target, record.directed, properties)
    nodes, origin = distinct_ids(
        node_labels(document, options.label), replace(record.origin, document=document)
    )
    return from_record(replace(record, nodes=nodes, source=source, target=target, origin=origin))


def with_direction(network: Network, edges: str, members: Members, options: Options) -> Network:
    """Settle the direction, which the archive does not record.

    Two signs of direction make the edges arcs, and one alone gives a warning.
    """
    record = record_of(network)
    if options.directed is not None or record.directed:
        return network
    about = members.get(edges.removesuffix("edges.csv") + "gprops.csv", bytes)().decode("latin-1")
    source, target = record.source.astype(np.int64), record.target.astype(np.int64)
    forth, back = (source << 32 | target)[source < target], (target << 32 | source)[source > target]
    signs = {
        "its description speaks of direction": mentions_direction(about),
        "some of its edges are listed both ways": bool(np.isin(forth, back).any()),
    }
    if all(signs.values()):
        return from_record(replace(record, directed=True))
    for sign in filter(signs.__getitem__, signs):
        advice = [
            Advice("if they are arcs", {"directed": True}),
            Advice("if not", {"directed": False}),
        ]
        warn(f"the archive's edges are read as undirected, though {sign}", advice=advice)
    return network


def _node_table(text: str) -> tuple[int, list[Property]]:
    lines = csv.reader(io.StringIO(text, newline=""), strict=True)
    rows: list[list[str]] = []
    try:
        names = [name.strip() for name in next(lines)[1:]]
        for row in filter(None, lines):
            if len(row) != len(names) + 1 or row[0] != str(len(rows)):
                raise csv.Error(f"expected node {len(rows)} and {len(names)} more fields")
            rows.append(row[1:])
    except csv.Error as error:
        raise ValueError(f"line {lines.line_num}: {error}") from None
    columns = zip(names, zip(*rows, strict=True), strict=False)
    return len(rows), [inferred("node", name, _typed(cells)) for name, cells in columns]


def _typed(cells: tuple[str, ...]) -> dict[int, Any]:
    """Give the cells that are not empty.

    They become numbers if all are written as Python writes numbers.
    """
    filled = {at: cell for at, cell in enumerate(cells) if cell}
    for kind in int, float:
        with suppress(ValueError):
            numbers = {at: kind(cell) for at, cell in filled.items()}
            if all(str(numbers[at]) == cell for at, cell in filled.items()):
                return numbers
    return filled

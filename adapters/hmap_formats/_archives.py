"""Networks in zip and tar archives, as the public collections hand them out."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hmap_formats._bytes import ArchiveFiles, tar_members, uncompressed, zip_members
from hmap_formats._detection import is_foreign, read_content
from hmap_formats._documents.document import Document, Property, inferred
from hmap_formats._documents.to_network import node_labels
from hmap_formats._edges import distinct_ids, has_both_ways
from hmap_formats._options import FileOptions, find_name, pick_member
from hmap_formats._text.decoding import decode_text
from hmap_formats._text.direction import mentions_direction
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, blaming, from_record, record_of, spelled, warn

# These files come beside a network: papers, hidden files, and the labels of Network Repository.
_BESIDE = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|changelog)\b(?!.*\.(csv|tsv|edges|net)$).*"
    r"|citation(\.(cff|txt))?|\..*"
    r"|.*[._-]readme(\.\w+)?"
    r"|.*\.(html?|md|rst|pdf|bib|png|jpe?g|docx?|clu|vec|nam|types|(node|link|graph)_(labels|attrs|idx))"
)


def read_archive(kind: str, data: bytes, options: FileOptions) -> Network:
    """The network in the only file that can hold one, or in the `member`."""
    members = zip_members(data) if kind == "zip" else tar_members(data)
    edges = _netzschleuder_edges(members)
    name, inner = _picked(
        list(members), [edges] if edges else _candidates(list(members)), options.member
    )
    if is_foreign(Path(name), options):
        raise ValueError(f"the archive holds {name}, whose format cannot be read")
    options = options._replace(member=inner)
    with blaming(f"{name}: "):
        content = uncompressed(members[name]())
        network = read_content(
            Path(name), content, options._replace(label=None) if name == edges else options
        )
    if name != edges:
        return network
    nodes = _netzschleuder_nodes(name)
    with blaming(f"{nodes}: "):
        network = _with_nodes(network, members[nodes](), options)
    return _with_direction(network, name, members, options)


def only_table(kind: str, data: bytes, member: str | None) -> tuple[Path, bytes]:
    """The name and the content of the table in an archive that is a part of a larger table."""
    members = zip_members(data) if kind == "zip" else tar_members(data)
    name, _ = _picked(list(members), _candidates(list(members)), member)
    return Path(name), uncompressed(members[name]())


def _picked(names: list[str], candidates: list[str], member: str | None) -> tuple[str, str | None]:
    """Pick a file. If it is a workbook or a project, also give the member to pick within it."""
    if not names:
        raise ValueError("the archive holds no file")
    if member is None:
        return candidates[pick_member(candidates, None, "files in the archive")], None
    for forms in names, [name.rpartition("/")[2] for name in names]:
        if (found := find_name(member, forms, "files in the archive")) is not None:
            return names[found], None
    if len(candidates) == 1 and re.search(r"(?i)\.(paj|dl|xls\w?|ods)$", candidates[0]):
        return candidates[0], member
    return candidates[pick_member(candidates, member, "files in the archive")], None


def _candidates(names: list[str]) -> list[str]:
    """List the files that may hold the network.

    KONECT's begin with "out.". Otherwise any file may, unless it is of a kind that comes beside a
    network.
    """
    own = {name: name.rpartition("/")[2] for name in names}
    konect = [name for name in names if own[name].startswith("out.")]
    if any(own[name].lower().startswith(("meta.", "readme.")) for name in names) and konect:
        return konect
    return [name for name in names if not _BESIDE.fullmatch(own[name])] or names


def _netzschleuder_edges(members: ArchiveFiles) -> str | None:
    """Name the file of edges, if the archive is Netzschleuder's and holds one network."""
    found = [name for name in members if name.rpartition("/")[2] == "edges.csv"]
    if len(found) != 1 or _netzschleuder_nodes(found[0]) not in members:
        return None
    return found[0] if members[_netzschleuder_nodes(found[0])]().startswith(b"# index") else None


def _netzschleuder_nodes(edges: str) -> str:
    """The name of the table beside the edges."""
    return edges.removesuffix("edges.csv") + "nodes.csv"


def _with_nodes(network: Network, data: bytes, options: FileOptions) -> Network:
    """The network with the table's nodes, isolated ones too, and with their attributes."""
    record = record_of(network)
    size, properties = _node_table(decode_text(data, options.encoding))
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


def _with_direction(
    network: Network, edges: str, members: ArchiveFiles, options: FileOptions
) -> Network:
    """Settle the direction, which the archive does not record.

    Two signs of direction make the edges arcs, and one alone gives a warning.
    """
    record = record_of(network)
    if options.directed is not None or record.directed:
        return network
    about = members.get(edges.removesuffix("edges.csv") + "gprops.csv", bytes)().decode("latin-1")
    signs = {
        "its description speaks of direction": mentions_direction(about),
        "some of its edges are listed both ways": has_both_ways(record.source, record.target),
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

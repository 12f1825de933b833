"""Formats that list each node's neighbours: adjacency lists, LGL and SIF."""

import numpy as np

from hmap_formats._edges import Edges, as_ids, network_of_edges, number_nodes
from hmap_formats._options import BLANKS, FileOptions, pick_weight
from hmap_formats._text.grid import TextGrid
from hmap_formats._text.rows import Dialect, plain_text, rows, unexpected
from hmap_formats._text.weights import is_number, parse_weights
from hmap_plugins import Network
from hmap_plugins.plugin import Origin, numbered_ids


def read_adjacency_list(data: bytes, options: FileOptions) -> Network:
    """Read a row for each node, with the node and then its neighbours.

    Unless the list is directed, an edge counts once though both its ends may list it.
    """
    pick_weight([], options.weight)
    grid = TextGrid(plain_text(data, options.encoding), options)
    listed, counts = list[str](), list[int]()
    for offset, (node, *neighbours) in grid.rows():
        node, *first = node.split(":", 1) if node.endswith(":") or ": " in node else [node]
        neighbours = [it for it in map(str.strip, (*first, *neighbours)) if it]
        if not node:
            raise grid.unexpected(offset, "a node and its neighbours")
        listed += node, *neighbours
        counts.append(len(neighbours))
    names, codes = _edges_of(listed, counts)
    nodes, ends = number_nodes(np.empty((2, 0), np.uint32), names, codes)
    if not options.directed:
        ends = np.unique(np.sort(ends, axis=0), axis=1)
    return network_of_edges(nodes, Edges(ends[0], ends[1], None, False), options.directed, Origin())


def read_lgl(data: bytes, options: FileOptions) -> Network:
    """Read the Large Graph Layout's format: a line `# node`, then a line for each neighbour."""
    text = plain_text(data, options.encoding)
    listed, counts, cells = list[str](), list[int](), list[str]()
    for offset, fields in rows(text, range(len(text)), Dialect(comments="")):
        if fields[0].startswith("#"):
            node = [it for it in (fields[0][1:], *fields[1:]) if it]
            if len(node) != 1:
                raise unexpected(text, offset, "one node after the #")
            listed += node
            counts.append(0)
        elif not counts:
            raise unexpected(text, offset, "a line '# node' above its neighbours")
        elif len(fields) > 2 or not all(is_number(it) and "," not in it for it in fields[1:]):
            raise unexpected(text, offset, "a node and perhaps a weight")
        else:
            listed.append(fields[0])
            counts[-1] += 1
            cells.append(fields[1] if len(fields) > 1 else "")
    names, (source, target) = _edges_of(listed, counts)
    nodes, weight = as_ids(names), None
    if options.wants_weights() and any(cells):
        weight = parse_weights(
            [cell or "1" for cell in cells],
            lambda at: f"edge ({nodes[source[at]]!r}, {nodes[target[at]]!r})",
            ".",
        )
    origin = Origin(weight_name=None if weight is None else "weight")
    return network_of_edges(nodes, Edges(source, target, weight, False), options.directed, origin)


def read_sif(data: bytes, options: FileOptions) -> Network:
    """Read Cytoscape's simple interaction format: a node, a kind of interaction, and its partners.

    A node may also stand alone on a line. Fields are split at tabs if the file has any, and
    otherwise at blanks.
    """
    pick_weight([], options.weight)
    text = plain_text(data, options.encoding)
    listed, counts, kinds = list[str](), list[int](), list[str]()
    delimiter = "\t" if "\t" in text.rstrip() else BLANKS
    for offset, fields in rows(text, range(len(text)), Dialect(delimiter, "#")):
        if len(fields) == 2 or not all(fields):
            raise unexpected(text, offset, "a node, a kind of interaction and one or more nodes")
        listed += fields[0], *fields[2:]
        counts.append(len(fields[2:]))
        kinds += fields[1:2] * counts[-1]
    if not kinds:
        raise ValueError("expected rows of a node, a kind of interaction and a node, found none")
    names, ends = _edges_of(listed, counts)
    # As in Cytoscape, a repeated link of one kind adds nothing.
    pair = np.unique(ends[0] * len(names) + ends[1], return_inverse=True)[1]
    first = np.unique(pair * len(kinds) + numbered_ids(kinds)[1], return_index=True)[1]
    source, target = ends[:, np.sort(first)]
    edges = Edges(source, target, None, False)
    return network_of_edges(as_ids(names), edges, options.directed, Origin())


def _edges_of(listed: list[str], counts: list[int]) -> tuple[list[str], np.ndarray]:
    """Give the names and the edges' ends. Each node is listed before so many neighbours."""
    names, codes = numbered_ids(listed)
    heads = np.arange(len(counts)) + np.cumsum([0, *counts])[:-1]
    return names, np.stack([codes[heads].repeat(counts), np.delete(codes, heads)])

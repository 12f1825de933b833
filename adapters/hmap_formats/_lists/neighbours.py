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
    lists = []
    for offset, (node, *neighbours) in grid.rows():
        node, *first = node.split(":", 1) if node.endswith(":") or ": " in node else [node]
        neighbours = [it for it in map(str.strip, (*first, *neighbours)) if it]
        if not node:
            raise grid.unexpected(offset, "a node and its neighbours")
        lists.append([node, *neighbours])
    names, codes = _edges_of(lists)
    nodes, ends = number_nodes(np.empty((2, 0), np.uint32), names, codes)
    if not options.directed:
        ends = np.unique(np.sort(ends, axis=0), axis=1)
    return network_of_edges(nodes, Edges(ends[0], ends[1], None, False), options.directed, Origin())


def read_lgl(data: bytes, options: FileOptions) -> Network:
    """Read the Large Graph Layout's format: a line `# node`, then a line for each neighbour."""
    text = plain_text(data, options.encoding)
    lists: list[list[str]] = []
    cells = []
    for offset, fields in rows(text, range(len(text)), Dialect(comments="")):
        if fields[0].startswith("#"):
            lists.append([it for it in (fields[0][1:], *fields[1:]) if it])
            if len(lists[-1]) != 1:
                raise unexpected(text, offset, "one node after the #")
        elif not lists:
            raise unexpected(text, offset, "a line '# node' above its neighbours")
        elif len(fields) > 2 or not all(is_number(it) and "," not in it for it in fields[1:]):
            raise unexpected(text, offset, "a node and perhaps a weight")
        else:
            lists[-1].append(fields[0])
            cells.append(fields[1] if len(fields) > 1 else "")
    names, (source, target) = _edges_of(lists)
    nodes, weight = as_ids(names), None
    if pick_weight(["weight"], options.weight) is not None and any(cells):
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
    lists, links = [], set[tuple[str, ...]]()
    delimiter = "\t" if "\t" in text.rstrip() else BLANKS
    for offset, fields in rows(text, range(len(text)), Dialect(delimiter, "#")):
        if len(fields) == 2 or not all(fields):
            raise unexpected(text, offset, "a node, a kind of interaction and one or more nodes")
        # As in Cytoscape, a repeated link adds nothing.
        new = [it for it in dict.fromkeys(fields[2:]) if (*fields[:2], it) not in links]
        links.update((*fields[:2], it) for it in new)
        lists.append([fields[0], *new])
    if not links:
        raise ValueError("expected rows of a node, a kind of interaction and a node, found none")
    names, (source, target) = _edges_of(lists)
    edges = Edges(source, target, None, False)
    return network_of_edges(as_ids(names), edges, options.directed, Origin())


def _edges_of(lists: list[list[str]]) -> tuple[list[str], np.ndarray]:
    """Number the names in lists of a node and its neighbours, and give the ends of their edges."""
    names, codes = numbered_ids([name for own in lists for name in own])
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    heads = np.cumsum(sizes) - sizes
    return names, np.stack([codes[heads].repeat(sizes - 1), np.delete(codes, heads)])

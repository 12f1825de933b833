"""Adjacency lists: a row for each node, with the node and then its neighbours."""

import numpy as np

from hmap_formats._edges.network import Edges, network_of_edges
from hmap_formats._edges.node_ids import number_nodes
from hmap_formats._options import Options, pick_weight
from hmap_formats._text.grid import TextGrid
from hmap_formats._text.rows import plain_text
from hmap_plugins import Network
from hmap_plugins.plugin import Origin, numbered_ids


def read(data: bytes, options: Options) -> Network:
    """Read a list. Unless it is directed, an edge counts once though both its ends may list it."""
    pick_weight([], options.weight)
    grid = TextGrid(plain_text(data, options.encoding), options)
    cells, counts = list[str](), list[int]()
    for offset, (node, *neighbours) in grid.rows():
        node, *first = node.split(":", 1) if node.endswith(":") or ": " in node else [node]
        neighbours = [it for it in map(str.strip, (*first, *neighbours)) if it]
        if not node:
            raise grid.unexpected(offset, "a node and its neighbours")
        cells += node, *neighbours
        counts.append(len(neighbours))
    names, codes = numbered_ids(cells)
    nodes, (codes, _) = number_nodes(np.empty((2, 0), np.uint32), names, np.stack([codes, codes]))
    heads = np.arange(len(counts)) + np.cumsum([0, *counts])[:-1]
    ends = np.stack([codes[heads].repeat(counts), np.delete(codes, heads)])
    if not options.directed:
        ends = np.unique(np.sort(ends, axis=0), axis=1)
    return network_of_edges(nodes, Edges(ends[0], ends[1], None, False), options.directed, Origin())

"""Cytoscape's simple interaction format: a node, a kind of interaction, and its partners."""

import numpy as np

from hmap_formats._edges.network import Edges, network_of_edges
from hmap_formats._edges.node_ids import as_ids
from hmap_formats._options import BLANKS, Options, pick_weight
from hmap_formats._text.rows import Dialect, plain_text, rows, unexpected
from hmap_plugins import Network
from hmap_plugins.plugin import Origin


def read(data: bytes, options: Options) -> Network:
    """Read a SIF file, in which a node may also stand alone on a line.

    Fields are split at tabs if the file has any, and otherwise at blanks.
    """
    pick_weight([], options.weight)
    text, names = plain_text(data, options.encoding), dict[str, int]()
    links: dict[tuple[int, int, str], None] = {}  # As in Cytoscape, a repeated row adds nothing.
    delimiter = "\t" if "\t" in text.rstrip() else BLANKS
    for offset, fields in rows(text, range(len(text)), Dialect(delimiter, "#")):
        if len(fields) == 2 or not all(fields):
            raise unexpected(text, offset, "a node, a kind of interaction and one or more nodes")
        source = names.setdefault(fields[0], len(names))
        for name in fields[2:]:
            links[source, names.setdefault(name, len(names)), fields[1]] = None
    if not links:
        raise ValueError("expected rows of a node, a kind of interaction and a node, found none")
    ends = np.array([link[:2] for link in links]).T
    edges = Edges(ends[0], ends[1], None, False)
    return network_of_edges(as_ids(list(names)), edges, options.directed, Origin())

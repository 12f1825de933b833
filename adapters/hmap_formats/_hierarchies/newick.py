"""Writing Newick, with the names of nodes and of named modules, and flows as branch lengths."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import numpy as np

from hmap_formats._hierarchies.listing import Listing, decimals, listing_of, write_pieces
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import HierarchyRecord, record_of

# An unquoted underscore would be read as a space.
_PLAIN = re.compile(r"[A-Za-z0-9.-]+")


def write_newick(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool) -> None:
    """Write the whole tree on one line."""
    write_pieces(stream, ["[interrupted]" if hierarchy.interrupted else ""])
    write_pieces(stream, _pieces(*listing_of(record_of(hierarchy), by_state)))


def _pieces(record: HierarchyRecord, listing: Listing) -> Iterator[str]:
    tree = record.tree
    rows = zip(map(_label, listing.name), listing.flow, strict=True)
    leaves = (f"{label}:{flow}" for label, flow in rows)
    flows, parent = decimals(tree.totals(record.flow)), tree.parent.tolist()
    sizes = np.bincount(tree.home, minlength=len(parent)).tolist()
    names = {module: _label(name) for module, name in record.module_names.items()}
    current = 0
    yield "("
    for module in np.argsort(tree.preorder())[1:].tolist():
        comma = "," if current != parent[module] else ""
        while current != parent[module]:
            yield f"){names.get(current, '')}:{flows[current]}"
            current = parent[current]
        yield f"{comma}({','.join(islice(leaves, sizes[module]))}"
        current = module
    while current:
        yield f"){names.get(current, '')}:{flows[current]}"
        current = parent[current]
    yield ");\n"


def _label(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else "'" + name.replace("'", "''") + "'"

"""A hierarchy as the rows that every text format is made from."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from hmap_formats._hierarchies.values import Arcs
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import HierarchyRecord, Origin, Tree, merged_states, node_table

_LINES_PER_WRITE = 16_384


class Listing(NamedTuple):
    """A column per field, with the nodes in tree order and by falling flow in their module."""

    node: np.ndarray
    rank: np.ndarray  # A node's rank within its module counts from 1.
    flow: list[str]
    name: list[str]
    ids: dict[str, list[int]]  # "node_id", after any "state_id" and before any "layer_id".

    def id_texts(self, separator: str = " ") -> Iterable[str]:
        """Each row's ids."""
        columns = (map(str, column) for column in self.ids.values())
        return map(separator.join, zip(*columns, strict=True))

    def paths(self, tree: Tree) -> list[str]:
        """Infomap's paths: 1-based, and ending in the node's rank."""
        above = module_paths(tree)
        rows = zip(tree.home[self.node].tolist(), self.rank.tolist(), strict=True)
        return [f"{above[module]}:{rank}" for module, rank in rows]


def listing_of(record: HierarchyRecord, by_state: bool) -> tuple[HierarchyRecord, Listing]:
    """A record with a node for each row, and the rows.

    Unless `by_state`, the states of a physical node in one finest module make one row.
    """
    record = record if by_state else merged_states(record)
    place = record.tree.preorder()[record.tree.home]
    node = np.lexsort((-record.flow, place))
    place = place[node]
    rank = np.arange(1, len(node) + 1) - place.searchsorted(place)
    owner = record.states or record
    own = node if record.states is None else record.states.node[node]
    names = owner.origin.node_names(owner.nodes)
    ids = {"node_id": owner.origin.node_numbers(owner.nodes)[own]}
    if by_state and record.states is not None:
        ids = {"state_id": record.origin.node_numbers(record.nodes)[node], **ids}
        if record.states.layers is not None and record.states.layer is not None:
            numbers = Origin().node_numbers(record.states.layers)
            ids["layer_id"] = numbers[record.states.layer[node]]
    columns = {name: column.tolist() for name, column in ids.items()}
    flows = decimals(record.flow[node])
    return record, Listing(node, rank, flows, [names[at] for at in own.tolist()], columns)


def node_rows(hierarchy: Hierarchy) -> dict[str, Any]:
    """The table of `to_dataframe`, whose ids are 64-bit integers if all are, and otherwise text."""
    columns = node_table(hierarchy, arrays=True)
    for name in columns.keys() & {"node", "layer", "state", "name"}:
        columns[name] = _typed_ids(columns[name])
    return {name: np.asarray(values) for name, values in columns.items()}


def listed_modules(
    table: Callable[[Hierarchy], dict[str, Any]], hierarchy: Hierarchy
) -> dict[str, Any]:
    """The table of modules, whose members have the type that ids have in `node_rows`."""
    columns, typed = table(hierarchy), _typed_ids(list(hierarchy.nodes)).tolist()
    own = dict(zip(hierarchy.nodes, typed, strict=True))
    return columns | {"members": [[own[it] for it in cell] for cell in columns["members"]]}


def _typed_ids(ids: list[Any]) -> np.ndarray:
    kinds = set(map(type, ids))
    are_whole = bool not in kinds and all(issubclass(it, int | np.integer) for it in kinds)
    if are_whole and -(2**63) < int(min(ids, default=0)) <= int(max(ids, default=0)) < 2**63:
        return np.fromiter(ids, np.int64, len(ids))
    return np.fromiter(map(str, ids), object, len(ids))


def module_paths(tree: Tree) -> list[str]:
    """Each module's 1-based path, such as "2:1"; "root" for the root."""
    paths = ["root"]
    for parent, rank in zip(tree.parent[1:].tolist(), (tree.ranks()[1:] + 1).tolist(), strict=True):
        paths.append(f"{paths[parent]}:{rank}" if parent else str(rank))
    return paths


def links_once(record: HierarchyRecord) -> Arcs:
    """Give the arcs. For an undirected network, give only one of each two opposite arcs."""
    assert record.arcs is not None
    source, target, flow = record.arcs()
    once = source < target if record.directed is False else slice(None)
    return source[once], target[once], flow[once]


def decimals(values: np.ndarray) -> list[str]:
    """The shortest texts that read back exactly. Flows repeat a lot, and formatting is slow."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array(list(map(repr, distinct.tolist())), object)[which].tolist()


def encoded(text: str) -> bytes:
    """Encode text as UTF-8. A lone surrogate, which that cannot hold, becomes JSON's escape."""
    return text.encode("utf-8", "backslashreplace")


def write_pieces(stream: BinaryIO, pieces: Iterable[str]) -> None:
    """Write many short texts in a few large writes."""
    pieces = iter(pieces)
    while batch := list(islice(pieces, _LINES_PER_WRITE)):
        stream.write(encoded("".join(batch)))

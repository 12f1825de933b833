"""From the rows of one of Infomap's formats, of nodes or of states, to a hierarchy."""

import json
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hmap_formats._hierarchies.listing import Listing
from hmap_formats._hierarchies.values import check_depth, pack_nodes, unpack_nodes
from hmap_plugins.plugin import HierarchyRecord, Origin, States, Tree, numbered_ids

Steps = tuple[int, ...]
STATE_COMMENT = re.compile(r"state\s+([0-9]{1,18})\s+(.+)")


class NodeRows(NamedTuple):
    """The nodes in a file's order. `paths[module[i]]` is above node i, and `rank[i]` its place."""

    number: np.ndarray
    name: list[str]
    flow: np.ndarray
    module: np.ndarray
    rank: np.ndarray
    paths: list[Steps]
    place: Callable[[int], str]  # This names a row in a message, such as "line 7".


def tree_of_rows(rows: NodeRows) -> tuple[HierarchyRecord, dict[Steps, int]]:
    """Make the record, with the nodes ordered by `node_id`. Also give each path's module."""
    order = np.argsort(rows.number, kind="stable")
    numbers = rows.number[order]
    if (repeats := numbers[1:] == numbers[:-1]).any():
        at = int(repeats.argmax())
        first, second = map(rows.place, order[at : at + 2])
        raise ValueError(f"{second}: node {numbers[at]} is also at {first}")
    tree, modules = _tree(rows)
    nodes, names = _identities(numbers, np.array(rows.name, object)[order].tolist())
    tree, origin = Tree(tree.home[order], tree.parent), Origin(names=names, numbers=numbers)
    return HierarchyRecord(tree=tree, nodes=nodes, flow=rows.flow[order], origin=origin), modules


def _tree(rows: NodeRows) -> tuple[Tree, dict[Steps, int]]:
    held, homes = _homes(rows)
    check_depth(max(map(len, homes), default=0) + 1)
    inner: set[Steps] = {()}
    for home in homes:
        while (home := home[:-1]) not in inner:
            inner.add(home)
    if (is_inner := np.array([home in inner for home in homes], bool)[held]).any():
        at = int(is_inner.argmax())
        node = f"{rows.place(at)}: node {rows.number[at]}"
        raise ValueError(f"{node} is in a module that also has submodules")
    paths = sorted(sorted(inner.union(homes)), key=len)
    modules = {path: module for module, path in enumerate(paths)}
    parent = np.array([-1, *(modules[path[:-1]] for path in paths[1:])], np.int32)
    return Tree(np.array([modules[home] for home in homes], np.int32)[held], parent), modules


def _homes(rows: NodeRows) -> tuple[np.ndarray, list[Steps]]:
    """Give each node's finest module.

    Nodes in the root share one module if the tree has no other, and otherwise get one each.
    """
    if all(rows.paths):
        return rows.module, rows.paths
    alone, places = any(rows.paths), zip(rows.module.tolist(), rows.rank.tolist(), strict=True)
    homes, held = numbered_ids([rows.paths[it] or (rank if alone else 1,) for it, rank in places])
    return held, homes


def _identities(
    numbers: np.ndarray, names: list[str]
) -> tuple[Sequence[Hashable], Sequence[str] | None]:
    """Give the nodes' ids, and also their names if those cannot be the ids because they repeat or
    only spell numbers.
    """
    ids = tuple(numbers.tolist())
    if names == list(map(str, ids)):
        return ids, None
    return (tuple(names), None) if len(set(names)) == len(names) else (ids, tuple(names))


class StateRows(NamedTuple):
    """The columns of rows that are states, in the file's order.

    A state's id is (layer_id, node), or else its state_id. Where that is not the id that it had,
    our files give it in a comment.
    """

    state: np.ndarray
    node: np.ndarray
    name: list[str]
    layer: np.ndarray | None


def state_comments(record: HierarchyRecord, listing: Listing) -> Iterator[str]:
    """Write the states' ids as comments, if reading the rows would not give them back."""
    ids = {name: np.array(column, np.int64) for name, column in listing.ids.items()}
    rows = StateRows(ids["state_id"], ids["node_id"], listing.name, ids.get("layer_id"))
    own = [record.nodes[at] for at in listing.node.tolist()]
    if own != _plain_ids(rows, _states(rows)):
        for state, packed in zip(listing.ids["state_id"], pack_nodes(own), strict=True):
            yield f"# state {state} {json.dumps(packed)}\n"


def with_states(
    record: HierarchyRecord, rows: StateRows, ids: Mapping[int, Any]
) -> HierarchyRecord:
    """Turn a record whose nodes are ordered by `state_id` into a record of states.

    `ids` has the states' own ids, as far as the file's comments give them.
    """
    order = np.argsort(rows.state, kind="stable")
    names = [rows.name[at] for at in order]
    layer = None if rows.layer is None else rows.layer[order]
    rows = StateRows(rows.state[order], rows.node[order], names, layer)
    states = _states(rows)
    nodes: Sequence[Hashable] = _plain_ids(rows, states)
    if ids:
        if lacking := set(rows.state.tolist()).difference(ids):
            raise ValueError(
                f"the comments give no id for state {min(lacking)}: the file was edited"
            )
        nodes = unpack_nodes([ids[state] for state in rows.state.tolist()])
        states = _named_by(nodes, states)
    elif len(set(nodes)) < len(nodes):
        raise ValueError("two states have the same layer_id and node_id")
    return replace(record, nodes=nodes, origin=Origin(), states=states)


def _states(rows: StateRows) -> States:
    numbers, first, node = np.unique(rows.node, return_index=True, return_inverse=True)
    nodes, names = _identities(numbers, [rows.name[at] for at in first.tolist()])
    states = States(nodes=nodes, node=node, origin=Origin(names=names, numbers=numbers))
    if rows.layer is None:
        return states
    layers, layer = np.unique(rows.layer, return_inverse=True)
    return replace(states, layers=tuple(layers.tolist()), layer=layer)


def _plain_ids(rows: StateRows, states: States) -> list[Any]:
    if rows.layer is None:
        return rows.state.tolist()
    return list(zip(rows.layer.tolist(), states.physical(), strict=True))


def _named_by(ids: Sequence[Any], states: States) -> States:
    """Name the layers and the physical nodes after the states' ids, which hold both with their
    original types.
    """
    if states.layer is None:
        return states
    if not all(isinstance(it, tuple) and len(it) == 2 for it in ids):
        raise ValueError("expected each state's id in the comments to be a layer and a node")
    layers, nodes = (
        tuple(ids[at][part] for at in np.unique(positions, return_index=True)[1].tolist())
        for part, positions in enumerate((states.layer, states.node))
    )
    return replace(states, nodes=nodes, layers=layers)

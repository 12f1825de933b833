"""A hierarchy as values for each node: its labels, and the table of its columns."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.tree import Tree
from hmap_plugins._model.hierarchies.record import HierarchyRecord, node_confidence
from hmap_plugins._model.networks.nodes import own_ids


def modules_at(tree: Tree, level: int) -> np.ndarray:
    """Each node's module at a level, as `Hierarchy.labels` counts levels."""
    if level >= 0:
        return tree.ancestors(level + 1)[tree.home]
    module = tree.home
    for _ in range(min(-level - 1, len(tree.levels()))):
        module = np.where(tree.parent[module] > 0, tree.parent[module], module)
    return module


def labelled(tree: Tree, module: np.ndarray) -> np.ndarray:
    """The distinct modules in the order of their labels."""
    used = np.flatnonzero(np.bincount(module, minlength=len(tree.parent)))
    return used[np.argsort(tree.preorder()[used])]


def labels_at(tree: Tree, level: int) -> np.ndarray:
    """Give each node's label at a level, for `Hierarchy.labels`."""
    module, label = modules_at(tree, level), np.zeros(len(tree.parent), np.int64)
    used = labelled(tree, module)
    label[used] = np.arange(len(used))
    return label[module]


def path_texts(tree: Tree) -> np.ndarray:
    """Each node's path as text, such as "0:2"."""
    paths = [":".join(map(str, path)) for path in tree.module_paths()]
    return np.array(paths, object)[tree.home]


def _support(record: HierarchyRecord, level: int) -> np.ndarray | None:
    found = record.stability
    return None if found is None else found.support[modules_at(record.tree, level)]


def _confidence(record: HierarchyRecord, level: int) -> np.ndarray | None:
    found, tree = record.stability, record.tree
    return None if found is None else node_confidence(found, tree, modules_at(tree, level))


def _given_name(record: HierarchyRecord, level: int) -> np.ndarray | None:
    if not record.module_names:
        return None
    names = np.full(len(record.tree.parent), "", object)
    names[list(record.module_names)] = list(record.module_names.values())
    return names[modules_at(record.tree, level)]


class _Column(NamedTuple):
    """`values` gives one for each node at a level, or None where the column does not apply.

    A node that the hierarchy lacks gets the `blank`, which also shows the column's type. Columns
    of one `group` stand together, level by level; those without a group have no levels.
    """

    name: str
    blank: str | int | float
    values: Callable[[HierarchyRecord, int], np.ndarray | None]
    group: str | None = None


_COLUMNS = (
    _Column("path", "", lambda record, _: path_texts(record.tree)),
    _Column("flow", 0.0, lambda record, _: record.flow),
    _Column("level", -1, lambda record, level: labels_at(record.tree, level), "labels"),
    _Column("name", "", _given_name, "names"),
    _Column("support", 0.0, _support, "stability"),
    _Column("confidence", 0.0, _confidence, "stability"),
    # Only physical nodes have a share, which `physical_nodes.py` fills in.
    _Column("share", 0.0, lambda *_: None),
)


def column_type(name: str, prefix: str | None = None) -> type | None:
    """Give the type of the result's column that an attribute holds, or else None.

    The attribute's name must begin with `prefix` and an underscore. If `prefix` is None, any will
    do.

    Examples
    --------
    >>> column_type("hmap_level_2"), column_type("hmap_flow", "hmap"), column_type("hmap_size")
    (<class 'int'>, <class 'float'>, None)
    """
    start = "(?s:.*)" if prefix is None else re.escape(prefix)
    for column in _COLUMNS:
        if re.fullmatch(f"{start}_{column.name}{'_(0|[1-9][0-9]*)' * bool(column.group)}", name):
            return type(column.blank)
    return None


def column_arrays(record: HierarchyRecord) -> Iterator[tuple[str, Any, np.ndarray]]:
    """Each column's name, its blank, and its value for every node."""
    for group, members in groupby(_COLUMNS, lambda column: column.group):
        for level, column in product(range(len(record.tree.levels()) if group else 1), members):
            if (values := column.values(record, level)) is not None:
                yield f"{column.name}_{level}" if group else column.name, column.blank, values


def columns_of(record: HierarchyRecord, rows: np.ndarray | None = None) -> dict[str, list[Any]]:
    """Each column for the nodes at some positions, as plain values. Position -1 gets blanks."""
    chosen = slice(-1) if rows is None else rows
    return {
        name: np.append(values, blank)[chosen].tolist()
        for name, blank, values in column_arrays(record)
    }


def id_columns(record: HierarchyRecord) -> dict[str, list[Any]]:
    """Give the columns that tell the rows apart: the node, and any side, layer, state or name."""
    owner, columns = record.states or record, _id_columns(record)
    if (names := owner.origin.names) is not None and (record.recipe or {}).get("label"):
        own = range(len(names)) if record.states is None else record.states.node.tolist()
        columns["name"] = [names[at] for at in own]
    return columns


def _id_columns(record: HierarchyRecord) -> dict[str, list[Any]]:
    states = record.states
    if record.side is not None:
        return {"node": own_ids(record.nodes, record.origin), "side": record.side.tolist()}
    if states is None:
        return {"node": list(record.nodes)}
    if states.layers is None or states.layer is None:
        return {"state": list(record.nodes), "node": list(states.physical())}
    layers = [states.layers[at] for at in states.layer.tolist()]
    return {"layer": layers, "node": list(states.physical())}

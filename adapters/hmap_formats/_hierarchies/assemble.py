"""From the rows of one of Infomap's formats to a hierarchy."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hmap_core.tree import Tree, ordered_tree
from hmap_plugins._hierarchy import Record
from hmap_plugins._network import Origin

_MAX_LEVELS = 200
_ROUNDING = 2e-5  # Infomap writes six digits.
# A hierarchy's summary computes with these.
_OPTION_TYPES = {"seed": (int,), "trials": (int,), "effort": (str,), "markov_time": (float, int)}

Steps = tuple[int, ...]


class Row(NamedTuple):
    """A node as a file gives it. `module` is the path above it, and `rank` its place there."""

    number: int
    name: str
    flow: float
    module: Steps
    rank: int
    place: str  # Such as "line 7", for messages.


def as_flow(text: str | float) -> float:
    """A rate from a file. Rounding may leave one just below zero."""
    try:
        flow = float(text)
    except (OverflowError, ValueError):
        flow = math.nan
    if not -1e-9 < flow < 1e300:
        raise ValueError(f"expected a flow, a number of at least 0, found {str(text)[:40]!r}")
    return max(flow, 0.0)


def as_options(saved: dict[str, Any]) -> dict[str, Any]:
    """The options of a run, from JSON."""
    for name, types in _OPTION_TYPES.items():
        if name in saved and type(saved[name]) not in types:
            raise ValueError(f'the option "{name}" should be of type {types[0].__name__}')
    return {name: tuple(it) if isinstance(it, list) else it for name, it in saved.items()}


def check_depth(depth: int) -> None:
    """The paths of a chain of modules take memory by the square of its length."""
    if depth > _MAX_LEVELS:
        raise ValueError(f"the tree has {depth:,} levels; at most {_MAX_LEVELS} are read")


def assemble(rows: list[Row]) -> tuple[Record, dict[Steps, int]]:
    """The record and each path's module. It sorts `rows` into the nodes' order, by `node_id`."""
    rows.sort(key=lambda row: row.number)
    numbers = np.array([row.number for row in rows], np.int64)
    for at in np.flatnonzero(numbers[1:] == numbers[:-1])[:1]:
        raise ValueError(f"{rows[at + 1].place}: node {numbers[at]} is also at {rows[at].place}")
    tree, modules = _tree(rows)
    nodes, names = _identities(numbers.tolist(), [row.name for row in rows])
    flow = np.array([row.flow for row in rows], np.float64)
    return Record(tree, nodes, flow, origin=Origin(names=names, numbers=numbers)), modules


def by_falling_flow(record: Record) -> Record:
    """Siblings in the order of their flow. Within rounding, the file's own order stands."""
    tree = record.tree
    flow = tree.totals(record.flow)
    rising = (flow[1:] > flow[:-1] * (1 + _ROUNDING)) & (tree.parent[1:] == tree.parent[:-1])
    return replace(record, tree=ordered_tree(*tree, record.flow)) if rising.any() else record


def _tree(rows: list[Row]) -> tuple[Tree, dict[Steps, int]]:
    # Nodes in the root are one module if there is no other, and otherwise a module each.
    alone = any(row.module for row in rows)
    homes = [row.module or (row.rank if alone else 1,) for row in rows]
    check_depth(max(map(len, homes), default=0) + 1)
    inner: set[Steps] = {()}
    for home in set(homes):
        while (home := home[:-1]) not in inner:
            inner.add(home)
    if not inner.isdisjoint(homes):
        row = next(row for row, home in zip(rows, homes, strict=True) if home in inner)
        raise ValueError(f"{row.place}: node {row.number} is in a module that also has submodules")
    paths = sorted(inner.union(homes), key=lambda path: (len(path), path))
    modules = {path: module for module, path in enumerate(paths)}
    parent = np.array([-1, *(modules[path[:-1]] for path in paths[1:])], np.int32)
    return Tree(np.array([modules[home] for home in homes], np.int32), parent), modules


def _identities(
    numbers: list[int], names: list[str]
) -> tuple[Sequence[Hashable], Sequence[str] | None]:
    """The ids are the names, unless those repeat or only spell the numbers."""
    if names == list(map(str, numbers)):
        return tuple(numbers), None
    if len(set(names)) == len(names):
        return tuple(names), None
    return tuple(numbers), tuple(names)

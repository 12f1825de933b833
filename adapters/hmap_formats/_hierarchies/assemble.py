"""From the rows of one of Infomap's formats to a hierarchy."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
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


class Rows(NamedTuple):
    """The nodes in a file's order. `paths[module[i]]` is above node i, and `rank[i]` its place."""

    number: np.ndarray
    name: list[str]
    flow: np.ndarray
    module: np.ndarray
    rank: np.ndarray
    paths: list[Steps]
    place: Callable[[int], str]  # Such as "line 7", for messages.


def coded(values: Sequence[Any]) -> tuple[np.ndarray, list[Any]]:
    """Each value's position among the distinct ones, and those in order of appearance."""
    position = {value: at for at, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(position.__getitem__, values), np.int64, len(values)), list(position)


def as_flow(text: str | float) -> float:
    """A rate from a file. Rounding may leave one just below zero."""
    try:
        flow = float(text)
    except (OverflowError, ValueError):
        flow = math.nan
    if not -1e-9 < flow < 1e300:
        raise ValueError(f"expected a flow, a number of at least 0, found {str(text)[:40]!r}")
    return 0.0 if flow < 0 else flow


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


def assemble(rows: Rows) -> tuple[Record, dict[Steps, int]]:
    """The record, with the nodes ordered by `node_id`, and each path's module."""
    order = np.argsort(rows.number, kind="stable")
    numbers = rows.number[order]
    for at in np.flatnonzero(numbers[1:] == numbers[:-1])[:1]:
        first, second = map(rows.place, order[at : at + 2])
        raise ValueError(f"{second}: node {numbers[at]} is also at {first}")
    tree, modules = _tree(rows)
    nodes, names = _identities(rows, order)
    tree, origin = Tree(tree.home[order], tree.parent), Origin(names=names, numbers=numbers)
    return Record(tree, nodes, rows.flow[order], origin=origin), modules


def by_falling_flow(record: Record) -> Record:
    """Siblings in the order of their flow. Within rounding, the file's own order stands."""
    tree = record.tree
    flow = tree.totals(record.flow)
    rising = (flow[1:] > flow[:-1] * (1 + _ROUNDING)) & (tree.parent[1:] == tree.parent[:-1])
    return replace(record, tree=ordered_tree(*tree, record.flow)) if rising.any() else record


def _tree(rows: Rows) -> tuple[Tree, dict[Steps, int]]:
    held, homes = _homes(rows)
    check_depth(max(map(len, homes), default=0) + 1)
    inner: set[Steps] = {()}
    for home in homes:
        while (home := home[:-1]) not in inner:
            inner.add(home)
    for at in np.flatnonzero(np.array([home in inner for home in homes], bool)[held])[:1]:
        node = f"{rows.place(at)}: node {rows.number[at]}"
        raise ValueError(f"{node} is in a module that also has submodules")
    paths = sorted(sorted(inner.union(homes)), key=len)
    modules = {path: module for module, path in enumerate(paths)}
    parent = np.array([-1, *(modules[path[:-1]] for path in paths[1:])], np.int32)
    return Tree(np.array([modules[home] for home in homes], np.int32)[held], parent), modules


def _homes(rows: Rows) -> tuple[np.ndarray, list[Steps]]:
    """Nodes in the root are one module if there is no other, and otherwise a module each."""
    if all(rows.paths):
        return rows.module, rows.paths
    alone, places = any(rows.paths), zip(rows.module.tolist(), rows.rank.tolist(), strict=True)
    return coded([rows.paths[above] or (rank if alone else 1,) for above, rank in places])


def _identities(rows: Rows, order: np.ndarray) -> tuple[Sequence[Hashable], Sequence[str] | None]:
    """The ids are the names, unless those repeat or only spell the numbers."""
    numbers = tuple(rows.number[order].tolist())
    if rows.name == list(map(str, rows.number.tolist())):
        return numbers, None
    names = tuple(np.array(rows.name, object)[order].tolist())
    return (names, None) if len(set(rows.name)) == len(names) else (numbers, names)

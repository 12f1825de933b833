"""Reading a table in parts on the workers, each part as any table is read.

The node ids stay in arrays, since no process could hold them as Python's objects beside its shards.
Integers of 64 bits are in NumPy, and all others in Arrow.
"""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.formulas import EdgeList
from hmap_core.shards import Held, PartedEdges, even_spans, folded
from hmap_plugins._dask.steps import DaskRunner
from hmap_plugins._inputs.networks import network_for
from hmap_plugins._model.networks.checks import check_size
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.messages import (
    Advice,
    InputError,
    blaming,
    collected_warnings,
    issue,
    spelled,
)
from hmap_plugins._options.option import are_flags_first, checked, spelling
from hmap_plugins._options.table import INPUT
from hmap_plugins._plugins.manager import manager
from hmap_plugins._system.libraries import require
from hmap_plugins._system.progress import reporting
from hmap_plugins._system.urls import input_path

_MOST_WARNINGS = 5  # Thousands of parts may each give the same one.


class Census(NamedTuple):
    """Distinct ids, and the number of each one's links. Ids that `are_numbers` are integers."""

    ids: Any
    degree: np.ndarray
    are_numbers: bool

    def nodes(self) -> Sequence[Hashable]:
        """The ids as a network has them."""
        if not isinstance(self.ids, np.ndarray):
            return tuple(map(int if self.are_numbers else str, self.ids.to_pylist()))
        first, last = int(self.ids[0]), int(self.ids[-1])
        has_no_gap = last - first + 1 == len(self.ids)
        return range(first, last + 1) if has_no_gap else tuple(self.ids.tolist())


class ReadTable(NamedTuple):
    """A table that has been read.

    Its `network` says how it was read, but has no nodes and none of its `rows`.
    """

    network: Network
    rows: int
    census: Census
    edges: PartedEdges


class _About(NamedTuple):
    """A part without its nodes and edges, or with the `error` that it could not be read."""

    name: str
    network: Network
    rows: int
    largest_weight: float
    are_numbers: bool
    warnings: list[Warning]
    error: ValueError | None = None


class _PartEdges(NamedTuple):
    about: _About
    census: Census
    edges: EdgeList


def parts_of(table: Any) -> list[Any]:
    """The paths of a table's files, or Dask's delayed partitions of a frame."""
    if (parts := manager().hook.hmap_table_parts(table=_folder_of(table) or table)) is None:
        raise TypeError(
            f"{spelled('shards')} is for a Dask frame or a folder of parts, but this is a "
            f"{type(table).__name__}; leave it out for a network that is in memory already"
        )
    return parts


def _folder_of(table: Any) -> Path | None:
    return input_path(table).absolute() if isinstance(table, str | os.PathLike) else None


def read_on_workers(
    runner: DaskRunner, table: Any, parts: list[Any], options: Mapping[str, Any]
) -> ReadTable:
    """Read all the parts. The first one with rows settles the columns, and the rest must agree."""
    folder = _folder_of(table)
    names = [str(it) if folder else f"partition {at}" for at, it in enumerate(parts)]

    def read(chosen: slice, asked: Mapping[str, Any]) -> tuple[list[Held], list[_About]]:
        sources = parts[chosen] if folder else runner.computed(parts[chosen])
        step = partial(
            _read, {**checked(INPUT, asked), "part_of": folder or "frame"}, are_flags_first()
        )
        held = runner.each(step, sources, names[chosen])
        return held, runner.fetched(runner.each(_about, held))

    leading, first = _first_with_rows(read, len(parts), options)
    if first is None:
        _pass_on_warnings(leading)
        raise ValueError(f"{table if folder else 'the frame'}: expected edges, but no part has any")
    rest, asked = slice(len(leading), None), {**options, **_settled_by(first.network, options)}
    held, about = read(rest, asked)
    # Any part may be the first to show the decimal mark, which then holds for them all.
    mark = next(filter(None, (it.network._origin.settled.get("decimal") for it in about)), None)
    if mark and not asked["decimal"] and (mark == "," or any(it.error for it in about)):
        held, about = read(rest, asked | {"decimal": mark})
    _raise_any(about)
    _pass_on_warnings([*leading, first, *about])
    held = [part for part, it in zip(held, about, strict=True) if it.rows]
    about = [_alike(first, it) for it in about if it.rows]
    total = folded(runner, runner.each(_census, held), joint_census)
    (census,) = runner.fetched([total])
    check_size(len(census.degree))
    spans = even_spans(census.degree, options["shards"])
    runner.room.check_shards(census.degree, spans, lambda at: census.nodes()[at])
    numbered = runner.each(_numbered, held, [total] * len(held))
    largest, origin = max(it.largest_weight for it in about), first.network._origin
    edges = PartedEdges(runner, numbered, spans, first.network.directed, largest)
    network = replace(first.network, _origin=replace(origin, path=folder))
    return ReadTable(network, sum(it.rows for it in about), census, edges)


def _first_with_rows(
    read: Callable[[slice, Mapping[str, Any]], tuple[Any, list[_About]]],
    count: int,
    options: Mapping[str, Any],
) -> tuple[list[_About], _About | None]:
    """Read the parts in turn. Returns those without rows that come first, and the next one."""
    empty: list[_About] = []
    for at in range(count):
        (part,) = read(slice(at, at + 1), options)[1]
        if any("decimal" in it.options for it in getattr(part.error, "advice", ())):
            (part,) = read(slice(at, at + 1), {**options, "decimal": "."})[1]  # Others may tell.
        _raise_any([part])
        if part.rows:
            return empty, part
        empty.append(part)
    return empty, None


def _raise_any(parts: list[_About]) -> None:
    if errors := [it.error for it in parts if it.error]:
        raise errors[0]


def _pass_on_warnings(parts: list[_About]) -> None:
    """Give each of the parts' warnings once, with the name of the first part that gave it."""
    found: dict[str, Warning] = {}
    for part in parts:
        for warning in part.warnings:
            if (message := str(warning)) not in found:
                warning.args, found[message] = (f"{part.name}: {message}",), warning
    for warning in list(found.values())[:_MOST_WARNINGS]:
        issue(warning)


def _settled_by(first: Network, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that read any part as the first was read."""
    columns, weight = first._origin.columns, _weight_column(first)
    settled = {"source": columns["source"], "target": columns["target"], "weight": weight}
    if delimiter := first._origin.settled.get("delimiter"):
        settled["delimiter"] = delimiter
    if first._origin.path and "direction" in columns:  # Each row gives its own direction.
        return settled | {"directed": options["directed"] and None}
    return settled | {"directed": first.directed or options["directed"]}


def _weight_column(part: Network) -> str | None:
    name, is_numbered = part._origin.weight_name, part._origin.columns["source"].isdigit()
    return name.removeprefix("column ") if name and is_numbered else name


def _check_plain(network: Network) -> None:
    if network._side is not None:
        raise InputError(
            f"this table has two modes, which do not go with {spelled('shards')}",
            [Advice("if equal ids in its two columns are one node", {"two_mode": False})],
        )
    if len(network._source) and "source" not in network._origin.columns:
        raise ValueError(
            f"with {spelled('shards')}, each part must be a table with a row for each edge, but "
            f"this is read as {network._origin.format or 'a matrix'}"
        )


def _alike(first: _About, part: _About) -> _About:
    """Give the part back, unless it was read in another way than the first part."""
    ours, theirs = (
        {*it._origin.columns.values(), *it._origin.unused, *filter(None, [_weight_column(it)])}
        for it in (part.network, first.network)
    )
    if ours != theirs:
        raise ValueError(
            f"{part.name}: expected the columns of {first.name}, {sorted(theirs)}, but found "
            f"{sorted(ours)}; every part needs the same header, or none"
        )
    if part.network.directed != first.network.directed:
        raise InputError(
            f"only one of {first.name} and {part.name} says that its rows are arcs",
            [
                Advice("if all the rows are arcs", {"directed": True}),
                Advice("to ignore direction", {"directed": False}),
            ],
        )
    if part.are_numbers != first.are_numbers and first.network._origin.path is None:
        raise ValueError(
            f"one of {first.name} and {part.name} has integer ids, and the other has text ids; "
            "give the columns of the ids one type in all the partitions"
        )
    return part


def _read(options: Mapping[str, Any], flags_first: bool, source: Any, name: str) -> _PartEdges:
    with reporting(False), spelling(flags_first):
        try:
            return _part(options, source, name)
        except ValueError as error:
            empty = Network.from_edges([], [])
            about = _About(name, empty, 0, 0.0, True, [], error)
            return _PartEdges(
                about, _census_of((), empty._source), (empty._source, empty._source, None)
            )


def _part(options: Mapping[str, Any], source: Any, name: str) -> _PartEdges:
    is_file = isinstance(source, Path)
    if is_file and not source.exists():
        raise FileNotFoundError(
            f"{name}: a worker cannot see this file; put the parts on a disk that every worker "
            "sees under the same path"
        )
    with (
        collected_warnings() as warnings,
        blaming("" if is_file else f"{name}: "),
    ):
        network = network_for(source, options)
    tails, heads, weight = edges = network._source, network._target, network._weight
    degree = sum(np.bincount(it, minlength=len(network.nodes)) for it in (tails, heads))
    with blaming(f"{name}: "):
        _check_plain(network)
        census = _census_of(network.nodes, np.asarray(degree, np.uint32))
    nothing = np.empty(0, np.uint32)
    bare = replace(network, nodes=(), _source=nothing, _target=nothing)
    bare = bare._weighted(None if weight is None else [])
    largest = 1.0 if weight is None else float(weight.max(initial=0))
    return _PartEdges(
        _About(name, bare, len(tails), largest, census.are_numbers, warnings), census, edges
    )


def _about(part: _PartEdges) -> _About:
    return part.about


def _census(part: _PartEdges) -> Census:
    return joint_census(part.census)


def _numbered(part: _PartEdges, total: Census) -> EdgeList:
    position, (source, target, weight) = positions(part.census.ids, total.ids), part.edges
    return position.take(source), position.take(target), weight


def _census_of(nodes: Sequence[Any], degree: np.ndarray) -> Census:
    """Make the census of one part's nodes, in their order."""
    kinds = {int} if isinstance(nodes, range) else set(map(type, nodes))
    if kinds and all(issubclass(kind, str) for kind in kinds):
        return Census(_arrow().array(nodes, "large_string"), degree, False)
    if not kinds <= {int}:
        nodes = list(map(_whole, nodes))
    with suppress(OverflowError):
        return Census(np.fromiter(nodes, np.int64, len(nodes)), degree, True)
    return Census(_arrow().array(map(str, nodes), "large_string"), degree, True)


def joint_census(*parts: Census) -> Census:
    """Merge and sort the ids of all the parts.

    If any id is text, all become text, as in a single file.
    """
    are_numbers, degree = all(it.are_numbers for it in parts), [it.degree for it in parts]
    if all(isinstance(it.ids, np.ndarray) for it in parts):
        ids = np.concatenate([it.ids for it in parts])
        ids = ids.take(order := np.argsort(ids, kind="stable"))
        differs = ids[1:] != ids[:-1]
    else:
        from pyarrow import compute

        ids = _arrow().concat_arrays([_as_text(it.ids) for it in parts])
        ids = ids.take(order := compute.sort_indices(ids).to_numpy())
        differs = compute.not_equal(ids[1:], ids[:-1]).to_numpy(zero_copy_only=False)
    first = np.flatnonzero(np.append(len(ids) > 0, differs))
    return Census(
        ids.take(first),
        np.add.reduceat(np.concatenate(degree).take(order), first, dtype=np.int64),
        are_numbers,
    )


def positions(ids: Any, among: Any) -> np.ndarray:
    """Where each of a part's ids stands among those of the `joint_census`."""
    if isinstance(among, np.ndarray):
        return among.searchsorted(ids).astype(np.uint32)
    from pyarrow import compute

    # The hash table is made of the part's ids, which are the fewer.
    own = compute.index_in(among, _as_text(ids)).fill_null(-1).to_numpy()
    position, found = np.empty(len(ids), np.uint32), np.flatnonzero(own >= 0)
    position[own.take(found)] = found
    return position


def _whole(node: Any) -> int:
    is_number = isinstance(node, Real) and not isinstance(node, bool)
    if not is_number or node % 1:
        raise ValueError(
            f"with shards, the ids must all be integers or all be text, but one is {node!r}"
        )
    return int(node)


def _as_text(ids: Any) -> Any:
    return _arrow().array(ids).cast("large_string") if isinstance(ids, np.ndarray) else ids


def _arrow() -> Any:
    return require("pyarrow", "hmap-plugins[parquet]")

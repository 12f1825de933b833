"""The hooks that a plugin may implement. Each returns None for input that is not its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import pluggy

if TYPE_CHECKING:
    from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
    from hmap_plugins._model.networks.network import Network

hookspec = pluggy.HookspecMarker("hmap_plugins")
hookimpl = pluggy.HookimplMarker("hmap_plugins")


@hookspec
def hmap_describe() -> Mapping[str, Sequence[str]] | None:
    """List what the plugin handles, for `hmap plugins` and for error messages.

    Return a dict of lists of strings. "accepts" lists kinds of graph, and "draws" lists kinds of
    picture. Extensions such as ".net" go under "reads" for networks, under "loads" for hierarchies,
    and under "writes". If the plugin raises an error for a file whose extension it lists, the
    caller gets that error and no other plugin tries the file.
    """


@hookspec(firstresult=True)
def hmap_to_network(
    graph: Any, weight: Any, directed: bool | None, options: Mapping[str, Any]
) -> Network | None:
    """Convert a graph to a `Network`.

    hmap-plugins itself makes the states of layers, and takes a list or dict of any plugin's graphs
    as layers.

    Parameters
    ----------
    graph : object
        Whatever the caller gave as a graph.
    weight : str, array_like or None
        An attribute's name, one value for each edge, or None. An edge without the attribute weighs
        1. If no edge has it, give no weights, and the caller will be warned.
    directed : bool or None
        The caller's choice of direction. It is applied to the result afterwards, so only input that
        has no direction of its own needs this argument.
    options : mapping
        The caller's other options for reading. A plugin for tables puts the column that "layer" or
        "time" names in `NetworkRecord.layer`. A plugin for tables or matrices also follows
        "two_mode".
    """


@hookspec(firstresult=True)
def hmap_node_values(graph: Any, name: str) -> Iterable[Any] | None:
    """Give the values of a node attribute, which serve as metadata or as sides.

    List them in the order of the network's nodes, with None where a node has no value. For a file,
    `graph` is the `Network` that was read. Often only the first value is looked at, so an iterator
    saves work.
    """


@hookspec(firstresult=True)
def hmap_attach(
    graph: Any,
    columns: Callable[[Sequence[Any]], dict[str, list[Any]]],
    is_stale: Callable[[Any], bool],
) -> bool | None:
    """Set the vertex attributes, and return True.

    Parameters
    ----------
    graph : object
        The graph that the caller gave to `attach`.
    columns : callable
        A function that takes the graph's node ids, and gives a dict with each attribute's values in
        that order. It raises an error if the ids are not the hierarchy's nodes, so call it before
        you change anything.
    is_stale : callable
        A function that tells whether an attribute of some name was left by an earlier run. Delete
        each attribute for which it returns True.
    """


@hookspec(firstresult=True)
def hmap_read_network(path: Path, options: Mapping[str, Any]) -> Network | None:
    """Read a file as a `Network`. `options` holds the keyword arguments of `hmap_plugins.read`.

    Any that come from an earlier result's recipe are named under the key "inherited". If your
    format has no use for one of those, list it in `Origin.ignored` rather than refuse it.
    """


@hookspec(firstresult=True)
def hmap_table_rows(table: Any) -> list[Sequence[Any]] | None:
    """Give the rows of a frame, or of the table at a `Path`, as a list.

    If the columns have names, give those as the first row. This hook is called for tables that hold
    no edges, which are tables of paths, of `inter`, and of a value for each node.
    """


@hookspec(firstresult=True)
def hmap_table_parts(table: Any) -> list[Any] | None:
    """Give the parts of a table of edges, for a search in shards.

    For a `Path`, the parts are the paths of files. For any other table, they are Dask's delayed
    frames. A worker reads each part through the other hooks, whose `options` then have the key
    "part_of".
    """


@hookspec(firstresult=True)
def hmap_read_hierarchy(path: Path) -> Hierarchy | None:
    """Read a saved `Hierarchy`. Build it with `Hierarchy.from_paths` or `from_record`."""


@hookspec(firstresult=True)
def hmap_writer(
    path: Path, options: Mapping[str, Any]
) -> Callable[[Hierarchy, BinaryIO], None] | None:
    """Return a function `(hierarchy, stream)` that writes bytes in the format that `path` names.

    The command line calls this hook before the search, so raise an error here for whatever cannot
    work. hmap-plugins opens the stream, and sees to it that the file appears whole or not at all.
    `options` holds the keyword arguments of `Hierarchy.write`. For `--modules-table`, it also has a
    "table", which is a function from the hierarchy to the columns to write.
    """


@hookspec(firstresult=True)
def hmap_plotter(kind: str | None) -> Callable[..., Any] | None:
    """Return a function that draws `Hierarchy.plot(kind)`.

    The function is called with the hierarchy. As keywords, it gets a `path` that is known to exist,
    `ax` and the style. The caller gets whatever it returns.
    """


@hookspec(firstresult=True)
def hmap_repr_html(hierarchy: Hierarchy) -> str | None:
    """Give the HTML that shows a hierarchy in a notebook."""

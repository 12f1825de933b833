"""Reading a network file through the plugins."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hmap_plugins._network import Network
from hmap_plugins._plugins import described, manager


def read(
    path: str | os.PathLike[str],
    *,
    weight: str | None = "weight",
    directed: bool | None = None,
    source: str | None = None,
    target: str | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    comments: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a network from a file, compressed or not.

    Options left at None are taken from the file. If it is ambiguous, the error says which to give.

    Parameters
    ----------
    path : str or path-like
        "-" is standard input.
    weight : str or None
        The column or edge property that holds the weights, or None to ignore weights. The default
        takes `weight` in any letter case, else `value`, else none.
    directed : bool, optional
        Overrides the file: True reads each edge as an arc from its source to its target. A file
        that does not say is undirected.
    source, target : str, optional
        The columns of a table that hold the ends of an edge: a name, or "1" for the first.
    format : str, optional
        "edgelist", "pajek", "gt", "graphml", "gml", "gexf", "mtx", "npz" or a plugin's format.
    delimiter : str, optional
        The character between a table's columns, or "tab", or "space" for any run of blanks.
    header : bool, optional
        Whether a table's first row names its columns.
    comments : str, optional
        The characters that begin a comment in a table, by default "#%". With "" nothing does.
    decimal : {".", ","}, optional
        The decimal mark of the weights. The other mark may then group thousands.
    encoding : str, optional
        A codec's name, such as "cp1250".

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message gives the file, the place and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import hmap_plugins as hmap
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trips.csv")
    ...     _ = path.write_text("from,to,trips\\nOslo,Umeå,3\\nUmeå,Turku,1\\n", "utf-8")
    ...     hmap.read(path, weight="trips", directed=True).nodes
    ('Oslo', 'Umeå', 'Turku')
    """
    words = {
        "weight": weight,
        "source": source,
        "target": target,
        "format": format,
        "delimiter": delimiter,
        "comments": comments,
        "decimal": decimal,
        "encoding": encoding,
    }
    switches = {"directed": directed, "header": header}
    _check_types(words, str, "a string")
    _check_types(switches, bool | np.bool_, "True, False")
    path = Path(path)
    network = manager().hook.hmap_read_network(path=path, options=words | switches)
    if network is None:
        what = "this kind of file" if format is None else f"the format {format!r}"
        known = ", ".join(described("reads"))
        raise ValueError(f"{path}: cannot read a network from {what}; readable are: {known}")
    return _as_asked(network, path, weight, directed)


def _check_types(options: dict[str, Any], kind: Any, expected: str) -> None:
    for name, value in options.items():
        if not (value is None or isinstance(value, kind)):
            raise TypeError(f"{name} must be {expected} or None, got {value!r}")


def _as_asked(network: Network, path: Path, weight: str | None, directed: bool | None) -> Network:
    """Apply the options that need no knowledge of the format, so that a plugin may ignore them."""
    origin = replace(network._origin, path=None if str(path) == "-" else path.absolute())
    if weight is None:
        network, origin = network._weighted(None), replace(origin, weight_name=None)
    directed = network.directed if directed is None else bool(directed)
    return replace(network, directed=directed, _origin=origin)

"""Handing a hierarchy to the plugins: as the attributes of a graph, as a file or as a picture."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hmap_plugins._inputs.networks import as_network, named_layers
from hmap_plugins._model.hierarchies.columns import column_type
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.modules import module_columns
from hmap_plugins._model.hierarchies.physical_nodes import Attributes, LayerColumns, graph_columns
from hmap_plugins._model.networks.alignment import NodeSet
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import Origin
from hmap_plugins._plugins.manager import described, manager, unknown_extension
from hmap_plugins._system.atomic_files import check_writable, replacing

_ValuesFor = Callable[[NodeSet], Attributes]


def attach(graph: Any, h: Hierarchy, prefix: str = "hmap") -> None:
    """Store a hierarchy on a graph, as vertex attributes.

    Each node gets `hmap_path`, which is a string such as "0:2:1", its visit rate as `hmap_flow`,
    and its module at each level as `hmap_level_0`, `hmap_level_1` and so on. After `stability`,
    each level also has attributes such as `hmap_support_0` and `hmap_confidence_0`. Levels that an
    earlier, deeper hierarchy left on the graph are removed.

    A hierarchy of layers can be attached to the same list or dict of graphs, and then labels each
    of them. A hierarchy of states can also be attached to one graph of the physical nodes. Each
    node then gets its main module and `hmap_share`, which is the share of its flow in that top
    module. A node without a state gets the path "" and the label -1.

    Parameters
    ----------
    graph : graph
        A graph that has the hierarchy's nodes, in any order. The nodes are matched by id. Those of
        a loaded file are also matched by their text or by their number.
    h : Hierarchy
        The hierarchy to store.
    prefix : str, default "hmap"
        The start of each attribute's name. With different prefixes, one graph can hold several
        hierarchies.

    Raises
    ------
    ValueError
        If the graph has other nodes than the hierarchy. The graph is then left as it was.

    Examples
    --------
    >>> import networkx as nx
    >>> import hmap_plugins as hmap
    >>> G = nx.barbell_graph(4, 0)
    >>> hmap.attach(G, hmap.partition(G, seed=1))
    >>> sorted(G.nodes[0])
    ['hmap_flow', 'hmap_level_0', 'hmap_path']
    """
    if not isinstance(h, Hierarchy):
        raise TypeError(f"attach takes a graph and then a Hierarchy, got a {type(h).__name__}")
    if not isinstance(prefix, str):
        raise TypeError(f"prefix must be a string, got {prefix!r}")
    if not prefix:
        raise ValueError("prefix must not be empty")
    set_columns = partial(_attached, prefix=prefix)
    if set_columns(graph, partial(graph_columns, h._record)):
        return
    if not isinstance(graph, list | tuple | dict):
        raise _cannot_attach(graph)
    layers = named_layers(graph)
    columns = LayerColumns(h._record, list(layers))
    for name, layer in layers.items():  # No layer is changed unless all fit.
        with suppress(_Fits):
            set_columns(layer, partial(_only_check, partial(columns.of, name)))
            raise _cannot_attach(layer)
    for name, layer in layers.items():
        set_columns(layer, partial(columns.of, name))


class _Fits(BaseException):
    """Stops a plugin before it changes a graph. An `Exception` would count as its failure."""


def _only_check(values_for: _ValuesFor, nodes: NodeSet) -> Attributes:
    values_for(nodes)
    raise _Fits


def _attached(graph: Any, values_for: _ValuesFor, prefix: str) -> bool:
    written: set[str] = set()

    def links() -> Sequence[np.ndarray] | None:
        return as_network(graph, weight=None)._node_set().links()

    def columns(nodes: Sequence[Hashable]) -> Attributes:
        by_position = isinstance(nodes, range)
        ids = nodes if by_position else tuple(nodes)
        values = values_for(NodeSet(ids, Origin(by_position=by_position), links=links))
        named = {f"{prefix}_{name}": it for name, it in values.items()}
        written.update(named)
        return named

    def is_stale(name: Any) -> bool:
        return isinstance(name, str) and bool(column_type(name, prefix)) and name not in written

    return bool(manager().hook.hmap_attach(graph=graph, columns=columns, is_stale=is_stale))


def _cannot_attach(graph: Any) -> TypeError:
    return TypeError(
        f"cannot attach to a {type(graph).__name__}; accepted are: {', '.join(_attachable())}. "
        "Hierarchy.to_dataframe() gives the same values as a table"
    )


def _attachable() -> list[str]:
    plugins = manager()
    return [
        item
        for impl in plugins.hook.hmap_attach.get_hookimpls()
        for item in plugins.description(impl.plugin_name).get("accepts", ())
    ]


def write(
    hierarchy: Hierarchy,
    path: str | os.PathLike[str],
    *,
    level: int | None = None,
    network: Any = None,
    of_modules: bool = False,
) -> None:
    """Write a hierarchy, or the table of its modules.

    The file appears whole or not at all, and never replaces one that the network came from.
    """
    path, record = Path(path), hierarchy._record
    network = record.network if network is None else as_network(network)
    writer = find_table_writer(path) if of_modules else find_writer(path, level, network)
    origins = [record.origin] if network is None else [record.origin, network._origin]
    check_writable(path, [it for own in origins for it in (own.path, *own.layer_paths) if it])
    with replacing(path) as stream:
        writer(hierarchy, stream)


def find_writer(
    path: Path, level: int | None, network: Network | None
) -> Callable[[Hierarchy, BinaryIO], None]:
    """The function that writes the format of `path`. It raises for what cannot work."""
    writer = manager().hook.hmap_writer(path=path, options={"level": level, "network": network})
    if writer is None:
        raise unknown_extension(path, "writes")
    return writer


def find_table_writer(path: Path) -> Callable[[Hierarchy, BinaryIO], None]:
    """The function that writes the table of a hierarchy's modules in the format of `path`."""
    if not {it.lower() for it in path.suffixes[-2:]} & {".csv", ".tsv", ".parquet"}:
        raise ValueError(f"{path}: the table of modules must be a .csv, .tsv or .parquet file")
    options = {"level": None, "network": None, "table": lambda h: module_columns(h._record)}
    if (writer := manager().hook.hmap_writer(path=path, options=options)) is None:
        raise unknown_extension(path, "writes")
    return writer


def plot(hierarchy: Hierarchy, kind: str | None, options: Mapping[str, Any]) -> Any:
    """Do the work of `Hierarchy.plot`, through the plugin that draws this kind of picture."""
    draw = manager().hook.hmap_plotter(kind=kind) if isinstance(kind, str | None) else None
    if draw is None:
        known = ", ".join(map(repr, described("draws")))
        raise ValueError(f"kind must be {known} or None for both bars and map, got {kind!r}")
    return draw(hierarchy, **options)


def notebook_table(hierarchy: Hierarchy) -> str | None:
    """Give the HTML that Jupyter shows. If that is None, Jupyter shows the plain text."""
    return manager().hook.hmap_repr_html(hierarchy=hierarchy)

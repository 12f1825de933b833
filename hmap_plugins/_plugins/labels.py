"""A hierarchy as plugins show it: as a dendrogram, under a cut, and as labels for its nodes."""

from collections.abc import Callable
from operator import index, methodcaller
from typing import Any, Literal

import numpy as np

from hmap_plugins._model.hierarchies.columns import column_arrays, columns_of, id_columns
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.physical_nodes import graph_columns
from hmap_plugins._model.hierarchies.record import node_arcs, rows_in_hierarchy
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import checked_groups
from hmap_plugins._plugins.exchange import _read_only

Labelling = Callable[[Hierarchy], np.ndarray]


def linkage(hierarchy: Hierarchy) -> np.ndarray:
    """Give the hierarchy as a SciPy linkage matrix whose heights all differ.

    Merges below height 1 make the finest modules, and each further unit of height makes the next
    level up. So a cut at the height `depth - 1 - level` gives `labels(level)`. If the hierarchy has
    its links, a module's children merge in the order of the flow between them.

    Examples
    --------
    >>> linkage(Hierarchy.from_paths("abc", [0, 0, 1])).tolist()
    [[0.0, 1.0, 0.5, 2.0], [3.0, 2.0, 1.5, 3.0]]
    """
    from hmap_core.flow.network import flow_from_arcs
    from hmap_core.groups.merges import linkage_of, merge_tree

    record = hierarchy._record
    if len(record.nodes) < 2:
        return np.zeros((0, 4))
    arcs = node_arcs(record) or (np.empty(0),) * 3
    return linkage_of(merge_tree(flow_from_arcs(record.flow, arcs).links, record.tree, True))


def regrouped(
    hierarchy: Hierarchy,
    k: int | Literal["auto"] | None = None,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Hierarchy:
    """Do what `Hierarchy.regrouped` does, with `k` for its `n_clusters`.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> chain = hmap.Network.from_edges(range(5), range(1, 6), [9, 3, 9, 1, 9])
    >>> regrouped(hmap.evaluate(chain, [0, 0, 1, 1, 2, 2]), 2).paths()
    [(0, 1), (0, 1), (0, 0), (0, 0), (1,), (1,)]
    """
    return hierarchy.regrouped(k, min_size=min_size, max_size=max_size)


def labelling(
    level: int,
    n_clusters: int | Literal["auto"] | None,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Labelling:
    """Check an adapter's arguments, and give a function from a hierarchy to its labels.

    Call this before the search, so that a bad argument is refused at once. A level does not go with
    the options for groups. Give those to `partition` too, so that the hierarchy has the groups.

    Examples
    --------
    >>> labelling(-1, None)(Hierarchy.from_paths("abc", [(0, 0), (0, 1), (1,)])).tolist()
    [0, 1, 2]
    """
    wanted = checked_groups(locals())
    if not (given := list(wanted.given())):
        return methodcaller("labels", index(level))
    if index(level):
        raise ValueError(f"give level or {given[0]}, not both")
    return methodcaller("cut", n_clusters, min_size=min_size, max_size=max_size)


def node_columns(hierarchy: Hierarchy, network: Network | None = None) -> dict[str, list[Any]]:
    """Give each node's `path`, `flow`, `level_0`, `level_1` and so on, as lists of plain values.

    If you give a network, the values are in the order of its nodes, which must be the hierarchy's.
    For a hierarchy of states, they may also be the physical nodes. Each of those then gets its main
    module.

    Examples
    --------
    >>> node_columns(Hierarchy.from_paths("ab", [0, 1]), Network.from_edges(["b"], ["a"]))
    {'path': ['1', '0'], 'flow': [0.0, 0.0], 'level_0': [1, 0]}
    """
    record = hierarchy._record
    if network is None:
        return columns_of(record)
    if record.states is not None and network._states is None:
        return graph_columns(record, network._node_set())
    return columns_of(record, rows_in_hierarchy(network, record))


def node_table(hierarchy: Hierarchy, *, arrays: bool = False) -> dict[str, Any]:
    """Give the columns of `Hierarchy.to_dataframe` as lists, without pandas.

    With `arrays=True`, all columns except the ids are NumPy arrays, which take far less memory.

    Examples
    --------
    >>> node_table(Hierarchy.from_paths("ab", [0, 1]))
    {'node': ['a', 'b'], 'path': ['0', '1'], 'flow': [0.0, 0.0], 'level_0': [0, 1]}
    """
    if not arrays:
        return id_columns(record := hierarchy._record) | columns_of(record)
    columns = {name: _read_only(values) for name, _, values in column_arrays(hierarchy._record)}
    return id_columns(hierarchy._record) | columns

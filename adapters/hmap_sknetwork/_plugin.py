"""The hooks for scikit-network's `Dataset`. Bare matrices need no adapter."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins import Network, _arrays, hookimpl
from hmap_plugins._checks import checked_positions
from hmap_plugins._plugins import is_instance


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a scikit-network Dataset"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    if not is_instance(graph, "sknetwork.data.base", "Dataset"):
        return None
    matrix, bipartite = _matrix(graph)
    return replace(matrix_network(matrix, bipartite, weight), nodes=_node_ids(graph))


@hookimpl
def hmap_attach(
    graph: Any, columns: Callable[..., dict[str, list[Any]]], is_stale: Callable[[Any], bool]
) -> bool | None:
    if not is_instance(graph, "sknetwork.data.base", "Dataset"):
        return None
    graph.update(columns(_node_ids(graph)))
    for name in list(filter(is_stale, graph)):
        del graph[name]
    return True


def checked_matrix(matrix: Any) -> Any:
    """The argument, if it is a dense or sparse matrix."""
    from scipy.sparse import issparse

    if not (isinstance(matrix, np.ndarray) or issparse(matrix)):
        raise TypeError(f"expected a SciPy sparse or NumPy matrix, got a {type(matrix).__name__}")
    if len(matrix.shape) != 2:
        raise ValueError(f"expected a matrix, got shape {matrix.shape}")
    return matrix


def matrix_network(matrix: Any, bipartite: bool, weight: Any = "weight") -> Network:
    """An adjacency matrix, or a biadjacency matrix whose rows and then columns are the nodes.

    The latter is undirected, since arcs from rows to columns would make each column a sink.
    """
    if not bipartite:
        network = _arrays.hmap_to_network(matrix, weight)
        assert network is not None
        return network
    rows, columns = matrix.shape
    row, column, value = _arrays.matrix_entries(matrix)
    row, column = checked_positions(row, rows, "row"), checked_positions(column, columns, "column")
    if weight is None:
        stored = Network.from_edges(row, column + rows, value, nodes=rows + columns)
        return matrix_network(stored.adjacency, False, None)
    weight = value if isinstance(weight, str) else weight
    return Network.from_edges(row, column + rows, weight, nodes=rows + columns)


def _matrix(dataset: Any) -> tuple[Any, bool]:
    """A dataset's matrix, and whether it is a biadjacency matrix."""
    for key in ("adjacency", "biadjacency"):
        if key in dataset:
            return checked_matrix(dataset[key]), key == "biadjacency"
    raise ValueError(f"the dataset has no adjacency or biadjacency, only {list(dataset)}")


def _node_ids(dataset: Any) -> Sequence[Hashable]:
    """The names if they tell all nodes apart, and otherwise the indices."""
    matrix, bipartite = _matrix(dataset)
    size = sum(matrix.shape) if bipartite else matrix.shape[0]
    keys = ("names_row", "names_col") if bipartite else ("names",)
    lists = [np.asarray(dataset[key]).tolist() for key in keys if dataset.get(key) is not None]
    names = tuple(name for each in lists for name in each)
    return names if len(names) == len(set(names)) == size else range(size)

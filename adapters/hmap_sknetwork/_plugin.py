"""The hooks for scikit-network's `Dataset`. Bare matrices need no adapter."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import from_record, is_instance, matrix_network, record_of


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a scikit-network Dataset"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    if not is_instance(graph, "sknetwork.data.base", "Dataset"):
        return None
    (matrix, bipartite), nodes = _matrix(graph), _node_ids(graph)
    record = record_of(matrix_network(matrix, weight, bipartite, nodes=nodes))
    return from_record(replace(record, nodes=nodes))


@hookimpl
def hmap_node_values(graph: Any, name: str) -> list[Any] | None:
    return _values(graph, name) if is_instance(graph, "sknetwork.data.base", "Dataset") else None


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
    """Give the argument back if it is a dense or sparse matrix, and otherwise raise an error."""
    from scipy.sparse import issparse

    if not (isinstance(matrix, np.ndarray) or issparse(matrix)):
        raise TypeError(
            f"expected a SciPy sparse or NumPy matrix, got a {type(matrix).__name__}; layers and "
            "paths have no single label per node, so give them to hmap_plugins.partition"
        )
    if len(matrix.shape) != 2:
        raise ValueError(f"expected a matrix, got shape {matrix.shape}")
    return matrix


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
    names = tuple(_values(dataset, "names") or ())
    return names if len(names) == len(set(names)) == size else range(size)


def _values(dataset: Any, name: str) -> list[Any] | None:
    """A value for each node. Two modes have theirs as `labels_row` and `labels_col`, say."""
    sided = [f"{name}_row", f"{name}_col"] if _matrix(dataset)[1] else []
    keys = [key for key in sided if dataset.get(key) is not None] or [name]
    arrays = [np.asarray(dataset.get(key)) for key in keys]
    return [it for each in arrays for it in each.tolist()] if arrays[0].ndim else None

"""The hooks for `graph_tool.Graph` and its views."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np

import hmap_plugins as hmap
from hmap_plugins import Network, hookimpl
from hmap_plugins.plugin import checked_weights, column_type, is_instance


@hookimpl
def hmap_describe() -> dict[str, list[str]]:
    return {"accepts": ["a graph_tool.Graph"]}


@hookimpl
def hmap_to_network(graph: Any, weight: Any) -> Network | None:
    """Convert a graph. The node ids are vertex indices, which a view shares with its graph."""
    if not is_instance(graph, "graph_tool", "Graph"):
        return None
    if by_name := isinstance(weight, str):
        weight = graph.edge_properties.get(weight)
    edges = graph.get_edges([graph.edge_index]).astype(np.int64, copy=False).reshape(-1, 3)
    if not by_name and weight is not None:  # Values follow the edge index, as a map's `fa` does.
        edges = edges[np.argsort(edges[:, 2])]
    if is_instance(weight, "graph_tool", "PropertyMap"):
        weight = _map_values(graph, weight, edges[:, 2])
    vertices = graph.get_vertices()
    position = np.zeros(graph.num_vertices(ignore_filter=True), np.uint32)
    position[vertices] = np.arange(len(vertices))
    nodes = len(vertices) if len(vertices) == len(position) else vertices
    source, target = position[edges[:, 0]], position[edges[:, 1]]
    return Network.from_edges(source, target, weight, directed=graph.is_directed(), nodes=nodes)


@hookimpl
def hmap_node_values(graph: Any, name: str) -> Iterator[Any] | None:
    if not is_instance(graph, "graph_tool", "Graph") or name not in graph.vertex_properties:
        return None
    return iter(graph.vertex_properties[name])


@hookimpl
def hmap_attach(
    graph: Any, columns: Callable[..., dict[str, list[Any]]], is_stale: Callable[[Any], bool]
) -> bool | None:
    if not is_instance(graph, "graph_tool", "Graph"):
        return None
    size = graph.num_vertices(ignore_filter=True)
    nodes = range(size) if graph.num_vertices() == size else graph.get_vertices().tolist()
    for name, values in columns(nodes).items():
        graph.vertex_properties[name] = _vertex_map(graph, name, values)
    for name in list(filter(is_stale, graph.vertex_properties.keys())):
        del graph.vertex_properties[name]
    return True


def _map_values(graph: Any, weights: Any, edge_index: np.ndarray) -> Any:
    if weights.key_type() != "e":
        raise ValueError("weight must be an edge property map, not a vertex or graph property map")
    if getattr(weights.get_graph(), "base", None) is not graph.base:
        raise ValueError("the weight map belongs to another graph; see Graph.copy_property")
    values = weights.get_array()
    if values is None:
        edges = list(graph.edges())
        values = np.zeros(graph.edge_index_range)
        values[[graph.edge_index[edge] for edge in edges]] = checked_weights(
            [weights[edge] for edge in edges], len(edges), "edge", lambda at: f"edge {edges[at]}"
        )
    return values[edge_index]


def _vertex_map(graph: Any, name: str, values: list[Any]) -> Any:
    if column_type(name) is str:
        return graph.new_vertex_property("string", vals=values)
    # Vertices that a filter hides get -1 as their module, since 0 names a real one.
    kind, hidden = ("int32_t", -1) if column_type(name) is int else ("double", 0)
    result = graph.new_vertex_property(kind)
    result.a[:] = hidden
    result.a[graph.get_vertices()] = values
    return result


def nested_blocks(
    h: hmap.Hierarchy,
    *,
    n_clusters: int | Literal["auto"] | None = None,
    resolution: float | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    max_leaf_size: int | None = None,
) -> list[np.ndarray]:
    """Give a hierarchy as the `bs` that `graph_tool.inference.NestedBlockState` takes.

    Parameters
    ----------
    h : Hierarchy
        A hierarchy whose nodes are in the order of the graph's vertices, as they are if it was
        found for that graph.
    n_clusters, resolution, min_size, max_size, max_leaf_size : optional
        The blocks are then those of `Hierarchy.regrouped` with these options.

    Returns
    -------
    list of numpy.ndarray
        The first array has each node's finest module. Each further array has the parent of each
        module of one level, and the last puts the top modules in one root. A branch that ends early
        is padded with blocks of one child.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> [level.tolist() for level in nested_blocks(hmap.partition(net, seed=1))]
    [[0, 0, 0, 1, 1, 1], [0, 0]]
    """
    if not isinstance(h, hmap.Hierarchy):
        raise TypeError(f"expected a Hierarchy, got a {type(h).__name__}")
    h = h.regrouped(
        n_clusters,
        resolution=resolution,
        min_size=min_size,
        max_size=max_size,
        max_leaf_size=max_leaf_size,
    )
    below = np.arange(len(h.nodes))
    levels = [h.labels(level) for level in reversed(range(h.depth - 1))]
    blocks = []
    for labels in [*levels, np.zeros_like(below)]:
        parents = np.zeros(below.max(initial=-1) + 1, np.int32)
        parents[below] = labels
        blocks.append(parents)
        below = labels
    return blocks

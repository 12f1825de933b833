"""Community detection in igraph's manner. Importing this loads neither igraph nor the search."""

from __future__ import annotations

import random
from math import inf
from operator import index
from typing import TYPE_CHECKING, Any, Literal, Unpack

import hmap_plugins as hmap
from hmap_igraph._plugin import edge_weights
from hmap_plugins.plugin import SearchOptions, checked_weights, require, warn

if TYPE_CHECKING:
    from hmap_igraph._clustering import HierarchicalClustering


def community_detection(
    graph: Any,
    weights: Any = None,
    vertex_weights: Any = None,
    *,
    level: int = 0,
    n_clusters: int | Literal["auto"] | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    attach: bool = True,
    **options: Unpack[SearchOptions],
) -> HierarchicalClustering:
    """Find the nested communities that minimise the hierarchical map equation.

    Parameters
    ----------
    graph : igraph.Graph
        The graph to map. If it is directed, the walker follows the direction of its edges.
    weights : str or sequence, optional
        An edge attribute's name, or one weight for each edge. As elsewhere in igraph, no attribute
        is used unless you name it, and an unknown name is a `KeyError`. An edge whose value is None
        weighs 1. So does an edge with NaN, which igraph's readers give for a missing value, but
        that gives a warning.
    vertex_weights : str or sequence, optional
        A vertex attribute's name, or one weight for each vertex. They say where the walker lands
        when it teleports. Only a walk on a directed graph teleports, so elsewhere they give a
        warning.
    level : int, default 0
        The level that the membership holds. Level 0 is the top, and -1 is the finest.
    n_clusters : int or "auto", optional
        The exact number of clusters at the top level, or "auto" for the suggested ones.
    min_size, max_size : int, optional
        Limits on the number of vertices in such a cluster.
    attach : bool, default True
        Whether to set the vertex attributes, as `hmap_plugins.attach` does.
    **options
        Other options of `hmap_plugins.partition`, such as `resolution` and `max_leaf_size`. If you
        give no `seed`, one is drawn from Python's `random`, so that `random.seed` makes the run
        repeatable.

    Returns
    -------
    igraph.VertexClustering
        The clustering, which also has `codelength`, `hierarchy`, `levels` and `as_dendrogram()`.

    Examples
    --------
    >>> import igraph
    >>> g = igraph.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)])
    >>> clustering = community_detection(g, seed=1)
    >>> clustering.sizes(), round(clustering.codelength, 4)
    ([3, 3], 2.3207)
    """
    if not isinstance(graph, require("igraph", "hmap-plugins[igraph]").Graph):
        raise TypeError(
            f"expected an igraph.Graph, got a {type(graph).__name__}; layers and paths have no "
            "single membership, so give them to hmap_plugins.partition and hmap_plugins.attach"
        )
    from hmap_igraph._clustering import HierarchicalClustering

    level = index(level)
    if "weight" in options:
        raise TypeError("community_detection takes the edge weights as `weights`, not `weight`")
    if isinstance(weights, str):
        name, weights = weights, edge_weights(graph, _existing(graph.es, weights, "edge"))
        if weights is None and graph.ecount():
            warn(f"weights={name!r} is on no edge, so all edges weigh 1")
    if vertex_weights is not None:
        options["teleport_to"] = _landing(graph, vertex_weights, options)
    if options.get("seed") is None:
        options["seed"] = random.getrandbits(32)
    hierarchy = hmap.partition(
        graph,
        weight=weights,
        n_clusters=n_clusters,
        min_size=min_size,
        max_size=max_size,
        **options,
    )
    if attach:
        hmap.attach(graph, hierarchy)
    # Modularity is computed on demand, so it gets a copy that later changes cannot reach.
    # It refuses the negative weights that `strongest` and `min_weight` have dropped.
    if weights is not None:
        weights = [it if 0 < it < inf else 0.0 for it in map(float, weights)]
    return HierarchicalClustering(graph, hierarchy, level, weights)


def register() -> None:
    """Add `community_detection` to `igraph.Graph` as the method `community_hmap`.

    Examples
    --------
    >>> import igraph
    >>> register()
    >>> igraph.Graph.Full(5).community_hmap().sizes()
    [5]
    """
    require("igraph", "hmap-plugins[igraph]").Graph.community_hmap = community_detection


def _landing(graph: Any, weights: Any, options: SearchOptions) -> Any:
    """The value of `teleport_to` that some vertex weights stand for."""
    if "teleport_to" in options:
        raise TypeError("give vertex_weights or teleport_to, not both")
    if isinstance(weights, str):
        weights = graph.vs[_existing(graph.vs, weights, "vertex")]
    directed = graph.is_directed() if options.get("directed") is None else options["directed"]
    if directed and options.get("flow") != "weights":
        return weights
    if not hasattr(weights, "keys"):
        checked_weights(weights, graph.vcount(), "node", "node {}".format)
    warn("vertex_weights have no effect here: only a walk on a directed graph teleports")
    return "links"


def _existing(items: Any, name: str, kind: str) -> str:
    if len(items) and name not in items.attributes():
        raise KeyError(f"the graph has no {kind} attribute {name!r}, only {items.attributes()}")
    return name

"""Community functions in networkx's manner."""

from __future__ import annotations  # Otherwise `hmap.Hierarchy` would load NumPy.

import random
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from math import inf
from numbers import Integral, Real
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, Unpack

import hmap_plugins as hmap

if TYPE_CHECKING:
    from hmap_plugins.plugin import SearchOptions


def map_hierarchy(
    G: Any,
    *,
    weight: Any = "weight",
    n_clusters: int | Literal["auto"] | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    attach: bool = True,
    **options: Unpack[SearchOptions],
) -> hmap.Hierarchy:
    """Find the nested communities that minimise the hierarchical map equation.

    Parameters
    ----------
    G : networkx graph, or a list or dict of them
        A `Graph`, `DiGraph`, `MultiGraph`, `MultiDiGraph` or view. Parallel edges add up, and a
        self-loop counts once. A list or dict of graphs is a network of layers.
    weight : str, array_like or None, default "weight"
        The edge attribute that holds the weights. An edge without it weighs 1. You can also give
        one weight for each edge in the order of `G.edges`, or None to ignore weights.
    n_clusters : int or "auto", optional
        The exact number of groups at the top level, or "auto" for the suggested ones.
    min_size, max_size : int, optional
        Limits on the number of nodes in such a group.
    attach : bool, default True
        Whether to set the node attributes, as `hmap_plugins.attach` does. A view shares its nodes'
        attributes with the graph beneath it.
    **options
        Other options of `hmap_plugins.partition`, such as `resolution` and `max_leaf_size`. `seed`
        may be anything that networkx takes as a seed. If you give none, `random.seed` makes the run
        repeatable.

    Returns
    -------
    hmap_plugins.Hierarchy
        The tree of modules with the shortest code that the search has found.

    Examples
    --------
    >>> import networkx as nx
    >>> G = nx.barbell_graph(4, 0)
    >>> h = map_hierarchy(G, seed=1)
    >>> h.depth, G.nodes[0]["hmap_path"] == G.nodes[3]["hmap_path"]
    (2, True)
    """
    layers = G.values() if isinstance(G, dict) else G if isinstance(G, list | tuple) else ()
    nx, *_ = map(_networkx_for, layers or [G])
    options["seed"] = _seed(nx, options.get("seed"))
    hierarchy = hmap.partition(
        G, weight=weight, n_clusters=n_clusters, min_size=min_size, max_size=max_size, **options
    )
    if attach:
        hmap.attach(G, hierarchy)
    return hierarchy


def infomap_communities(
    G: Any,
    *,
    weight: str | None = "weight",
    seed: Any = None,
    num_trials: int = 1,
    teleportation_probability: float = 0.15,
) -> list[set[Any]]:
    """Find the flat partition that minimises the two-level map equation, as a list of sets.

    This runs a search of its own, so the result need not be a level of `infomap_partitions`. A
    graph without edges gives a community for each node.

    Parameters
    ----------
    G : networkx graph
        The graph to map, which is not changed.
    weight : str or None, default "weight"
        The edge attribute that holds the weights, or None to ignore weights. An edge without the
        attribute weighs 1.
    seed : int, random state or None
        Anything that networkx takes as a seed.
    num_trials : int, default 1
        The number of independent searches. The result is the one with the shortest code.
    teleportation_probability : float, default 0.15
        The probability that the walker jumps. It is ignored if `G` is undirected.

    Raises
    ------
    ValueError
        If a weight is negative or not finite, if `num_trials` is not a positive integer, or if `G`
        is directed and `teleportation_probability` is outside [0, 1].

    Examples
    --------
    >>> import networkx as nx
    >>> sorted(map(sorted, infomap_communities(nx.barbell_graph(4, 0), seed=1)))
    [[0, 1, 2, 3], [4, 5, 6, 7]]
    """
    return _search(G, weight, seed, num_trials, teleportation_probability, 2).communities()


def infomap_partitions(
    G: Any,
    *,
    weight: str | None = "weight",
    seed: Any = None,
    num_trials: int = 1,
    teleportation_probability: float = 0.15,
) -> Iterator[list[set[Any]]]:
    """Find the best hierarchy, and iterate over its levels as lists of sets.

    The top level comes first, whereas `louvain_partitions` begins with the finest. A branch that
    ends early is repeated at the deeper levels. The search runs at the call, and so any error is
    raised there. The parameters and the errors are those of `infomap_communities`.

    Examples
    --------
    >>> import networkx as nx
    >>> [len(level) for level in infomap_partitions(nx.barbell_graph(4, 0), seed=1)]
    [2]
    """
    hierarchy = _search(G, weight, seed, num_trials, teleportation_probability, None)
    return map(hierarchy.communities, range(max(hierarchy.depth - 1, 1)))


def map_equation(
    G: Any,
    communities: Iterable[Iterable[Hashable]],
    *,
    weight: str | None = "weight",
    teleportation_probability: float = 0.15,
) -> float:
    """Compute the two-level map equation of a flat partition, in bits per step.

    This is equation 1 of the paper. It is 0 for a graph without edges.

    Parameters
    ----------
    G, weight, teleportation_probability
        These mean the same as in `infomap_communities`.
    communities : iterable of sets of nodes
        The partition to score.

    Raises
    ------
    networkx.algorithms.community.quality.NotAPartition
        If the communities do not hold each node of `G` exactly once, or if they hold anything else.

    Examples
    --------
    >>> import networkx as nx
    >>> round(map_equation(nx.barbell_graph(3, 0), [{0, 1, 2}, {3, 4, 5}]), 4)
    2.3207
    """
    nx = _networkx_for(G)
    groups = [list(community) for community in communities]
    labels = {node: label for label, group in enumerate(groups) for node in group if node in G}
    if not len(G) == len(labels) == sum(map(len, groups)):
        raise nx.community.quality.NotAPartition(G, groups)
    options = _teleportation(G, teleportation_probability)
    with _in_networkx_words(G, weight):
        return hmap.codelength(G, labels, weight=weight, **options)


def _search(
    G: Any, weight: Any, seed: Any, trials: Any, teleportation: float, max_depth: int | None
) -> hmap.Hierarchy:
    _networkx_for(G)
    if isinstance(trials, bool) or not isinstance(trials, Integral) or int(trials) < 1:
        raise ValueError(f"num_trials must be a positive integer, got {trials!r}")
    options = {"seed": seed, "trials": trials, "max_depth": max_depth, "progress": False}
    options |= _teleportation(G, teleportation)
    with _in_networkx_words(G, weight):
        return map_hierarchy(G, weight=weight, attach=False, **options)


@contextmanager
def _in_networkx_words(G: Any, weight: Any) -> Iterator[None]:
    """Reword the error for a bad weight, since code for networkx looks for "non-negative"."""
    try:
        yield
    except ValueError:
        for u, v, value in G.edges(data=weight, default=1) if isinstance(weight, str) else ():
            if isinstance(value, Real) and not 0 <= float(value) < inf:
                rule = "weights must be finite and non-negative"
                raise ValueError(f"edge ({u!r}, {v!r}) has weight {value}: {rule}") from None
        raise


def _teleportation(G: Any, probability: float) -> dict[str, Any]:
    if not G.is_directed():
        return {}
    if not 0 <= probability <= 1:
        raise ValueError(f"teleportation_probability must be between 0 and 1, got {probability}")
    return {"teleportation": probability}


def _seed(nx: ModuleType, seed: Any) -> Any:
    """Give a seed for `partition`.

    A seed that `partition` takes stays as it is, so that it gives the same tree. From networkx's
    other forms of seed, a number is drawn.
    """
    import numpy as np

    is_number = isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0
    if is_number or isinstance(seed, random.Random | np.random.Generator | np.random.RandomState):
        return seed
    return int(nx.utils.create_py_random_state(seed).random() * 2**32)


def _networkx_for(G: Any) -> ModuleType:
    """Import networkx, and check that `G` is one of its graphs."""
    from hmap_plugins.plugin import require

    nx = require("networkx", "hmap-plugins[networkx]")
    if not isinstance(G, nx.Graph):
        raise TypeError(f"expected a networkx graph, got a {type(G).__name__}")
    return nx

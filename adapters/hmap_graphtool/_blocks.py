"""A hierarchy as graph-tool's nested blocks."""

from typing import Literal

import numpy as np

import hmap_plugins as hmap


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

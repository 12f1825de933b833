"""A hierarchy at any scale: as a dendrogram, under a cut, and as the labels that adapters give."""

from collections.abc import Callable
from operator import index, methodcaller
from typing import Literal

import numpy as np

from hmap_plugins._model.hierarchies.cuts import wanted_in
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import node_arcs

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
    from hmap_core.groups.forest import merge_tree
    from hmap_core.groups.order import linkage_of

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
    wanted = wanted_in(locals())
    if not (given := list(wanted.given())):
        return methodcaller("labels", index(level))
    if index(level):
        raise ValueError(f"give level or {given[0]}, not both")
    return methodcaller("cut", n_clusters, min_size=min_size, max_size=max_size)

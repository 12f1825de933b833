"""Scoring a given partition, without a search."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from hmap_core.evidence.tree_matching import counterparts
from hmap_core.flow.codelength import score
from hmap_core.graph.tree import ordered_tree
from hmap_plugins._inputs.networks import network_for
from hmap_plugins._inputs.partitions import as_partition, tree_over
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.lasting_ids import succeeding
from hmap_plugins._options.combinations import check_flow_options
from hmap_plugins._options.keywords import ModelOptions
from hmap_plugins._options.option import checked_keywords, documented
from hmap_plugins._options.table import MODEL
from hmap_plugins._run.network_model import (
    as_hierarchy,
    flow_network,
    model_of,
    warn_of_idle_options,
)
from hmap_plugins._run.recipes import has_bits, warn_of_other_model
from hmap_plugins._system.progress import reporting


@documented(MODEL)
def evaluate(graph: Any, partition: Any, **options: Unpack[ModelOptions]) -> Hierarchy:
    """Turn a given partition into a `Hierarchy`, which you can summarise, draw, attach or save.

    No search runs, and the modules stay as they are given. As in every hierarchy, they are numbered
    by falling flow. If the partition is a `Hierarchy` that was found under another model than the
    options describe, you get a warning. Its modules keep their ids and names.

    Parameters
    ----------
    graph : graph, matrix, table or path
        Any graph that `partition` takes.
    partition : Hierarchy, path, labels, sets or frame
        A `Hierarchy`, or the path of a saved one. It may also be a list of sets of nodes, or a
        label for each node, or a tuple of modules from the top down for each node. Give labels and
        tuples in the graph's order, or as a mapping from the node ids. A pandas Series counts as a
        mapping unless its index is 0, 1, 2 and so on. A suggestion of `Hierarchy.scales` is a
        partition too, and so is a frame with a column of nodes and a column of their groups.
    {options}

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> h = hmap.evaluate(net, ["x", "x", "y", "y", "y", "y"])
    >>> round(h.codelength, 4), h.communities()
    (2.93, [{2, 3, 4, 5}, {0, 1}])
    """
    return evaluated(graph, partition, checked_keywords("evaluate", MODEL, options))


@documented(MODEL)
def codelength(graph: Any, partition: Any, **options: Unpack[ModelOptions]) -> float:
    """Compute the map equation for a given partition, in bits per step.

    This is equations 2 to 4 of the paper. With plogp(x) = x log₂ x, each module costs plogp(exit +
    use) - plogp(exit) - plogp(enter), where use is the sum of its nodes' visit rates or of its
    submodules' enter flows. The codelength is the sum of these costs over the modules and the root,
    less the sum of plogp over the visit rates.

    Parameters
    ----------
    graph : graph, matrix, table or path
        Any graph that `partition` takes.
    partition : Hierarchy, path, labels or sets
        Any partition that `evaluate` takes.
    {options}

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> round(hmap.codelength(net, [0, 0, 0, 1, 1, 1]), 4)
    2.3207
    """
    bits = evaluated(graph, partition, checked_keywords("codelength", MODEL, options)).codelength
    assert bits is not None
    return bits


def evaluated(
    graph: Any, partition: Any, options: Mapping[str, Any], meant: Collection[str] = ()
) -> Hierarchy:
    """Do what `evaluate` does, from checked options.

    The options that are `meant` may differ from the partition's own without a warning.
    """
    check_flow_options(options)
    with reporting(None):  # This reports a long read, and any kernels that compile.
        network, partition = network_for(graph, options), as_partition(partition)
        model, tree = model_of(graph, network, options), tree_over(network, partition)
        warn_of_idle_options(network, options)
        flows = flow_network(network, model)
        scored = score(flows, ordered_tree(*tree, flows.visit))
    h = as_hierarchy(network, model, flows, scored, model.options)
    if not isinstance(partition, Hierarchy):
        return h
    old = partition._record
    if not has_bits(old, scored.codelength):
        warn_of_other_model(old, h._record, meant, "scored")
    former = counterparts(scored.tree, tree)
    pooled = tuple(np.flatnonzero(np.isin(former, old.pooled)).tolist())
    return Hierarchy(replace(succeeding(old, h._record, former), pooled=pooled))

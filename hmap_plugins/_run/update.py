"""Following a graph that has changed."""

from collections.abc import Collection, Mapping
from typing import Any, Unpack

import numpy as np

from hmap_core.tree import Tree
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord, node_set, recipe_of
from hmap_plugins._model.networks.alignment import aligned
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.notices import warn
from hmap_plugins._model.options.advice import spelled
from hmap_plugins._model.options.keywords import UpdateOptions
from hmap_plugins._model.options.kinds import SWITCH
from hmap_plugins._model.options.option import refuse_unknown
from hmap_plugins._model.options.table import FLOW, MODEL, SEARCH
from hmap_plugins._run.idle import warn_of_idle_options
from hmap_plugins._run.partition import searched
from hmap_plugins._run.recipes import (
    followed,
    record_or_saved,
    warn_of_other_model,
    with_node_values,
)


def update(
    graph: Any, h: Hierarchy, *, fixed: bool = False, **options: Unpack[UpdateOptions]
) -> Hierarchy:
    """Map a graph that has changed, starting from the hierarchy that it had before.

    After a small change, this is several times as quick as `partition` and keeps most modules.

    Parameters
    ----------
    graph : graph, matrix, table or path
        The graph as it is now. Its nodes are matched with those of `h` by id, and some may have
        been added or removed.
    h : Hierarchy or path
        The earlier hierarchy, or the path of a saved one.
    fixed : bool, default False
        Whether to leave the old nodes in their modules and place only the new nodes. The new nodes
        then join old modules or form new ones, whichever shortens the code.
    **options
        Any options of `partition` except `initial` and `shards`. By default they follow `h.recipe`,
        but with one trial.

    Examples
    --------
    >>> import networkx as nx
    >>> import hmap_plugins as hmap
    >>> G = nx.barbell_graph(4, 0)
    >>> h = hmap.partition(G, seed=1)
    >>> G.add_edges_from([("new", 6), ("new", 7)])
    >>> hmap.update(G, h).communities()[0] == {4, 5, 6, 7, "new"}
    True
    """
    record = record_or_saved(h, "update")
    refuse_unknown("update", [it for it in SEARCH + MODEL if it.name != "initial"], options)
    fixed = bool(SWITCH.check("fixed", fixed))
    return updated(graph, record, *network_to_update(graph, record, options), options.keys(), fixed)


def network_to_update(
    graph: Any, record: HierarchyRecord, given: Mapping[str, Any]
) -> tuple[Network, dict[str, Any]]:
    """The changed graph, read as the recipe says, and the checked options of its search."""
    if "weight" not in given and not isinstance(recipe_of(record).get("weight"), str | None):
        raise ValueError(
            "the hierarchy was found with a weight for each edge; give the new weight="
        )
    network, options = followed(graph, record, {"trials": 1, **given})
    is_table = network._origin.columns and network._states and network._states.layers
    if is_table and record.recipe is None and "directed" not in (*given, *network._recipe):
        warn(
            "the hierarchy's file does not tell whether the edges in its layers had a direction, "
            f"so they are read as undirected; give {spelled(directed=True)} or "
            f"{spelled(directed=False)}"
        )
    return network, options


def updated(
    graph: Any,
    record: HierarchyRecord,
    network: Network,
    options: Mapping[str, Any],
    given: Collection[str],
    fixed: bool,
) -> Hierarchy:
    """Do what `update` does, once the network is read.

    `given` names the options that came from the caller, and not from the recipe.
    """
    if fixed and options["trials"] > 1:
        raise ValueError(
            f"{spelled('trials')} does not go with {spelled('fixed')}, which makes one trial"
        )
    rows = aligned(network._node_set(), node_set(record))
    if len(rows) and len(record.nodes) and rows.max() < 0:
        raise ValueError(
            f"the graph has none of the hierarchy's nodes, such as {record.nodes[0]!r}; its own "
            f"nodes begin with {network.nodes[0]!r}"
        )
    warn_of_idle_options(network, options, {name: options.get(name) for name in given})
    options = with_node_values(options, record, network, rows, given)
    h = searched(graph, options, network, _old_tree(record.tree, rows), rows < 0 if fixed else None)
    # A graph may bring its own direction, and a `Network` its own coupling.
    warn_of_other_model(record, h._record, {"weight", *given, *(it.name for it in FLOW)}, "updated")
    return h


def _old_tree(tree: Tree, rows: np.ndarray) -> Tree:
    """Make a tree of the old modules, even empty ones, and a top module for each new node."""
    new = np.flatnonzero(rows < 0)
    if not len(new):
        return Tree(tree.home[rows], tree.parent)
    # The new modules go first, so that the numbers still run level by level.
    home = np.append(tree.home, np.int32(0))[rows] + np.int32(len(new))
    home[new] = 1 + np.arange(len(new))
    parent = np.where(tree.parent > 0, tree.parent + np.int32(len(new)), tree.parent)
    return Tree(home, np.insert(parent, 1, np.zeros(len(new), np.int32)))

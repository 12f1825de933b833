"""Following a graph that has changed."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from hmap_core.evidence.overlap import predecessors
from hmap_core.graph.tree import Tree
from hmap_core.groups.former import Former
from hmap_core.groups.updates import adapted, around_old_nodes
from hmap_core.groups.wanted import Wanted
from hmap_core.search import Settings
from hmap_plugins._hooks.node_values import node_values
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.cuts import wanted_in, warn_of_missed_sizes, with_groups
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.lasting import succeeding
from hmap_plugins._model.hierarchies.record import HierarchyRecord, groups_of, node_set, recipe_of
from hmap_plugins._model.networks.alignment import aligned
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.notices import warn
from hmap_plugins._model.options.advice import spelled
from hmap_plugins._model.options.keywords import UpdateOptions
from hmap_plugins._model.options.kinds import SWITCH
from hmap_plugins._model.options.option import is_same, refuse_unknown
from hmap_plugins._model.options.table import FLOW, GROUPS, MODEL, SEARCH
from hmap_plugins._run.idle import warn_of_idle_options
from hmap_plugins._run.partition import Earlier, Interrupted, searched
from hmap_plugins._run.recipes import (
    followed,
    record_or_saved,
    warn_of_other_model,
    with_node_values,
)
from hmap_plugins._run.touched import touched_nodes


def update(
    graph: Any, h: Hierarchy, *, fixed: bool = False, **options: Unpack[UpdateOptions]
) -> Hierarchy:
    """Map a graph that has changed, starting from the hierarchy that it had before.

    It searches where the links have changed, so the finest modules elsewhere keep their members.
    Each module passes its id and its name on to its successor, and `compare` lists the changes.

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
        but with one trial. If you change the model of flow or the effort, all of the network is
        searched.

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
    refuse_unknown(
        "update", [it for it in SEARCH + GROUPS + MODEL if it.name != "initial"], options
    )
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
    same_groups = wanted_in(options) == groups_of(record)
    if fixed and wanted_in(options).given() and not same_groups:
        raise ValueError(
            f"{spelled('fixed')} does not go with a cut other than the hierarchy's own, which "
            "would move the old nodes"
        )
    if fixed:
        start, last_step = (
            Earlier(_old_tree(record.tree, rows), rows >= 0, True),
            partial(_placed, rows < 0),
        )
    else:
        former = _former(record, rows, _touched(graph, record, network, rows, options, given))
        own = former.tree if record.own_tree is None else _old_tree(record.own_tree, rows)
        start = Earlier(own, former.untouched() > 0, False)
        last_step = partial(_regrouped, former if same_groups else None)
    try:
        h = _succeeding(record, rows, searched(graph, options, last_step, network, start))
    except Interrupted as stop:
        raise Interrupted(_succeeding(record, rows, stop.hierarchy)) from None
    # A graph may bring its own direction, and a `Network` its own coupling.
    warn_of_other_model(record, h._record, {"weight", *given, *(it.name for it in FLOW)}, "updated")
    return h


def _touched(
    graph: Any,
    record: HierarchyRecord,
    network: Network,
    rows: np.ndarray,
    options: Mapping[str, Any],
    given: Collection[str],
) -> np.ndarray:
    """Mark the nodes at which the network has changed, or all of them if the search has."""
    before = recipe_of(record)
    for name, default, *_ in (*FLOW, *(it for it in SEARCH if it.name in Settings._fields)):
        if name in given and not is_same(options[name], before.get(name, default)):
            return np.ones(len(rows), bool)
    labels = None
    if record.metadata is not None and isinstance(options["metadata"], str):
        labels = node_values(graph, network, options["metadata"])
    return touched_nodes(record, network, rows, labels)


def _former(record: HierarchyRecord, rows: np.ndarray, is_touched: np.ndarray) -> Former:
    unsized = labels_at(record.tree, 0) if record.unsized is None else record.unsized
    tree = _old_tree(record.tree, rows)
    # A module that has lost nodes is touched, even if no link joined them to the rest.
    size = np.append(np.bincount(record.tree.home).take(record.tree.home), 1)[rows]
    is_touched = is_touched | (np.bincount(tree.home).take(tree.home) < size)
    return Former(tree, np.append(unsized, -1)[rows], is_touched)


def _regrouped(former: Former | None, found: Hierarchy, wanted: Wanted) -> Hierarchy:
    if not wanted.given():
        return found
    cutter = found._cutter_for("a cut")
    groups = cutter.regrouped(wanted) if former is None else adapted(cutter, wanted, former)
    record = with_groups(found._record, wanted, cutter, groups)
    warn_of_missed_sizes(record, wanted)
    return Hierarchy(record)


def _placed(is_new: np.ndarray, found: Hierarchy, wanted: Wanted) -> Hierarchy:
    """Keep to the greatest sizes. Groups of new nodes may miss a count or a least size."""
    if not wanted.given():
        return found
    cutter = found._cutter_for("a cut")
    record = with_groups(found._record, wanted, cutter, around_old_nodes(cutter, wanted, is_new))
    size = np.bincount(labels_at(record.tree, 0))
    if wanted.exact not in (None, len(size)) or size.min() < (wanted.min_size or 0):
        warn(
            f"there are now {len(size):,} groups, of which the smallest has {size.min():,} nodes; "
            f"to keep to {spelled(**wanted.given())}, old nodes must move, so leave out "
            f"{spelled('fixed')}"
        )
    return Hierarchy(replace(record, own_tree=None, unsized=None))


def _succeeding(old: HierarchyRecord, rows: np.ndarray, h: Hierarchy) -> Hierarchy:
    return Hierarchy(succeeding(old, h._record, predecessors(h._record.tree, old.tree, rows)))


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

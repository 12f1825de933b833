"""Following a graph that has changed."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from hmap_core.evidence.tree_matching import predecessors
from hmap_core.graph.numbering import distinct_pairs, largest_of_each
from hmap_core.graph.tree import Tree
from hmap_core.groups.cutter import FormerGroups
from hmap_core.groups.group_options import GroupOptions
from hmap_core.groups.modularity import Strengths
from hmap_core.groups.updates import adapted, around_old_nodes
from hmap_core.search import SearchSettings
from hmap_plugins._inputs.node_values import node_values
from hmap_plugins._model.hierarchies.columns import labels_at
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.lasting_ids import succeeding
from hmap_plugins._model.hierarchies.record import (
    Arcs,
    HierarchyRecord,
    groups_of,
    node_arcs,
    node_set,
    recipe_of,
)
from hmap_plugins._model.hierarchies.regrouping import warn_of_missed_sizes, with_groups
from hmap_plugins._model.networks.alignment import aligned
from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import check_flow_options, checked_groups
from hmap_plugins._options.keywords import UpdateOptions
from hmap_plugins._options.messages import spelled, warn
from hmap_plugins._options.option import is_same, refuse_unknown
from hmap_plugins._options.table import FLOW, GROUPS, MODEL, SEARCH
from hmap_plugins._options.value_kinds import SWITCH
from hmap_plugins._run.network_model import model_of, warn_of_idle_options
from hmap_plugins._run.partition import FormerTree, Interrupted, kept_on_ctrl_c, running, searched
from hmap_plugins._run.recipes import (
    followed,
    record_or_saved,
    warn_of_other_model,
    with_node_values,
)

_ROUNDING = 1e-10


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
    check_flow_options(options)
    wanted = checked_groups(options)
    same_groups = wanted == groups_of(record)
    if fixed and wanted.given() and not same_groups:
        raise ValueError(
            f"{spelled('fixed')} does not go with a cut other than the hierarchy's own, which "
            "would move the old nodes"
        )
    if fixed:
        start = FormerTree(_old_tree(record.tree, rows), rows >= 0, True)
        in_groups = partial(_placed, rows < 0)
    else:
        former = _former(record, rows, _touched(graph, record, network, rows, options, given))
        own = former.tree if record.own_tree is None else _old_tree(record.own_tree, rows)
        start = FormerTree(own, former.untouched() > 0, False)
        in_groups = partial(_regrouped, former if same_groups else None)
    try:
        with running(options):
            found = searched(network, model_of(graph, network, options), options, start)
            with kept_on_ctrl_c(found):
                h = _succeeding(record, rows, in_groups(found, wanted) if wanted.given() else found)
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
    for name, default, *_ in (*FLOW, *(it for it in SEARCH if it.name in SearchSettings._fields)):
        if name in given and not is_same(options[name], before.get(name, default)):
            return np.ones(len(rows), bool)
    labels = None
    if record.metadata is not None and isinstance(options["metadata"], str):
        labels = node_values(graph, network, options["metadata"])
    return touched_nodes(record, network, rows, labels)


def _former(record: HierarchyRecord, rows: np.ndarray, is_touched: np.ndarray) -> FormerGroups:
    unsized = labels_at(record.tree, 0) if record.unsized is None else record.unsized
    tree = _old_tree(record.tree, rows)
    # A module that has lost nodes is touched, even if no link joined them to the rest.
    size = np.append(np.bincount(record.tree.home).take(record.tree.home), 1)[rows]
    is_touched = is_touched | (np.bincount(tree.home).take(tree.home) < size)
    return FormerGroups(tree, np.append(unsized, -1)[rows], is_touched)


def _regrouped(former: FormerGroups | None, found: Hierarchy, wanted: GroupOptions) -> Hierarchy:
    cutter = found._cutter_for("a cut")
    groups = cutter.regrouped(wanted) if former is None else adapted(cutter, wanted, former)
    record = with_groups(found._record, wanted, cutter, groups)
    warn_of_missed_sizes(record, wanted)
    return Hierarchy(record)


def _placed(is_new: np.ndarray, found: Hierarchy, wanted: GroupOptions) -> Hierarchy:
    """Keep to the greatest sizes. Groups of new nodes may miss a count or a least size."""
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


def touched_nodes(
    record: HierarchyRecord, network: Network, rows: np.ndarray, labels: list[Any] | None
) -> np.ndarray:
    """Mark the nodes that are new, that have other edges or weights, or that have other `labels`.

    `rows` has each node's position in the record, or -1. If the record's file did not hold the
    weights, all the nodes are marked.
    """
    if (edges := _old_edges(record)) is None or record.directed != network.directed:
        return np.ones(len(rows), bool)
    # Each node has a number, and sums those of its neighbours by weight. Any change to its edges
    # changes that sum.
    numbers = 1 + np.random.default_rng(0).random(len(record.nodes) + 1)
    before = _sums(edges, numbers, network.directed)[rows]
    after = _sums(_edges(network), numbers[rows], network.directed)
    is_touched = (rows < 0) | ~np.isclose(before, after, rtol=_ROUNDING, atol=0)
    if labels is None or record.metadata is None:
        return is_touched
    return is_touched | _relabelled(record.metadata[rows], numbered_ids(labels)[1])


def _edges(network: Network) -> Arcs:
    return network._source, network._target, network._weights()


def _old_edges(record: HierarchyRecord) -> Arcs | None:
    """Give the old network's edges. A saved result has their weights as shares of the strengths."""
    if record.network is not None:
        return _edges(record.network)
    if record.strengths is None or (arcs := node_arcs(record)) is None:
        return None
    (out, loop), node = record.strengths(), np.arange(len(record.nodes))
    source, target, weight = Strengths(out, loop).weighted(arcs)
    weight = np.append(weight, loop) / (1 if record.directed else 2)
    return np.append(source, node), np.append(target, node), weight


def _sums(edges: Arcs, numbers: np.ndarray, directed: bool) -> np.ndarray:
    source, target, weight = edges
    sent = np.bincount(source, weight * numbers.take(target), len(numbers))
    received = np.bincount(target, weight * numbers.take(source), len(numbers))
    return sent + received * (np.pi if directed else 1)


def _relabelled(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Mark the nodes whose labels have changed, although the labels are numbered anew."""
    old, new, pair = distinct_pairs(before, after)
    count = np.bincount(pair)
    return ~np.isin(pair, np.intersect1d(largest_of_each(old, count), largest_of_each(new, count)))

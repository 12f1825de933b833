"""The flow on a hierarchy's links: between the children of a module, and in the core's form."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hmap_core.flow.model_table import FLOW_KINDS
from hmap_core.graph.numbering import distinct_pairs
from hmap_plugins._model.hierarchies.columns import labelled, labels_at, modules_at
from hmap_plugins._model.hierarchies.record import (
    Arcs,
    HierarchyRecord,
    ids_of,
    node_arcs,
    refuse_if_sharded,
)
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import shared_nodes
from hmap_plugins._options.messages import warn

if TYPE_CHECKING:
    from hmap_core.flow.network import FlowNetwork

_ROUNDING = 1e-8


def links_in(record: HierarchyRecord, module: int, depth: int) -> list[tuple[Any, Any, float]]:
    """List the links between the children of a module at a depth, for `Hierarchy.links`."""
    tree, names = record.tree, record.nodes
    if children := tree.children(module):
        above = tree.ancestors(depth + 1)
        child = np.where(tree.parent[above] == module, above - children.start, -1)
        child, names = np.append(child[tree.home], child), range(len(children))
    else:
        refuse_if_sharded(record, "links() of a finest module")
        child = np.where(tree.home == module, np.arange(len(names)), -1)
        child = np.append(child, np.full(len(tree.parent), -1))
    source, target, total = _summed(record, child, module)
    order = np.argsort(-total, kind="stable")
    rows = zip(*(column[order].tolist() for column in (source, target, total)), strict=True)
    return [(names[source], names[target], flow) for source, target, flow in rows]


def module_network(record: HierarchyRecord, level: int) -> Network:
    """Make the network of one level's modules, for `Hierarchy.module_graph`."""
    tree = record.tree
    label, modules = labels_at(tree, level), labelled(tree, modules_at(tree, level))
    if len(modules) > len(tree.children(0)) and node_arcs(record) is None:
        refuse_if_sharded(record, "module_graph() below the top level")
        raise _no_links(record)
    # Where only the links between siblings are known, the level is the top one.
    source, target, flow = _summed(record, np.append(label, tree.ancestors(1) - 1), 0)
    directed = record.directed is not False
    once = slice(None) if directed else source < target
    tails, heads = source[once].astype(np.uint32), target[once].astype(np.uint32)
    return Network(tuple(ids_of(record)[modules].tolist()), directed, tails, heads, flow[once])


def _summed(record: HierarchyRecord, holder: np.ndarray, module: int) -> Arcs:
    """Sum the arcs in a module by the `holder` of each end. One whose holder is -1 is left out."""
    if record.arcs is None:
        raise _no_links(record)
    source, target, flow = record.arcs()
    source, target = holder[source], holder[target]
    inside = (source >= 0) & (target >= 0) & (source != target)
    source, target, pair = distinct_pairs(source[inside], target[inside])
    total = np.bincount(pair, flow[inside], len(source)).astype(np.float64)
    if record.is_sharded:
        _warn_if_some_are_missing(record, module, total.sum())
    return source, target, total


def _no_links(record: HierarchyRecord) -> ValueError:
    was_stopped = record.is_sharded and record.interrupted
    cause = "its search was interrupted" if was_stopped else "its file did not hold them"
    return ValueError(f"this hierarchy has no links: {cause}")


def _warn_if_some_are_missing(record: HierarchyRecord, module: int, flow: float) -> None:
    """Warn if links are missing.

    All the flow that leaves a child and stays in the module must go to a sibling.
    """
    if (leave := record.exit_flow) is not None:
        leaving = leave[record.tree.children(module)].sum()
        if (missing := leaving - leave[module] - flow) > _ROUNDING * leaving:
            warn(
                "there were too many links between modules, so the search in shards kept only "
                f"those of the largest modules; those that are missing here have {missing:.2g} of "
                "the flow"
            )


def known_flows(record: HierarchyRecord, needer: str) -> FlowNetwork:
    """Give all the flows that were coded, or raise an error that names the `needer`."""
    from hmap_core.flow.network import Jumps, Metadata, flow_from_arcs  # It loads numba.

    refuse_if_sharded(record, needer)
    arcs, options = node_arcs(record), record.options
    kind = FLOW_KINDS.get(options.get("flow", ""))
    lacks_jumps = record.jumps is None and kind is not None and kind.codes_jumps
    lacks_labels = record.metadata is None and options.get("metadata") is not None
    if (
        arcs is None
        or record.codelength is None
        or (len(arcs[2]) and (lacks_jumps or lacks_labels))
    ):
        raise ValueError(
            f"{needer} needs the codelength and the links between nodes, with any jumps and "
            "labels, which this hierarchy's file did not hold; evaluate(graph, h) gives them"
        )
    rate = options.get("metadata_rate", 1.0)
    return flow_from_arcs(record.flow, arcs)._replace(
        physical=shared_nodes(record.states),
        jumps=record.jumps and Jumps(*record.jumps),
        metadata=None if record.metadata is None else Metadata(record.metadata, rate),
    )

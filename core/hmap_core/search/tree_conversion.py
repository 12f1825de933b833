"""From a flow network and a tree to a search state, and back."""

from collections.abc import Callable

import numpy as np

from hmap_core.flow.codelength import Scored, one_level_codelength, score, separate_codelength
from hmap_core.flow.network import FlowNetwork, Jumps
from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.graph.tree import Tree, ordered_tree
from hmap_core.runtime.crew import Share
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.jit import unsigned
from hmap_core.search import tuning
from hmap_core.search.components import is_jumping
from hmap_core.search.cost import JUMPING_MODULE, MODULE, update_cost, update_costs
from hmap_core.search.search_tree import SearchTree, TrialContext
from hmap_core.search.tags import shares_node, tags_of
from hmap_core.search.units import Units

Scorer = Callable[[FlowNetwork, Tree], Scored]
# This is each node's module and each module's parent, with the modules numbered as in a state.
Unordered = tuple[np.ndarray, np.ndarray]

NO_GAIN = 1e-11  # Modules must save more bits than rounding does.


def node_units(network: FlowNetwork) -> Units:
    """Make a unit of every node."""
    rows, jumps = _new_rows(len(network.visit), network.jumps), network.jumps
    if jumps is not None:
        rows["enter"], rows["exit"] = jumps.crossing(jumps.sent.sum(), 1.0)
    work = len(network.links.column) + len(rows)
    _add_node_flows(work, network.links, network.visit, network.surplus, rows)
    return Units(network.links, rows, tags_of(network))


@shared
def _add_node_flows(
    share: Share, links: Csr, visit: np.ndarray, surplus: np.ndarray, rows: np.ndarray
) -> None:
    for node in range(*rows_of(share, links.start)):
        row, boundary = rows[node], 0.0
        for entry in range(links.start[node], links.start[node + 1]):
            boundary += links.value[unsigned(entry)]
        row.enter += (boundary + surplus[node]) / 2
        row.exit += (boundary - surplus[node]) / 2
        row.use, row.size = visit[node], 1
        update_cost(row)


def _new_rows(size: int, jumps: Jumps | None) -> np.ndarray:
    if jumps is None:
        return np.zeros(size, MODULE)
    rows = np.zeros(size, JUMPING_MODULE)
    rows["sent"], rows["landing"] = jumps
    return rows


def state_of_tree(
    run: TrialContext, network: FlowNetwork, tree: Tree, may_leave: np.ndarray | bool = True
) -> SearchTree:
    """Make the state of a given tree.

    With `may_leave`, a node that is tied to no other becomes a top module.
    """
    units = node_units(network)
    if network.physical is not None:
        may_leave = may_leave & ~shares_node(network)
    alone = np.flatnonzero((np.diff(network.links.start) == 0) & may_leave & ~is_jumping(network))
    home = tree.home.copy()
    home[alone] = len(tree.parent) + np.arange(len(alone))
    parent = np.append(tree.parent, np.zeros(len(alone), np.int32))
    scored = score(network, ordered_tree(home, parent, network.visit))
    state = SearchTree(
        run, units, scored.tree.home.astype(np.uint32), module_table(network, scored)
    )
    state.tidy()
    return state


def module_table(network: FlowNetwork, scored: Scored, of_subtrees: bool = False) -> np.ndarray:
    """The row of each module of a tree. The network's nodes may stand for whole subtrees."""
    tree, _, enter, leave = scored
    modules = _new_rows(len(tree.parent), network.jumps and Jumps(*map(tree.totals, network.jumps)))
    modules["enter"], modules["exit"], modules["parent"] = enter, leave, tree.parent
    modules["use"] = np.bincount(tree.home, network.visit, len(modules))
    modules["use"] += np.bincount(tree.parent[1:], enter[1:], len(modules))
    above = np.append(tree.parent[1:], tree.home) if of_subtrees else tree.parent[1:]
    modules["submodules"] = np.bincount(above, minlength=len(modules))
    modules["size"] = tree.totals()
    update_costs(modules)
    return modules


def tree_of(state: SearchTree) -> Unordered:
    """A copy of a state's tree."""
    return state.home.astype(np.int32), state.modules["parent"].copy()


def concluded(
    network: FlowNetwork,
    tree: Unordered | None,
    component: np.ndarray,
    limit: float,
    scorer: Scorer = score,
) -> Scored:
    """Give the tree, or one module for each component if that is shorter.

    The components count from 1.

    A top module that saves next to nothing is removed, but only if the codelength stays within
    `limit`.
    """
    if tree is not None and len(component):
        found, to_beat = finished(network, *tree, scorer), separate_codelength(network, component)
        if found.codelength < to_beat - NO_GAIN:
            return without_idle_wrapper(network, found, min(limit, to_beat - NO_GAIN), scorer)
    parent = np.append(np.int32(-1), np.zeros(component.max(initial=0), np.int32))
    return finished(network, component, parent)


def within_one_level(network: FlowNetwork, result: Scored) -> Scored:
    """Cap the codelength at the one-level code if no flow enters any module.

    Such a result can exceed the one-level code only by rounding.
    """
    if result.enter_flow.any():
        return result
    return result._replace(codelength=min(result.codelength, one_level_codelength(network)))


def finished(
    network: FlowNetwork, home: np.ndarray, parent: np.ndarray, scorer: Scorer = score
) -> Scored:
    """Order a state's tree, and score it exactly.

    If every top module is a whole component, the root's codebook is never used, and one top module
    can be removed at no cost. A giant one is removed, since the top level would otherwise say
    nothing.
    """
    result = scorer(network, ordered_tree(home, parent, network.visit))
    unused = not result.enter_flow[result.tree.parent == 0].any()
    return (unused and _unwrapped(network, result, tuning.GIANT, scorer)) or result


def without_idle_wrapper(
    network: FlowNetwork, result: Scored, limit: float, scorer: Scorer = score
) -> Scored:
    """Remove a top module that holds nearly all the flow, if it saves next to nothing."""
    rival = _unwrapped(network, result, tuning.NEARLY_ALL, scorer)
    if (
        rival is None
        or rival.codelength > limit
        or result.codelength <= rival.codelength * (1 - tuning.LEAST_SAVING)
    ):
        return result
    return without_idle_wrapper(network, rival, limit, scorer)


def _unwrapped(network: FlowNetwork, result: Scored, share: float, scorer: Scorer) -> Scored | None:
    """Give the tree without its largest top module, if that module has submodules and over `share`
    of the flow.
    """
    tree = result.tree
    if not (tree.children(1) and tree.totals(network.visit)[1] > share):
        return None
    return finished(network, tree.home, np.where(tree.parent == 1, 0, tree.parent), scorer)

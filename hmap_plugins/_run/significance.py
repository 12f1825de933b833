"""Testing a map against chance, on edges that the search has not seen."""

from dataclasses import replace
from operator import index
from typing import Any, NamedTuple

import numpy as np

from hmap_core.evidence.held_out import (
    LEAST_PAIRS,
    EdgeArrays,
    held_out,
    inside_and_expected,
    pairs_of,
)
from hmap_core.groups.group_options import GroupOptions
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._model.hierarchies.regrouping import with_groups
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.combinations import checked_groups
from hmap_plugins._options.messages import warn
from hmap_plugins._options.value_kinds import SEED
from hmap_plugins._run.partition import Interrupted, running, searched
from hmap_plugins._run.recipes import as_found, record_or_saved


class Significance(NamedTuple):
    """What `hmap_plugins.significance` finds.

    Attributes
    ----------
    p_value : float
        The probability that chance puts at least so many held-out edges inside the modules.
    inside, expected : float
        The held-out edges that lie inside modules, and their number by chance. A heavier edge
        counts for more than a lighter one.
    """

    p_value: float
    inside: float
    expected: float


def significance(graph: Any, h: Hierarchy, *, level: int = 0, seed: Any = None) -> Significance:
    """Test whether a graph has more modules than a random graph with the same degrees.

    A tenth of the edges are held out, and the rest are mapped in the way that `h` was. If the
    modules are real, more of the held-out edges lie inside them than chance would give. Chance here
    keeps direction, sides and layers. The test is of the whole network and not of single modules,
    and any spatial or nearest-neighbour graph passes it.

    Parameters
    ----------
    graph : graph, matrix, table or path
        The graph for which `h` was found. It is read and mapped as `h.recipe` says.
    h : Hierarchy or path
        The hierarchy whose way of mapping is tested, or the path of a saved one.
    level : int, default 0
        The level of the new map whose modules are tested. Level 0 is the top, and -1 is the finest.
    seed : int or a random generator, optional
        The seed that picks the held-out edges and that the search uses.

    Returns
    -------
    p_value : float
        The probability that chance puts at least so many held-out edges inside the modules.
    inside : float
        The number of held-out edges that lie inside modules. A heavier edge counts for more.
    expected : float
        The number that would lie inside them by chance.

    Examples
    --------
    >>> import networkx as nx
    >>> import hmap_plugins as hmap
    >>> G = nx.les_miserables_graph()
    >>> hmap.significance(G, hmap.partition(G, seed=1), seed=1).p_value < 0.01
    True
    """
    level, seed = index(level), SEED.check("seed", seed)
    record = record_or_saved(h, "significance")
    if record.recipe is not None and "seed" not in record.options:
        warn(
            "this hierarchy did not come from a search, and its own modules are not tested: the "
            "p-value is that of a new map of the network"
        )
    return tested(graph, record, level, {"seed": seed})


def tested(graph: Any, record: HierarchyRecord, level: int, own: dict[str, Any]) -> Significance:
    """Do what `significance` does. The search's `own` options have a checked seed."""
    from scipy.special import betainc

    network, options, model, *_ = as_found(graph, record)
    edges, is_tested, layer = testable_edges(network)
    is_out = np.isin(edges.pair, held_out(np.unique(edges.pair[is_tested]), own["seed"]))
    source, target, weight, _ = edges.only(~is_out)
    rest = replace(network, _source=source, _target=target, _weight=weight)
    try:
        with running(options | own):
            found = searched(rest, model, options | own)
            labels = _in_groups(found, checked_groups(options)).labels(level)
    except Interrupted:  # Its tree is not one of the caller's network.
        raise KeyboardInterrupt from None
    side = np.zeros(len(labels), np.int64) if network._side is None else network._side
    inside, expected, total = inside_and_expected(
        edges.only(is_out & is_tested), network.directed, labels, side, layer
    )
    # The binomial tail, for counts that need not be whole.
    tail = betainc(inside, total - inside + 1, min(expected / total, 1)) if inside > 0 else 1
    return Significance(min(float(tail), 1.0), inside, expected)


def _in_groups(found: Hierarchy, wanted: GroupOptions) -> Hierarchy:
    """Make the groups without a warning, since the caller never sees this map."""
    if not wanted.given():
        return found
    cutter = found._cutter_for("a cut")
    return Hierarchy(with_groups(found._record, wanted, cutter, cutter.regrouped(wanted)))


def testable_edges(network: Network) -> tuple[EdgeArrays, np.ndarray, np.ndarray]:
    """Give all the edges, which of them may be tested, and each node's layer.

    A network that cannot be tested is refused. A link between two layers is held out with the edge
    that it came from, but is not counted.
    """
    states, size = network._states, len(network.nodes)
    node, layer = np.arange(size), np.zeros(size, np.int64)
    if states is not None and states.layer is not None:
        node, layer = states.node, states.layer
    elif states is not None and len(states.nodes) < size:
        raise ValueError(
            "significance does not go with paths or states other than layers, since a state can "
            "lead only to certain others, even by chance; test the paths at order 1, and let "
            "order='auto' tell whether they have memory"
        )
    source, target, weight = network._source, network._target, network._weights()
    edges = EdgeArrays(source, target, weight, pairs_of(node[source], node[target]))
    is_tested = (node[source] != node[target]) & (layer[source] == layer[target]) & (weight > 0)
    if (pairs := len(np.unique(edges.pair[is_tested]))) < LEAST_PAIRS:
        raise ValueError(
            f"the network is too small to hold edges out: significance needs {LEAST_PAIRS} linked "
            f"pairs of nodes, and it has {pairs}"
        )
    return edges, is_tested, layer

"""Computing the flow on edges, in the way that the model's row in `kinds.py` names."""

from collections.abc import Callable

import numpy as np

from hmap_core.flow.kinds import FLOW_KINDS, Way
from hmap_core.flow.network import Flow, FlowModel, normalised, summable
from hmap_core.flow.ways import (
    arc_flow,
    measured_flow,
    recorded_flow,
    regularized_directed_flow,
    regularized_undirected_flow,
    undirected_flow,
    walk_flow,
)
from hmap_core.flow.weights import InMemory, Weights
from hmap_core.graph.assembly import from_entries
from hmap_core.graph.sparse import Csr, line_counts, line_sums
from hmap_core.runtime.elementary import LN2, log

Edges = tuple[np.ndarray, np.ndarray, np.ndarray | None]

_Way = Callable[[Weights, FlowModel], Flow]

# For each way, the function for an undirected network and the one for a directed network.
WAYS: dict[Way, tuple[_Way, _Way]] = {
    "pagerank": (undirected_flow, walk_flow),
    "weights": (undirected_flow, measured_flow),
    "recorded": (undirected_flow, recorded_flow),
    "prior": (regularized_undirected_flow, regularized_directed_flow),
}


def compute_flow(
    size: int, edges: Edges, directed: bool, model: FlowModel, side: np.ndarray | None = None
) -> Flow:
    """The flow on checked edges: uint32 sources and targets, and float64 weights or None.

    A model that codes one side needs each node's `side`.
    """
    matrix = weight_matrix(size, edges, directed, model.self_loops)
    weights = InMemory(matrix)
    if size < 2 or not len(matrix.value):  # The walker has nowhere to go, or no weight to go by.
        return WAYS["weights"][directed](weights, model)
    kind = FLOW_KINDS[model.flow]
    way = WAYS[kind.way][directed]
    if kind.codes_one_side:
        assert side is not None
        flow = _first_side_only(
            way(weights, model._replace(markov_time=2 * model.markov_time)), side
        )
    else:
        flow = way(weights, model)
    if model.variable_markov_time:
        return _with_variable_time(flow, line_counts(matrix).both_ends().sum())
    return flow


def weight_matrix(size: int, edges: Edges, directed: bool, self_loops: bool) -> Csr:
    """Build a matrix with a row for each target, whatever the order of the edges.

    An undirected edge is in it once.
    """
    source, target, weight = edges
    if not self_loops:
        apart = source != target
        source, target = source[apart], target[apart]
        weight = None if weight is None else weight[apart]
    # The arrays that are made here have no names, so that the callee can let go of them early.
    return from_entries(
        size,
        target if directed else np.maximum(source, target),
        source if directed else np.minimum(source, target),
        None if weight is None else summable(weight),
    )


def _first_side_only(flow: Flow, side: np.ndarray) -> Flow:
    """Turn a flow at twice the Markov time into one that never visits side 1 (Kheirkhahzadeh,
    Lancichinetti and Rosvall 2016).

    On directed arcs, the flow that enters a node counts twice and the flow that leaves it once, as
    in Infomap.
    """
    visit = flow.network.visit
    if flow.incoming is not None:
        received, sent, _ = line_sums(flow.incoming)
        visit = 2 * received + sent
    return flow.having(visit=normalised(np.where(side, 0.0, visit)))


def _with_variable_time(flow: Flow, link_ends: float) -> Flow:
    """Multiply each link's flow by the largest scale over the link's own.

    This overwrites the flow's values.

    A node's scale is the binary logarithm of its visit rate times the network's `link_ends`. So the
    Markov time is longer where the network is sparse (Edler et al. 2022).
    """
    network, incoming = flow.network, flow.incoming
    scale = np.maximum(log(np.maximum(network.visit * link_ends, 1.0)) / LN2, 1.0)
    time = scale.max() / scale
    if incoming is None:
        links = network.links
        links.value[:] *= np.minimum(time.repeat(np.diff(links.start)), time.take(links.column))
    else:
        (arcs := InMemory(incoming)).scale(time)
        faster = arc_flow(arcs, 1.0).network
        flow = flow.having(links=faster.links, surplus=faster.surplus)
    return flow._replace(loops=flow.loops * time)

"""Computing the flow on edges, by the formula that the model's row in `model_table.py` names.

The formulas change the matrix of weights that they are given.
"""

from collections.abc import Callable

import numpy as np

from hmap_core.flow.model_table import FLOW_KINDS, Way
from hmap_core.flow.network import Flow, FlowModel, FlowNetwork, Jumps, normalised, summable
from hmap_core.flow.stationary import lingering, pagerank, stationary_rank
from hmap_core.flow.weights import InMemory, Walk, Weights
from hmap_core.graph.assembly import from_entries
from hmap_core.graph.sparse import Csr, line_counts, line_sums
from hmap_core.runtime.elementary import LN2, log

EdgeList = tuple[np.ndarray, np.ndarray, np.ndarray | None]

_Formula = Callable[[Weights, FlowModel], Flow]


_StrengthAndDegree = tuple[np.ndarray, np.ndarray]  # Each node's strength and degree.


def _undirected_flow(edges: Weights, model: FlowModel, prior: np.ndarray | float = 0.0) -> Flow:
    """Compute the flow on undirected edges.

    `prior` is the weight that each node has besides that of its edges.
    """
    sums, markov_time = edges.sums(), model.markov_time
    strength = sums.both_ends() + prior
    total = strength.sum() or 1.0
    edges.scale(2 * markov_time / total)
    network = FlowNetwork(edges.links(), strength / total, np.zeros(len(strength)))
    return Flow(network, None, sums.diagonal * (markov_time / total))


def _measured_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Take the weights as the flow on the arcs, after scaling them to sum to 1."""
    return arc_flow(arcs, model.markov_time, normalise=True)


def walk_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Compute PageRank and take one more step along the arcs, as in the paper's equation 5."""
    strength = arcs.sums().columns
    arcs.scale(strength, divide=True)
    sends = strength > 0
    rank, residual = pagerank(arcs, sends, sends, _landing(model, strength), model.teleportation)
    arcs.scale(rank)
    del strength, sends, rank
    return _measured_flow(arcs, model)._replace(residual=residual)


def _recorded_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Compute a flow whose visit rates are PageRank itself, and whose teleportation is coded."""
    received, strength, _ = arcs.sums()
    arcs.scale(strength, divide=True)
    sends, landing = strength > 0, normalised(_landing(model, received))
    rank, residual = pagerank(arcs, sends, np.ones_like(sends), landing, model.teleportation)
    arcs.scale((1 - model.teleportation) * normalised(rank))
    jumps = Jumps(rank * np.where(sends, model.teleportation, 1.0), landing)
    flow = arc_flow(arcs, model.markov_time)._replace(residual=residual)
    return flow.having(visit=rank, jumps=jumps)


def _regularized_undirected_flow(edges: Weights, model: FlowModel) -> Flow:
    """Flow on the links and on a Bayesian prior network, which joins every pair of nodes.

    The prior's weight from u to v is `prior[u] * landing[v]`, so it is never built as links
    (Smiljanić, Blöcker, Edler and Rosvall 2021).
    """
    ends = edges.sums().both_ends(), line_counts(edges.arcs()).both_ends()
    prior, to_self = _prior(ends, ends, model)
    others = prior.sent - to_self
    sent = prior.sent / (ends[0] + others).sum()
    flow = _undirected_flow(edges, model, others)
    return flow.having(jumps=prior._replace(sent=sent))


def _regularized_directed_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Compute a walk whose only jumps are those of the prior."""
    sums, counts = arcs.sums(), line_counts(arcs.arcs())
    prior, to_self = _prior((sums.columns, counts.columns), (sums.rows, counts.rows), model)
    total = sums.columns + (prior.sent - to_self)
    arcs.scale(total, divide=True)
    nodes, jump = np.arange(len(total), dtype=np.uint32), prior.sent / total
    linger = lingering((sums.diagonal - to_self) / total)
    rank, residual = stationary_rank(arcs, Walk(nodes, prior.landing, jump, linger, 1.0))
    arcs.scale(normalised(rank))
    flow = arc_flow(arcs, model.markov_time)._replace(residual=residual)
    return flow.having(visit=rank, jumps=prior._replace(sent=rank * jump))


# For each way, the function for an undirected network and the one for a directed network.
WAYS: dict[Way, tuple[_Formula, _Formula]] = {
    "pagerank": (_undirected_flow, walk_flow),
    "weights": (_undirected_flow, _measured_flow),
    "recorded": (_undirected_flow, _recorded_flow),
    "prior": (_regularized_undirected_flow, _regularized_directed_flow),
}


def compute_flow(
    size: int, edges: EdgeList, directed: bool, model: FlowModel, side: np.ndarray | None = None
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


def weight_matrix(size: int, edges: EdgeList, directed: bool, self_loops: bool) -> Csr:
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


def arc_flow(arcs: Weights, markov_time: float, normalise: bool = False) -> Flow:
    """Take the values as the flow on the arcs, and scale them by the Markov time.

    A node's visit rate is all that flows into it, which is the paper's equation 6.
    """
    received, sent, loops = arcs.sums()
    total = (normalise and received.sum()) or 1.0
    arcs.scale(scale := markov_time / total)
    incoming, surplus = arcs.arcs(), (received - sent) * scale
    return Flow(FlowNetwork(arcs.links(), received / total, surplus), incoming, loops * scale)


def _landing(model: FlowModel, by_links: np.ndarray) -> np.ndarray:
    if isinstance(model.teleport_to, np.ndarray):
        return summable(model.teleport_to).copy()
    return by_links.copy() if model.teleport_to == "links" else np.ones(len(by_links))


def _prior(
    out: _StrengthAndDegree, into: _StrengthAndDegree, model: FlowModel
) -> tuple[Jumps, np.ndarray | float]:
    """Give the prior as jumps, in units of weight.

    Also give the part of each node's jumps that would lead back to itself and is not allowed.
    """
    size, received = len(out[0]), _mean_weights(*into)
    density = model.prior_strength * log(float(size)) / (size if model.self_loops else size - 1)
    scale = density * received.sum() / (out[0].sum() / out[1].sum())
    prior = Jumps(scale * _mean_weights(*out), normalised(received))
    return prior, 0.0 if model.self_loops else prior.sent * prior.landing


def _mean_weights(strength: np.ndarray, degree: np.ndarray) -> np.ndarray:
    """Give each node's mean weight.

    A node without links gets the least of the other nodes' means.
    """
    mean = strength / np.maximum(degree, 1)
    return np.where(degree > 0, mean, mean[degree > 0].min())

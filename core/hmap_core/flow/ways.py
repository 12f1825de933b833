"""The functions that turn a matrix of weights into flow, one for each way of doing so.

They change the weights that they are given.
"""

import numpy as np

from hmap_core.flow.network import Flow, FlowModel, FlowNetwork, Jumps, normalised, summable
from hmap_core.flow.stationary import lingering, pagerank, stationary_rank
from hmap_core.flow.weights import Walk, Weights
from hmap_core.graph.sparse import line_counts
from hmap_core.runtime.elementary import log


def undirected_flow(edges: Weights, model: FlowModel, prior: np.ndarray | float = 0.0) -> Flow:
    """Compute the flow on undirected edges.

    `prior` is the weight that each node has besides that of its edges.
    """
    sums, markov_time = edges.sums(), model.markov_time
    strength = sums.both_ends() + prior
    total = strength.sum() or 1.0
    edges.scale(2 * markov_time / total)
    network = FlowNetwork(edges.links(), strength / total, np.zeros(len(strength)))
    return Flow(network, None, sums.diagonal * (markov_time / total))


def measured_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Take the weights as the flow on the arcs, after scaling them to sum to 1."""
    return arc_flow(arcs, model.markov_time, normalise=True)


def arc_flow(arcs: Weights, markov_time: float, normalise: bool = False) -> Flow:
    """Take the values as the flow on the arcs, and scale them by the Markov time.

    A node's visit rate is all that flows into it, which is the paper's equation 6.
    """
    received, sent, loops = arcs.sums()
    total = (normalise and received.sum()) or 1.0
    arcs.scale(scale := markov_time / total)
    incoming, surplus = arcs.arcs(), (received - sent) * scale
    return Flow(FlowNetwork(arcs.links(), received / total, surplus), incoming, loops * scale)


def walk_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Compute PageRank and take one more step along the arcs, as in the paper's equation 5."""
    strength = arcs.sums().columns
    arcs.scale(strength, divide=True)
    sends = strength > 0
    rank, residual = pagerank(arcs, sends, sends, _landing(model, strength), model.teleportation)
    arcs.scale(rank)
    del strength, sends, rank
    return measured_flow(arcs, model)._replace(residual=residual)


def recorded_flow(arcs: Weights, model: FlowModel) -> Flow:
    """Compute a flow whose visit rates are PageRank itself, and whose teleportation is coded."""
    received, strength, _ = arcs.sums()
    arcs.scale(strength, divide=True)
    sends, landing = strength > 0, normalised(_landing(model, received))
    rank, residual = pagerank(arcs, sends, np.ones_like(sends), landing, model.teleportation)
    arcs.scale((1 - model.teleportation) * normalised(rank))
    jumps = Jumps(rank * np.where(sends, model.teleportation, 1.0), landing)
    flow = arc_flow(arcs, model.markov_time)._replace(residual=residual)
    return flow.having(visit=rank, jumps=jumps)


def _landing(model: FlowModel, by_links: np.ndarray) -> np.ndarray:
    if isinstance(model.teleport_to, np.ndarray):
        return summable(model.teleport_to).copy()
    return by_links.copy() if model.teleport_to == "links" else np.ones(len(by_links))


def regularized_undirected_flow(edges: Weights, model: FlowModel) -> Flow:
    """Flow on the links and on a Bayesian prior network, which joins every pair of nodes.

    The prior's weight from u to v is `prior[u] * landing[v]`, so it is never built as links
    (Smiljanić, Blöcker, Edler and Rosvall 2021).
    """
    ends = edges.sums().both_ends(), line_counts(edges.arcs()).both_ends()
    prior, to_self = _prior(ends, ends, model)
    others = prior.sent - to_self
    sent = prior.sent / (ends[0] + others).sum()
    flow = undirected_flow(edges, model, others)
    return flow.having(jumps=prior._replace(sent=sent))


def regularized_directed_flow(arcs: Weights, model: FlowModel) -> Flow:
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


_Ends = tuple[np.ndarray, np.ndarray]  # Each node's strength and degree.


def _prior(out: _Ends, into: _Ends, model: FlowModel) -> tuple[Jumps, np.ndarray | float]:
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

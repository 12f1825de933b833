"""The flow on a `Network`."""

from __future__ import annotations

import warnings

import numpy as np

from hmap_core.flow import MAX_ITERATIONS, Flow, FlowModel, FlowNetwork, compute_flow
from hmap_plugins._network import Network


def flow_network(network: Network, model: FlowModel) -> FlowNetwork:
    """What the search and the scorer need. Warns the public function's caller if it is inexact."""
    flows = _flow(network, model)
    if flows.incoming is not None and len(flows.incoming.value) and not flows.network.visit.any():
        raise ValueError("teleport_to must give a positive weight to some node that has out-links")
    if flows.residual:
        warnings.warn(
            f"the power iteration did not converge in {MAX_ITERATIONS} steps (last change "
            f"{flows.residual:.1e}), so the flow is approximate; raise teleportation",
            RuntimeWarning,
            stacklevel=3,
        )
    return flows.network


class LazyArcs:
    """`Flow.arcs`, worked out again when first asked for, so that a search need not hold them."""

    def __init__(self, network: Network, model: FlowModel) -> None:
        self._recipe = network, model
        self._flows: Flow | None = None

    def __call__(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self._flows is None:
            self._flows = _flow(*self._recipe)
        return self._flows.arcs()

    def __reduce__(self) -> tuple[type[LazyArcs], tuple[Network, FlowModel]]:
        return LazyArcs, self._recipe


def _flow(network: Network, model: FlowModel) -> Flow:
    edges = network._source, network._target, network._weight
    return compute_flow(len(network.nodes), edges, network.directed, model)

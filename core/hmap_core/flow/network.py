"""The input and the output of every function that turns weights into flow."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from hmap_core.graph.assembly import from_entries, symmetrised
from hmap_core.graph.sparse import Csr, line_sums


class FlowModel(NamedTuple):
    """The flow options, by their public names. A `teleport_to` array has a weight per node."""

    flow: str
    teleportation: float
    teleport_to: str | np.ndarray
    markov_time: float
    prior_strength: float
    variable_markov_time: bool
    self_loops: bool


class Jumps(NamedTuple):
    """Besides its links, node u sends `sent[u] * landing[v]` to every v. `landing` sums to 1."""

    sent: np.ndarray
    landing: np.ndarray

    def crossing(self, sent: float, landing: float) -> tuple[np.ndarray, np.ndarray]:
        """Give the flow of the jumps that enter and that leave each node or set.

        The arguments are the sums over the whole network.
        """
        return (
            np.maximum(sent - self.sent, 0) * self.landing,
            self.sent * np.maximum(landing - self.landing, 0),
        )


class Metadata(NamedTuple):
    """Each node's label, as a uint32, and the rate at which labels are coded."""

    label: np.ndarray
    rate: float


class FlowNetwork(NamedTuple):
    """All that the map equation needs, in one form for both directions.

    `links` holds flow(u→v) + flow(v→u) for u ≠ v, from both ends. `surplus` is a node's enter
    flow less its exit flow. A set of nodes is entered at (boundary + surplus) / 2 and left at
    (boundary - surplus) / 2, where its boundary is the sum of the links that leave it.
    Any coded `jumps` come on top of that. `physical` numbers each state's physical node, and is
    None unless some share one. It does not go with `metadata`.
    """

    links: Csr
    visit: np.ndarray
    surplus: np.ndarray
    physical: np.ndarray | None = None
    jumps: Jumps | None = None
    metadata: Metadata | None = None


class Flow(NamedTuple):
    """A flow network, together with what only reports need.

    `incoming` has a row for each target, and is None if the network is undirected. `loops` is the
    flow on each node's self-loop. `residual` is the last change of a power iteration that did not
    converge, or else 0.
    """

    network: FlowNetwork
    incoming: Csr | None
    loops: np.ndarray
    residual: float = 0.0

    def having(self, **fields: Any) -> Flow:
        """Give the same flow with some fields of its network replaced."""
        return self._replace(network=self.network._replace(**fields))

    def arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Source, target and flow of each step along a link between two different nodes."""
        if self.incoming is None:
            links = self.network.links
            return links.rows(), links.column, links.value / 2
        source, target, flow = self.incoming.column, self.incoming.rows(), self.incoming.value
        moves = (source != target) & (flow > 0)
        return source[moves], target[moves], flow[moves]


def flow_from_arcs(
    visit: np.ndarray, arcs: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> FlowNetwork:
    """The inverse of `Flow.arcs`."""
    source, target, flow = arcs[0].astype(np.uint32), arcs[1].astype(np.uint32), np.array(arcs[2])
    incoming = from_entries(len(visit), target, source, flow)
    received, sent, _ = line_sums(incoming)
    return FlowNetwork(symmetrised(incoming), visit.copy(), received - sent)


def summable(weight: np.ndarray, largest: float | None = None) -> np.ndarray:
    """Scale the weights so that their sum cannot overflow or vanish.

    They are scaled exactly, by a power of two, and only if they or the `largest` of all are
    extreme.
    """
    exponent = math.frexp(weight.max(initial=0.0) if largest is None else largest)[1]
    return weight if abs(exponent) < 100 else np.ldexp(weight, -exponent)


def normalised(values: np.ndarray) -> np.ndarray:
    """The same array, scaled in place to sum to 1 unless it is all zeros."""
    values /= values.sum() or 1.0
    return values

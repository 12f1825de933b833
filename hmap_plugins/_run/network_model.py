"""A model of one network: its options, its flow, and the `Hierarchy` of a scored tree."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored, metadata_codelength, one_level_codelength
from hmap_core.flow.formulas import compute_flow, weight_matrix
from hmap_core.flow.model_table import FLOW_KINDS
from hmap_core.flow.network import Flow, FlowModel, FlowNetwork, Metadata
from hmap_core.flow.stationary import MAX_ITERATIONS
from hmap_core.groups.modularity import Strengths
from hmap_plugins._inputs.node_values import needed_side, node_values
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._model.networks.checks import checked_weights
from hmap_plugins._model.networks.keyed import in_order, numbered_labels
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import shared_nodes
from hmap_plugins._options.messages import Advice, InputError, blaming, spelled, warn
from hmap_plugins._options.option import as_typed, changed
from hmap_plugins._options.table import ENDS, FILE, FLOW, GRAPH, LABEL, MODEL, SEARCH

_FEW_NODES = 10  # So few nodes may well each have a category of their own.
# `h.options` never has these, so that a caller can give any of them beside it.
_ONLY_IN_RECIPE = {
    "initial",
    "inter",
    "layer_weights",
    "shards",
    *(it.name for it in (*GRAPH, *ENDS, LABEL, *FILE)),
}


_JUMPS = "teleportation", "teleport_to"


class NetworkModel(NamedTuple):
    """The model of flow for one network.

    `options` are the keywords that give it again, as values that JSON can hold.
    """

    flow: FlowModel
    metadata: Metadata | None
    options: dict[str, Any]


def model_of(graph: Any, network: Network, options: Mapping[str, Any]) -> NetworkModel:
    """The checked flow options, with values for each node in the order of the nodes."""
    # A network that was read without its self-loops is also modelled without them.
    options = {**options, "self_loops": network._recipe.get("self_loops", options["self_loops"])}
    _check_fit(graph, network, options)
    flow = FlowModel(*(options[name] for name in FlowModel._fields))
    saved = {option.name: options[option.name] for option in FLOW}
    if not isinstance(flow.teleport_to, str):
        weights = _landing_weights(network, flow.teleport_to)
        flow, saved["teleport_to"] = flow._replace(teleport_to=weights), tuple(weights.tolist())
    metadata = None
    if options["metadata"] is not None:
        label, saved["metadata"] = _labels(graph, network, options["metadata"])
        metadata = Metadata(label, options["metadata_rate"])
    return NetworkModel(flow, metadata, saved)


def _check_fit(graph: Any, network: Network, options: Mapping[str, Any]) -> None:
    name, kind, states = spelled(flow=options["flow"]), FLOW_KINDS[options["flow"]], network._states
    if kind.needs_direction and not network.directed:
        raise InputError(
            f"{name} codes teleportation, but on an undirected network the walker never teleports",
            [
                Advice("if the edges are arcs", {"directed": True}),
                Advice("against overfitting", {"flow": "regularized"}),
            ],
        )
    if kind.codes_one_side:
        needed_side(graph, network, name)
        if network._side is None:
            raise ValueError(
                f"{name} needs two modes, which {spelled(two_mode=False)} has ruled out"
            )
        if network.directed and len(np.unique(network._side[network._source])) == 1:
            warn(
                f"all arcs run one way between the two modes, so with {name} the walker never "
                "steps back, and most nodes get a module of their own",
                advice=[Advice("to let it walk both ways", {"directed": False})],
            )
    if states is None:
        return
    if not kind.takes_states or options["metadata"] is not None:
        unfit = spelled("metadata") if kind.takes_states else name
        raise ValueError(f"{unfit} does not go with states, layers or paths")
    if states.layers and not options["self_loops"] and (network._source == network._target).any():
        raise ValueError(
            f"{spelled(self_loops=False)} does not go with layers that are coupled already, since "
            "their loops have also become links between the layers; give it with the layers"
        )


def _landing_weights(network: Network, given: Any) -> np.ndarray:
    nodes, given = network.nodes, in_order(network._node_set(), given, "teleport_to", "weight")
    with blaming(f"{as_typed('teleport_to')}: "):
        weights = checked_weights(given, len(nodes), "node", lambda at: f"node {nodes[at]!r}")
    if len(nodes) and not weights.any():
        raise ValueError(f"{as_typed('teleport_to')} must give some node a positive weight")
    return weights


def _labels(graph: Any, network: Network, given: Any) -> tuple[np.ndarray, Any]:
    """Each node's label as a number, and the option that gives the same."""
    values = node_values(graph, network, given) if isinstance(given, str) else given
    if values is None:
        raise ValueError(
            f"metadata={given!r}: no node has this attribute; give a label for each node instead"
        )
    labels, number = numbered_labels(network._node_set(), values, "metadata", "label", "node")
    if 2 * len(labels) > len(number) > _FEW_NODES and any(_is_fraction(it) for it in labels):
        warn(
            f"the metadata has {len(labels):,} different numbers for {len(number):,} nodes, and "
            "each is a category of its own, however near it is to another; put them in a few bins"
        )
    if isinstance(given, str):
        return number, given
    plain = labels if set(map(type, labels)) <= {bool, int, str} else range(len(labels))
    return number, tuple(map(plain.__getitem__, number.tolist()))


def _is_fraction(label: Any) -> bool:
    """Whether a label is a number that is not whole. Labels from a file are text."""
    with suppress(TypeError, ValueError):
        return float(label) % 1 > 0
    return False


def flow_network(network: Network, model: NetworkModel) -> FlowNetwork:
    """Compute the flow that the search and the scorer need, and warn if it did not converge."""
    flows = _flow(network, model.flow)
    if flows.incoming is not None and len(flows.incoming.value) and not flows.network.visit.any():
        raise ValueError(
            f"{as_typed('teleport_to')} must give a positive weight to some node that has out-links"
        )
    warn_if_unsettled(flows.residual, model.flow)
    return flows.network._replace(physical=shared_nodes(network._states), metadata=model.metadata)


def warn_if_unsettled(residual: float, model: FlowModel) -> None:
    """Warn if a power iteration has left a residual."""
    if residual:
        cure = FLOW_KINDS[model.flow].jump_options[0]
        warn(
            f"the power iteration did not converge in {MAX_ITERATIONS} steps (last change "
            f"{residual:.1e}), so the flow is approximate; raise {spelled(cure)}",
            RuntimeWarning,
        )


class _LazyFlow:
    """The flow on the links.

    It is computed anew when it is first asked for, so that the search need not hold it.
    """

    def __init__(self, network: Network, model: FlowModel) -> None:
        self._given = network, model
        self._flows: Flow | None = None

    def arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the source, the target and the flow of each arc, as `Flow.arcs` does."""
        return self._worked_out().arcs()

    def loops(self) -> np.ndarray:
        """Give the flow on each node's self-loop."""
        return self._worked_out().loops.copy()

    def strengths(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the weight of each node's arcs to other nodes, and that of its self-loop."""
        network, model = self._given
        edges = network._source, network._target, network._weight
        weights = weight_matrix(len(network.nodes), edges, network.directed, model.self_loops)
        return Strengths.of(weights, network.directed)

    def _worked_out(self) -> Flow:
        if self._flows is None:
            self._flows = _flow(*self._given)
        return self._flows

    def __reduce__(self) -> tuple[type[_LazyFlow], tuple[Network, FlowModel]]:
        return _LazyFlow, self._given


def _flow(network: Network, model: FlowModel) -> Flow:
    edges = network._source, network._target, network._weight
    return compute_flow(len(network.nodes), edges, network.directed, model, network._side)


def as_hierarchy(
    network: Network,
    model: NetworkModel,
    flows: FlowNetwork,
    scored: Scored,
    run: Mapping[str, Any],
    **outcome: Any,
) -> Hierarchy:
    """A scored tree of a network. `run` has the options of any search, and of the model."""
    links = _LazyFlow(network, model.flow)
    metadata = model.metadata
    kind = FLOW_KINDS[model.flow.flow]
    is_plain = not (kind.codes_jumps or kind.codes_one_side or model.flow.variable_markov_time)
    recipe = {**run, **{it.name: it.default for it in GRAPH}, **network._recipe}
    options = {
        name: recipe.pop(name) for name in list(recipe) if run and name not in _ONLY_IN_RECIPE
    }
    record = HierarchyRecord(
        **scored._asdict(),
        nodes=network.nodes,
        flow=flows.visit,
        one_level_codelength=one_level_codelength(flows),
        directed=network.directed,
        arcs=links.arcs,
        loops=None if is_plain else links.loops,
        strengths=links.strengths,
        jumps=flows.jumps,
        metadata=metadata and metadata.label,
        metadata_codelength=metadata and metadata_codelength(flows, scored.tree.home),
        side=network._side,
        origin=network._origin,
        states=network._states,
        network=network,
        options=options,
        recipe=recipe,
        **outcome,
    )
    return Hierarchy(record)


class _Rule(NamedTuple):
    """Some options, the runs on which they are idle, and the reason that the warning gives."""

    names: tuple[str, ...]
    holds: Callable[[Network, Mapping[str, Any]], bool]
    reason: str


_RULES = (
    _Rule(
        _JUMPS,
        lambda network, _: not network.directed,
        "the walker on an undirected network never teleports",
    ),
    _Rule(
        _JUMPS,
        lambda network, options: network.directed and options["flow"] == "weights",
        "the weights are taken as the flow, so nothing teleports",
    ),
    _Rule(
        ("relax_limit",),
        lambda _, options: options["relax_rate"] == 0,
        "at a relax rate of 0 the walker never changes its layer",
    ),
    _Rule(
        ("dissolve",),
        lambda _, options: options["max_depth"] == 2,
        "a tree of two levels has no modules above the finest ones that could dissolve",
    ),
    _Rule(
        ("threads",),
        lambda _, options: options["executor"] is not None,
        "the work runs on the executor",
    ),
)


def warn_of_idle_options(
    network: Network, options: Mapping[str, Any], given: Mapping[str, Any] | None = None
) -> None:
    """Warn once for each idle option. If only some are `given`, the rest came from a recipe."""
    for option in changed(SEARCH + MODEL, options if given is None else given):
        for rule in _RULES:
            if option.name in rule.names and rule.holds(network, options):
                warn(f"{option} has no effect, since {rule.reason}")

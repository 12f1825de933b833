"""A model of one network: its options, its flow, and the `Hierarchy` of a scored tree."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored, metadata_codelength, one_level_codelength
from hmap_core.flow.kinds import FLOW_KINDS
from hmap_core.flow.models import compute_flow, weight_matrix
from hmap_core.flow.network import Flow, FlowModel, FlowNetwork, Metadata
from hmap_core.flow.stationary import MAX_ITERATIONS
from hmap_core.groups.resolution import Strengths
from hmap_plugins._hooks.node_values import needed_side, node_values
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._model.networks.checks import checked_weights
from hmap_plugins._model.networks.keyed import in_order, numbered_labels
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import shared_nodes
from hmap_plugins._model.notices import blaming, warn
from hmap_plugins._model.options.advice import Advice, InputError, spelled
from hmap_plugins._model.options.option import Option, changed
from hmap_plugins._model.options.spelling import as_typed
from hmap_plugins._model.options.table import (
    ENDS,
    FILE,
    FLOW,
    GRAPH,
    GROUPS,
    LABEL,
    METADATA_RATE,
    MODEL,
    SEARCH,
    SHARDS,
    TWO_MODE,
    WITH_SHARDS,
)

_FEW_NODES = 10  # So few nodes may well each have a category of their own.
# `h.options` never has these, so that a caller can give any of them beside it.
_ONLY_IN_RECIPE = {
    "initial",
    "inter",
    "layer_weights",
    "shards",
    *(it.name for it in (*GRAPH, *ENDS, LABEL, *FILE)),
}


class Model(NamedTuple):
    """The model of flow for one network.

    `options` are the keywords that give it again, as values that JSON can hold.
    """

    flow: FlowModel
    metadata: Metadata | None
    options: dict[str, Any]


def unused_jump_options(flow: str) -> list[Option]:
    """The options for jumps that belong to other models of flow than this one."""
    others = {name for kind in FLOW_KINDS.values() for name in kind.jump_options}
    return [it for it in FLOW if it.name in others.difference(FLOW_KINDS[flow].jump_options)]


def check_together(options: Mapping[str, Any]) -> None:
    """Refuse a flow option that the other options leave no use for."""
    if unused := changed(unused_jump_options(options["flow"]), options):
        takers = [
            spelled(flow=name)
            for name, it in FLOW_KINDS.items()
            if unused[0].name in it.jump_options
        ]
        fault = f"{unused[0]} does not go with {spelled(flow=options['flow'])}"
        raise ValueError(f"{fault}: it is for {' or '.join(takers)}")
    if options["metadata"] is None and changed([METADATA_RATE], options):
        raise ValueError(f"{METADATA_RATE} needs {spelled('metadata')}")


def check_for_shards(options: Mapping[str, Any]) -> None:
    """Refuse by name the options that a search in shards lacks."""
    unfit = changed([it for it in SEARCH + GROUPS + MODEL if it.name not in WITH_SHARDS], options)
    unfit = [it for it in unfit if not (it is TWO_MODE and options[it.name] is False)]
    names = [str(it) for it in unfit]
    if not FLOW_KINDS[options["flow"]].in_shards:
        names.insert(0, spelled(flow=options["flow"]))
    if isinstance(options["executor"], Executor):
        names.append("an executor other than a Dask client")
    if not isinstance(options["weight"], str | None):
        names.append("a weight= other than a column's name")
    if names:
        raise ValueError(f"{SHARDS} does not go with {' or '.join(names)}")


def model_of(graph: Any, network: Network, options: Mapping[str, Any]) -> Model:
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
    return Model(flow, metadata, saved)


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


def flow_network(network: Network, model: Model) -> FlowNetwork:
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
    model: Model,
    flows: FlowNetwork,
    scored: Scored,
    run: Mapping[str, Any],
    **outcome: Any,
) -> Hierarchy:
    """A scored tree of a network. `run` has the options of any search, and of the model."""
    links, metadata, kind = (
        _LazyFlow(network, model.flow),
        model.metadata,
        FLOW_KINDS[model.flow.flow],
    )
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

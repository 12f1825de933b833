"""The network of states in which a walker moves within layers and between them."""

from __future__ import annotations

import reprlib
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from hmap_core.flow.network import summable
from hmap_core.graph.numbering import MAX_EDGES, distinct_pairs, pair_keys
from hmap_core.states import coupling as core
from hmap_plugins._inputs.layers.order import (
    are_in_doubtful_order,
    are_integers,
    ordered_layers,
    windows_of,
)
from hmap_plugins._inputs.layers.times import Place
from hmap_plugins._inputs.thinning import with_chosen_links
from hmap_plugins._model.networks.alignment import NodeSet, aligned
from hmap_plugins._model.networks.checks import LinkChoice, checked_weights
from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._model.networks.network import Layering, Network
from hmap_plugins._model.networks.nodes import States, tidied
from hmap_plugins._options.messages import Advice, InputError, blaming, spelled, warn
from hmap_plugins._options.option import changed
from hmap_plugins._options.table import COUPLING, LAYER_WEIGHTS
from hmap_plugins._system.memory import in_gb, usable_memory

_BYTES_PER_LINK = 100  # A link takes so many bytes at the peak of a search.
_COUPLINGS = {"strength": core.by_strength, "similarity": core.by_similarity}
_Limits = tuple[int | None, int | None]


def state_network(network: Network, layering: Layering, options: Mapping[str, Any]) -> Network:
    """The states of a network whose edges have layers, and their links."""
    recipe, windows, place = dict(network._recipe), None, layering.place or network._edge_name
    if options["window"] is not None and layering.layers is None:
        number, start, origin = windows_of(layering.of_edge, options, place)
        layering, windows = layering._replace(of_edge=number), (start, options["window"])
        recipe |= {} if origin is None else {"origin": origin}
    layers, layer = _layers(layering, place, options["relax_limit"] is not None)
    if (choice := LinkChoice.of(options)).is_lenient:
        network, layer = with_chosen_links(network, choice, layer)
    if options["layer_weights"] is not None:
        network = _with_factors(network, _factors(options["layer_weights"], layers), layer)
    if is_relaxed := layering.of_target is None:
        links = _coupled(network, layers, layer[0], layering.inter, options)
    else:
        links = _as_they_stand(network, layer)
    physical = States(nodes=network.nodes, node=links.node, origin=network._origin)
    states = tidied(replace(physical, layers=layers, layer=links.layer, windows=windows))
    ids = zip(map(layers.__getitem__, links.layer.tolist()), states.physical(), strict=True)
    whole = replace(network._origin, names=None, numbers=None, by_position=False, document=None)
    edges = links.source, links.target, links.weight
    return Network(
        tuple(ids), is_relaxed or network.directed, *edges, whole, states, _recipe=recipe
    )


class _LayerLinks(NamedTuple):
    """The layer and the node of each state, and the links between the states."""

    layer: np.ndarray
    node: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None


def _layers(
    layering: Layering, place: Place, order_matters: bool
) -> tuple[tuple[Hashable, ...], np.ndarray]:
    """The layers in their order, and a row of positions in them for the sources and any targets."""
    rows = [it for it in (layering.of_edge, layering.of_target) if it is not None]
    if len({it.dtype.kind for it in rows}) > 1:  # NumPy would turn numbers beside text into text.
        rows = [it.astype(object) for it in rows]
    given, shape = np.concatenate(rows), (len(rows), len(rows[0]))
    if layering.layers is None:
        layers, position = ordered_layers(given, lambda at: place(at % shape[1]))
        if order_matters and are_in_doubtful_order(layers, position):
            warn(
                f"the rows of the layers are mixed, so their order, {layers[0]!r}, {layers[1]!r}, "
                f"..., is only that of their first rows, and {spelled('relax_limit')} counts by "
                "it; sort the rows by layer, or give the layers numbers"
            )
        return layers, position.reshape(shape)
    if not are_integers(layering.layers):
        return layering.layers, given.reshape(shape)
    layers, position = ordered_layers(np.array(layering.layers, object), str)
    return layers, position[given].reshape(shape)


def _factors(given: Sequence[Any], layers: Sequence[Hashable]) -> np.ndarray:
    """Each layer's factor. On the command line, the names of layers are text."""
    if given and not isinstance(given[0], tuple):
        if len(given) != len(layers):
            raise ValueError(
                f"{LAYER_WEIGHTS} has {len(given):,} factors for {len(layers):,} layers; give one "
                "for each, or name the layers"
            )
        return np.array(given)
    names, factors = [name for name, _ in given], np.ones(len(layers))
    found = aligned(NodeSet(names, is_untyped=True), NodeSet(layers))
    if found.min(initial=0) < 0:
        raise ValueError(
            f"{LAYER_WEIGHTS} names the unknown layer {names[found.argmin()]!r}; the layers are "
            f"{reprlib.repr(list(layers))}"
        )
    if len(set(found.tolist())) < len(found):
        raise ValueError(f"{LAYER_WEIGHTS} names a layer twice")
    factors[found] = [factor for _, factor in given]
    return factors


def _with_factors(network: Network, factors: np.ndarray, layer: np.ndarray) -> Network:
    """Multiply each layer's weights by its factor. A link between two layers keeps its weight."""
    with np.errstate(over="ignore"), blaming(f"with {LAYER_WEIGHTS}, "):
        factor = np.where(layer[0] == layer[-1], factors[layer[0]], 1)
        return network._weighted(network._weights() * factor)


def _as_they_stand(network: Network, layer: np.ndarray) -> _LayerLinks:
    kept = network._weights() > 0
    ends = np.append(network._source[kept], network._target[kept])
    state_layer, node, state = distinct_pairs(layer[:, kept].ravel(), ends)
    source, target = (it.astype(np.uint32) for it in np.split(state, 2))
    weight = None if network._weight is None else network._weight[kept]
    return _LayerLinks(state_layer, node, source, target, weight)


def _coupled(
    network: Network,
    layers: Sequence[Any],
    layer: np.ndarray,
    rows: Sequence[Sequence[Any]] | None,
    options: Mapping[str, Any],
) -> _LayerLinks:
    """Couple the layers by the `rows` of `inter` if there are any, even if they weigh 0.

    Otherwise the walker relaxes.
    """
    nodes, rows = network._node_set(), () if rows is None else tuple(rows)
    inter = _checked_inter(rows, nodes.part(layers), nodes)
    within, inter = _within_layers(network, layer, inter)
    limits = options["relax_limit"] or (None, None)
    check = partial(_check_count, may_limit=not (rows or set(limits) <= {0, 1}))
    if rows:
        for option in changed(COUPLING, options):
            raise ValueError(f"{option} has no effect on layers that `inter` or *Inter couples")
        senders, through = (within.find(it, inter.node) for it in (inter.layer, inter.other))
        coupled = core.as_given(within, core.Coupled(senders, through, inter.weight))
    else:
        places = list(map(int, layers)) if are_integers(layers) else range(len(layers))
        _warn_if_out_of_reach(within, places, limits)
        coupled = _COUPLINGS[options["coupling"]](
            within, options["relax_rate"], _reach(places, limits), check
        )
    return _LayerLinks(within.layer, within.node, *core.state_links(within, coupled, check))


def _within_layers(
    network: Network, layer: np.ndarray, inter: _Inter
) -> tuple[core.Layers, _Inter]:
    """Give the arcs within layers, and the rows of `inter`.

    An undirected edge or row becomes two arcs.
    """
    source, target = network._source, network._target
    weights = summable(np.append(network._weights(), inter.weight))
    weight, inter = weights[: len(source)], inter._replace(weight=weights[len(source) :])
    forth = weight > 0
    back = forth & (source != target) & (not network.directed)
    arcs = [
        np.append(one[forth], other[back])
        for one, other in ((layer, layer), (source, target), (target, source), (weight, weight))
    ]
    # A coupling goes back only to a layer in which the node has links to follow.
    if len(inter.weight) and not network.directed:
        linked = np.isin(pair_keys(inter.layer, inter.node), pair_keys(arcs[0], arcs[1]))
        reverse = _Inter(inter.other, inter.node, inter.layer, inter.weight)
        inter = _Inter(*(np.append(a, b[linked]) for a, b in zip(inter, reverse, strict=True)))
    return core.layers_of(*arcs, more=(inter.layer, inter.node)), inter


def _reach(places: Sequence[int], limits: _Limits) -> core.Reach:
    down, up = (inf if limit is None else limit for limit in limits)
    first = [bisect_left(places, place - down) for place in places]
    stop = [bisect_right(places, place + up) for place in places]
    return core.Reach(np.array(first, np.int64), np.array(stop, np.int64))


def _warn_if_out_of_reach(within: core.Layers, places: Sequence[int], limits: _Limits) -> None:
    """Warn if a limit couples no layers.

    A limit of 0 gets no warning, since it asks for just that.
    """
    if None in limits or not (limit := max(it or 0 for it in limits)):
        return
    order = np.flatnonzero(within.degree)
    order = order[np.argsort(within.node[order], kind="stable")]
    layer, is_same = within.layer[order], np.diff(within.node[order]) == 0
    below, above, _ = distinct_pairs(layer[:-1][is_same], layer[1:][is_same])
    gap = min((places[b] - places[a] for a, b in zip(below, above, strict=True)), default=0)
    if gap > limit:
        wider = tuple(gap if it else 0 for it in limits)
        warn(
            f"the relax limit of {limit} couples no layers: the nearest two that share a node are "
            f"{gap:,} apart, and integer layers count by their values",
            advice=[Advice("to couple those", {"relax_limit": gap if all(wider) else wider})],
        )


def _check_count(links: int, may_limit: bool) -> None:
    memory = usable_memory()
    if links > MAX_EDGES or links * _BYTES_PER_LINK > memory:
        room = f"the {MAX_EDGES:,} supported" if links > MAX_EDGES else f"fit in {in_gb(memory)}"
        cause = (
            f"coupling these layers makes {links:,} links, more than {room}, so make fewer layers"
        )
        nearby = Advice("or, to couple only nearby layers", {"relax_limit": 1})
        raise InputError(cause, [nearby] if may_limit else [])


class _Inter(NamedTuple):
    """The rows of positive weight, with layers and nodes as positions."""

    layer: np.ndarray
    node: np.ndarray
    other: np.ndarray
    weight: np.ndarray


def _checked_inter(rows: Sequence[Sequence[Any]], layers: NodeSet, nodes: NodeSet) -> _Inter:
    """Check the rows of `inter`, and find their layers and nodes. The default weight is 1."""
    rows = [_row(at, row) for at, row in enumerate(rows)]
    first, node, second, weights = ([row[at] for row in rows] for at in range(4))
    weight = checked_weights(weights, len(rows), "row", "row {} of inter".format)
    columns = (
        _positions(first, layers, "layer"),
        _positions(node, nodes, "node"),
        _positions(second, layers, "layer"),
        weight,
    )
    return _Inter(*(column[weight > 0] for column in columns))


def _row(at: int, row: Any) -> tuple[Any, ...]:
    values = tuple(row) if np.iterable(row) and not isinstance(row, str) else ()
    if len(values) not in (3, 4):
        raise ValueError(f"row {at} of inter must be (layer, node, layer, weight), got {row!r}")
    return (*values, 1)[:4]


def _positions(values: list[Any], known: NodeSet, what: str) -> np.ndarray:
    distinct, found = numbered_ids(values)
    found = aligned(NodeSet(distinct), replace(known, side=None))[found] if values else found
    if found.min(initial=0) < 0:
        at = int(found.argmin())
        raise ValueError(f"row {at} of inter names the unknown {what} {values[at]!r}")
    return found

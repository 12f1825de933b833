"""Applying a `LinkChoice` to a network or a matrix, and refusing any bad weight that stays."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from hmap_core.graph.thinning import (
    Thinned,
    first_not_finite,
    is_symmetric_matrix,
    of_edges,
    of_matrix,
)
from hmap_plugins._model.networks.checks import LinkChoice, bad_weight
from hmap_plugins._model.networks.entries import is_symmetric
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import Origin
from hmap_plugins._options.messages import Advice, spelled, warn


def screened(
    network: Network, choice: LinkChoice, is_loop: np.ndarray
) -> tuple[Network, np.ndarray]:
    """Drop the self-loops if they do not count, and refuse any bad weight that is left.

    Also tell which edges are kept.
    """
    kept = ~is_loop | choice.self_loops
    if (weight := network._weight) is not None:
        is_bad = ~np.isfinite(weight) if choice.thins else ~((weight >= 0) & (weight < np.inf))
        if (is_bad := is_bad & kept).any():
            at, source, target = int(is_bad.argmax()), network._source, network._target
            gaps = np.isnan(weight) & ~is_loop
            ends = source[gaps] if network.directed else np.append(source[gaps], target[gaps])
            _refuse(
                network.nodes, (source[at], target[at]), weight[at], lambda it: (ends == it).sum()
            )
    if kept.all():
        return network, kept
    edges = {"_source": network._source[kept], "_target": network._target[kept]}
    return replace(network, **edges, _weight=None if weight is None else weight[kept]), kept


def _refuse(
    nodes: Sequence[Hashable], cell: tuple[int, int], value: float, gaps: Callable[[int], int]
) -> NoReturn:
    """Name the cell, and also a node at one of its ends that has NaN with every other."""
    place = "edge ({!r}, {!r})".format(*(nodes[it] for it in cell))
    for node in cell if len(nodes) > 2 else ():
        if gaps(node) >= len(nodes) - 1:
            raise ValueError(
                f"{place} has weight nan, and so has the whole row of {nodes[node]!r}, as happens "
                "for a constant series; leave that node out"
            )
    loops = [Advice("to ignore the diagonal", {"self_loops": False})] if cell[0] == cell[1] else []
    raise bad_weight(place, value, "edge", loops)


def with_chosen_links(
    network: Network, choice: LinkChoice, layer: np.ndarray | None = None
) -> tuple[Network, np.ndarray]:
    """Apply the choice to the network, or to each of its layers by itself.

    `layer` has a row for the layers of the edges, and may have another for those of their targets.
    The layers of the new edges are returned in the same form. Links between layers all stay.
    """
    layer = np.zeros((1, len(network._source)), np.int8) if layer is None else layer
    is_loop = (network._source == network._target) & (layer[0] == layer[-1])
    network, kept = screened(network, choice, is_loop)
    layer, is_loop = layer[:, kept], is_loop[kept]
    if not choice.thins:
        return network, layer
    if network._origin.thinned is None:
        network, layer = _thinned_layers(network, choice, layer, is_loop)
    if choice.is_weighted:
        return network, layer
    return replace(network, _weight=None, _origin=replace(network._origin, weight_name=None)), layer


def _thinned_layers(
    network: Network, choice: LinkChoice, layer: np.ndarray, is_loop: np.ndarray
) -> tuple[Network, np.ndarray]:
    source, target, weight = network._source, network._target, network._weights()
    is_link = ~is_loop & (layer[0] == layer[-1])
    others = np.flatnonzero(~is_link & (weight >= (choice.thinning.min_weight or 0)))
    parts, before = [(source[others], target[others], weight[others], layer[:, others])], 0
    order = np.flatnonzero(is_link)[np.argsort(layer[0, is_link], kind="stable")]
    for own in filter(len, np.split(order, np.flatnonzero(np.diff(layer[0, order])) + 1)):
        nodes, ends = np.arange(len(network.nodes)), np.append(source[own], target[own])
        if network._layering is not None:  # A layer's nodes are those that have links in it.
            nodes, ends = np.unique(ends, return_inverse=True)
        tails, heads = np.split(ends, 2)
        # An undirected table that lists each pair both ways is a matrix, and not two edges a pair.
        repeats = 1 + (not network.directed and is_symmetric(tails, heads, weight[own]))
        edges, may_be_full = (tails, heads, weight[own] / repeats), network._side is None
        found = of_edges(len(nodes), edges, network.directed, choice.thinning, may_be_full)
        (tails, heads, weights), before = found.edges, before + found.before
        parts.append((nodes[tails], nodes[heads], weights, layer[:, own[:1]].repeat(len(tails), 1)))
    source, target, weight, layer = (np.concatenate(it, axis=-1) for it in zip(*parts, strict=True))
    if network._weight is None and len(weight) - len(others) == before > 0:
        given = (name for name, it in choice.thinning._asdict().items() if it is not None)
        warn(f"{spelled(*given)} has dropped no link, since all the edges weigh the same")
    thinned = replace(
        network,
        _source=source.astype(np.uint32),
        _target=target.astype(np.uint32),
        _weight=weight,
        _origin=replace(network._origin, thinned=(len(weight) - len(others), before)),
    )
    return thinned, layer


def thinned_matrix(matrix: np.ndarray, nodes: Sequence[Hashable], choice: LinkChoice) -> Network:
    """Make the network of a square matrix's chosen links, without ever listing all its entries."""
    if (cell := first_not_finite(matrix)) is not None:
        _refuse(nodes, cell, matrix[cell], lambda it: np.isnan(np.delete(matrix[it], it)).sum())
    is_even = not choice.directed and is_symmetric_matrix(matrix)
    directed = not is_even and choice.directed is not False
    found: Thinned = of_matrix(matrix, directed, not (directed or is_even), choice.thinning)
    source, target, weight = found.edges
    origin = Origin(thinned=(len(weight), found.before))
    if choice.self_loops:  # NaN stays too, so that it is refused.
        loops = np.flatnonzero(~(matrix.diagonal() < (choice.thinning.min_weight or 5e-324)))
        source, target = np.append(source, loops), np.append(target, loops)
        weight = np.append(weight, matrix.diagonal()[loops])
    ends = source.astype(np.uint32), target.astype(np.uint32)
    return Network(nodes, directed, *ends, weight.astype(np.float64), origin)

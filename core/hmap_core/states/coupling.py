"""Layers as a network of states (De Domenico et al. 2015).

A change of layer and a step are one link: state (a, i) sends the weight c(a, b) through node i's
arcs in layer b, in their proportions. A coupling says what c is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hmap_core.graph.numbering import distinct_pairs, pair_keys, spans
from hmap_core.runtime.elementary import plogp_each

# Told how many links, or other pairs, are about to be made. It raises if they are too many.
CheckCount = Callable[[int], None]


class Layers(NamedTuple):
    """The states, by layer and then by node, and the distinct arcs within layers, by source."""

    layer: np.ndarray
    node: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    degree: np.ndarray
    strength: np.ndarray

    def find(self, layer: np.ndarray, node: np.ndarray) -> np.ndarray:
        """The number of each state, or -1 if there is none."""
        known, keys = pair_keys(self.layer, self.node), pair_keys(layer, node)
        at = known.searchsorted(keys)
        return np.where(np.append(known, -1)[at] == keys, at, -1)


class Coupled(NamedTuple):
    """The weight that each state sends through the arcs of another state of its node."""

    state: np.ndarray
    through: np.ndarray
    weight: np.ndarray


class Reach(NamedTuple):
    """For each layer, the first one that a walker may relax to, and the one after the last."""

    first: np.ndarray
    stop: np.ndarray


def layers_of(
    layer: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    *,
    more: tuple[np.ndarray, np.ndarray],
) -> Layers:
    """Make layers from arcs of positive weight.

    `more` has the layer and the node of further states, which may have no arcs.
    """
    state_layer, state_node, state = distinct_pairs(
        np.concatenate([layer, layer, more[0]]), np.concatenate([source, target, more[1]])
    )
    tails, heads, link = distinct_pairs(state[: len(layer)], state[len(layer) : 2 * len(layer)])
    total = np.bincount(link, weight, len(tails)).astype(np.float64)
    return Layers(
        state_layer,
        state_node,
        tails,
        heads.astype(np.uint32),
        total,
        np.bincount(tails, minlength=len(state_node)),
        np.bincount(tails, total, len(state_node)),
    )


def by_strength(layers: Layers, rate: float, reach: Reach, check: CheckCount) -> Coupled:
    """With probability `rate`, the walker follows any of its node's arcs within reach."""
    senders = np.flatnonzero(layers.degree)
    order, first, counts = _within_reach(layers.node, layers.layer, senders, reach)
    arcs_before = np.append(0, np.cumsum(layers.degree[order], dtype=np.int64))
    check(int((arcs_before[first + counts] - arcs_before[first]).sum()))
    state, through = np.repeat(np.arange(len(counts)), counts), order[spans(first, counts)]
    return _relaxed(state, through, layers.strength[through], rate)


def by_similarity(layers: Layers, rate: float, reach: Reach, check: CheckCount) -> Coupled:
    """The walker relaxes to the layers in which its node has similar neighbours.

    Similarity is one less the Jensen-Shannon divergence (Aslak et al. 2018), which is a sum over
    the neighbours that two layers have in common.
    """
    *_, link = distinct_pairs(layers.node[layers.source], layers.node[layers.target])
    every = np.arange(len(link))
    order, first, counts = _within_reach(link, layers.layer[layers.source], every, reach)
    check(int(counts.sum(dtype=np.int64)))
    arc, twin = np.repeat(every, counts), order[spans(first, counts)]
    share = layers.weight / layers.strength[layers.source]
    alone = plogp_each(share)
    terms = plogp_each(share[arc] + share[twin]) - alone[arc] - alone[twin]
    state, through, pair = distinct_pairs(layers.source[arc], layers.source[twin])
    alike = np.bincount(pair, np.maximum(terms, 0) / 2, len(state))
    coupled = _relaxed(state, through, alike, rate)
    return coupled._replace(weight=coupled.weight * layers.strength[coupled.state])


def as_given(layers: Layers, given: Coupled) -> Coupled:
    """A state keeps its own arcs as they are, and sends the given weights through other layers."""
    apart = (given.through >= 0) & (given.through != given.state)
    own = np.arange(len(layers.node))
    state, through, pair = distinct_pairs(
        np.append(own, given.state[apart]), np.append(own, given.through[apart])
    )
    weight = np.bincount(pair, np.append(layers.strength, given.weight[apart]), len(state))
    return Coupled(state, through, weight)


def state_links(
    layers: Layers, coupled: Coupled, check: CheckCount
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The source, target and weight of every link, by source and then by target."""
    used = (coupled.weight > 0) & (layers.degree[coupled.through] > 0)
    state, through, weight = (part[used] for part in coupled)
    counts = layers.degree[through]
    check(int(counts.sum(dtype=np.int64)))
    arcs = spans((np.cumsum(layers.degree, dtype=np.int64) - layers.degree)[through], counts)
    weights = (layers.weight / layers.strength[layers.source]).take(arcs)
    weights *= np.repeat(weight, counts)
    return np.repeat(state.astype(np.uint32), counts), layers.target.take(arcs), weights


def _within_reach(
    group: np.ndarray, layer: np.ndarray, chosen: np.ndarray, reach: Reach
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chosen items by group and layer, and for every item the stretch of those in its reach."""
    # The items come ordered by layer, and a stable sort keeps that order within a group.
    order = chosen[np.argsort(group[chosen], kind="stable")]
    keys = pair_keys(group[order], layer[order])
    first, stop = (keys.searchsorted(pair_keys(group, bound[layer])) for bound in reach)
    return order, first, stop - first


def _relaxed(state: np.ndarray, through: np.ndarray, pull: np.ndarray, rate: float) -> Coupled:
    weight = rate * (pull / np.bincount(state, pull)[state])
    weight[state == through] += 1 - rate
    return Coupled(state, through, weight)

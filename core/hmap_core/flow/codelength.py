"""The hierarchical map equation, computed exactly for any tree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hmap_core.flow.network import FlowNetwork, Jumps
from hmap_core.graph.numbering import distinct_pairs, pair_keys
from hmap_core.graph.sparse import Csr, rows_of
from hmap_core.graph.tree import Tree
from hmap_core.runtime.crew import Share, fixed_shares
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.elementary import plogp_each


class Scored(NamedTuple):
    """A tree with its codelength in bits per step, and each module's enter and exit flow."""

    tree: Tree
    codelength: float
    enter_flow: np.ndarray
    exit_flow: np.ndarray


def score(network: FlowNetwork, tree: Tree) -> Scored:
    """Compute the map equation of a tree: each codebook's entropy, weighted by its rate of use."""
    return score_given(network, tree, boundaries(network.links, tree))


def boundaries(links: Csr, tree: Tree) -> np.ndarray:
    """The flow on the links that cross each module's border. The rows must be sorted."""
    sums = np.zeros((fixed_shares(len(links.column), 2 * len(tree.parent)), len(tree.parent)))
    # numba would compile anew for a read-only array.
    home, parent = (np.require(it, np.int32, "W") for it in tree)
    _add_boundaries(len(links.column), links, home, parent, sums, shares=len(sums))
    return sums.sum(axis=0)


def score_given(network: FlowNetwork, tree: Tree, boundary: np.ndarray) -> Scored:
    """Compute the map equation from the tree's `boundaries`, without reading any links.

    This is the paper's equations 2 to 4, or equation 1 for a flat tree. The rates of use are its
    equations 7, 9 and 11. The weighted entropies of equations 8, 10 and 12 are expanded into sums
    of x log2 x.
    """
    enter, leave = _module_flows(network, tree, boundary)
    size = len(tree.parent)
    use = leave + np.bincount(tree.home, network.visit, size)
    use += np.bincount(tree.parent[1:], enter[1:], size)
    bits = _sum_plogp(use) - _sum_plogp(leave) - _sum_plogp(enter) + _node_bits(network, tree.home)
    return Scored(tree, max(0.0, bits), enter, leave)


def scorer_among(known: Scored) -> Callable[[FlowNetwork, Tree], Scored]:
    """Give a scorer that needs no links.

    It works for trees that have only modules of the `known` one.
    """

    def scorer(network: FlowNetwork, tree: Tree) -> Scored:
        order = np.argsort(keys := _module_keys(known.tree), kind="stable")
        same = order.take(keys.take(order).searchsorted(_module_keys(tree)))
        return score_given(network, tree, (known.enter_flow + known.exit_flow).take(same))

    return scorer


def _module_keys(tree: Tree) -> np.ndarray:
    """Give each module a key from its size and its first node, which no other nested set shares."""
    first = np.full(len(tree.parent), len(tree.home))
    first[tree.home[::-1]] = np.arange(len(tree.home))[::-1]
    for level in reversed(tree.levels()):
        np.minimum.at(first, tree.parent[level], first[level].copy())
    return pair_keys(first, tree.totals())


def one_level_codelength(network: FlowNetwork) -> float:
    """The codelength without modules: the entropy of the physical nodes, and of any labels."""
    return max(0.0, _node_bits(network, None))


def separate_codelength(network: FlowNetwork, home: np.ndarray) -> float:
    """Compute the codelength of modules between which no flow runs."""
    return _sum_plogp(np.bincount(home, network.visit)) + _node_bits(network, home)


def metadata_codelength(network: FlowNetwork, home: np.ndarray | None) -> float:
    """The metadata's part of the code: its rate times the labels' entropy in the finest modules."""
    if network.metadata is None:
        return 0.0
    modules = 0.0 if home is None else _sum_plogp(np.bincount(home, network.visit))
    labels = _sum_plogp(_pooled(network.visit, network.metadata.label, home))
    return network.metadata.rate * max(0.0, modules - labels)


def _node_bits(network: FlowNetwork, home: np.ndarray | None) -> float:
    """Sum the terms that only finest modules have.

    The states of a physical node in one finest module share a codeword.
    """
    visit, physical = network.visit, network.physical
    words = visit if physical is None else _pooled(visit, physical, home)
    return metadata_codelength(network, home) - _sum_plogp(words)


def _pooled(visit: np.ndarray, tag: np.ndarray, home: np.ndarray | None) -> np.ndarray:
    """Sum the flow of each physical node or label within each finest module that has it."""
    return np.bincount(tag if home is None else distinct_pairs(home, tag)[2], visit)


def _module_flows(
    network: FlowNetwork, tree: Tree, boundary: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The enter flow and the exit flow of every module."""
    surplus = np.clip(tree.totals(network.surplus), -boundary, boundary)
    enter, leave = (boundary + surplus) / 2, (boundary - surplus) / 2
    if network.jumps is None:
        return enter, leave
    jumps = Jumps(*map(tree.totals, network.jumps))
    entering, leaving = jumps.crossing(jumps.sent[0], jumps.landing[0])
    return enter + entering, leave + leaving


@shared
def _add_boundaries(
    share: Share, links: Csr, home: np.ndarray, parent: np.ndarray, sums: np.ndarray
) -> None:
    """Add each link to every module that it leaves on the way to its ends' common ancestor."""
    out = sums[share.number]
    for node in range(*rows_of(share, links.start)):
        for entry in range(links.start[node], links.start[node + 1]):
            if links.column[entry] > node:
                break
            here, there = home[node], home[links.column[entry]]
            while here != there:
                if here < there:  # The module with the higher number is never the other's ancestor.
                    here, there = there, here
                out[here] += links.value[entry]
                here = parent[here]


def _sum_plogp(rates: np.ndarray) -> float:
    return float(plogp_each(rates[rates > 0]).sum())

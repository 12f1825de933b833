"""The levels above the finest modules, which one worker finds on a sample of their links."""

import random
from functools import partial
from typing import NamedTuple

import numpy as np

from hmap_core.flow.codelength import score
from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.assembly import from_entries, symmetrised
from hmap_core.graph.contraction import renumber
from hmap_core.graph.sparse import row_sums
from hmap_core.graph.tree import Tree, flat_tree, ordered_tree
from hmap_core.groups.merges import NodeLine, merge_tree
from hmap_core.search import tuning
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.tree_conversion import Unordered, module_table, tree_of
from hmap_core.search.units import Units
from hmap_core.shards.moves import first_clusters, moved_on_shards, state_on
from hmap_core.shards.network import ShardedNetwork, Span, units_of_height
from hmap_core.shards.runner import Arrays, ShardSettings, end_to_end, seeds


class LinedUpTree(NamedTuple):
    """A tree in any order, and each node's `place` in a line that keeps linked modules near."""

    home: np.ndarray
    parent: np.ndarray
    place: np.ndarray


def with_levels(
    network: ShardedNetwork, tree: Unordered, setup: ShardSettings, numbers: random.Random
) -> LinedUpTree:
    """Keep the tree's lowest modules as they are, and find better levels above them."""
    label, is_module, tree_above = _peeled(ordered_tree(*tree, network.flows.visit))
    above = network.contracted(label, network.height + 1)
    home, parent, place = _searched(above, tree_above, setup, numbers)
    own = np.where(is_module, is_module.cumsum() + (len(parent) - 1), home)
    return LinedUpTree(own.take(label), np.append(parent, home[is_module]), place.take(label))


def _peeled(tree: Tree) -> tuple[np.ndarray, np.ndarray, Tree]:
    """Make units of the lowest modules.

    Returns each node's unit, which units are modules and not single nodes, and the tree of the
    units.
    """
    size = len(tree.parent)
    is_lowest = np.bincount(np.append(tree.parent[1:], 0), minlength=size) == 0
    unit = np.where(is_lowest.take(tree.home), tree.home, size + np.arange(len(tree.home)))
    label, old = renumber(unit.astype(np.uint32), size + len(unit))
    home = np.append(tree.parent, tree.home).take(old)
    return label, old < size, ordered_tree(home, tree.parent, np.ones(len(home)))


def _searched(
    network: ShardedNetwork, tree: Tree, setup: ShardSettings, numbers: random.Random
) -> LinedUpTree:
    """Search the levels above a network's nodes.

    If a sample would leave each node too few links, begin one level higher.
    """
    linked, runner = int(np.count_nonzero(network.degree)), network.shards.runner
    room = max(setup.room, tuning.LEAST_SAMPLED * linked)
    if network.links > setup.room < room:
        if len(tree.parent) == 1:
            tree = flat_tree(first_clusters(network, setup, numbers).astype(np.int32))
        if len(_peeled(tree)[1]) < len(tree.home) - tuning.SHARD_STALL * linked:
            return with_levels(network, tree, setup, numbers)
    strength = 2 * network.flows.visit - network.flows.surplus
    step = partial(_sample, strength, room / max(network.links, 1))
    samples = network.shards.each(step, seeds(numbers, len(network.shards.spans)))
    search = partial(_searched_sample, setup, network.flows.surplus, tree, network.height)
    (layout,) = runner.fetched(runner.each(search, [samples], seeds(numbers, 1)))
    found = layout[:2]
    for _ in range(tuning.SAMPLE_MOVES if room < network.links else 0):
        found = moved_on_shards(network, state_on(network, found, setup)[0], setup, numbers)
    return layout._replace(home=found[0], parent=found[1])


def _sample(strength: np.ndarray, share: float, units: Units, span: Span, seed: int) -> Arrays:
    """Draw about this share of the shard's links to earlier nodes, and divide each one's flow by
    its chance of being drawn.

    That chance grows with the link's share of the flow at its weaker end.
    """
    row, column, value = span.entries(units.links)
    row, column, value = (it[column < row] for it in (row, column, value))
    if share >= 1 or not len(value):
        return row, column, value
    chance = value / np.maximum(np.minimum(strength.take(row), strength.take(column)), value)
    for _ in range(tuning.SCALINGS):
        chance = np.minimum(chance * (share * len(chance) / chance.sum()), 1)
    kept = np.random.default_rng(seed).random(len(chance)) < chance
    return row[kept], column[kept], value[kept] / chance[kept]


def _searched_sample(
    setup: ShardSettings,
    surplus: np.ndarray,
    tree: Tree,
    height: int,
    samples: list[Arrays],
    seed: int,
) -> LinedUpTree:
    links = symmetrised(from_entries(len(surplus), *end_to_end(samples)))
    boundary = row_sums(links)
    surplus = np.clip(surplus, -boundary, boundary)
    flows = FlowNetwork(links, (boundary + surplus) / 2, surplus)
    modules = module_table(flows, score(flows, tree), of_subtrees=True)
    state = SearchTree(
        setup.run(seed),
        units_of_height(height, flows),
        tree.home.astype(np.uint32),
        modules,
        height,
    )
    state.tidy()
    if len(state.modules) == 1:
        take(state, Step.FIRST_REFINING)
    take(state, Step.REFINING)
    together = flat_tree(np.zeros(len(surplus), np.int32))
    place = NodeLine.of(merge_tree(links, together, True)).place
    return LinedUpTree(*tree_of(state), place.astype(np.float32))

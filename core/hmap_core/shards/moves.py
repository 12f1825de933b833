"""Moving single nodes on shards, both into their first clusters and within a tree."""

import random
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored
from hmap_core.graph.contraction import renumber, subnetwork
from hmap_core.graph.sparse import Csr
from hmap_core.graph.tree import ordered_tree
from hmap_core.runtime.crew import Share, part_of
from hmap_core.runtime.drivers import driver, shared
from hmap_core.search import tuning
from hmap_core.search.clustering import ClusterRules, Clusters, recounted, wishes
from hmap_core.search.cost import LEAST_GAIN, MODULE, copied, joined_tables, update_costs
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.starts import balanced
from hmap_core.search.tree_conversion import Unordered, module_table
from hmap_core.search.units import Units
from hmap_core.search.visits import line_up
from hmap_core.shards.network import ShardedNetwork, Span, even_stretches
from hmap_core.shards.runner import Arrays, ShardSettings, end_to_end, seeds


class _ClusterFigures(NamedTuple):
    """Each node's cluster, and each cluster's flows. Single precision halves what is sent."""

    label: np.ndarray
    exit: np.ndarray
    use: np.ndarray


class _ShardBatch(NamedTuple):
    """Some of a shard's nodes, in the order of their visits, as if flow ran equally both ways."""

    nodes: np.ndarray
    units: Units


def first_clusters(
    network: ShardedNetwork, setup: ShardSettings, numbers: random.Random
) -> np.ndarray:
    """Each node's cluster after one round of moves, which ignore direction.

    Each batch is held by itself, so that a step brings back from the disk only what it reads.
    """
    shards, flows, runner = network.shards, network.flows, network.shards.runner
    divided = shards.each(_batches, seeds(numbers, len(shards.spans)))
    batches = [runner.each(itemgetter(at), divided) for at in range(tuning.SHARD_BATCHES)]
    nodes, own_leave = end_to_end(runner.fetched(runner.each(_leaving, divided)))
    label, leave = np.arange(len(nodes), dtype=np.uint32), np.bincount(nodes, own_leave)
    del divided, nodes, own_leave
    for batch in batches * tuning.SHARD_PASSES:
        use = np.bincount(label, flows.visit - flows.surplus / 2).astype(np.float32)
        clusters = _ClusterFigures(label, leave.clip(0).astype(np.float32), use)
        step = partial(_wished, setup, clusters, float(leave.sum()))
        movers, goals = end_to_end(runner.fetched(runner.each(step, batch)))
        if not len(movers):
            continue
        old, label = label, label.copy()
        label[movers] = goals
        lost, gained = end_to_end(runner.fetched(runner.each(partial(_changes, old, label), batch)))
        np.subtract.at(leave, old.take(movers), lost)
        np.add.at(leave, goals, gained)
        label, kept = renumber(label, len(leave))
        leave = leave.take(kept)
    return label


_line_up = driver(line_up)


def _batches(units: Units, span: Span, seed: int) -> list[_ShardBatch]:
    order, rows = np.empty(len(units.rows), np.uint32), balanced(units).rows
    _line_up(0, units.links.start, np.zeros(0, bool), seed, order)
    stretches = even_stretches(np.diff(units.links.start).take(order), tuning.SHARD_BATCHES)
    return [
        _ShardBatch(
            own + np.uint32(span.first), Units(subnetwork(units.links, own), rows.take(own))
        )
        for own in (order[first:last] for first, last in stretches)
    ]


def _leaving(batches: list[_ShardBatch]) -> Arrays:
    return end_to_end((it.nodes, it.units.rows["exit"]) for it in batches)


def _wished(
    setup: ShardSettings, clusters: _ClusterFigures, rate: float, batch: _ShardBatch
) -> Arrays:
    """Give the nodes of a batch that would move, and the clusters that they would move to.

    Only the clusters that the batch touches get rows, since rows for all clusters might not fit in
    memory.
    """
    (nodes, (links, movers, _)), count = batch, len(batch.nodes)
    if not count:
        return nodes, nodes
    seen = clusters.label.take(np.append(nodes, links.column))
    label, old = renumber(seen, len(clusters.use))
    rows = np.zeros(len(old), MODULE)
    rows["enter"] = rows["exit"] = clusters.exit.take(old)
    # The true size is not needed, only whether a node is alone.
    rows["use"], rows["size"] = clusters.use.take(old), 2
    is_alone = rows["use"].take(label[:count]) <= movers["use"] * (1 + 1e-6)
    rows["size"][label[:count][is_alone]] = 1
    update_costs(rows)
    columns = np.arange(count, len(seen), dtype=np.uint32)
    view = Units(links._replace(column=columns), copied(movers))
    rules = ClusterRules(False, LEAST_GAIN, setup.run(0).effort.haste.of_best)
    wish = label[:count].copy()
    wishes(0, view, Clusters(label, rows, np.array([rate])), rules, wish)
    moves = wish != label[:count]
    return nodes[moves], old.take(wish[moves]).astype(np.uint32)


def _changes(old: np.ndarray, new: np.ndarray, batch: _ShardBatch) -> Arrays:
    """Give the exit flow that each moved node takes from one cluster and adds to another.

    That is the node's own exit flow, less its links inside the cluster.
    """
    rows = np.flatnonzero(old.take(batch.nodes) != new.take(batch.nodes))
    inside, awake = np.empty((2, len(rows))), np.ones(len(old), bool)
    _recount(0, batch.units.links, rows, batch.nodes, old, new, awake, inside)
    return tuple(batch.units.rows["exit"].take(rows) - inside)


@shared
def _recount(
    share: Share,
    links: Csr,
    rows: np.ndarray,
    nodes: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    awake: np.ndarray,
    inside: np.ndarray,
) -> None:
    for at in range(*part_of(share, len(rows))):
        inside[0, at], inside[1, at] = recounted(links, rows[at], nodes[rows[at]], old, new, awake)


def state_on(
    network: ShardedNetwork, tree: Unordered, setup: ShardSettings
) -> tuple[SearchTree, Scored]:
    """A tree's state, whose units stay on the shards, and its exact score before it was tidied."""
    scored = network.score(ordered_tree(*tree, network.flows.visit))
    modules = module_table(network.flows, scored, of_subtrees=network.height > 0)
    units, home = Units(network.flows.links, modules[:0].copy()), scored.tree.home.astype(np.uint32)
    (state := SearchTree(setup.run(0), units, home, modules, network.height)).tidy()
    return state, scored


def moved_on_shards(
    network: ShardedNetwork, state: SearchTree, setup: ShardSettings, numbers: random.Random
) -> Unordered:
    """Let every shard move its own nodes, unaware of the others' moves, and give the tree."""
    step = partial(_moved, setup, state.home, state.modules, network.height)
    homes, parents, size = [], [state.modules["parent"]], len(state.modules)
    for home, above in network.shards.results(step, seeds(numbers, len(network.shards.spans))):
        homes.append(np.where(home < len(state.modules), home, home + (size - len(state.modules))))
        parents.append(above)
        size += len(above)
    return np.concatenate(homes), np.concatenate(parents)


def _moved(
    setup: ShardSettings,
    home: np.ndarray,
    modules: np.ndarray,
    height: int,
    units: Units,
    span: Span,
    seed: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Move a shard's nodes.

    Returns their new homes, and the parents of any modules that were added.

    In each module, one unit without links stands in for the nodes of the other shards, and it never
    moves.
    """
    count, size = len(units.rows), len(modules)
    unit = home + np.uint32(count)
    unit[span.rows] = np.arange(count)
    start, column, value = units.links
    links = Csr(np.pad(start, (0, size), "edge"), unit.take(column), value)
    seen = Units(links, joined_tables(units.rows, np.zeros(size, MODULE)))
    homes = np.append(home[span.rows], np.arange(size, dtype=np.uint32))
    active = np.arange(count + size) < count
    state = SearchTree(setup.run(seed), seen, homes, modules, height, active)
    take(state, Step.MAKE_MOVES)
    return state.home[:count].copy(), state.modules["parent"][size:].copy()

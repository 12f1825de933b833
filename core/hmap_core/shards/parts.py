"""Cutting the tree into parts, each of which is sent its links and refined as in memory."""

import random
from functools import partial

import numpy as np

from hmap_core.graph.assembly import from_entries
from hmap_core.graph.tree import by_depth
from hmap_core.search import tuning
from hmap_core.search.components import split_apart
from hmap_core.search.schedule import improve
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.tree_parts import Parting, Refined, dealt_out, join_parts, refined_part
from hmap_core.search.units import Units
from hmap_core.shards.network import ShardedNetwork, Span
from hmap_core.shards.runner import Arrays, ShardSettings, deal, seeds, shuffled


def refine_in_parts(
    network: ShardedNetwork,
    state: SearchTree,
    place: np.ndarray,
    bits: float,
    setup: ShardSettings,
    numbers: random.Random,
) -> None:
    """Refine a state whose codelength is about `bits`.

    Modules share a part if their nodes are near each other in `place`.
    """
    _line_up(state, place)
    count, runner = len(network.shards.spans), network.shards.runner
    work = np.bincount(state.home, network.degree + tuning.UNIT_WORK, len(state.modules))
    cut, _ = dealt_out(state.modules, work, count)
    cut.part[work > tuning.LARGEST_PART * work.sum() / count] = -1
    if parts := cut.numbers():
        dealt = network.shards.each(partial(_dealt, state.home, cut, parts))
        step = partial(_refined, setup, state.home, state.modules, cut, bits / count)
        done = shuffled(runner, dealt, network.links, step, parts, seeds(numbers, len(parts)))
        del dealt
        join_parts(state, cut, runner.fetched(done))


def _line_up(state: SearchTree, place: np.ndarray) -> None:
    """Order each module's children by the mean place of their nodes."""
    parent = state.modules["parent"]
    total, levels = np.bincount(state.home, place, len(parent)), by_depth(parent)
    for level in reversed(levels):
        np.add.at(total, parent[level], total[level])
    mean = total / state.modules["size"]
    order = np.concatenate([[0], *(it[np.argsort(mean[it], kind="stable")] for it in levels)])
    number = np.argsort(order).astype(np.uint32)
    state.home, state.modules = number.take(state.home), state.modules.take(order)
    state.modules["parent"][1:] = number.take(state.modules["parent"][1:])


def _dealt(
    home: np.ndarray, cut: Parting, parts: list[int], units: Units, span: Span
) -> list[Arrays]:
    """Deal out a shard's nodes, with their rows and their links within regions, to the parts."""
    own, region = home[span.rows], cut.regions()
    receiver = np.where(cut.part < 0, len(parts), np.searchsorted(parts, cut.part)).take(own)
    row, column, value = span.entries(units.links)
    counts = np.diff(units.links.start)
    is_inside = region.take(home.take(column)) == region.take(own).repeat(counts)
    entries = tuple(it[is_inside] for it in (row, column, value))
    links = deal(entries, receiver.repeat(counts)[is_inside], len(parts) + 1)
    nodes = deal((np.arange(*span[:2], dtype=np.uint32), units.rows), receiver, len(parts) + 1)
    return [links[at] + nodes[at] for at in range(len(parts))]


def _refined(
    setup: ShardSettings,
    home: np.ndarray,
    modules: np.ndarray,
    cut: Parting,
    bits: float,
    columns: Arrays,
    part: int,
    seed: int,
) -> Refined:
    row, column, value, nodes, rows = columns
    order = np.argsort(cut.position.take(home.take(nodes)), kind="stable")
    nodes, local = nodes.take(order), np.empty(len(home), np.uint32)
    local[nodes] = np.arange(len(nodes))
    links = from_entries(len(nodes), local.take(row), local.take(column), value)
    units = Units(links, rows.take(order).astype(modules.dtype))

    def refine(own: SearchTree, _: int) -> None:
        improve(own, bits / tuning.PART_TOLERANCE)
        split_apart(own)

    return refined_part(
        SearchTree(setup.run(seed), units, home, modules), cut, part, nodes, units, refine
    )

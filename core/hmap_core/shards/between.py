"""The flow between sibling modules, which is all that a result on shards keeps of the links."""

from functools import partial

import numpy as np

from hmap_core.graph.assembly import from_entries
from hmap_core.graph.sparse import Csr
from hmap_core.graph.tree import Tree
from hmap_core.search.units import Units
from hmap_core.shards.cluster import Columns, end_to_end
from hmap_core.shards.flow import ShardedFlow
from hmap_core.shards.network import Span, compact, sum_of, summed


def links_between_modules(flow: ShardedFlow, tree: Tree, most: int) -> Columns:
    """The source, target and flow of the links between the children of each module of modules.

    If there are more than `most`, only the links of the first children of each module are kept.
    Those are the children with the most flow, and the ones that pictures show.
    """
    shards, rank = flow.incoming or flow.network.shards, tree.ranks()
    links = sum_of(shards.mapped(partial(_between_siblings, tree)))
    counts = links.total(partial(_counts, rank))
    first = max(int(np.cumsum(counts).searchsorted(most, "right")), 1)
    kept = links.results(partial(_of_first, rank, first))
    target, source, value = end_to_end(kept)
    return source, target, value


def _between_siblings(tree: Tree, shard: Csr | Units, span: Span) -> Csr:
    """Sum a shard's flow between sibling modules.

    The links of an undirected network hold the flow of both directions, so they count half.
    """
    incoming, share = (shard, 1.0) if isinstance(shard, Csr) else (shard.links, 0.5)
    finest = summed(incoming, span, tree.home.view(np.uint32), len(tree.parent))
    ends = Tree(tree.home[:0], tree.parent).siblings(finest.rows(), finest.column)
    row, column = (it.astype(np.uint32) for it in ends)
    return compact(from_entries(len(tree.parent), row, column, finest.value * share))


def _least_rank(rank: np.ndarray, entries: Columns) -> np.ndarray:
    return np.minimum(rank.take(entries[0]), rank.take(entries[1]))


def _counts(rank: np.ndarray, links: Csr, span: Span) -> np.ndarray:
    return np.bincount(_least_rank(rank, span.entries(links)), minlength=rank.max() + 1)


def _of_first(rank: np.ndarray, first: int, links: Csr, span: Span) -> Columns:
    entries = span.entries(links)
    is_kept = _least_rank(rank, entries) < first
    return tuple(it[is_kept] for it in entries)

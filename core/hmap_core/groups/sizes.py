"""Splitting groups that are too large, and joining those that are too small, along the links."""

import numpy as np

from hmap_core.graph.contraction import joined_links, renumber, subnetwork
from hmap_core.graph.numbering import common_parts
from hmap_core.graph.sparse import Csr
from hmap_core.graph.sums import Sums, gather, new_sums
from hmap_core.graph.tree import Tree
from hmap_core.groups.forest import merge_tree
from hmap_core.groups.modularity import alone, from_zero
from hmap_core.groups.order import Line, cluster_sizes
from hmap_core.runtime.jit import kernel, signed

_RANKED = 3  # Lone nodes are packed by so many of their neighbours.


class Splitter:
    """Splits groups of nodes along the modules of a tree, and within those along the links."""

    def __init__(self, links: Csr, tree: Tree) -> None:
        self._links, self._tree = links, tree
        self._merges: np.ndarray | None = None

    def split(self, group: np.ndarray, most: int, packs_all: bool = False) -> np.ndarray:
        """Split each group of over `most` nodes.

        The others stay as they are, except that `packs_all` also packs those of a single node.
        """
        is_large = np.bincount(group).take(group) > most
        if not is_large.any():
            return group
        if self._merges is None:
            self._merges = merge_tree(self._links, self._tree, whole_modules=True)
        cluster = Line.of(self._merges).groups(cluster_sizes(self._merges)[len(group) :] > most)
        piece = common_parts(group, cluster * is_large)
        # A hub loses its neighbours one by one. They join a piece with room, or else each other.
        piece = joined(self._links, piece, most / 2, most, family=group)
        if packs_all:
            group = np.where(np.bincount(group).take(group) == 1, len(group), group)
        return _packed(self._links, piece, group, most)


def joined(
    links: Csr,
    group: np.ndarray,
    least: float,
    most: int | None,
    family: np.ndarray | None = None,
    count: int | None = None,
) -> np.ndarray:
    """Join each group of under `least` nodes to the one with which it shares most flow.

    The smallest go first, and no group grows beyond `most` nodes. If the nodes have a `family`,
    only groups of one family join. With a `count`, groups go on joining until so many are left.
    """
    step = group = from_zero(group)
    while True:
        size = np.bincount(group)
        excess = len(size) - (count or len(size))
        if excess <= 0 and size.min(initial=len(group)) >= least:
            return group
        links, into, kin = joined_links(links, step, len(size)), alone(len(size)), size * 0
        kin[group] = 0 if family is None else family
        limits = float(least), most or len(group), excess
        order = np.argsort(size, kind="stable")
        if not _join(links, order, kin, *limits, size, size.copy(), into, new_sums(len(size))):
            return group
        step = renumber(into, len(into))[0]
        group = step.take(group)


@kernel
def _join(
    links: Csr,
    order: np.ndarray,
    family: np.ndarray,
    least: float,
    most: int,
    excess: int,
    before: np.ndarray,
    size: np.ndarray,
    into: np.ndarray,
    sums: Sums,
) -> int:
    """Do one round of joins, and count them.

    A group that has grown waits for the next round, in which its links are summed anew.
    """
    joins = 0
    for own in order:
        if size[own] > before[own] or (size[own] >= least and joins >= excess):
            continue
        best, most_flow = own, 0.0
        for position in range(gather(sums, signed(0), links, own, into)):
            other = signed(sums.touched[position])
            fits = family[other] == family[own] and size[own] + size[other] <= most
            if fits and sums.flow[other] > most_flow:
                best, most_flow = other, sums.flow[other]
            sums.flow[other] = 0.0
        if best != own:
            into[own] = best
            size[best] += size[own]
            joins += 1
    return joins


def _packed(links: Csr, piece: np.ndarray, family: np.ndarray, most: int) -> np.ndarray:
    """Pack the lone nodes of a family that have the same first neighbour into even groups.

    Such a group is not connected, since the hub that its nodes share lies outside it.
    """
    degree = np.diff(links.start)
    lone = np.flatnonzero((np.bincount(piece).take(piece) == 1) & (degree > 0))
    first, *further = _first_neighbours(links, lone, family)
    bucket = common_parts(family[lone], first)
    order = np.lexsort((*further[::-1], bucket))
    bucket, size = bucket[order], np.bincount(bucket)
    place, packs = np.arange(len(lone)) - bucket.searchsorted(bucket), -(-size // most)
    piece = piece.astype(np.int64)
    piece[lone[order]] = len(piece) + common_parts(bucket, place * packs[bucket] // size[bucket])
    return from_zero(piece)


def _first_neighbours(links: Csr, nodes: np.ndarray, family: np.ndarray) -> list[np.ndarray]:
    """Give each node's first neighbour, its second and so on. The last one repeats as needed.

    Those of its own family come first, then those with the heavier link and the higher degree.
    """
    rows, degree = subnetwork(links, nodes.astype(np.uint32)), np.diff(links.start).astype(np.int64)
    owner, other, start = rows.rows(), rows.column, rows.start.astype(np.int64)
    is_foreign = family[other] != family[nodes[owner]]
    ranked = other[np.lexsort((other, -degree[other], -rows.value, is_foreign, owner))]
    return [ranked[np.minimum(start[:-1] + rank, start[1:] - 1)] for rank in range(_RANKED)]

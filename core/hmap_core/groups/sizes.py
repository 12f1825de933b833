"""Splitting groups that are too large, and joining those that are too small, along the links.

Joining and splitting can get stuck, as on a ring whose groups must each give a part to the next.
The last resort lines the nodes up along the links, since a line can always be cut to any sizes that
add up. The cuts cross as little flow as they can, so the groups that fit already tend to stay.
"""

import numpy as np

from hmap_core.graph.contraction import Sums, gather, joined_links, new_sums, renumber, subnetwork
from hmap_core.graph.numbering import by_appearance, common_parts
from hmap_core.graph.sparse import Csr
from hmap_core.graph.tree import Tree
from hmap_core.groups.group_options import GroupOptions
from hmap_core.groups.merges import NodeLine, cluster_sizes, merge_tree
from hmap_core.groups.modularity import alone, from_zero
from hmap_core.runtime.jit import kernel, signed, unsigned

_RANKED = 3  # Lone nodes are packed by so many of their neighbours.

_KEEPING = 1e-9  # What a cut between two of the present groups gains, so that it wins a tie.
_HALVINGS = 40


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
        cluster = NodeLine.of(self._merges).groups(cluster_sizes(self._merges)[len(group) :] > most)
        piece = common_parts(group, cluster * is_large)
        # A hub loses its neighbours one by one. They join a piece with room, or else each other.
        piece = small_groups_joined(self._links, piece, most / 2, most, family=group)
        if packs_all:
            group = np.where(np.bincount(group).take(group) == 1, len(group), group)
        return _packed(self._links, piece, group, most)


def small_groups_joined(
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


def fitted(
    links: Csr, group: np.ndarray, module: np.ndarray, zone: np.ndarray, wanted: GroupOptions
) -> np.ndarray:
    """Cut anew each zone whose groups are not as wanted, if its number of nodes allows that.

    No group may lie in two zones. `module` has each node's finest module.
    """
    size = np.bincount(group).take(group)
    least, most = wanted.min_size or 1, wanted.max_size or len(group)
    is_amiss = (size < least) | (size > most) | (wanted.exact not in (None, group.max() + 1))
    ends = np.append(0, np.bincount(zone).cumsum())
    spans = (ends[it : it + 2].tolist() for it in np.unique(zone[is_amiss]))
    if not (spans_to_cut := [(a, b) for a, b in spans if wanted.has_room_for(b - a)]):
        return group
    line = _lined_up(links, group, module, zone)
    begins = np.append(True, group[line[1:]] != group[line[:-1]])
    cost = np.append(np.where(begins, -_KEEPING, _crossing_flow(links, line, most)), 0.0)
    for first, last in spans_to_cut:
        cuts = _cuts(cost[first : last + 1], least, most, wanted.exact)
        begins[first:last] = False
        begins[first + cuts[:-1]] = True
    return from_zero(begins.cumsum().take(np.argsort(line)))


def _lined_up(links: Csr, group: np.ndarray, module: np.ndarray, zone: np.ndarray) -> np.ndarray:
    """List the nodes zone by zone and group by group, as a walk along the links meets them.

    The second walk starts where the first has ended, which is at an end if the network has one.
    """
    line, stacks = np.arange(len(group)), np.empty((3, len(links.column) + 1), np.uint32)
    group, module = from_zero(group), from_zero(module)
    for _ in range(2):
        starts, is_met = line[::-1].copy(), np.zeros(len(line), bool)
        _walk(links, group, module, starts, stacks, np.zeros(3, np.int64), is_met, line)
    return line[np.lexsort((by_appearance(group[line])[1], zone[line]))]


@kernel
def _walk(
    links: Csr,
    group: np.ndarray,
    module: np.ndarray,
    starts: np.ndarray,
    stacks: np.ndarray,
    height: np.ndarray,
    is_met: np.ndarray,
    line: np.ndarray,
) -> None:
    """Walk depth first, but finish a module before its group, and a group before any other."""
    met = 0
    for start in starts:
        stacks[2, 0], height[2] = start, 1
        while height[0] + height[1] + height[2] > 0:
            stack = 0 if height[0] else 1 if height[1] else 2
            height[stack] -= 1
            node = stacks[stack, height[stack]]
            if is_met[node]:
                continue
            is_met[node], line[met] = True, node
            met += 1
            for entry in range(links.start[node], links.start[node + 1]):
                other = links.column[unsigned(entry)]
                stack = 2 if group[other] != group[node] else int(module[other] != module[node])
                stacks[stack, height[stack]] = other
                height[stack] += 1


def _crossing_flow(links: Csr, line: np.ndarray, most: int) -> np.ndarray:
    """Give the share of the flow that a cut before each place would cross.

    A link whose ends are too far apart for one stretch is crossed anyway, and so does not count.
    """
    place = np.argsort(line)
    here, there = place.take(links.rows()), place.take(links.column)
    flow = links.value * np.sign(there - here) * (np.abs(there - here) < most)
    return np.bincount(here + 1, flow, len(line) + 1).cumsum()[:-1] / (links.value.sum() or 1.0)


def _cuts(cost: np.ndarray, least: int, most: int, count: int | None) -> np.ndarray:
    """Give the cheapest places at which to cut a line, its two ends among them.

    For an exact `count` of stretches, each cut also has a price, which is found by halving.
    """

    def at_price(price: float) -> np.ndarray:
        total, (previous, cuts) = np.empty(len(cost)), np.empty((2, len(cost)), np.int64)
        return cuts[_cheapest(cost, price, least, most, total, previous, cuts) :]

    if count is None:
        return at_price(0.0)
    low, high = -1.0, 1.0
    many, few = at_price(-len(cost)), at_price(len(cost))
    for _ in range(_HALVINGS):
        if len(cuts := at_price(price := (low + high) / 2)) > count:
            low, many = price, cuts
        else:
            high, few = price, cuts
    # Many counts may tie at one price. Take each cut from whichever of the two lists puts it later,
    # counting `many` from the start and `few` from the end. The stretches then still fit.
    return np.maximum(many[: count + 1], np.pad(few, (count + 1 - len(few), 0)))


@kernel
def _cheapest(
    cost: np.ndarray,
    price: float,
    least: int,
    most: int,
    total: np.ndarray,
    previous: np.ndarray,
    places: np.ndarray,
) -> int:
    """Write the cheapest cuts at the end of `places`, and return where they begin.

    Until then, `places` is a queue of the earlier cuts that are in reach, by rising total cost.
    """
    total[0], head, tail = 0.0, 0, 0
    for end in range(1, len(cost)):
        if end >= least:
            while tail > head and total[places[tail - 1]] > total[end - least]:
                tail -= 1
            places[tail] = end - least
            tail += 1
            if places[head] < end - most:
                head += 1
            total[end], previous[end] = total[places[head]] + cost[end] + price, places[head]
        else:
            total[end] = np.inf
    at = len(cost) - 1
    places[at] = at
    while places[at] > 0:
        at -= 1
        places[at] = previous[places[at + 1]]
    return at

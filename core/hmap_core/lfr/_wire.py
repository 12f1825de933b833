"""Random simple graphs with given degrees, by matching stubs (the loose ends of edges).

An edge is one number, its lower node above its higher one. Groups are runs of consecutive nodes,
so a sorted array of edges is both a set to look edges up in and a list of each group's edges.
"""

from itertools import pairwise

import numpy as np

# So many stubs are wired at a time, which is few enough to stay in the processor's cache.
_BLOCK = 200_000
_ROUNDS = 15
_MOST_TRIES = 8
_HUB_SHARE = 0.3  # This also bounds the work, since a hub looks at each node of its group once.


def wire(
    stubs: np.ndarray, group: np.ndarray, part: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw edges between nodes of the same group but of different parts, with at most `stubs[v]` at
    node v.

    `group` must be sorted. The few stubs that find no partner are left out.
    """
    first = np.flatnonzero(np.diff(group, prepend=-1))
    block = (np.cumsum(stubs) - stubs)[first] // _BLOCK
    cuts = [*first[np.diff(block, prepend=-1) > 0].tolist(), len(group)]
    blocks = (np.repeat(np.arange(a, b), stubs[a:b]) for a, b in pairwise(cuts))
    return np.concatenate([_Wiring(loose, group, part, rng).run() for loose in blocks])


def pack(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Pack each pair of nodes into one number, which stands for their edge."""
    return np.minimum(a, b, dtype=np.int64) << 32 | np.maximum(a, b)


def unpack(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and the higher node of each edge."""
    return edges >> 32, edges & 0xFFFFFFFF


class _Wiring:
    """The edges so far, and the node of each stub that is still loose."""

    def __init__(
        self, loose: np.ndarray, group: np.ndarray, part: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.loose, self.group, self.part, self.rng = loose, group, part, rng
        # The last entry is a mark that is larger than any edge.
        self.edges = np.array([np.iinfo(np.int64).max])

    def run(self) -> np.ndarray:
        for _ in range(_ROUNDS):
            self._pair()
            if not len(self.loose):
                break
            self._steal()
        return self.edges[:-1]

    def _pair(self) -> None:
        """Pair each group's loose stubs at random, and keep the pairs that make a new edge."""
        place = self.group[self.loose] + self.rng.random(len(self.loose))
        loose = self.loose[np.argsort(place, kind="stable")]
        _, count = np.unique(self.group[loose], return_counts=True)
        # A group with an odd number of stubs leaves one unpaired.
        loose = np.delete(loose, np.cumsum(count)[count % 2 == 1] - 1)
        pairs = loose.reshape(-1, 2)
        fit = self._fitting(pairs[:, 0], pairs[:, 1])
        self._add(pack(*pairs[fit].T))
        self.loose = np.delete(pairs, fit, axis=0).ravel()

    def _steal(self) -> None:
        """Let each loose stub take over one end of an edge, whose owner then has the loose stub.

        The stubs left loose are those of nodes that cannot be linked to each other. This passes
        them on to nodes that may be.
        """
        tries = min(len(self.edges) // len(self.loose) // 10 + 1, _MOST_TRIES)
        stub, edge = self._candidates(tries)
        low, high = unpack(self.edges[edge])
        flip = self.rng.random(len(edge)) < 0.5
        kept, freed = np.where(flip, low, high), np.where(flip, high, low)
        won = self._fitting(self.loose[stub], kept)
        won = won[_one_each(stub[won], self.rng)]
        won = won[_one_each(edge[won], self.rng)]
        self.edges = np.delete(self.edges, edge[won])
        self._add(pack(self.loose[stub[won]], kept[won]))
        self.loose[stub[won]] = freed[won]

    def _candidates(self, tries: int) -> tuple[np.ndarray, np.ndarray]:
        """For each loose stub, some random edges of its group."""
        group = self.group[self.loose]
        start, end = (
            self.edges.searchsorted(self.group.searchsorted(bound) << 32)
            for bound in (group, group + 1)
        )
        stub = np.repeat(np.flatnonzero(start < end), tries)
        return stub, self.rng.integers(start[stub], end[stub])

    def _fitting(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The positions of the pairs that can all be added."""
        allowed = np.flatnonzero(self.part[a] != self.part[b])
        edges, first = np.unique(pack(a[allowed], b[allowed]), return_index=True)
        return allowed[first[self.edges[self.edges.searchsorted(edges)] != edges]]

    def _add(self, edges: np.ndarray) -> None:
        # A stable sort merges two sorted runs in linear time.
        self.edges = np.sort(np.append(self.edges, np.sort(edges)), kind="stable")


def _one_each(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One position of each distinct value, chosen at random."""
    order = rng.permutation(len(values))
    return order[np.unique(values[order], return_index=True)[1]]


def link_hubs(
    stubs: np.ndarray, group: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Link the hubs within their groups.

    Returns the ends of those edges, and the stubs that the other nodes keep.

    Hubs choose their partners in turn, beginning with the largest, in all groups at once. `group`
    must be sorted.
    """
    stubs, size = stubs.copy(), np.bincount(group)
    first = np.cumsum(size) - size
    hubs = np.flatnonzero(stubs > _HUB_SHARE * size[group])
    hubs = hubs[np.lexsort((-stubs[hubs], group[hubs]))]
    turn = _ranks(group[hubs])
    ends = [np.empty((2, 0), np.int64)]
    for now in np.split(hubs[np.argsort(turn, kind="stable")], np.cumsum(np.bincount(turn))[:-1]):
        wanted, stubs[now] = stubs[now], 0
        chooser = np.repeat(np.arange(len(now)), size[group[now]])
        node = first[group[now]][chooser] + _ranks(chooser)
        chooser, node = chooser[stubs[node] > 0], node[stubs[node] > 0]
        # The odds that a node is linked to any one of the others: certain if it needs them all.
        odds = stubs[node] / np.maximum(np.bincount(chooser)[chooser] - stubs[node], 1e-3)
        wait = rng.exponential(size=len(node)) / odds
        node = node[np.argsort(chooser + wait / (1 + wait), kind="stable")]
        chosen = _ranks(chooser) < wanted[chooser]
        stubs[node[chosen]] -= 1
        ends.append(np.stack([now[chooser[chosen]], node[chosen]]))
    hub, partner = np.concatenate(ends, axis=1)
    return hub, partner, stubs


def _ranks(runs: np.ndarray) -> np.ndarray:
    """Each entry's position within its run, in an array that never falls."""
    count = np.bincount(runs)
    return np.arange(len(runs)) - np.repeat(np.cumsum(count) - count, count)

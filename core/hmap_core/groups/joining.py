"""Joining small groups to the neighbours with which they share most flow."""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from math import inf

import numpy as np

from hmap_core.search.units import joined_links
from hmap_core.sparse import Csr

_Flows = defaultdict[int, float]


class Joiner:
    """Joins groups, none of which may grow beyond `most` nodes.

    If each has a `family`, only groups of one family join.
    """

    def __init__(
        self, links: Csr, group: np.ndarray, most: int | None, family: np.ndarray | None = None
    ) -> None:
        self._group, self._most, self._size = group, most or inf, np.bincount(group).tolist()
        self._links = joined_links(links, group.astype(np.uint32), len(self._size))
        self._family = [0] * len(self._size) if family is None else family.tolist()
        self._into = list(range(len(self._size)))
        self._flows: dict[int, _Flows] = {}

    def joined(self, least: float, count: int | None = None) -> np.ndarray:
        """Join each group of under `least` nodes to another, beginning with the smallest, and give
        each node's group.

        With a `count`, the smallest groups go on joining until only that many are left.
        """
        size, left = self._size, len(self._size)
        waiting = [(nodes, own) for own, nodes in enumerate(size)]
        heapify(waiting)
        while waiting and (waiting[0][0] < least or left > (count or inf)):
            nodes, own = heappop(waiting)
            if nodes == size[own] and (other := self._closest(own)) is not None:
                for neighbour, flow in self._flows.pop(own).items():
                    self._flows_of(other)[neighbour] += flow
                self._into[own], size[own], size[other] = other, 0, size[other] + nodes
                heappush(waiting, (size[other], other))
                left -= 1
        final = [self._holder(own) for own in range(len(size))]
        return np.unique(final, return_inverse=True)[1].take(self._group)

    def _closest(self, own: int) -> int | None:
        flows: _Flows = defaultdict(float)
        for other, flow in self._flows_of(own).items():
            flows[self._holder(other)] += flow
        flows.pop(own, None)
        self._flows[own], room, family = flows, self._most - self._size[own], self._family
        fitting = (it for it in flows if self._size[it] <= room and family[it] == family[own])
        return max(fitting, key=flows.__getitem__, default=None)

    def _flows_of(self, own: int) -> _Flows:
        """Give a group's flow with the other groups, allowing for those that have joined since it
        was summed.
        """
        if own not in self._flows:
            row = slice(*self._links.start[own : own + 2])
            pairs = (it[row].tolist() for it in (self._links.column, self._links.value))
            self._flows[own] = defaultdict(float, zip(*pairs, strict=True))
        return self._flows[own]

    def _holder(self, own: int) -> int:
        into = self._into
        while into[own] != own:
            into[own] = into[into[own]]
            own = into[own]
        return own

"""Three-level benchmark networks after Lancichinetti, Fortunato and Radicchi (LFR).

Only NumPy is used, so that making a network never waits for a compiler. Sorts that may meet
ties are stable, since NumPy's other sorts order ties by the processor.

In the wiring, an edge is one number, its lower node above its higher one. Groups are runs of
consecutive nodes, so a sorted array of edges is both a set to look edges up in and a list of each
group's edges.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmap_core.runtime.elementary import exp, expm1, log, log1p

_MOST_UNPLACED = 0.05
Naming = Callable[[str], str]  # It gives a parameter's name as an error should spell it.

# So many stubs are wired at a time, which is few enough to stay in the processor's cache.
_BLOCK = 200_000
_ROUNDS = 15
_MOST_TRIES = 8
_HUB_SHARE = 0.3  # This also bounds the work, since a hub looks at each node of its group once.


class LfrParameters(NamedTuple):
    """The arguments of `hmap_plugins.generate`, each of which has been checked by itself."""

    nodes: int
    mu1: float
    mu2: float
    mean_degree: float
    max_degree: int
    degree_exponent: float
    module_sizes: tuple[int, int]
    submodule_sizes: tuple[int, int]
    size_exponent: float


class Planted(NamedTuple):
    """The uint32 ends of each edge, each node's submodule and each submodule's module."""

    source: np.ndarray
    target: np.ndarray
    submodule: np.ndarray
    module: np.ndarray


def planted_network(asked: LfrParameters, rng: np.random.Generator, name: Naming = str) -> Planted:
    """Draw a network, or raise ValueError if the parameters contradict each other."""
    _check_sizes(asked.nodes, asked.module_sizes, asked.submodule_sizes, name)
    _check_degrees(asked, name)
    splits = [
        _drawn_sizes(total, asked.submodule_sizes, asked.size_exponent, rng)
        for total in _drawn_sizes(
            asked.nodes, asked.module_sizes, asked.size_exponent, rng
        ).tolist()
    ]
    sizes = np.concatenate(splits)
    module = np.repeat(np.arange(len(splits)), [len(split) for split in splits])
    submodule = np.repeat(np.arange(len(sizes)), sizes)
    stubs = _stubs(asked, rng)
    stubs = stubs[:, np.argsort(_seats(stubs[-1], sizes, rng), kind="stable")]
    levels = _links(stubs, module[submodule], submodule, rng)
    placed = 2 * np.array([len(edges) for edges in levels], np.int64)
    _check_placed(stubs.sum(axis=1), placed, name)
    # Neither the numbers of the nodes nor the order of the edges may give the modules away.
    number = rng.permutation(asked.nodes)
    edges = np.concatenate([_pack(*(number[end] for end in _unpack(level))) for level in levels])
    edges.sort()
    source, target = (end.astype(np.uint32) for end in _unpack(edges))
    return Planted(source, target, submodule[np.argsort(number)], module)


def mu2_range(
    mu1: float, nodes: int, module_sizes: tuple[int, int], submodule_sizes: tuple[int, int]
) -> tuple[float, float]:
    """Compute the paper's equations 24 and 25.

    Between those bounds, links get denser with every finer level.
    """
    _check_sizes(nodes, module_sizes, submodule_sizes)
    smallest, largest = module_sizes[0], _largest_size(nodes, module_sizes)
    return (
        (largest - submodule_sizes[0]) / (nodes - largest) * mu1,
        (smallest - submodule_sizes[1]) / smallest * (1 - mu1),
    )


def _stubs(asked: LfrParameters, rng: np.random.Generator) -> np.ndarray:
    """Count each node's links to other modules, to other submodules and within its own submodule.

    The result has a row for each of the three. Their shares are the paper's equations 20 to 22.
    """
    degree = _drawn_degrees(
        asked.nodes, asked.mean_degree, asked.max_degree, asked.degree_exponent, rng
    )
    # Rounding at random keeps the shares right on average, however low the degree.
    cuts = np.outer([0, asked.mu1, asked.mu1 + asked.mu2, 1], degree) + rng.random(asked.nodes)
    return np.diff(np.minimum(cuts.astype(np.int64), degree), axis=0)


def _seats(inner: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pick a random submodule for each node, among those that are large enough for its inner links.

    The nodes with the most inner links choose first. If no such submodule has room left, they take
    the next largest.
    """
    by_size = np.argsort(-sizes, kind="stable")
    free, seat = sizes[by_size], np.empty(len(inner), np.int64)
    needs, counts = np.unique(inner, return_counts=True)
    groups = np.split(np.argsort(inner, kind="stable"), np.cumsum(counts)[:-1])
    for need, nodes in zip(needs[::-1], groups[::-1], strict=True):
        reach = max(np.count_nonzero(sizes > need), np.cumsum(free).searchsorted(len(nodes)) + 1)
        taken = rng.multivariate_hypergeometric(free[:reach], len(nodes))
        free[:reach] -= taken
        seat[nodes] = rng.permutation(np.repeat(by_size[:reach], taken))
    return seat


def _links(
    stubs: np.ndarray, module: np.ndarray, submodule: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """The edges for each row of stubs, where nodes are in the order of their submodules."""
    hub, partner, inner = _link_hubs(stubs[2], submodule, rng)
    return [
        _wire(stubs[0], np.zeros_like(module), module, rng),
        _wire(stubs[1], module, submodule, rng),
        np.append(_pack(hub, partner), _wire(inner, submodule, np.arange(len(inner)), rng)),
    ]


def _check_sizes(
    nodes: int, modules: tuple[int, int], submodules: tuple[int, int], name: Naming = str
) -> None:
    if not _divisible(nodes, modules):
        raise ValueError(
            f"{nodes} nodes cannot be split into two or more modules with "
            f"{name('module_sizes')}={modules}"
        )
    possible = np.arange(modules[0], _largest_size(nodes, modules) + 1)
    stuck = possible[~_divisible(possible, submodules)]
    if len(stuck):
        raise ValueError(
            f"{name('module_sizes')}={modules} allows a module of {stuck[0]} nodes, which cannot "
            f"be split into two or more submodules with {name('submodule_sizes')}={submodules}"
        )


def _check_degrees(asked: LfrParameters, name: Naming) -> None:
    most, of_most = asked.max_degree, name("max_degree")
    if asked.mu1 + asked.mu2 > 1 + 1e-12:
        raise ValueError(
            f"{name('mu1')} + {name('mu2')} must be at most 1, got {asked.mu1:g} + {asked.mu2:g}"
        )
    if most >= asked.nodes:
        raise ValueError(f"{of_most} must be below the {asked.nodes} nodes, got {most}")
    lowest = _mean_degree(1, most, asked.degree_exponent)
    if not lowest <= asked.mean_degree <= most:
        raise ValueError(
            f"{name('mean_degree')} must be between {lowest:.3g} and {most} with {of_most}={most} "
            f"and {name('degree_exponent')}={asked.degree_exponent:g}, got {asked.mean_degree:g}"
        )
    inner = round((1 - asked.mu1 - asked.mu2) * most)
    if inner > asked.submodule_sizes[1]:
        raise ValueError(
            f"a node with {of_most}={most} has {inner} links within its submodule, too many for "
            f"{name('submodule_sizes')}={asked.submodule_sizes}; lower {of_most} or raise the sizes"
        )


def _check_placed(wanted: np.ndarray, placed: np.ndarray, name: Naming) -> None:
    missing, sizes = 1 - placed.sum() / wanted.sum(), name("module_sizes")
    if missing > _MOST_UNPLACED:
        where, remedy = (
            ("between modules", f"lower {name('mu1')} or {sizes}"),
            ("between submodules", f"lower {name('mu2')} or raise {sizes}"),
            ("within submodules", f"raise {name('submodule_sizes')} and {sizes}"),
        )[np.argmax(wanted - placed)]
        raise ValueError(
            f"there is no room for {missing:.0%} of the links, mostly {where}; "
            f"{remedy}, or lower {name('mean_degree')} and {name('max_degree')}"
        )


def _drawn_degrees(
    count: int, mean: float, most: int, exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Degrees from a power law whose lower end is set to give the mean."""
    # One draw from each slice of the distribution keeps the heavy tail from moving the mean.
    quantiles = (np.arange(count) + rng.random(count)) / count
    drawn = _power_law(quantiles, _least_degree(mean, most, exponent), most, exponent)
    return np.minimum(drawn + rng.random(count), most).astype(np.int64)


def _mean_degree(least: float, most: int, exponent: float) -> float:
    """The mean of a power law between two degrees."""
    return float(_power_law((np.arange(10_000) + 0.5) / 10_000, least, most, exponent).mean())


def _drawn_sizes(
    total: int, bounds: tuple[int, int], exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Sizes from a power law that add up to a total for which `_divisible` holds."""
    least, most = bounds[0], _largest_size(total, bounds)
    drawn = _power_law(rng.random(total // least), least - 0.5, most + 0.5, exponent)
    drawn = np.clip(np.rint(drawn), least, most).astype(np.int64)
    drawn = drawn[: np.searchsorted(np.cumsum(drawn), total) + 1]
    excess = int(drawn.sum()) - total
    if excess >= 0:
        return drawn - rng.multivariate_hypergeometric(drawn - least, excess)
    return drawn + rng.multivariate_hypergeometric(np.minimum(most - drawn, -excess), -excess)


def _largest_size(total: int, bounds: tuple[int, int]) -> int:
    """Give the greatest size of a part, which is the upper bound but at most half of the total.

    A larger part would have more outward links than the rest could take.
    """
    return min(bounds[1], (total + 1) // 2)


def _divisible(total: np.ndarray | int, bounds: tuple[int, int]) -> np.ndarray:
    """Whether a total is the sum of two or more sizes within the bounds."""
    return np.maximum(2, -(-total // bounds[1])) <= total // bounds[0]


def _least_degree(mean: float, most: int, exponent: float) -> float:
    low, high = 1.0, float(most)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _mean_degree(middle, most, exponent) < mean else (low, middle)
    return high


def _power_law(quantiles: np.ndarray, low: float, high: float, exponent: float) -> np.ndarray:
    """The inverse distribution function of a density x^exponent between two ends."""
    power, span = exponent + 1, log(high / low)
    if power == 0:
        return low * exp(quantiles * span)
    return low * exp(log1p(quantiles * expm1(power * span)) / power)


def _wire(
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


def _pack(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Pack each pair of nodes into one number, which stands for their edge."""
    return np.minimum(a, b, dtype=np.int64) << 32 | np.maximum(a, b)


def _unpack(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
        self._add(_pack(*pairs[fit].T))
        self.loose = np.delete(pairs, fit, axis=0).ravel()

    def _steal(self) -> None:
        """Let each loose stub take over one end of an edge, whose owner then has the loose stub.

        The stubs left loose are those of nodes that cannot be linked to each other. This passes
        them on to nodes that may be.
        """
        tries = min(len(self.edges) // len(self.loose) // 10 + 1, _MOST_TRIES)
        stub, edge = self._candidates(tries)
        low, high = _unpack(self.edges[edge])
        flip = self.rng.random(len(edge)) < 0.5
        kept, freed = np.where(flip, low, high), np.where(flip, high, low)
        won = self._fitting(self.loose[stub], kept)
        won = won[_one_each(stub[won], self.rng)]
        won = won[_one_each(edge[won], self.rng)]
        self.edges = np.delete(self.edges, edge[won])
        self._add(_pack(self.loose[stub[won]], kept[won]))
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
        edges, first = np.unique(_pack(a[allowed], b[allowed]), return_index=True)
        return allowed[first[self.edges[self.edges.searchsorted(edges)] != edges]]

    def _add(self, edges: np.ndarray) -> None:
        # A stable sort merges two sorted runs in linear time.
        self.edges = np.sort(np.append(self.edges, np.sort(edges)), kind="stable")


def _one_each(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One position of each distinct value, chosen at random."""
    order = rng.permutation(len(values))
    return order[np.unique(values[order], return_index=True)[1]]


def _link_hubs(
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

"""Random networks and paths whose modules and memory are known, or known to be absent."""

import numpy as np

import hmap_plugins as hmap

KINDS = ("plain", "weighted", "gravity", "directed", "mutual", "two-mode", "layers", "copies")


def random_edges(rng, nodes, edges, uneven, groups=1, halves=False):
    """Distinct arcs between nodes that are drawn by their popularity.

    With `groups`, four in five of them lie within a group. With `halves`, all run from the first
    half of the nodes to the second.
    """
    popularity = rng.pareto(1.5, nodes) + 1 if uneven else np.ones(nodes)
    first = np.arange(nodes) < nodes // 2 if halves else np.ones(nodes, bool)
    source, target = (
        rng.choice(nodes, 8 * groups * edges, p=popularity * side / (popularity * side).sum())
        for side in (first, ~first if halves else first)
    )
    is_near = source % groups == target % groups
    kept = (source != target) & (is_near | (rng.random(len(source)) < 0.25 / max(groups - 1, 1)))
    return np.unique([source[kept][:edges], target[kept][:edges]], axis=1)


def random_graph(kind, seed, uneven=False, groups=1, nodes=300, edges=900):
    """A network of one of the `KINDS`. The layers of "copies" all have the same edges."""
    rng = np.random.default_rng(seed)

    def drawn(directed=False, halves=False):
        ends = random_edges(rng, nodes, edges, uneven, groups, halves)
        return ends if directed else np.unique(np.sort(ends, axis=0), axis=1)

    def network(ends, weight=None, **options):
        return hmap.Network.from_edges(*ends, weight, nodes=nodes, **options)

    if kind in ("layers", "copies"):
        layers = [network(drawn()) for _ in range(4)]
        return hmap.Network.from_layers(layers if kind == "layers" else layers[:1] * 4)
    if kind == "two-mode":
        return hmap.Network.from_edges(*drawn(halves=True), two_mode=True)
    ends = drawn(directed=kind == "directed")
    if kind == "mutual":
        return network(np.append(ends, ends[::-1], axis=1), directed=True)
    mass = rng.lognormal(size=nodes)
    weights = {"weighted": rng.lognormal(0, 1.5, ends.shape[1]), "gravity": mass[ends].prod(axis=0)}
    return network(ends, weights.get(kind), directed=kind == "directed")


def random_paths(seed, order, paths, length=8, nodes=20, degree=4):
    """Walks on a random graph whose next step depends on exactly the last `order` nodes."""
    rng = np.random.default_rng(seed)
    successors = np.array([rng.choice(nodes, degree, replace=False) for _ in range(nodes)])
    chances = rng.dirichlet(np.full(degree, 0.5), nodes**order).cumsum(axis=1)
    walks, context = [rng.integers(nodes, size=paths)], np.zeros(paths, np.int64)
    for _ in range(length - 1):
        context = (context * nodes + walks[-1]) % nodes**order
        choice = (chances[context, :-1] < rng.random((paths, 1))).sum(axis=1)
        walks.append(successors[walks[-1], choice])
    return np.column_stack(walks).tolist()

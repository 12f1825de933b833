"""Set the search against Infomap on generated families of networks, so that a loss on any shows.

    python benchmarks/families.py [--nodes N ...] [--seeds S]

Each seed gives a network of its own. Bits and seconds are means, and are measured as in compare.py.
"""

import argparse
import math

import networkx as nx
import numpy as np
from sklearn.neighbors import kneighbors_graph

import hmap_plugins as hmap
from compare import run_hmap, run_infomap, warm_up
from markdown_table import figure, markdown


def of_graph(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    ends = np.array(graph.edges).T
    return hmap.Network.from_edges(*ends, nodes=range(len(graph)), directed=graph.is_directed())


def users_to_items(size, seed):
    """Ten blocks, and ten arcs from each user, of which a twentieth go to any block."""
    rng, users, items = np.random.default_rng(seed), size // 12, size // 60
    user = np.arange(10 * users).repeat(10)
    block = np.where(rng.random(len(user)) < 0.05, rng.integers(10, size=len(user)), user // users)
    item = 10 * users + block * items + rng.integers(items, size=len(user))
    return hmap.Network.from_edges(user, item, directed=True, nodes=range(10 * (users + items)))


def nearest_neighbours(size, seed):
    links = kneighbors_graph(np.random.default_rng(seed).normal(size=(size, 3)), 10)
    return hmap.Network.from_edges(*links.nonzero())


def dense_weighted(size, seed):
    """A Gaussian kernel on points in clumps, with about thirty edges for each of `size`."""
    rng, count = np.random.default_rng(seed), math.isqrt(60 * size)
    points = rng.normal(size=(count, 2)) + rng.uniform(0, 25, (12, 2))[rng.integers(12, size=count)]
    a, b = np.triu_indices(count, 1)
    return hmap.Network.from_edges(a, b, 1e-4 + np.exp(-((points[a] - points[b]) ** 2).sum(axis=1)))


def rmat(size, seed):
    """Graph500's probabilities, with eight edges a node."""
    rng, scale = np.random.default_rng(seed), round(math.log2(size))
    ends = np.zeros((2, 8 << scale), np.int64)
    for _ in range(scale):
        ends = 2 * ends + np.divmod(rng.choice(4, 8 << scale, p=[0.57, 0.19, 0.19, 0.05]), 2)
    return hmap.Network.from_edges(*rng.permutation(1 << scale)[ends], nodes=range(1 << scale))


def dependencies(size, seed):
    """Classes in packages of uneven size. Two in five imports are of classes that many use."""
    rng = np.random.default_rng(seed)
    package = np.sort(rng.integers(max(size // 25, 2), size=(2, size)).min(axis=0))
    source = np.arange(size).repeat(rng.geometric(1 / 7, size))
    first, last = (package.searchsorted(package[source], side) for side in ("left", "right"))
    near = first + ((last - first) * rng.random(len(source)) ** 2).astype(int)
    hub = rng.permutation(size)[(rng.zipf(1.5, len(source)) - 1) % size]
    arcs = np.unique([source, np.where(rng.random(len(source)) < 0.4, hub, near)], axis=1)
    return hmap.Network.from_edges(*arcs[:, arcs[0] != arcs[1]], directed=True, nodes=range(size))


FAMILIES = {
    "users to items": users_to_items,
    "gn": lambda size, seed: of_graph(nx.gn_graph(size, seed=seed)),
    "gnc": lambda size, seed: of_graph(nx.gnc_graph(size, seed=seed)),
    "gnr": lambda size, seed: of_graph(nx.gnr_graph(size, 0.3, seed=seed)),
    "grid": lambda size, _: of_graph(nx.grid_2d_graph(math.isqrt(size), math.isqrt(size))),
    "tree": lambda size, seed: of_graph(nx.random_labeled_tree(size, seed=seed)),
    "ring": lambda size, _: of_graph(nx.cycle_graph(size)),
    "nearest neighbours": nearest_neighbours,
    "dense, weighted": dense_weighted,
    "R-MAT": rmat,
    "preferential": lambda size, seed: of_graph(nx.barabasi_albert_graph(size, 2, seed=seed)),
    "clustered hubs": lambda size, seed: of_graph(nx.powerlaw_cluster_graph(size, 4, 0.7, seed)),
    "scale-free": lambda size, seed: of_graph(nx.DiGraph(nx.scale_free_graph(size, seed=seed))),
    "dependencies": dependencies,
}


def measured(network, seed):
    """Bits and seconds of Infomap and of us, without a limit on depth and with two levels."""
    deep = run_infomap(network, seed), run_hmap(network, seed)
    return *deep, run_infomap(network, seed, two_level=True), run_hmap(network, seed, max_depth=2)


def row(name, size, seeds):
    runs = np.array([measured(FAMILIES[name](size, seed), seed) for seed in range(1, seeds + 1)])
    longer, flat = (runs[:, at + 1, 0] / runs[:, at, 0] - 1 for at in (0, 2))
    cells = (f"{bits:.4f} ({figure(seconds, 2)} s)" for bits, seconds in runs.mean(axis=0)[:2])
    return [
        name,
        f"{size:,}",
        *cells,
        *(f"{it:+z.2%}" for it in (longer.mean(), longer.max(), flat.mean())),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, nargs="+", default=[300, 10_000])
    parser.add_argument("--seeds", type=int, default=3)
    flags = parser.parse_args()
    warm_up(["default", "infomap"])
    header = [
        "family",
        "nodes",
        "Infomap",
        "default",
        "bits, mean",
        "bits, worst",
        "two levels, mean",
    ]
    print(
        markdown(
            header, [row(name, size, flags.seeds) for name in FAMILIES for size in flags.nodes]
        )
    )


if __name__ == "__main__":
    main()

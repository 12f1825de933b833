"""Set the search against Infomap on batches of small networks, as in a study of many subjects.

    python benchmarks/small.py [FILE ...] [--networks N]

Each batch is so many generated networks of one kind, or one file's network with so many seeds. A
program maps a whole batch before the other takes its turn, and this is done three times. Bits are
means, and seconds are the median round's mean, measured as in compare.py.
"""

import argparse
import gc
from pathlib import Path

import networkx as nx
import numpy as np

import hmap_plugins as hmap
from compare import run_hmap, run_infomap, warm_up
from families import of_graph
from markdown_table import figure, markdown
from table import name_of


def brain_scan(seed):
    """The strongest fifth of the correlations between 90 regions in six systems."""
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=(90, 200)) + 0.7 * rng.normal(size=(6, 200))[rng.integers(6, size=90)]
    a, b = np.triu_indices(90, 1)
    weight = np.corrcoef(signal)[a, b]
    is_strong = weight > np.quantile(weight, 0.8)
    return hmap.Network.from_edges(a[is_strong], b[is_strong], weight[is_strong])


def ego_network(seed):
    """One person, and 60 friends in circles of uneven size."""
    graph = nx.random_partition_graph([25, 15, 10, 6, 4], 0.6, 0.03, seed=seed)
    graph.add_edges_from(("ego", friend) for friend in list(graph))
    return of_graph(graph)


KINDS = {
    "karate": lambda _: of_graph(nx.karate_club_graph()),
    "random": lambda seed: of_graph(nx.gnm_random_graph(100, 350, seed=seed)),
    "ego networks": ego_network,
    "small worlds": lambda seed: of_graph(nx.watts_strogatz_graph(100, 8, 0.1, seed=seed)),
    "trees": lambda seed: of_graph(nx.random_labeled_tree(301, seed=seed)),
    "clustered hubs": lambda seed: of_graph(nx.powerlaw_cluster_graph(160, 3, 0.6, seed)),
    "brain scans": brain_scan,
}


def row(name, networks):
    def batch(run):
        return np.mean([run(it, seed) for seed, it in enumerate(networks, 1)], axis=0)

    gc.freeze()  # Each run begins with a collection, which would otherwise empty the caches.
    theirs, ours = np.median([(batch(run_infomap), batch(run_hmap)) for _ in range(3)], axis=0)
    edges = round(np.mean([len(it._source) for it in networks]))
    cells = (f"{bits:.4f} ({figure(1000 * seconds, 2)} ms)" for bits, seconds in (theirs, ours))
    ratios = f"{ours[0] / theirs[0] - 1:+z.2%}", f"{figure(theirs[1] / ours[1], 2)}×"
    return [name, f"{edges:,}", *cells, *ratios]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--networks", type=int, default=100)
    flags = parser.parse_args()
    warm_up(["default", "infomap"])
    batches = {name: list(map(make, range(flags.networks))) for name, make in KINDS.items()}
    batches |= {name_of(path): [hmap.read(path)] * flags.networks for path in flags.files}
    header = ["batch", "edges", "Infomap", "default", "bits", "speed"]
    print(markdown(header, [row(*it) for it in batches.items()]))


if __name__ == "__main__":
    main()

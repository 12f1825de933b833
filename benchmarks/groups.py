"""Measure the suggested groups, the test against chance and the order of paths.

python benchmarks/groups.py known [FOLDER]    against known classes, beside Leiden and Infomap
python benchmarks/groups.py time FOLDER       the time of `scales`, in searches
python benchmarks/groups.py chance            how often `significance` finds modules
python benchmarks/groups.py order             how often `order="auto"` is right

For `known`, the folder has networks NAME.txt.gz, and a class for each node in NAME.classes.txt.
"""

import argparse
import random
from collections import Counter
from functools import partial
from itertools import combinations, product
from pathlib import Path

import numpy as np
from scipy.sparse import triu

import hmap_plugins as hmap
from compare import timed
from markdown_table import figure, markdown
from null_models import KINDS, random_graph, random_paths
from table import name_of, network_files

SEEDS = 1, 2, 3
MIXINGS = (0.1, 0.1), (0.1, 0.3), (0.2, 0.1), (0.2, 0.2), (0.2, 0.4), (0.3, 0.2), (0.3, 0.3)


def labelled(flags):
    for path in sorted(flags.folder.glob("*.txt.gz")) if flags.folder else ():
        classes = path.with_name(f"{name_of(path)}.classes.txt").read_text("utf-8").split()
        yield name_of(path), hmap.read(path).adjacency, classes


def neighbours(_):
    import scanpy
    from sklearn import datasets
    from sklearn.neighbors import kneighbors_graph
    from sklearn.preprocessing import scale

    points = {
        "digits": datasets.load_digits(return_X_y=True),
        "wine": datasets.load_wine(return_X_y=True),
        "breast cancer": datasets.load_breast_cancer(return_X_y=True),
        "even blobs": datasets.make_blobs(3000, 5, centers=6, cluster_std=2, random_state=1),
        "uneven blobs": datasets.make_blobs(
            [2000, 600, 300, 100], 5, cluster_std=2, random_state=1
        ),
        "moons": datasets.make_moons(2000, noise=0.1, random_state=1),
    }
    for name, (values, classes) in points.items():
        near = kneighbors_graph(scale(values) if name in ("wine", "breast cancer") else values, 10)
        yield name, near.maximum(near.T), classes
    cells = scanpy.datasets.pbmc68k_reduced()
    yield "pbmc", cells.obsp["connectivities"], cells.obs["bulk_labels"]


def planted(flags):
    for (mu1, mu2), seed in product(MIXINGS, range(1, flags.networks + 1)):
        network, truth = hmap.generate(flags.nodes, mu1=mu1, mu2=mu2, seed=seed)
        yield f"μ1 = {mu1}, μ2 = {mu2}", network.adjacency, truth.labels()


def groupings(matrix, k, seed):
    """Our first suggestion, cut at the true k and level 0; then Leiden, and Infomap's top level."""
    import igraph
    import infomap

    h, edges, size = hmap.partition(matrix, seed=seed), triu(matrix).tocoo(), matrix.shape[0]
    rows = list(zip(edges.row.tolist(), edges.col.tolist(), edges.data.tolist(), strict=True))
    random.seed(seed)
    graph = igraph.Graph(size, [row[:2] for row in rows])
    leiden = graph.community_leiden("modularity", weights=edges.data.tolist()).membership
    peer = infomap.Infomap(silent=True, seed=seed)
    peer.add_nodes(range(size))
    peer.add_links(rows)
    top = peer.run().modules()
    return h.scales()[0].labels, h.cut(k), h.labels(), leiden, [top[it] for it in range(size)]


def known(flags):
    """The last two columns are the mean AMI between the results of two seeds."""
    from sklearn.metrics import adjusted_mutual_info_score as ami

    def scores(matrix, classes):
        found = list(zip(*(groupings(matrix, len(set(classes)), it) for it in SEEDS), strict=True))
        pairs = [[(classes, it) for it in runs] for runs in found]
        pairs += [combinations(found[at], 2) for at in (0, 3)]
        return [np.mean([ami(*pair) for pair in column]) for column in pairs]

    header = ["network", "suggestion", "cut", "level 0", "Leiden", "Infomap", "our seeds"]
    rows = []
    for source in labelled, neighbours, planted:
        found = {}
        for name, *network in source(flags) if source.__name__ in flags.sets else ():
            found.setdefault(name, []).append(scores(*network))
        means = {name: np.mean(it, axis=0) for name, it in found.items()}
        if means:
            means[f"**mean, {source.__name__}**"] = np.mean(list(means.values()), axis=0)
        rows += [[name, *(f"{it:.3f}" for it in row)] for name, row in means.items()]
    print(markdown([*header, "Leiden's seeds"], rows))


def time(flags):
    def measured(network, seed):
        h, search = timed(partial(hmap.partition, network, seed=seed))
        return h.codelength, search, timed(h.scales)[1] / search

    rows = []
    for path in network_files(flags.folder):
        if path.suffix != ".tsv":
            network = hmap.read(path)
            bits, search, ratio = np.median([measured(network, it) for it in SEEDS], axis=0)
            rows.append([name_of(path), f"{bits:.4f} ({figure(search, 2)} s)", f"{ratio:.2f}"])
    print(markdown(["network", "search", "`scales`, in searches"], rows))


def chance(flags):
    def share(kind, count, **options):
        graphs = (random_graph(kind, seed, **options) for seed in range(count))
        found = (
            hmap.significance(it, hmap.partition(it, seed=1), level=flags.level, seed=seed)
            for seed, it in enumerate(graphs)
        )
        return f"{np.mean([it.p_value < 0.05 for it in found]):.1%}"

    few = max(flags.graphs // 10, 1)
    rows = [
        [kind, *(share(kind, flags.graphs, uneven=it) for it in (0, 1)), share(kind, few, groups=5)]
        for kind in KINDS
    ]
    print(markdown(["graphs", "even degrees", "uneven degrees", "five planted groups"], rows))


def order(flags):
    rows = []
    for true in 1, 2, 3:
        sets = product(range(flags.sets), flags.paths, (5, 12))
        networks = (
            hmap.Network.from_paths(random_paths(seed, true, *size), order="auto")
            for seed, *size in sets
        )
        found = Counter(np.sign(len(it.nodes[0]) - true) for it in networks)
        rows.append([str(true), *(str(found[sign]) for sign in (-1, 0, 1))])
    print(markdown(["true order", "too low", "right", "too high"], rows))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands, add = parser.add_subparsers(required=True), {}
    for run in known, time, chance, order:
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        add[run] = command.add_argument
    add[known]("folder", type=Path, nargs="?")
    add[known]("--sets", nargs="+", default=["labelled", "neighbours", "planted"])
    add[known]("--nodes", type=int, default=10_000, help="of each generated network")
    add[known]("--networks", type=int, default=5, help="for each mixing")
    add[time]("folder", type=Path)
    add[chance]("--graphs", type=int, default=200)
    add[chance]("--level", type=int, default=0)
    add[order]("--sets", type=int, default=10, help="for each number and length of paths")
    add[order]("--paths", type=int, nargs="+", default=[30, 300, 3000, 30_000])
    flags = parser.parse_args(arguments)
    flags.run(flags)


if __name__ == "__main__":
    main()

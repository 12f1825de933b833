"""Measure the options for groups, and what an update keeps. It prints Markdown tables.

python benchmarks/regrouping.py resolution FOLDER   modularity, beside igraph's Leiden
python benchmarks/regrouping.py sizes FOLDER        lone nodes and edges inside, at a limit
python benchmarks/regrouping.py time FOLDER         the time of `regrouped`, in runs
python benchmarks/regrouping.py stars               how that time grows on stars
python benchmarks/regrouping.py change FOLDER       what lasts after a change, and the bits
"""

import argparse
import random
from functools import partial
from pathlib import Path

import numpy as np

import hmap_plugins as hmap
from compare import timed
from hmap_plugins.plugin import record_of
from markdown_table import figure, markdown
from table import name_of, network_files

RESOLUTIONS = 0.3, 1, 3, 10
SETTINGS = {
    "default": {},
    "auto": {"n_clusters": "auto"},
    "resolution 1": {"resolution": 1},
    "max_size 10": {"max_size": 10},
    "sizes 20 to 100": {"min_size": 20, "max_size": 100},
    "auto, leaves of 10": {"n_clusters": "auto", "max_leaf_size": 10},
}


def networks(flags):
    for path in network_files(flags.folder):
        is_network = path.suffix != ".tsv" and ".classes" not in path.suffixes
        if is_network and name_of(path) in (flags.only or [name_of(path)]):
            network = hmap.read(path)
            if flags.edges[0] <= len(record_of(network).source) <= flags.edges[1]:
                yield name_of(path), network


def load_kernels(flags):
    for directed in False, True:
        network = hmap.generate(1200, seed=1)[0]._with_direction(directed)
        for name in flags.settings:
            h = hmap.partition(network, seed=1, **SETTINGS[name])
            hmap.update(rewired(network, 0.05, 1, False)[0], h)


def resolution(flags):
    """Our modularity over the mean of three runs of Leiden, as igraph computes both."""
    import igraph

    def ratio(h, graph, weights, resolution):
        def modularity(labels):
            return graph.modularity(labels, weights, resolution)

        def leiden(seed):
            random.seed(seed)
            asked = {"resolution": resolution, "n_iterations": flags.iterations}
            return graph.community_leiden("modularity", weights, **asked).membership

        theirs = np.mean([modularity(leiden(seed)) for seed in (1, 2, 3)])
        return 1 + (modularity(h.cut(resolution=resolution).tolist()) - theirs) / abs(theirs)

    rows = {}
    for name, network in networks(flags):
        edges, h = record_of(network), hmap.partition(network, seed=1)
        ends = np.column_stack([edges.source, edges.target]).tolist()
        graph = igraph.Graph(len(network.nodes), ends, directed=network.directed)
        weights = None if edges.weight is None else edges.weight.tolist()
        rows[name + " (directed)" * network.directed] = [
            ratio(h, graph, weights, it) for it in RESOLUTIONS
        ]
    undirected = [row for name, row in rows.items() if "directed" not in name]
    rows["**mean, undirected**"] = np.mean(undirected, axis=0)
    rows["**least**"] = np.min(list(rows.values()), axis=0)
    cells = [[name, *(f"{it:.1%}" for it in row)] for name, row in rows.items()]
    print(markdown(["network", *map(str, RESOLUTIONS)], cells))


def sizes(flags):
    """The share of the linked nodes that are alone, and of the edges that are inside groups."""

    def figures(edges, labels):
        linked = np.union1d(
            *(it[edges.source != edges.target] for it in (edges.source, edges.target))
        )
        alone = np.mean(np.bincount(labels)[labels[linked]] == 1)
        assert np.bincount(labels).max() <= flags.limit
        return f"{alone:.1%}", f"{np.mean(labels[edges.source] == labels[edges.target]):.0%}"

    rows = []
    for name, network in networks(flags):
        h = hmap.partition(network, seed=1)
        found = (
            h.cut(max_size=flags.limit),
            h.regrouped(max_leaf_size=flags.limit).labels(-1),
            h.regrouped("auto", max_leaf_size=flags.limit).labels(-1),
        )
        rows.append([name, *(", ".join(figures(record_of(network), it)) for it in found)])
    print(markdown(["network", "`max_size`", "`max_leaf_size`", "with auto"], rows))


def time(flags):
    def measured(network, seed):
        h, search = timed(partial(hmap.partition, network, seed=seed, threads=1))
        copies = (hmap.Hierarchy(h._record) for _ in settings)  # A copy has nothing cached.
        calls = (
            partial(it.regrouped, **SETTINGS[name])
            for it, name in zip(copies, settings, strict=True)
        )
        return h.codelength, search, *(timed(it)[1] / search for it in calls)

    settings, rows = [it for it in flags.settings if SETTINGS[it]], []
    load_kernels(flags)
    for name, network in networks(flags):
        bits, search, *ratios = np.median([measured(network, it) for it in (1, 2, 3)], axis=0)
        rows.append([name, f"{bits:.4f} ({figure(search, 2)} s)", *(f"{it:.1f}" for it in ratios)])
    print(markdown(["network", "run", *settings], rows))


def stars(flags):
    def seconds(size):
        star = hmap.Network.from_edges(np.zeros(size - 1, int), np.arange(1, size))
        h = hmap.evaluate(star, np.zeros(size, int))
        asked = {"max_size": 10}, {"max_leaf_size": 10}, {"min_size": 10, "max_size": 11}
        asked += ({"n_clusters": size // 4, "min_size": 2},)
        return [f"{figure(timed(partial(h.regrouped, **it))[1], 2)} s" for it in asked]

    seconds(100)
    header = ["nodes", "`max_size`", "`max_leaf_size`", "both sizes", "n / 4 groups of 2 or more"]
    print(markdown(header, [[f"{size:,}", *seconds(size)] for size in flags.nodes]))


def rewired(network, share, seed, is_local):
    """Give each edge of some nodes another far end. Also mark the nodes at or next to a change.

    The new ends are any nodes, or with `is_local` one node and its neighbours.
    """
    edges, rng, size = record_of(network), np.random.default_rng(seed), len(network.nodes)
    is_chosen, ends = rng.random(size) < share, np.array([edges.source, edges.target], np.int64)
    moved = np.flatnonzero(is_chosen[ends].any(axis=0))
    far, new = is_chosen[ends[0, moved]].astype(int), rng.integers(size, size=len(moved))
    if is_local:
        near = (network.adjacency + network.adjacency.T).tocsr()
        centre = rng.choice(ends.ravel(), size)[ends[1 - far, moved]]
        new = near.indices[rng.integers(near.indptr[centre], near.indptr[centre + 1])]
    is_at = np.zeros(size, bool)
    is_at[ends[:, moved]] = is_at[new] = True
    ends[far, moved] = new
    kind = {"directed": network.directed, "nodes": network.nodes}
    changed = hmap.Network.from_edges(*ends, edges.weight, **kind)
    return changed, is_at | ((changed.adjacency + changed.adjacency.T) @ is_at > 0)


def change(flags):
    """Each cell has the share of the untouched finest modules that are kept, and the update's bits
    and time over a new run's.
    """

    def measured(network, options, seed):
        old = hmap.partition(network, seed=seed, **options)
        new, is_near = rewired(network, flags.share, seed, flags.local)
        fresh, slow = timed(partial(hmap.partition, new, seed=seed, threads=1, **options))
        mended, quick = timed(partial(hmap.update, new, old, threads=1))
        untouched = np.setdiff1d(old.ids(-1), old.ids(-1)[is_near])
        kept = np.isin(untouched, hmap.compare(old, mended).changes.kept)
        return (
            kept.mean() if len(kept) else 1,
            mended.codelength / fresh.codelength - 1,
            quick / slow,
        )

    load_kernels(flags)
    rows = []
    for name, network in networks(flags):
        rows.append([name])
        for setting in flags.settings:
            found = [measured(network, SETTINGS[setting], it + 1) for it in range(flags.seeds)]
            kept, longer, slower = np.mean(found, axis=0)
            rows[-1].append(f"{kept:.1%}, {longer:+z.2%}, {slower:.2f}")
    print(markdown(["network", *flags.settings], rows))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands, add = parser.add_subparsers(required=True), {}
    for run in resolution, sizes, time, stars, change:
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        add[run] = command.add_argument
    for run in resolution, sizes, time, change:
        add[run]("folder", type=Path)
        add[run]("--edges", type=int, nargs=2, default=[0, 1_600_000], metavar=("LEAST", "MOST"))
        add[run]("--only", nargs="+", metavar="NAME")
    for run in time, change:
        add[run]("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    add[resolution]("--iterations", type=int, default=10, help="of Leiden, whose default is 2")
    add[sizes]("--limit", type=int, default=10)
    add[stars]("--nodes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    add[change]("--share", type=float, default=0.015, help="of the nodes that are wired anew")
    add[change]("--local", action="store_true", help="wire each into one neighbourhood")
    add[change]("--seeds", type=int, default=3)
    flags = parser.parse_args(arguments)
    flags.run(flags)


if __name__ == "__main__":
    main()

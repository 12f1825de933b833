"""Measure dendrograms, cuts, stability and updates, and print Markdown tables.

python benchmarks/scales.py paris FOLDER     against scikit-network's Paris
python benchmarks/scales.py planted          cuts and support on generated networks
python benchmarks/scales.py update FOLDER    against a new run, after edges have changed
"""

import argparse
import statistics
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from sknetwork.clustering import get_modularity
from sknetwork.hierarchy import Paris, cut_straight, dasgupta_score, tree_sampling_divergence

import hmap_plugins as hmap
from compare import timed
from hmap_plugins.plugin import linkage, record_of
from markdown_table import figure, markdown
from table import name_of, network_files

GROUPS = (5, 20, 50)
MIXINGS = [(0.1, 0.1), (0.1, 0.2), (0.1, 0.3), (0.1, 0.4), (0.2, 0.2), (0.2, 0.3)]
MIXINGS += [(0.3, 0.2), (0.3, 0.3), (0.3, 0.4)]


def networks(flags):
    for path in network_files(flags.folder, flags.skip):
        if path.suffix != ".tsv":
            network = hmap.read(path)
            if flags.edges[0] <= len(record_of(network).source) <= flags.edges[1]:
                yield name_of(path), network


def paris(flags):
    """Where its heights tie, Paris gives more groups than are asked for."""
    names, found = [], []
    for name, network in (it for it in networks(flags) if not it[1].directed):
        matrix, h = csr_matrix(network.adjacency), hmap.partition(network, seed=1)
        theirs = Paris(reorder=False).fit_predict(matrix)
        pairs = [
            [score(matrix, tree) for tree in (linkage(h), theirs)]
            for score in (dasgupta_score, tree_sampling_divergence)
        ]
        cuts = ([h.cut(k), cut_straight(theirs, k)] for k in np.minimum(GROUPS, len(h.nodes)))
        found.append(pairs + [[get_modularity(matrix, labels) for labels in both] for both in cuts])
        names.append(name)
    rows = zip([*names, "**mean**"], [*found, np.mean(found, axis=0)], strict=True)
    header = ["network", "Dasgupta", "divergence", *(f"modularity, k = {k}" for k in GROUPS)]
    print(markdown(header, [[name, *(f"{a:.3f} / {b:.3f}" for a, b in row)] for name, row in rows]))


def planted(flags):
    def support(network, h):
        figures = hmap.stability(network, h, samples=flags.samples, seed=1).summary().support
        return figures[0], figures[-1]

    def measured(mu1, mu2, seed):
        network, truth = hmap.generate(flags.nodes, mu1=mu1, mu2=mu2, seed=seed)
        h = hmap.partition(network, seed=seed)
        return hmap.nmi(h.cut(len(truth.communities())), truth.labels()), *support(network, h)

    rows, seeds = [], range(1, flags.networks + 1)
    for mu1, mu2 in MIXINGS[: flags.points]:
        means = np.mean([measured(mu1, mu2, seed) for seed in seeds], axis=0)
        rows.append([f"μ1 = {mu1}, μ2 = {mu2}", *(f"{mean:.3f}" for mean in means)])
    for degree in 3, 4, 6:
        ends = np.random.default_rng(1).integers(flags.nodes, size=(2, degree * flags.nodes // 2))
        network = hmap.Network.from_edges(*ends, nodes=flags.nodes)
        figures = support(network, hmap.partition(network, seed=1))
        rows.append([f"random, mean degree {degree}", "", *(f"{it:.3f}" for it in figures)])
    print(markdown(["networks", "NMI of the cut", "support, top", "support, finest"], rows))


def changed(network, share, seed):
    """Half of the change removes edges. The other half adds some, between ends of random edges."""
    record, rng = record_of(network), np.random.default_rng(seed)
    edges, count = len(record.source), round(share * len(record.source) / 2)
    kept = rng.permutation(edges)[count:]
    kept.sort()
    tails, heads = (np.append(kept, rng.integers(edges, size=count)) for _ in range(2))
    weight = None if record.weight is None else record.weight[tails]
    kind = {"directed": network.directed, "nodes": network.nodes}
    return hmap.Network.from_edges(record.source[tails], record.target[heads], weight, **kind)


def update(flags):
    def measured(network, seed):
        old, new = hmap.partition(network, seed=seed), changed(network, flags.share, seed)
        fresh, slow = timed(partial(hmap.partition, new, seed=seed, threads=1))
        mended, quick = timed(partial(hmap.update, new, old, threads=1))
        return fresh.codelength, slow, mended.codelength, quick, hmap.compare(old, mended, -1).nmi

    rows, found = [], []
    for directed in False, True:  # Load the kernels.
        measured(hmap.generate(1200, seed=1)[0]._with_direction(directed), 1)
    for name, network in networks(flags):
        bits, slow, own, quick, nmi = np.median([measured(network, it) for it in (1, 2, 3)], axis=0)
        found.append((own / bits - 1, slow / quick, nmi))
        rows.append(
            [name, f"{bits:.4f} ({figure(slow, 2)} s)", f"{own:.4f} ({figure(quick, 2)} s)"]
        )
    longer, speed, nmi = zip(*found, strict=True)
    found.append((np.mean(longer), statistics.geometric_mean(speed), np.mean(nmi)))
    cells = ([f"{a:+z.2%}", f"{figure(b, 2)}×", f"{c:.3f}"] for a, b, c in found)
    rows = [row + more for row, more in zip([*rows, ["**mean**", "", ""]], cells, strict=True)]
    print(markdown(["network", "new run", "update", "bits", "speed", "finest NMI"], rows))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    for run, edges in (paris, [0, 200_000]), (update, [20_000, 1_600_000]), (planted, None):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        add = command.add_argument
        if run is planted:
            for flag, default in {
                "nodes": 10_000,
                "networks": 10,
                "samples": 10,
                "points": 9,
            }.items():
                add(f"--{flag}", type=int, default=default)
        else:
            add("folder", type=Path)
            add("--edges", type=int, nargs=2, default=edges, metavar=("LEAST", "MOST"))
            add("--skip", nargs="+", default=[], metavar="NAME")
        if run is update:
            add("--share", type=float, default=0.01, help="of the edges that change")
    flags = parser.parse_args(arguments)
    flags.run(flags)


if __name__ == "__main__":
    main()

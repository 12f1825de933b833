"""Run hmap and Infomap side by side with each model of flow, and print a Markdown table.

    python benchmarks/models.py FOLDER... [--edges LEAST MOST] [--models NAME...] [--each]

A model runs on the networks that it suits: those with two modes whatever their size, and plain ones
within the range of edges. Timing is as in compare.py. The metadata are made up: a node's label is
its module in a two-level map, modulo 8, and a fifth of the labels are then drawn at random.
"""

import argparse
import statistics
import sys
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import hmap_plugins as hmap
from compare import run_hmap, run_infomap
from markdown_table import figure, markdown
from table import name_of, network_files

# Our options, and Infomap's.
MODELS = {
    "regularized": ({"flow": "regularized"}, {"regularized": True}),
    "regularized-0.1": (
        {"flow": "regularized", "prior_strength": 0.1},
        {"regularized": True, "regularization_strength": 0.1},
    ),
    "recorded": ({"flow": "recorded"}, {"recorded_teleportation": True}),
    "bipartite": ({"flow": "bipartite"}, {}),
    "variable-time": ({"variable_markov_time": True}, {"variable_markov_time": True}),
    "metadata": ({}, {}),
    "no-loops": ({"self_loops": False}, {"no_self_links": True}),
}


def suits(model, network, edges):
    if model == "bipartite" or network._side is not None:
        return model == "bipartite" and network._side is not None
    has_loops = (network._source == network._target).any()
    fits = {"recorded": network.directed, "no-loops": has_loops}.get(model, True)
    return fits and network._states is None and edges[0] <= len(network._source) <= edges[1]


def made_up_labels(network):
    rng, labels = np.random.default_rng(1), hmap.partition(network, seed=1, max_depth=2).labels()
    return np.where(rng.random(len(labels)) < 0.2, rng.integers(8, size=len(labels)), labels % 8)


def programs(model, network):
    """Infomap and hmap, as functions from a seed to bits and seconds."""
    ours, theirs = MODELS[model]
    if model == "metadata":
        ours = {"metadata": made_up_labels(network)}

    def prepare(graph):
        if model == "bipartite":
            graph.set_bipartite_start_id(int(network._side.argmax()))
        for node, label in enumerate(ours.get("metadata", ())):
            graph.set_meta_data(node, int(label))

    return (
        lambda seed: run_infomap(network, seed, prepare, **theirs),
        lambda seed: run_hmap(network, seed, **ours),
    )


def warm_up(models):
    for directed in False, True:
        small = hmap.generate(1200, seed=1)[0]
        ends = small._source, small._target
        for two_mode in False, True:
            network = hmap.Network.from_edges(*ends, directed=directed, two_mode=two_mode)
            for model in models:
                if suits(model, network, (0, np.inf)):
                    programs(model, network)[1](1)


def measurements(flags):
    """The model, the network, and the median bits and seconds of Infomap and of hmap."""
    for path in (path for folder in flags.folders for path in network_files(folder, flags.skip)):
        if path.suffix == ".tsv" or (flags.only and name_of(path) not in flags.only):
            continue
        network = hmap.read(path)
        seeds = range(1, flags.seeds[len(network._source) >= 100_000] + 1)
        for model in (it for it in flags.models if suits(it, network, flags.edges)):
            both = programs(model, network)
            theirs, ours = np.median([[run(seed) for run in both] for seed in seeds], axis=0)
            print(model, name_of(path), *theirs, *ours, file=sys.stderr)
            yield model, name_of(path), theirs, ours


def cell(bits, seconds):
    return f"{bits:.4f} ({figure(seconds, 2)} s)"


def summary(model, found):
    changes = [(ours[0] / theirs[0] - 1, name) for _, name, theirs, ours in found]
    speeds = [(theirs[1] / ours[1], name) for _, name, theirs, ours in found]
    return [
        model,
        str(len(found)),
        f"{statistics.mean(change for change, _ in changes):+z.2%}",
        "{:+z.2%} ({})".format(*max(changes)),
        f"{figure(statistics.geometric_mean(speed for speed, _ in speeds))}×",
        f"{figure(min(speeds)[0])}× ({min(speeds)[1]})",
    ]


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="FOLDER")
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--edges", type=int, nargs=2, default=[20_000, 600_000], metavar=("LEAST", "MOST"))
    add("--seeds", type=int, nargs=2, default=[3, 1], help="under 100,000 edges, and above")
    add("--only", nargs="+", default=[], metavar="NAME")
    add("--skip", nargs="+", default=[], metavar="NAME")
    add("--each", action="store_true", help="also print a row for each network")
    flags = parser.parse_args(arguments)
    warnings.filterwarnings("ignore", ".*too short to count")
    with threadpool_limits(1):
        warm_up(flags.models)
        found = list(measurements(flags))
    groups = {model: [row for row in found if row[0] == model] for model in flags.models}
    header = ["model", "networks", "bits, mean", "bits, worst", "speed", "least speed"]
    print(markdown(header, [summary(model, rows) for model, rows in groups.items() if rows]))
    if flags.each:
        rows = [
            [*row[:2], cell(*row[2]), cell(*row[3])] for rows in groups.values() for row in rows
        ]
        print("\n" + markdown(["model", "network", "Infomap", "default"], rows))


if __name__ == "__main__":
    main()

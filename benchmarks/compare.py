"""Run hmap, Infomap, igraph and NetworKit on a folder of networks, and print Markdown tables.

    python benchmarks/compare.py FOLDER [--log FILE] [--peers FILE] [options]
    python benchmarks/compare.py --log FILE [--peers FILE]

Each figure is the median over seeds of one trial: the processor time of one warm thread, from a
graph in the program's own form to its result. The programs take turns, seed by seed on each
network, so that a busy machine slows them alike. igraph's and NetworKit's partitions are scored
by `hmap.codelength`. Leiden and PLM maximise modularity, and NetworKit takes no directed network.

Measurements are appended to the log and the tables cover all of it. Where a program was run on a
network more than once, the latest run counts.
"""

import argparse
import gc
import json
import random
import sys
import time
from functools import partial
from pathlib import Path

import igraph
import infomap
import networkit
import numpy as np
from threadpoolctl import threadpool_limits

import compare_tables
import hmap_plugins as hmap
from table import name_of, network_files

SETTINGS = {
    "default": {},
    "dissolve": {"dissolve": True},
    "fast": {"effort": "fast"},
    "thorough": {"effort": "thorough", "dissolve": True},
    "two-level": {"max_depth": 2},
}
FEWEST_SEEDS = dict.fromkeys(SETTINGS, 3) | {"default": compare_tables.SPREAD_SEEDS}


def timed(action):
    """An action's result and its processor time."""
    gc.collect()
    start = time.process_time()
    result = action()
    return result, time.process_time() - start


def run_hmap(network, seed, **options):
    result, seconds = timed(lambda: hmap.partition(network, seed=seed, threads=1, **options))
    return result.codelength, seconds


def run_infomap(network, seed, prepare=None, **options):
    graph, weights = infomap.Network(), [] if network._weight is None else [network._weight]
    graph.add_nodes(range(len(network.nodes)))
    links = np.column_stack([network._source, network._target, *weights])
    # Infomap drops loops only as it reads a file.
    graph.add_links(links[links[:, 0] != links[:, 1]] if options.get("no_self_links") else links)
    if prepare:
        prepare(graph)
    options |= {"directed": network.directed, "num_threads": 1}
    result, seconds = timed(lambda: infomap.run(graph, seed=seed, **options))
    return result.codelength, seconds


def run_igraph(network, seed, method):
    graph = igraph.Graph(len(network.nodes), np.column_stack((network._source, network._target)))
    weights = None if network._weight is None else network._weight.tolist()
    random.seed(seed)
    clustering, seconds = timed(lambda: method(graph, weights))
    return hmap.codelength(network, clustering.membership), seconds


def run_networkit(network, seed, method):
    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    ends = network._source.astype(np.uint64), network._target.astype(np.uint64)
    weighted = network._weight is not None
    weights = network._weight.copy() if weighted else np.ones(len(ends[0]))
    graph = networkit.GraphFromCoo((weights, ends), n=len(network.nodes), weighted=weighted)
    found, seconds = timed(lambda: method(graph).run().getPartition())
    return hmap.codelength(network, found.getVector()), seconds


RIVALS = {
    "infomap": run_infomap,
    "infomap-two-level": partial(run_infomap, two_level=True),
    "igraph-infomap": partial(run_igraph, method=lambda g, w: g.community_infomap(w, trials=1)),
    "igraph-leiden": partial(run_igraph, method=lambda g, w: g.community_leiden("modularity", w)),
    "networkit-map": partial(run_networkit, method=networkit.community.LouvainMapEquation),
    "networkit-plm": partial(run_networkit, method=networkit.community.PLM),
}
PROGRAMS = {name: partial(run_hmap, **options) for name, options in SETTINGS.items()} | RIVALS


def seed_count(program, network, flags):
    edges = len(network._source)
    if program == "igraph-infomap" and (network.directed or edges > flags.igraph_limit):
        return 0
    if program.startswith("networkit") and network.directed:
        return 0
    count = flags.seeds[(edges >= compare_tables.LARGE) + (edges > 350_000)]
    return max(count, FEWEST_SEEDS.get(program, 0))


def warm_up(programs):
    """Load the kernels and every lazy import, for each kind of network."""
    nested, _ = hmap.generate(1200, seed=1)
    for directed in (False, True):
        for weight in (None, np.ones(len(nested._source))):
            small = hmap.Network.from_edges(
                nested._source, nested._target, weight, directed=directed
            )
            for program in programs:
                PROGRAMS[program](small, 1)


def measurements(flags):
    """A record for each network, seed and program."""
    programs, run = [*flags.settings, *flags.rivals], time.time()
    warm_up(programs)
    run_hmap(hmap.generate(100_000, seed=1)[0], 1, effort="fast")  # For batches and parts.
    for path in network_files(flags.folder, flags.skip):
        if flags.only and name_of(path) not in flags.only:
            continue
        print(path.name, file=sys.stderr)
        network = hmap.read(path)
        about = {"run": run, "network": name_of(path), "edges": len(network._source)}
        counts = {program: seed_count(program, network, flags) for program in programs}
        for seed in range(1, max(counts.values(), default=0) + 1):
            for program in (name for name in programs if seed <= counts[name]):
                bits, seconds = PROGRAMS[program](network, seed)
                yield about | {"program": program, "seed": seed, "bits": bits, "seconds": seconds}


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="the networks; without it, print the log's tables")
    add("--log", type=Path, help="a JSON-lines file that collects the measurements")
    add("--peers", type=Path, help="a TSV file with the columns network and infomap_best")
    add("--only", nargs="+", default=[], metavar="NAME", help="networks to run")
    add("--skip", nargs="+", default=[], metavar="NAME", help="networks to omit")
    add("--settings", nargs="*", choices=SETTINGS, default=list(SETTINGS), help="may be empty")
    add("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS), help="may be empty")
    add(
        "--seeds",
        type=int,
        nargs=3,
        default=[10, 3, 1],
        metavar="N",
        help="under 100,000 edges, up to 350,000, and above; ours get at least 3, the default 8",
    )
    add("--igraph-limit", type=int, default=200_000, help="the most edges for igraph's Infomap")
    flags = parser.parse_args(arguments)
    if not (flags.folder or (flags.log and flags.log.exists())):
        parser.error("give a folder of networks, or the --log of an earlier run")
    if flags.folder:
        known = set(map(name_of, network_files(flags.folder)))
        if unknown := {*flags.only, *flags.skip} - known:
            parser.error(f"{flags.folder} has no network {unknown.pop()!r}")
    return flags


def main(arguments=None):
    flags, records = parse(arguments), []
    best = compare_tables.read_best(flags.peers) if flags.peers else {}
    with threadpool_limits(1):
        for record in measurements(flags) if flags.folder else ():
            records.append(record)
            if flags.log:
                with flags.log.open("a") as log:
                    print(json.dumps(record), file=log)
    if flags.log:
        records = list(map(json.loads, flags.log.read_text().splitlines()))
    print(compare_tables.report(records, best))


if __name__ == "__main__":
    main()

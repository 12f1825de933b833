"""Measure start-up, threads, Ctrl-C, memory and growth with size, and print Markdown tables.

    python benchmarks/scale.py startup [NETWORK]
    python benchmarks/scale.py threads NETWORK ... [--trials N]
    python benchmarks/scale.py interrupt NETWORK ...
    python benchmarks/scale.py memory NETWORK ...
    python benchmarks/scale.py size 1e6 1e7 5e7

A NETWORK is a file, a number of edges to make with `hmap.generate`, or one such as rmat1e6 for
R-MAT. Memory is read from Linux's /proc.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import hmap_plugins as hmap
import scale_probes as probes
from hmap_plugins._cli.generate import write_edge_list
from markdown_table import figure, markdown
from table import name_of

EDGES_PER_NODE = 10  # In a generated network.


def network_source(text):
    """A file's path, the name of an R-MAT network, or a number of edges."""
    if Path(text).is_file():
        return Path(text)
    return text if text.startswith("rmat") else int(float(text))


def loaded(source):
    """A network's name and the network."""
    print(source, file=sys.stderr)
    if isinstance(source, Path):
        return name_of(source), hmap.read(source)
    if isinstance(source, str):
        from families import rmat

        return "R-MAT", rmat(float(source.removeprefix("rmat")) / 8, seed=1)
    return "generated", hmap.generate(source // EDGES_PER_NODE, seed=1)[0]


def run_command(source, folder):
    """The command that maps a network, and the file that it writes."""
    tree = Path(folder, "out.tree")
    if not isinstance(source, Path):
        network, source = loaded(source)[1], Path(folder, "generated.txt")
        write_edge_list(network, source)
    return [probes.HMAP, "run", source, "--seed", "1", "-o", tree], tree


def startup(flags):
    """The median wall time of whole processes."""

    def row(title, seconds):
        return [title, f"{figure(median(seconds))} s"]

    yield ["command", "wall time"]
    with tempfile.TemporaryDirectory() as folder:
        run, _ = run_command(flags.network, folder)
        if caches := [tempfile.mkdtemp(dir=folder) for _ in range(flags.first_runs)]:
            seconds = [probes.command_seconds(run, NUMBA_CACHE_DIR=cache) for cache in caches]
            yield row("first `hmap run`, which compiles", seconds)
        for title, command in (
            ("`hmap run` on a small file", run),
            ("`import hmap_plugins`", [sys.executable, "-c", "import hmap_plugins"]),
            ("`hmap --help`", [probes.HMAP, "--help"]),
        ):
            probes.command_seconds(command)
            yield row(title, [probes.command_seconds(command) for _ in range(flags.repeats)])


def threads(flags):
    """The median wall time of several trials on one thread and on two, which take turns."""
    yield ["network", "trials", "1 thread", "2 threads", "speed-up", "trees"]
    for name, network in map(loaded, flags.networks):
        probes.warm_up()
        runs = [
            [probes.search(network, seed=seed, trials=flags.trials, threads=it) for it in (1, 2)]
            for seed in range(flags.repeats)
        ]
        one, two = (median(it[at][1] for it in runs) for at in (0, 1))
        same = all(first.paths() == second.paths() for (first, _), (second, _) in runs)
        times = f"{figure(one)} s", f"{figure(two)} s", f"{one / two:.2f}×"
        yield [name, flags.trials, *times, "equal" if same else "differ"]


def interrupt(flags):
    """The wall time from Ctrl-C to KeyboardInterrupt, and to the command's exit."""
    yield ["network", "in", "signal at", "stops after", "best tree so far"]
    for source in flags.networks:
        name, network = loaded(source)
        with tempfile.TemporaryDirectory() as folder:
            command, tree = run_command(source, folder)
            command += ["--trials", str(flags.trials)]
            for place, stops in (
                ("`hmap.partition`", probes.library_stops(network, flags.trials, flags.moments)),
                ("`hmap run`", probes.command_stops(command, tree, flags.moments)),
            ):
                for moment, delay, kept in stops:
                    cells = ["had ended", "–"]
                    if delay is not None:
                        cells = [f"{delay:.2f} s", "yes" if kept else "no"]
                    yield [name, place, f"{moment:.2f} s", *cells]


def memory(flags):
    """One trial's peak resident memory, beyond the graph and a warm interpreter."""
    yield ["network", "edges", "nodes", "given as", "peak", "per edge"]
    for name, network in map(loaded, flags.networks):
        edges, nodes = len(network._source), len(network.nodes)
        for form, graph in (("`Network`", network), ("SciPy matrix", network.adjacency)):
            added = probes.fresh_trial(graph, flags.threads).added
            cells = megabytes(added), f"{added / edges:.0f} B"
            yield [name, f"{edges:,}", f"{nodes:,}", form, *cells]


def size(flags):
    """One trial at each size, and how its time for each edge grows."""
    titles = "wall time", "CPU per edge", "growth", "trial's peak", "per edge", "process's peak"
    yield ["edges", "nodes", *titles]
    first = None
    for source in flags.networks:
        network = loaded(source)[1]
        edges, trial = len(network._source), probes.fresh_trial(network, flags.threads)
        pace = trial.processor / edges
        first = first or pace
        growth = pace / first
        times = f"{figure(trial.wall)} s", f"{figure(pace * 1e6)} µs", f"{growth:.2f}×"
        peaks = megabytes(trial.added), f"{trial.added / edges:.0f} B", megabytes(trial.peak)
        yield [f"{edges:,}", f"{len(network.nodes):,}", *times, *peaks]


def megabytes(count):
    return f"{figure(count / 1e6)} MB"


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands, add = parser.add_subparsers(required=True), {}
    for rows in (startup, threads, interrupt, memory, size):
        command = commands.add_parser(rows.__name__, help=rows.__doc__, description=rows.__doc__)
        command.set_defaults(rows=rows)
        add[rows] = command.add_argument
        if rows is not startup:
            add[rows]("networks", type=network_source, nargs="+", metavar="NETWORK")
    add[startup]("network", type=network_source, nargs="?", default=12_000, metavar="NETWORK")
    add[startup]("--first-runs", type=int, default=1, help="runs from an empty kernel cache")
    add[startup]("--repeats", type=int, default=7)
    add[threads]("--trials", type=int, default=8)
    add[threads]("--repeats", type=int, default=3)
    add[interrupt]("--trials", type=int, default=1)
    shares = [0.05, 0.2, 0.4, 0.6, 0.8]
    add[interrupt]("--moments", type=float, nargs="+", default=shares, help="shares of a whole run")
    for rows in (memory, size):
        add[rows]("--threads", type=int, default=1)
    return parser.parse_args(arguments)


def main(arguments=None):
    flags = parse(arguments)
    header, *rows = flags.rows(flags)
    print(markdown(header, rows))


if __name__ == "__main__":
    main()

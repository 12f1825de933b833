"""Run hmap and Infomap side by side on networks of states, layers and paths.

    python benchmarks/states.py FOLDER [--seeds N] [--only NAME...]
    python benchmarks/states.py --size LAYERS LINKS

FOLDER holds Infomap's *States, *Multilayer and *Intra files, with a comment `# directed=1` where
that is so, and `.paths` files; any may be gzipped. Each program runs one trial on one warm thread,
from the unpacked file to its result, and they take turns. Infomap reads no paths, so it is given
their states ready-made. `--also` adds a case, such as school:relax_limit=1 or clicks:order=3.

`--size` maps generated layers with relax_limit=1, and prints the process's peak memory.
"""

import argparse
import gzip
import resource
import statistics
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import infomap
import numpy as np

import hmap_plugins as hmap
from compare import timed
from markdown_table import figure, markdown
from table import name_of, network_files

LARGE = 50_000  # Links between states.


def cases(flags):
    """Each network's name, file and options."""
    for path in network_files(flags.folder, flags.skip):
        if not flags.only or name_of(path) in flags.only:
            yield name_of(path), path, {}
            for name, _, setting in (case.partition(":") for case in flags.also):
                if name == name_of(path):
                    key, value = setting.split("=")
                    yield f"{name}, {setting}", path, {key: int(value)}


def unpacked(path, folder):
    if path.suffix != ".gz":
        return path
    (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return folder / path.stem


def as_states(network, path):
    """Write a network as Infomap's *States."""
    physical = np.unique(network.physical, return_inverse=True)[1]
    links = network.adjacency.tocoo()
    with path.open("w") as file:
        file.write("*States\n")
        np.savetxt(file, np.column_stack([np.arange(len(physical)), physical]), "%d")
        file.write("*Links\n")
        np.savetxt(file, np.column_stack([links.row, links.col, links.data]), "%d %d %.17g")
    return path


def run_infomap(path, directed, limit, seed):
    flags = f"--silent --seed {seed} --num-threads 1{' --directed' * directed}"
    peer = infomap.Infomap(flags if limit is None else f"{flags} --multilayer-relax-limit {limit}")
    peer.read_file(str(path))
    return peer.run().codelength


def measure(path, options, seeds, folder):
    """The network, and each program's median bits and seconds."""
    network, limit = hmap.read(path, **options), options.get("relax_limit")
    is_paths = path.suffix == ".paths"
    theirs = as_states(network, folder / "states.net") if is_paths else path
    directed = is_paths or "directed=1" in path.read_text().partition("\n")[0]
    programs = (
        lambda seed: run_infomap(theirs, directed, limit, seed),
        lambda seed: hmap.partition(hmap.read(path, **options), seed=seed, threads=1).codelength,
    )
    runs = [[timed(partial(run, seed)) for run in programs] for seed in range(1, seeds + 1)]
    return network, np.median(runs, axis=0)


def compare(flags):
    hmap.partition(hmap.Network.from_layers([hmap.generate(1200, seed=1)[0]] * 2), seed=1)
    rows, changes, speeds = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, path, options in cases(flags):
            print(name, file=sys.stderr)
            path = unpacked(path, Path(folder))
            network, (theirs, ours) = measure(path, options, flags.seeds, Path(folder))
            links, change, speed = (
                len(network._source),
                ours[0] / theirs[0] - 1,
                theirs[1] / ours[1],
            )
            changes.append(change)
            speeds += [speed] * (links >= LARGE)
            cells = [f"{bits:.4f} ({figure(seconds, 2)} s)" for bits, seconds in (theirs, ours)]
            sizes = f"{len(network.nodes):,}", f"{links:,}"
            rows.append([name, *sizes, *cells, f"{change:+z.2%}", f"{figure(speed, 2)}×"])
    print(markdown(["network", "states", "links", "Infomap", "default", "bits", "speed"], rows))
    print(f"\nBits: mean {statistics.mean(changes):+z.2%}, worst {max(changes):+z.2%}.")
    if speeds:
        print(f"Speed from {LARGE:,} links: {figure(statistics.geometric_mean(speeds))}×.")


def size(layers, links):
    """Groups of 50 nodes, of which a tenth change their members in each layer."""
    rng, per_layer = np.random.default_rng(1), links // layers
    nodes, graphs = rng.permutation(max(per_layer // 200, 2) * 50), []
    for _ in range(layers):
        moved = rng.choice(len(nodes), len(nodes) // 10, replace=False)
        nodes[moved] = nodes[rng.permutation(moved)]
        source = rng.integers(len(nodes), size=per_layer)
        near, far = source // 50 * 50 + rng.integers(50, size=per_layer), rng.permutation(source)
        target = np.where(rng.random(per_layer) < 0.85, near, far)
        graphs.append(hmap.Network.from_edges(nodes[source], nodes[target], nodes=len(nodes)))
    h, seconds = timed(lambda: hmap.partition(graphs, relax_limit=1, seed=1, threads=1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{h!r} in {figure(seconds)} s; the process's peak is {figure(peak)} GB.")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path, nargs="?")
    add("--seeds", type=int, default=5)
    add("--only", nargs="+", default=[], metavar="NAME")
    add("--skip", nargs="+", default=[], metavar="NAME")
    add("--also", nargs="+", default=[], metavar="NAME:OPTION=N")
    add("--size", type=int, nargs=2, metavar=("LAYERS", "LINKS"))
    flags = parser.parse_args(arguments)
    if not (flags.folder or flags.size):
        parser.error("give a folder of networks, or --size")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*too short to count")
        size(*flags.size) if flags.size else compare(flags)


if __name__ == "__main__":
    main()

"""The paper's Table 1 for a folder of networks, as Markdown, ordered by the gain.

Directed networks use the paper's teleportation to nodes. A network that is, or stands in for,
one of the paper's is followed by the paper's row.
"""

import argparse
import sys
from pathlib import Path

import hmap_plugins as hmap

HEADER = (
    "| network | n | l | m (> n/100) | ⟨d⟩ | ⟨s_b⟩ | ΔC | L (bits) |",
    "|---|--:|--:|--:|--:|--:|--:|--:|",
)
# Rosvall and Bergstrom's Table 1, by the name of the network to compare with.
CALIFORNIA = ("California roads", "2.0M | 5.5M | 0.45M (0) | 4.8 | 6.3 | 36%")
PAPER = {
    "road-NE": [CALIFORNIA],
    "road-NY": [CALIFORNIA],
    "web-NotreDame": [
        ("Google web (d)", "0.74M | 5.1M | 73k (34) | 4.5 | 0.67k | 16%"),
        ("Stanford web (d)", "0.28M | 2.3M | 35k (41) | 4.9 | 0.20k | 15%"),
    ],
    "java-deps": [("Call graph (wd)", "2.5k | 7.2k | 0.91k (53) | 4.7 | 8.3 | 8.0%")],
    "netscience-lcc": [("Coauthorships (w)", "0.55k | 1.3k | 94 (55) | 3.3 | 9.5 | 5.7%")],
    "diseasome": [("Human diseases (w)", "1.3k | 1.5k | 0.62k (23) | 2.5 | 5.4 | 4.5%")],
    "openflights": [("Global air traffic", "3.9k | 14k | 0.53k (27) | 3.0 | 46 | 2.3%")],
    "cit-HepPh": [("Journal citations (wd)", "7.9k | 1.1M | 0.21k (32) | 3.3 | 0.16k | 1.6%")],
    "polblogs": [("Political blogs (wd)", "1.1k | 13k | 0.28k (13) | 2.8 | 75 | 0.0%")],
    "usairport500": [("US airports (wd)", "0.50k | 18k | 14 (9) | 2.0 | 0.14k | 0.0%")],
    "celegansneural": [("C. elegans brain (wd)", "0.30k | 2.3k | 22 (18) | 2.0 | 35 | 0.0%")],
}


def name_of(path):
    return path.name.partition(".")[0]


def network_files(folder, skip=()):
    """Every file but *.md, the hidden ones and those named in `skip`."""
    files = (path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix != ".md")
    return [path for path in files if name_of(path) not in ("", *skip)]


def row(path, trials, seed):
    """A network's gain and its lines of the table."""
    network = hmap.read(path)
    teleport_to = "nodes" if network.directed else "links"
    h = hmap.partition(network, seed=seed, trials=trials, teleport_to=teleport_to)
    s, matrix = h.summary(gain=True), network.adjacency
    links = matrix.nnz if network.directed else (matrix.nnz + (matrix.diagonal() > 0).sum()) // 2
    marks = "w" * bool((matrix.data != 1).any()) + "d" * network.directed
    cells = (
        f"{name_of(path)} ({marks})" if marks else name_of(path),
        f"{s.nodes:,}",
        f"{links:,}",
        f"{s.modules:,} ({s.large_modules})",
        f"{s.mean_depth:.1f}",
        f"{s.mean_module_size:,.1f}",
        f"{s.gain:z.1%}",
        f"{s.codelength:.3f}",
    )
    papers = [f"| ↳ *paper: {name}* | {rest} | |" for name, rest in PAPER.get(name_of(path), ())]
    return s.gain, "\n".join([f"| {' | '.join(cells)} |", *papers])


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="every file but *.md is read as a network")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME", help="networks to omit")
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    rows = []
    for path in network_files(options.folder, options.skip):
        print(path.name, file=sys.stderr)
        rows.append(row(path, options.trials, options.seed))
    print(*HEADER, *(line for _, line in sorted(rows, reverse=True)), sep="\n")


if __name__ == "__main__":
    main()

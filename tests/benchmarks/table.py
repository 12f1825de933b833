"""The paper's Table 1 for a folder of networks, as Markdown, ordered by the gain.

Directed networks use the paper's teleportation to nodes.
"""

import argparse
import sys
from pathlib import Path

import hmap_plugins as hmap

HEADER = (
    "| network | n | l | m (> n/100) | ⟨d⟩ | ⟨s_b⟩ | ΔC | L (bits) |",
    "|---|--:|--:|--:|--:|--:|--:|--:|",
)


def name_of(path):
    return path.name.partition(".")[0]


def row(path, trials, seed):
    """A network's gain and its line of the table."""
    network = hmap.read(path)
    h = hmap.partition(network, seed=seed, trials=trials, teleport_to="nodes")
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
    return s.gain, f"| {' | '.join(cells)} |"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="every file but *.md is read as a network")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME", help="networks to omit")
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    rows = []
    for path in sorted(options.folder.iterdir()):
        if path.is_file() and path.suffix != ".md" and name_of(path) not in ("", *options.skip):
            print(path.name, file=sys.stderr)
            rows.append(row(path, options.trials, options.seed))
    print(*HEADER, *(line for _, line in sorted(rows, reverse=True)), sep="\n")


if __name__ == "__main__":
    main()

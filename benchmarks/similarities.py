"""Measure `strongest="auto"` on correlations. It prints Markdown tables.

python benchmarks/similarities.py planted           against planted groups and signed Louvain
python benchmarks/similarities.py size 5000 20000   time and memory, beside np.corrcoef
"""

import argparse
import time
import tracemalloc
import warnings
from itertools import product

import numpy as np

import hmap_plugins as hmap
from markdown_table import figure, markdown

NODES, GROUPS, LENGTHS, COMMON = (100, 400), (4, 10), (100, 400), (0.0, 0.5, 1.0)


def series(seed, nodes, groups, length, common):
    """Make series that mix their group's signal, a signal that all share, and noise.

    The groups differ in size, and the nodes differ in how much they have of either signal.
    """
    rng = np.random.default_rng(seed)
    planted = rng.choice(groups, nodes, p=rng.dirichlet(np.full(groups, 5)))
    own = rng.uniform(0.3, 0.8, (nodes, 1)) * rng.normal(size=(groups, length))[planted]
    shared = common * rng.uniform(0.5, 1.5, (nodes, 1)) * rng.normal(size=length)
    return own + shared + rng.normal(size=(nodes, length)), planted


def groupings(matrix, seed):
    import bct

    apart = matrix - np.eye(len(matrix))
    tenth = np.quantile(apart[np.triu_indices(len(matrix), 1)], 0.9)
    yield hmap.partition(matrix, strongest="auto", seed=seed).labels()
    yield hmap.partition(matrix, strongest="auto", n_clusters="auto", seed=seed).labels()
    yield bct.modularity_louvain_und_sign(apart, seed=seed)[0]
    for least in tenth, 0:
        yield hmap.partition(matrix, min_weight=least, self_loops=False, seed=seed).labels()


def planted(flags):
    from sklearn.metrics import adjusted_mutual_info_score as ami

    warnings.filterwarnings("ignore", ".*one module")
    found = {common: [] for common in COMMON}
    for seed, shape in enumerate(product(flags.nodes, GROUPS, LENGTHS, COMMON, range(flags.each))):
        values, truth = series(seed, *shape[:4])
        found[shape[3]].append([ami(truth, it) for it in groupings(np.corrcoef(values), seed)])
    means = {f"{common:g}": np.mean(it, axis=0) for common, it in found.items()}
    means["**mean**"] = np.mean(list(means.values()), axis=0)
    header = ["common signal", "level 0", "auto", "signed Louvain", "strongest tenth", "positive"]
    print(markdown(header, [[name, *(f"{it:.3f}" for it in row)] for name, row in means.items()]))


def size(flags):
    def measured(nodes):
        values, _ = series(1, nodes, 20, flags.length, 0.5)
        start = time.perf_counter()
        matrix = np.corrcoef(values)
        middle = time.perf_counter()
        h = hmap.partition(matrix, strongest="auto", seed=1)
        seconds = middle - start, time.perf_counter() - middle
        tracemalloc.start()  # It sees the arrays of NumPy and of numba, but it takes time.
        hmap.partition(matrix, strongest="auto", seed=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return [
            f"{nodes:,}",
            f"{matrix.nbytes / 1e6:,.0f} MB",
            f"{figure(seconds[0], 2)} s",
            f"{h.codelength:.4f} ({figure(seconds[1], 2)} s)",
            f"{1 + peak / matrix.nbytes:.2f}×",
        ]

    measured(min(*flags.nodes, 2000))  # Load the kernels.
    header = ["nodes", "matrix", "`np.corrcoef`", "`partition`", "peak, with the matrix"]
    print(markdown(header, map(measured, flags.nodes)))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands, add = parser.add_subparsers(required=True), {}
    for run in planted, size:
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        add[run] = command.add_argument
    add[planted]("--nodes", type=int, nargs="+", default=NODES)
    add[planted]("--each", type=int, default=2, help="matrices of each kind")
    add[size]("nodes", type=int, nargs="+")
    add[size]("--length", type=int, default=500, help="of the series")
    flags = parser.parse_args(arguments)
    flags.run(flags)


if __name__ == "__main__":
    main()

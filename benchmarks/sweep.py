"""The paper's Figures 4 and 5: how well planted levels are found as the mixing grows.

Prints a Markdown table and saves a plot.
"""

import argparse
import itertools
import json
import multiprocessing
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import infomap
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import hmap_plugins as hmap

METHODS = {"default": "o-", "dissolve": "s--", "infomap": "^:"}
MEASURES = {"top": "top-level NMI", "finest": "finest-level NMI", "depth": "mean depth"}


def parse(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--mu1", type=float, nargs="+", default=[0.1, 0.2, 0.3])
    add("--mu2", type=float, nargs="+", default=[0.1, 0.2, 0.3, 0.4, 0.5])
    add("--networks", type=int, default=10, help="networks per point")
    add("--nodes", type=int, default=10_000)
    add("--trials", type=int, default=3, help="trials of our search")
    add("--infomap-trials", type=int, default=1)
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    add("--jobs", type=int, default=1, help="processes")
    add("--cache", type=Path, help="a JSON file that keeps Infomap's results between runs")
    add("--plot", type=Path, default=Path("sweep.png"))
    return parser.parse_args(arguments)


def measured(paths, codelength, planted):
    """How a result, as a path for each node, compares with the planted hierarchy."""
    return {
        "top": hmap.nmi([path[0] for path in paths], planted.labels(0)),
        "finest": hmap.nmi(paths, planted.labels(-1)),
        "depth": float(np.mean([len(path) + 1 for path in paths])),
        "longer": bool(codelength > planted.codelength + 1e-9),
    }


def run_network(options, cache, case):
    """A row for each method on one network."""
    mu1, mu2, seed = case
    network, planted = hmap.generate(options.nodes, mu1=mu1, mu2=mu2, seed=seed)
    matrix, rows = network.adjacency, []
    # The key names the links themselves, so that a changed generator finds no stale result.
    key = f"{infomap.__version__} {options.infomap_trials} {case} {zlib.crc32(matrix.indices)}"
    flat = hmap.codelength(network, planted.labels(-1)) < planted.codelength
    shared = {"mu1": mu1, "mu2": mu2, "key": key, "flat": flat}
    for method in options.methods:
        if method != "infomap":
            dissolve = method == "dissolve"
            h = hmap.partition(
                network, seed=seed, trials=options.trials, dissolve=dissolve, threads=1
            )
            figures = measured(h.paths(), h.codelength, planted)
        elif (figures := cache.get(key)) is None:
            result = infomap.run(matrix, seed=seed, num_trials=options.infomap_trials)
            paths = {node.node_id: tuple(node.path[:-1]) for node in result.nodes()}
            figures = measured([paths[node] for node in network.nodes], result.codelength, planted)
        rows.append({**shared, "method": method, **figures})
    return rows


def run_all(options):
    """A row for each method and network."""
    cache = {}
    if options.cache and options.cache.exists():
        cache = json.loads(options.cache.read_text())
    cases = itertools.product(options.mu1, options.mu2, range(1, options.networks + 1))
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        results = (pool.map if options.jobs > 1 else map)(
            partial(run_network, options, cache), cases
        )
        rows = list(itertools.chain.from_iterable(results))
    if options.cache:
        for row in rows:
            if row["method"] == "infomap":
                cache[row["key"]] = {name: row[name] for name in [*MEASURES, "longer"]}
        options.cache.write_text(json.dumps(cache))
    return pd.DataFrame(rows)


def well_defined(mu1, mu2, nodes):
    low, high = hmap.mu2_bounds(mu1, nodes=nodes)
    return low < mu2 < high


def table(runs, options):
    """One line per point, with the methods side by side in each cell."""
    yield f"Each cell: {' / '.join(options.methods)}. Means of {options.networks} networks.\n"
    yield f"| μ1 | μ2 | range | {' | '.join(MEASURES.values())} | planted shorter | flat shorter |"
    yield "|--:|--:|---|---|---|---|---|--:|"
    for (mu1, mu2), point in runs.groupby(["mu1", "mu2"]):
        by_method = point.groupby("method", sort=False)
        kind = "inside" if well_defined(mu1, mu2, options.nodes) else "outside"
        cells = [f"{mu1:g}", f"{mu2:g}", kind]
        for measure, digits in zip(MEASURES, (3, 3, 2), strict=True):
            cells.append(" / ".join(f"{mean:.{digits}f}" for mean in by_method[measure].mean()))
        cells.append(" / ".join(map(str, by_method["longer"].sum())))
        cells.append(str(by_method["flat"].sum().iloc[0]))
        yield f"| {' | '.join(cells)} |"


def plot(runs, options):
    figure = Figure(figsize=(3 + 2.3 * len(options.mu1), 5.6), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[3, 2.3 * len(options.mu1)])
    plot_range(left.subplots(), options)
    grid = right.subplots(len(MEASURES), len(options.mu1), sharex=True, sharey="row", squeeze=False)
    for column, mu1 in zip(grid.T, options.mu1, strict=True):
        means = runs[runs.mu1 == mu1].groupby(["method", "mu2"])[list(MEASURES)].mean()
        for ax, measure in zip(column, MEASURES, strict=True):
            for method in options.methods:
                ax.plot(means[measure][method], METHODS[method], label=method, mfc="none", ms=5)
            ax.axvspan(*hmap.mu2_bounds(mu1, nodes=options.nodes), color="0.92", zorder=0)
            ax.set_xlim(min(options.mu2) - 0.05, max(options.mu2) + 0.05)
        column[0].set_title(f"μ1 = {mu1:g}")
        column[-1].set_xlabel("μ2")
    for ax, name in zip(grid[:, 0], MEASURES.values(), strict=True):
        ax.set_ylabel(name)
    grid[1, 0].legend(frameon=False, loc="lower left")
    figure.savefig(options.plot, dpi=110)


def plot_range(ax, options):
    """Figure 4: where three levels are well defined, and the points of the sweep."""
    mu1 = np.linspace(0, 1, 501)
    low, high = np.array([hmap.mu2_bounds(value, nodes=options.nodes) for value in mu1]).T
    ax.fill_between(mu1, low, high, where=low < high, facecolor="0.92", edgecolor="0.6")
    for value in options.mu1:
        ax.plot([value] * len(options.mu2), options.mu2, "k.-", linewidth=0.7)
    ax.set(xlabel="μ1", ylabel="μ2", xlim=(0, 0.6), ylim=(0, 0.8), title="well-defined range")
    ax.set_aspect("equal")


def main(arguments=None):
    options = parse(arguments)
    runs = run_all(options)
    print(*table(runs, options), sep="\n")
    plot(runs, options)


if __name__ == "__main__":
    main()

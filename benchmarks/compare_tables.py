"""The tables that `compare.py` prints."""

import math
from functools import partial

import pandas as pd

from markdown_table import figure, markdown

LARGE = 100_000  # Edges.
SPREAD_SEEDS = 8
TITLES = {
    "infomap": "Infomap",
    "default": "default",
    "dissolve": "dissolve",
    "fast": "fast",
    "thorough": "thorough, dissolve",
    "infomap-two-level": "Infomap, two-level",
    "two-level": "max_depth=2",
    "igraph-infomap": "igraph Infomap",
    "igraph-leiden": "igraph Leiden",
    "networkit-map": "NetworKit LouvainMapEquation",
    "networkit-plm": "NetworKit PLM",
}
# The columns of each table of networks. The others are measured against the first.
GROUPS = (
    ("infomap", "default", "dissolve", "fast", "thorough"),
    (
        "infomap-two-level",
        "two-level",
        "igraph-infomap",
        "igraph-leiden",
        "networkit-map",
        "networkit-plm",
    ),
)
# A figure's title and format.
MEASURES = {
    "mean": ("bits, mean", "{:+z.2%}".format),
    "worst": ("bits, worst", "{:+z.2%}".format),
    "spread": ("worst seed over best", "{:+z.2%}".format),
    "large": ("speed, large", lambda ratio: f"{figure(ratio)}×"),
    "least": ("least speed, large", lambda ratio: f"{figure(ratio)}×"),
    "small": ("speed, small", lambda ratio: f"{figure(ratio)}×"),
    "longer": ("networks longer than Infomap's best", "{:d}".format),
}
LEGEND = (
    "Bits are relative to Infomap's, so that less is better. Speed is Infomap's processor time over"
    f" the program's, as a geometric mean over the large networks ({LARGE:,} edges or more) or the"
    " small ones. max_depth=2, igraph and NetworKit are set against two-level Infomap."
)


def read_best(path):
    """Infomap's shortest code for each network."""
    return pd.read_csv(path, sep="\t", comment="#", index_col="network").infomap_best.to_dict()


def spread(bits):
    first = bits.iloc[:SPREAD_SEEDS]
    return first.max() / first.min() - 1 if len(first) == SPREAD_SEEDS else math.nan


def medians(records):
    """Bits, seconds and spread in each program's latest run, with a row per network by size.

    The spread is how much longer the worst of the first eight seeds is than the best.
    """
    runs = pd.DataFrame(records)
    runs = runs[runs.run == runs.groupby(["network", "program"]).run.transform("max")]
    runs["spread"] = runs.groupby(["network", "program"]).bits.transform(spread)
    return runs.pivot_table(
        ["bits", "seconds", "spread"], ["edges", "network"], "program", "median"
    )


def network_table(table, programs):
    def cell(row, program):
        bits, seconds = row["bits", program], row["seconds", program]
        return "–" if math.isnan(bits) else f"{bits:.4f} ({figure(seconds, 2)} s)"

    rows = [
        [network, f"{edges:,}", *map(partial(cell, row), programs)]
        for (edges, network), row in table.iterrows()
    ]
    return markdown(["network", "edges", *map(TITLES.get, programs)], rows)


def against(table, program, rival):
    """The count of networks that both ran on, and each measure with the networks behind it."""
    bits = (table.bits[program] / table.bits[rival] - 1).dropna()
    speed = (table.seconds[rival] / table.seconds[program]).dropna()
    is_large = speed.index.get_level_values("edges") >= LARGE
    figures = {}
    if len(bits):
        figures |= {"mean": (bits.mean(), []), "worst": (bits.max(), [bits.idxmax()[1]])}
    if ("spread", program) in table and table.spread[program].notna().all():
        figures["spread"] = table.spread[program].mean(), []
    for name, part in (("large", speed[is_large]), ("small", speed[~is_large])):
        if len(part):
            figures[name] = part.prod() ** (1 / len(part)), []
    if is_large.any():
        figures["least"] = speed[is_large].min(), [speed[is_large].idxmin()[1]]
    return len(bits), figures


def longer_than(best, bits):
    """The best codelengths are known to four decimals."""
    names = [
        name for (_, name), value in bits.items() if round(value, 4) > best.get(name, value + 1)
    ]
    return len(names), names


def shown(measure, figures):
    if measure not in figures:
        return "–"
    value, networks = figures[measure]
    return MEASURES[measure][1](value) + (f" ({', '.join(networks)})" if networks else "")


def report(records, best):
    """The tables as one text."""
    table, tables, summary = medians(records), [], []
    for rival, *others in GROUPS:
        if present := [program for program in (rival, *others) if program in table.bits]:
            tables.append(network_table(table, present))
        for program in present[1:] if rival in present else ():
            count, figures = against(table, program, rival)
            if not best.keys().isdisjoint(table.index.unique("network")):
                figures["longer"] = longer_than(best, table.bits[program])
            summary.append([TITLES[program], count, *(shown(name, figures) for name in MEASURES)])
    if summary:
        header = ["program", "networks", *(MEASURES[name][0] for name in MEASURES)]
        tables += [LEGEND, markdown(header, summary)]
    return "\n\n".join(tables)

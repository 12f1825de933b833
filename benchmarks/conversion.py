"""Time each adapter against its library's quickest way of listing the edges and their weights.

    python benchmarks/conversion.py [--edges N] [--repeats R] [CASE ...]

Cases whose library is absent are skipped. Frames with string ids are set against
`pandas.factorize`.
"""

import argparse
import time
from functools import partial

import numpy as np

from hmap_plugins._inputs.networks import as_network


def igraph_case(size, source, target, weight):
    import igraph

    graph = igraph.Graph(size, np.column_stack((source, target)))
    graph.es["weight"] = weight.tolist()
    return graph, [lambda: (graph.get_edgelist(), graph.es["weight"])]


def networkx_case(size, source, target, weight, kind="Graph", name=int):
    import networkx as nx

    nodes = np.array(list(map(name, range(size))), object)
    graph = nx.empty_graph(nodes, getattr(nx, kind))
    graph.add_weighted_edges_from(zip(nodes[source], nodes[target], weight.tolist(), strict=True))
    # Without `iter`, `list` would first walk the whole view for its length.
    return graph, [lambda: list(iter(graph.edges(data="weight")))]


def sknetwork_case(size, source, target, weight):
    from scipy.sparse import csr_matrix
    from sknetwork.data import Dataset

    matrix = csr_matrix((weight, (source, target)), shape=(size, size))
    matrix = matrix + matrix.T
    return Dataset(adjacency=matrix), [matrix.tocoo]


def graphtool_case(size, source, target, weight):
    import graph_tool

    graph = graph_tool.Graph(directed=False)
    graph.add_edge_list(np.column_stack((source, target)))
    weights = graph.ep["weight"] = graph.new_edge_property("double", vals=weight)
    return graph, [lambda: graph.get_edges([weights]), lambda: graph.get_edges([graph.edge_index])]


def pandas_case(size, source, target, weight, name=int):
    import pandas as pd

    nodes = pd.Index(map(name, range(size)))
    table = pd.DataFrame({"source": nodes[source], "target": nodes[target], "weight": weight})
    if name is int:
        return table, [lambda: [table[column].to_numpy() for column in table]]
    return table, [lambda: pd.factorize(pd.concat([table.source, table.target]))]


def polars_case(*edges):
    import polars as pl

    table, listings = pandas_case(*edges, name=str)
    return pl.from_pandas(table), listings


CASES = {
    "igraph": igraph_case,
    "networkx": networkx_case,
    "networkx-directed": partial(networkx_case, kind="DiGraph"),
    "networkx-multi": partial(networkx_case, kind="MultiGraph"),
    "networkx-strings": partial(networkx_case, name=str),
    "sknetwork": sknetwork_case,
    "graphtool": graphtool_case,
    "pandas": pandas_case,
    "pandas-strings": partial(pandas_case, name=str),
    "polars-strings": polars_case,
}


def seconds(actions, repeats):
    """The least processor time of each, as they take turns: other programs then disturb less."""
    times = np.empty((repeats, len(actions)))
    for turn, at in np.ndindex(times.shape):
        start = time.process_time()
        actions[at]()
        times[turn, at] = time.process_time() - start
    return times.min(axis=0)


def measure(name, edges, repeats):
    rng, size = np.random.default_rng(0), max(edges // 10, 1)
    try:
        graph, listings = CASES[name](size, *rng.integers(size, size=(2, edges)), rng.random(edges))
    except ModuleNotFoundError as error:
        print(f"{name:18} skipped: {error}")
        return
    conversion, *listed = seconds([partial(as_network, graph), *listings], repeats)
    print(f"{name:18} {min(listed):9.3f} {conversion:12.3f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run counts")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()!r}")
    print(f"{'seconds':18} {'listing':>9} {'conversion':>12}")
    for name in args.cases or CASES:
        measure(name, args.edges, args.repeats)


if __name__ == "__main__":
    main()

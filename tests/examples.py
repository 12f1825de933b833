"""Small networks and a slow scorer that tests share."""

import importlib
import itertools
import math
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_plugins._options.option import checked
from hmap_plugins._options.table import FLOW
from hmap_plugins.plugin import from_record, record_of

zstd = importlib.import_module(
    "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
)


def figure_one_edges():
    """The paper's Figure 1: three triangles of triangles, 27 nodes and 39 edges."""
    edges = []
    for top in range(3):
        for middle in range(3):
            first = 9 * top + 3 * middle
            edges += itertools.combinations(range(first, first + 3), 2)
        edges += [(9 * top + 3 * a + b, 9 * top + 3 * b + a) for a, b in ((0, 1), (0, 2), (1, 2))]
    edges += [(9 * a + 4 * b, 9 * b + 4 * a) for a, b in ((0, 1), (0, 2), (1, 2))]
    return edges


def figure_one():
    return hmap.Network.from_edges(*zip(*figure_one_edges(), strict=True))


def random_network(seed, nodes=40, edges=90, directed=False, physical=None, two_mode=False):
    """Weighted and mostly local edges, with loops, repeats, sinks and isolated nodes by chance.

    In two modes, the even nodes are on side 0 and the odd ones on side 1.
    """
    rng = np.random.default_rng(seed)
    source = rng.integers(nodes, size=edges)
    near = (source + rng.integers(-2, 3, size=edges)) % nodes
    target = np.where(rng.random(edges) < 0.92, near, rng.integers(nodes, size=edges))
    weight = rng.uniform(0.2, 3, edges)
    options = {"directed": directed, "nodes": nodes, "physical": physical}
    if not two_mode:
        return hmap.Network.from_edges(source, target, weight, **options)
    network = hmap.Network.from_edges(source, target ^ (source + target + 1) % 2, weight, **options)
    return from_record(replace(record_of(network), side=np.arange(nodes) % 2))


def random_layers(seed, layers=(1, 2, 3, 5), nodes=12, edges=14):
    """Rows of (layer, node, node, weight), with loops, repeats and nodes missing by chance."""
    rng = np.random.default_rng(seed)
    return [
        (layer, *rng.integers(1, nodes + 1, size=2).tolist(), round(rng.uniform(0.2, 3), 3))
        for layer in layers
        for _ in range(edges)
    ]


def as_layers(rows, directed=False):
    """A dict with a network for each layer of such rows, whose nodes are their ids."""
    layers = {}
    for layer in dict.fromkeys(row[0] for row in rows):
        _, source, target, weight = zip(*(row for row in rows if row[0] == layer), strict=True)
        ids = list(dict.fromkeys(source + target))
        ends = ([ids.index(node) for node in end] for end in (source, target))
        layers[layer] = hmap.Network.from_edges(*ends, weight, directed=directed, nodes=ids)
    return layers


def random_tree(seed, size):
    """An uneven tree that owes nothing to the links, with only children by chance."""
    rng = np.random.default_rng(seed)
    return [
        (top, *rng.integers(2, size=top).tolist()) for top in rng.integers(4, size=size).tolist()
    ]


def correlations(seed, groups=4, size=12, length=300, common=0.5):
    """Correlations between series with planted groups and a common signal, and those groups."""
    rng, planted = np.random.default_rng(seed), np.repeat(np.arange(groups), size)
    own = rng.normal(size=(groups, length))[planted]
    shared = common * rng.uniform(size=(len(planted), 1)) * rng.normal(size=length)
    return np.corrcoef(0.7 * own + shared + rng.normal(size=own.shape)), planted


def slow_strongest(matrix, strongest=None, min_weight=None, directed=False):
    """The adjacency matrix that the options leave of a dense one, row by row."""
    size, off = len(matrix), ~np.eye(len(matrix), dtype=bool)
    kept = np.where(off, matrix, 0.0) if strongest else np.array(matrix, float)
    kept[kept < (-np.inf if min_weight is None else min_weight)] = 0
    if strongest is None:
        return kept
    if strongest == "auto" and (kept != 0).sum() > off.sum() / 2:
        rows, columns = kept.sum(1) / (size - 1), kept.sum(0) / (size - 1)
        kept = np.where(kept != 0, kept - rows[:, None] - columns + rows.mean(), 0)
    for row in kept:
        best = sorted(row[row > 0])[-(round(size**0.5) if strongest == "auto" else strongest) :]
        row[row < min(best, default=np.inf)] = 0
    return kept if directed else (kept + kept.T) / 2


def weights_by_ends(network):
    matrix = network.adjacency.tocoo()
    entries = zip(matrix.row, matrix.col, matrix.data.tolist(), strict=True)
    return {(network.nodes[row], network.nodes[column]): value for row, column, value in entries}


def flows_of(network, **options):
    """What the core's search and scorer take."""
    from hmap_plugins._run.network_model import flow_network, model_of

    return flow_network(network, model_of(network, network, checked(FLOW, options)))


def slow_flow(network, flow="walk", teleportation=0.15, teleport_to="links", weights=None):
    """The dense matrix of link flows, by a linear solve rather than by iteration."""
    weights = network.adjacency.toarray() if weights is None else weights
    if network.directed and flow == "walk":
        out = weights.sum(axis=1)
        step = weights / np.where(out > 0, out, 1)[:, None]
        if isinstance(teleport_to, str):
            teleport_to = out if teleport_to == "links" else np.ones(len(out))
        rank = np.linalg.solve(np.eye(len(out)) - (1 - teleportation) * step.T, teleport_to)
        weights = rank[:, None] * step
    return weights / weights.sum()


def slow_codelength(flows, paths, markov_time=1.0, physical=None, visit=None):
    """The paper's sum of codebook entropies, straight from the definitions."""
    visit = flows.sum(axis=0) if visit is None else visit
    codebooks = defaultdict(list)
    members = defaultdict(lambda: np.zeros(len(paths)))
    for node, path in enumerate(paths):
        for depth in range(1, len(path) + 1):
            members[path[:depth]][node] = 1
    inside = np.reshape(list(members.values()), (len(members), len(paths)))
    exits, entries = ((inside @ it * (1 - inside)).sum(axis=1).tolist() for it in (flows, flows.T))
    for module, leave, enter in zip(members, exits, entries, strict=True):
        codebooks[module].append(markov_time * leave)
        codebooks[module[:-1]].append(markov_time * enter)
    words = defaultdict(float)
    for node, path in enumerate(paths):
        words[path, node if physical is None else physical[node]] += visit[node]
    for (path, _), rate in words.items():
        codebooks[path].append(rate)
    return -sum(
        rate * math.log2(rate / sum(rates))
        for rates in codebooks.values()
        for rate in rates
        if rate
    )


def odd_hierarchies():
    """Results of many kinds of network, some with trees that owe nothing to the links."""
    import networkx as nx

    for seed in range(3):
        for options in {}, {"directed": True}, {"two_mode": True}:
            network = random_network(seed, 70, 130, **options)
            yield hmap.partition(network, seed=1)
            yield hmap.evaluate(network, random_tree(seed, len(network.nodes)))
        yield hmap.partition(as_layers(random_layers(seed)), seed=1)
        yield hmap.partition(random_network(seed, directed=True), seed=1, flow="regularized")
    for graph in nx.complete_graph(9), nx.star_graph(9), nx.empty_graph(3), nx.path_graph(2):
        yield hmap.partition(graph, seed=1)


def write_sheet(*rows):
    """Save the rows as a workbook in the current folder, and give its name."""
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save("table.xlsx")
    return "table.xlsx"

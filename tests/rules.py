"""The rules that every returned hierarchy keeps, and ways to compare two of them."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.sparse import csgraph

import hmap_plugins as hmap
from hmap_plugins._options.table import FLOW


def members(paths):
    """The positions of the nodes in each module, by its path. The root's path is ()."""
    inside = defaultdict(list)
    for node, path in enumerate(paths):
        for depth in range(len(path) + 1):
            inside[path[:depth]].append(node)
    return dict(inside)


def nested_sets(paths):
    """A tree as its sets of nodes, whatever the order of siblings."""
    return set(map(frozenset, members(paths).values()))


def outcome(h):
    """All that two runs with one seed must share, to the last bit."""
    return h.paths(), h.codelength, h.trial_codelengths, h.modules()


def assert_valid(network, h):
    paths, inside = h.paths(), members(h.paths())
    assert list(h.nodes) == list(network.nodes)
    assert len(paths) == len(h.flow) == len(network.nodes)
    assert h.depth == 1 + max(map(len, paths), default=0) <= (h.options["max_depth"] or np.inf)
    _assert_shape(paths, inside, h.flow)

    adjacency = network.adjacency
    for node in np.flatnonzero(adjacency.sum(axis=0) + adjacency.sum(axis=1) == 0).tolist():
        alone = inside[paths[node][:1]] == [node]
        assert alone or h.flow[node], "a node without links or jumps is a top module by itself"

    assert (h.flow >= 0).all()
    assert h.flow.sum() == pytest.approx(1 if adjacency.sum() else 0, abs=1e-12)
    rescored = hmap.codelength(network, paths, **{it.name: h.options[it.name] for it in FLOW})
    assert h.codelength == pytest.approx(rescored, abs=1e-10)
    assert 0 <= h.codelength <= h.one_level_codelength


def _assert_shape(paths, inside, flow):
    children = defaultdict(list)
    for path in sorted(inside)[1:]:
        children[path[:-1]].append(path)
    assert children.keys().isdisjoint(paths), "a module holds nodes or modules, never both"
    for parent, siblings in children.items():
        assert [path[-1] for path in siblings] == list(range(len(siblings)))
        assert len(siblings) > 1 or not parent, "no module's only child is a module"
        flows = [flow[inside[path]].sum() for path in siblings]
        assert (np.diff(flows) <= 1e-12).all(), "siblings are ordered by falling flow"


def pieces(network, labels):
    """The connected pieces that the groups fall into."""
    links = network.adjacency.tocoo()
    links.data[labels[links.row] != labels[links.col]] = 0
    return csgraph.connected_components(links > 0, directed=False)[0]

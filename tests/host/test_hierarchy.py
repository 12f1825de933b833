"""What a `Hierarchy` tells, against what follows from its paths and the slow flow."""

import copy
import pickle

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network, slow_flow
from rules import members, outcome

MARKOV_TIME = 0.9


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def network(request):
    arcs = random_network(3, nodes=200, edges=450, directed=True).adjacency.tocoo()
    names = [f"n{node}" for node in range(202)]
    return hmap.Network.from_edges(
        arcs.row, arcs.col, arcs.data, directed=request.param, nodes=names
    )


@pytest.fixture(scope="module")
def h(network):
    h = hmap.partition(network, seed=1, trials=3, markov_time=MARKOV_TIME)
    assert len(set(map(len, h.paths()))) > 2, "the branches must differ in depth"
    return h


@pytest.mark.parametrize("level", [0, 1, 2, 99, -1, -2, -99, np.int8(1)])
def test_labels_and_communities_cut_the_paths_at_a_level(h, level):
    cut = [path[: level + 1 if level >= 0 else max(1, len(path) + level + 1)] for path in h.paths()]
    modules = sorted(set(cut))
    assert h.labels(level).tolist() == [modules.index(path) for path in cut]
    assert h.communities(level) == [
        {node for node, path in zip(h.nodes, cut, strict=True) if path == module}
        for module in modules
    ]


def test_modules_have_their_sizes_and_flows(network, h):
    flows, inside = slow_flow(network), members(h.paths())
    assert [module.path for module in h.modules()] == sorted(inside)[1:]
    for module in h.modules():
        within = np.isin(np.arange(len(flows)), inside[module.path])
        assert module.size == within.sum()
        assert module.submodules == sum(path[:-1] == module.path for path in inside)
        assert module.flow == pytest.approx(flows[:, within].sum(), abs=1e-10)
        crossing = np.array([flows[~within][:, within].sum(), flows[within][:, ~within].sum()])
        assert (module.enter_flow, module.exit_flow) == pytest.approx(
            MARKOV_TIME * crossing, abs=1e-10
        )


def test_links_join_the_children_of_every_module_largest_first(network, h):
    flows, inside = MARKOV_TIME * slow_flow(network), members(h.paths())
    for path, nodes in inside.items():
        children = {below[-1]: inside[below] for below in inside if below and below[:-1] == path}
        children = children or {h.nodes[node]: [node] for node in nodes}
        expected = {
            (a, b): flow
            for a, tails in children.items()
            for b, heads in children.items()
            if a != b and (flow := flows[tails][:, heads].sum()) > 1e-15
        }
        links = h.links(path)
        assert {(link.source, link.target): link.flow for link in links} == pytest.approx(expected)
        assert links == sorted(links, key=lambda link: -link.flow)


@pytest.mark.parametrize("path", [(999,), (-1,), (0,) * 20, 0, (0.5,), "0"])
def test_a_path_to_no_module_is_refused(h, path):
    with pytest.raises((TypeError, ValueError), match=r"no module at path|path must be"):
        h.links(path)


def test_the_table_has_a_row_per_node(h):
    pytest.importorskip("pandas")
    assert h.to_dataframe().to_dict("list") == {
        "node": list(h.nodes),
        "path": [":".join(map(str, path)) for path in h.paths()],
        "flow": h.flow.tolist(),
        **{f"level_{level}": h.labels(level).tolist() for level in range(h.depth - 1)},
    }


def test_the_repr_is_one_line(h):
    assert repr(h) == f"<Hierarchy: 202 nodes, depth {h.depth}, {h.codelength:.4f} bits>"


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda h: pickle.loads(pickle.dumps(h))])
@pytest.mark.filterwarnings("ignore:the hierarchy is scored under another model")
def test_a_copy_tells_the_same_and_is_as_immutable(network, h, duplicate):
    twin = duplicate(h)
    assert outcome(twin) == outcome(h)
    assert (twin.nodes, twin.options, twin.links()) == (h.nodes, h.options, h.links())
    assert hmap.codelength(network, twin) == hmap.codelength(network, h)
    assert not twin.flow.flags.writeable


def test_nothing_that_it_hands_out_can_change_it(h):
    before = outcome(h), h.labels().tolist(), h.communities(), h.links()
    for name in "codelength", "anything":
        with pytest.raises(AttributeError, match="immutable"):
            setattr(h, name, 0)
    with pytest.raises(AttributeError, match="immutable"):
        del h.depth
    with pytest.raises(ValueError, match="read-only"):
        h.flow[0] = 1
    for container in h.nodes, h.options:
        with pytest.raises(TypeError, match="item assignment"):
            container[0] = 1
    h.labels()[:] = 0
    for handed in h.paths(), h.modules(), h.links(), h.communities()[0]:
        handed.clear()
    assert (outcome(h), h.labels().tolist(), h.communities(), h.links()) == before


def test_results_have_the_exported_types():
    h = hmap.partition(hmap.Network.from_edges(list("abccdef"), list("bcadefd")), seed=1)
    results = h.summary(), h.modules()[0], h.links()[0], hmap.compare(h, h)
    assert list(map(type, results)) == [hmap.Summary, hmap.Module, hmap.Link, hmap.Comparison]


@pytest.mark.parametrize("level", [0, 1, 5, -1, -2, -5])
def test_nmi_compares_one_level_of_hierarchies_or_of_paths(level):
    first = [(0, 0, 0), (0, 0, 1), (0, 1), (0, 1), (1, 0), (1, 1), (2,), (2,)]
    second = [(0, 0), (0, 0), (0, 1), (1, 0), (1, 0), (1, 1, 0), (1, 1, 1), (1, 1, 1)]
    a, b = (hmap.Hierarchy.from_paths(8, paths) for paths in (first, second))
    expected = hmap.nmi(a.labels(level), b.labels(level))
    assert 0 < expected < 1
    assert hmap.compare(a, b, level).nmi == pytest.approx(expected)
    assert hmap.nmi(a, b, level) == hmap.nmi(first, second, level) == pytest.approx(expected)

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one_edges
from hmap_graphtool import nested_blocks
from hmap_plugins._inputs.networks import as_network

pytestmark = pytest.mark.filterwarnings("ignore:Error importing:RuntimeWarning")

VIEWS = {
    "whole": {},
    "reversed": {"reversed": True},
    "undirected": {"directed": False},
    "some vertices": {"vfilt": np.arange(20) % 4 > 0},
    "some edges": {"efilt": lambda edge: int(edge.source()) % 3 > 0},
    "reversed and filtered": {"vfilt": np.arange(20) % 4 > 0, "reversed": True},
    "undirected and filtered": {"vfilt": np.arange(20) % 4 > 0, "directed": False},
}


@pytest.fixture
def gt():
    return pytest.importorskip("graph_tool")


@pytest.fixture
def graph(gt):
    """Directed, with loops, repeats, and gaps among the edge indices."""
    rng, graph = np.random.default_rng(1), gt.Graph()
    graph.add_edge_list([*rng.integers(20, size=(90, 2)).tolist(), (1, 1), (1, 2), (1, 2)])
    graph.ep.weight = graph.new_edge_property("double", vals=rng.integers(1, 9, 93))
    for edge in list(graph.edges())[20::9]:
        graph.remove_edge(edge)
    return graph


def matrix_by_iteration(view):
    at = {int(vertex): position for position, vertex in enumerate(view.vertices())}
    matrix = np.zeros((len(at), len(at)))
    for edge in view.edges():
        u, v = at[int(edge.source())], at[int(edge.target())]
        for cell in {(u, v)} if view.is_directed() else {(u, v), (v, u)}:
            matrix[cell] += view.ep.weight[edge]
    return matrix


@pytest.mark.parametrize("options", VIEWS.values(), ids=VIEWS)
def test_a_view_converts_as_it_iterates_with_weights_in_any_form(gt, graph, options):
    view = gt.GraphView(graph, **options)
    forms = "weight", graph.ep.weight, view.ep.weight.fa, view.ep.weight.copy("object")
    for weight in forms:
        network = as_network(view, weight)
        assert list(network.nodes) == [int(vertex) for vertex in view.vertices()]
        assert network.directed == view.is_directed()
        assert np.array_equal(network.adjacency.toarray(), matrix_by_iteration(view))


def test_vertices_that_a_filter_hides_are_in_no_module(graph):
    graph.set_vertex_filter(graph.new_vertex_property("bool", vals=np.arange(20) >= 5))
    h = hmap.partition(graph, seed=1)
    hmap.attach(graph, h)
    graph.clear_filters()
    assert graph.vp.hmap_level_0.a.tolist() == [-1] * 5 + h.labels().tolist()
    assert graph.vp.hmap_flow.a.tolist() == [0] * 5 + h.flow.tolist()
    assert list(graph.vp.hmap_path) == [""] * 5 + [":".join(map(str, p)) for p in h.paths()]


def test_a_view_gets_maps_of_its_own(gt, graph):
    hmap.attach(graph, hmap.partition(graph, seed=1))
    before, view = graph.vp.hmap_flow.a.copy(), gt.GraphView(graph, **VIEWS["some vertices"])
    h = hmap.partition(view, seed=1)
    hmap.attach(view, h)
    assert view.vp.hmap_flow.fa.tolist() == h.flow.tolist()
    assert np.array_equal(graph.vp.hmap_flow.a, before)


def test_maps_that_hold_no_weights_are_refused(graph):
    other = graph.copy()
    for weight, fault in [
        (graph.new_vertex_property("double"), "must be an edge property map"),
        (other.ep.weight, "another graph"),
        (graph.new_edge_property("string", val="3"), r"edge \(0, \d+\) has weight '3'"),
    ]:
        with pytest.raises(ValueError, match=fault):
            hmap.partition(graph, weight=weight)


def test_blocks_compose_to_each_level_and_end_in_one_root(uneven):
    labels, blocks = np.arange(62), nested_blocks(uneven)
    levels = [uneven.labels(level) for level in reversed(range(uneven.depth - 1))]
    for parents, expected in zip(blocks, [*levels, np.zeros(62)], strict=True):
        assert len(parents) == labels.max() + 1
        labels = parents[labels]
        assert np.array_equal(labels, expected)


def test_blocks_are_made_only_of_a_hierarchy():
    with pytest.raises(TypeError, match="expected a Hierarchy, got a list"):
        nested_blocks([0, 1])


@pytest.mark.parametrize("hidden", [0, 2])
def test_nested_block_state_takes_the_blocks(gt, hidden, groups):
    from graph_tool.inference import NestedBlockState

    graph = gt.Graph(directed=False)
    graph.add_edge_list(np.array(figure_one_edges()) + 3)  # Isolated vertices end early.
    view = gt.GraphView(graph, vfilt=np.arange(30) >= hidden) if hidden else graph
    h = hmap.partition(view, seed=1)
    state = NestedBlockState(view, bs=nested_blocks(h))
    assert h.depth == 3
    for level in range(2):
        assert groups(state.project_level(1 - level).b.fa) == groups(h.labels(level))
    assert np.isfinite(state.entropy())

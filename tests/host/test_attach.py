import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one_edges

nx = pytest.importorskip("networkx")


@pytest.fixture
def graph():
    return nx.Graph(figure_one_edges())


def test_nodes_are_matched_by_id_and_not_by_position(graph):
    h = hmap.partition(graph, seed=1)
    backwards = nx.empty_graph(reversed(list(graph)))
    hmap.attach(backwards, h)
    for node, path, flow in zip(h.nodes, h.paths(), h.flow, strict=True):
        assert backwards.nodes[node]["hmap_path"] == ":".join(map(str, path))
        assert backwards.nodes[node]["hmap_flow"] == flow


def test_as_many_nodes_under_other_ids_are_refused(graph):
    renamed = nx.relabel_nodes(graph, {26: "z"})
    with pytest.raises(ValueError, match="the hierarchy misses node 'z'"):
        hmap.attach(renamed, hmap.partition(graph))
    assert not any(renamed.nodes.values())


def test_only_deeper_levels_of_the_prefix_are_removed(graph):
    kept = ["a.b_level_x", "a.b_level_07", "a.b_level_2_old", "aXb_level_2", "xa.b_level_2", 5]
    graph.nodes[3].update(dict.fromkeys([*kept, "a.b_level_2", "a.b_level_11"]))
    hmap.attach(graph, hmap.partition(graph, seed=1), prefix="a.b")
    assert set(graph.nodes[3]) == {*kept, "a.b_path", "a.b_flow", "a.b_level_0", "a.b_level_1"}


def test_attached_paths_score_as_the_hierarchy(graph):
    h = hmap.partition(graph, seed=1)
    hmap.attach(graph, h)
    paths = nx.get_node_attributes(graph, "hmap_path")
    assert hmap.codelength(graph, paths) == pytest.approx(h.codelength)


def test_what_holds_no_attributes_is_refused_with_a_list_of_what_does():
    matrix = np.ones((2, 2))
    with pytest.raises(TypeError, match=r"cannot attach to a ndarray.*igraph\.Graph") as caught:
        hmap.attach(matrix, hmap.partition(matrix))
    assert "NumPy" not in str(caught.value)


def test_bad_arguments_are_named(graph):
    h = hmap.partition(graph)
    with pytest.raises(TypeError, match="a graph and then a Hierarchy"):
        hmap.attach(h, graph)
    with pytest.raises(TypeError, match="prefix"):
        hmap.attach(graph, h, None)
    with pytest.raises(ValueError, match="prefix"):
        hmap.attach(graph, h, "")

"""What every way of passing a graph must have in common."""

import io
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from scipy.sparse import coo_array

import hmap_plugins as hmap
from examples import correlations, figure_one_edges, slow_strongest
from hmap_plugins.plugin import record_of


def to_sparse(size, edges, directed):
    back = [] if directed else [(v, u, w) for u, v, w in edges if u != v]
    row, column, weight = np.array(edges + back, float).reshape(-1, 3).T
    return coo_array((weight, (row.astype(int), column.astype(int))), shape=(size, size))


def to_dense(size, edges, directed):
    return to_sparse(size, edges, directed).toarray()


def to_pandas(size, edges, directed):
    pd = pytest.importorskip("pandas")
    node = pd.CategoricalDtype(range(size))
    table = pd.DataFrame(edges, columns=["source", "target", "weight"])
    return table.astype({"source": node, "target": node})


def to_igraph(size, edges, directed):
    graph = pytest.importorskip("igraph").Graph(size, [edge[:2] for edge in edges], directed)
    graph.es["weight"] = [edge[2] for edge in edges]
    return graph


def to_networkx(size, edges, directed):
    nx = pytest.importorskip("networkx")
    graph = nx.empty_graph(size, nx.MultiDiGraph if directed else nx.MultiGraph)
    graph.add_weighted_edges_from(edges)
    return graph


def to_sknetwork(size, edges, directed):
    data = pytest.importorskip("sknetwork.data")
    return data.Dataset(adjacency=to_sparse(size, edges, directed))


def to_graphtool(size, edges, directed):
    graph = pytest.importorskip("graph_tool").Graph(directed=directed)
    graph.add_vertex(size)
    graph.ep.weight = graph.new_edge_property("double")
    for u, v, weight in edges:
        graph.ep.weight[graph.add_edge(u, v)] = weight
    return graph


def igraph_attributes(graph):
    return {name: graph.vs[name] for name in graph.vs.attributes()}


def networkx_attributes(graph):
    names = {name for data in graph.nodes.values() for name in data}
    return {name: [data[name] for data in graph.nodes.values()] for name in names}


def sknetwork_attributes(dataset):
    return {name: values for name, values in dataset.items() if name != "adjacency"}


def graphtool_attributes(graph):
    return {name: [values[v] for v in graph.vertices()] for name, values in graph.vp.items()}


def igraph_set(graph, name, values):
    graph.vs[name] = values


def networkx_set(graph, name, values):
    for node, value in enumerate(values):
        graph.nodes[node].update({} if value is None else {name: value})


def sknetwork_set(dataset, name, values):
    dataset[name] = np.array(values)


def graphtool_set(graph, name, values):
    kind = "string" if isinstance(values[0], str) else "int"
    graph.vp[name] = graph.new_vertex_property(
        kind, vals=["" if it is None else it for it in values]
    )


def igraph_graphml(graph, path):
    graph.write_graphml(path)
    return type(graph).Read_GraphML(path)


def networkx_graphml(graph, path):
    nx = pytest.importorskip("networkx")
    return nx.read_graphml(io.StringIO("\n".join(nx.generate_graphml(graph))))


def graphtool_graphml(graph, path):
    graph.save(path)
    return pytest.importorskip("graph_tool").load_graph(path)


class Library(NamedTuple):
    build: Callable
    attributes: Callable | None = None
    through_graphml: Callable | None = None
    set_values: Callable | None = None


LIBRARIES = {
    "sparse": Library(to_sparse),
    "dense": Library(to_dense),
    "pandas": Library(to_pandas),
    "igraph": Library(to_igraph, igraph_attributes, igraph_graphml, igraph_set),
    "networkx": Library(to_networkx, networkx_attributes, networkx_graphml, networkx_set),
    "sknetwork": Library(to_sknetwork, sknetwork_attributes, None, sknetwork_set),
    "graphtool": Library(to_graphtool, graphtool_attributes, graphtool_graphml, graphtool_set),
}
FIGURE_ONE = [(u, v, 1.0) for u, v in figure_one_edges()]


def over(ability):
    able = {name: each for name, each in LIBRARIES.items() if getattr(each, ability)}
    return pytest.mark.parametrize("library", able.values(), ids=able)


def tangle():
    """Edges among 80 nodes, with loops, repeats and a zero, so noisy that the seed matters."""
    rng = np.random.default_rng(0)
    source, target = rng.integers(80, size=(2, 300)).tolist()
    edges = list(zip(source, target, (rng.integers(1, 20, 300) / 8).tolist(), strict=True))
    return [*edges, *edges[:9], (3, 3, 2.0), (5, 80, 0.0)]


def reference(size, edges, directed):
    return hmap.Network.from_edges(*zip(*edges, strict=True), directed=directed, nodes=size)


def search(library, size, edges, directed, **options):
    graph = library.build(size, edges, directed)
    if library.build is to_pandas:  # A table cannot say that it is directed.
        options.setdefault("directed", directed)
    return hmap.partition(graph, **options)


@over("build")
@pytest.mark.parametrize("directed", [False, True])
def test_the_tree_is_the_same_everywhere_and_for_any_order_of_edges(library, directed):
    edges, trees = tangle(), set()
    for seed in range(4):
        expected = hmap.partition(reference(83, edges, directed), seed=seed)
        rng = np.random.default_rng(seed)
        mixed = [edges[at] for at in rng.permutation(len(edges))]
        mixed = [(u, v, w) if directed or rng.random() < 0.5 else (v, u, w) for u, v, w in mixed]
        found = search(library, 83, mixed, directed, seed=seed)
        assert list(found.nodes) == list(range(83))
        assert (found.paths(), found.codelength) == (expected.paths(), expected.codelength)
        trees.add(tuple(found.paths()))
    assert len(trees) > 1, "any search would agree on so plain a network"


@over("build")
@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf])
def test_a_bad_weight_gives_the_same_error(library, bad):
    if library.build is to_igraph and np.isnan(bad):
        pytest.skip("in igraph, NaN marks an edge that lacks the attribute")
    message = f"edge (2, 1) has weight {bad:g}: weights must be finite and not negative"
    advice = "; for correlations .*strongest=.*min_weight=0.*" if bad < 0 else ""
    with pytest.raises(ValueError, match=f"^{re.escape(message)}{advice}$"):
        search(library, 3, [(0, 1, 1.0), (2, 1, bad)], True)


@over("build")
@pytest.mark.parametrize("options", [{"strongest": "auto"}, {"strongest": 2}, {"min_weight": 0.1}])
def test_signed_weights_are_thinned_alike(library, options):
    matrix = correlations(1, size=4)[0]
    edges = [(u, v, matrix[u, v]) for u, v in np.argwhere(np.tri(16).T).tolist()]
    found = record_of(search(library, 16, edges, False, **options)).network.adjacency
    np.testing.assert_allclose(found.toarray(), slow_strongest(matrix, **options), atol=1e-12)


@over("build")
def test_the_wrong_number_of_weights_gives_the_same_error(library):
    with pytest.raises(ValueError, match=r"one weight per edge \(2\), got shape \(3,\)"):
        search(library, 3, [(0, 1, 1.0), (1, 2, 1.0)], True, weight=[1, 2, 3])


@over("build")
def test_weights_may_be_given_per_edge_or_ignored(library):
    edges = [(0, 1, 9.0), (1, 2, 5.0), (2, 3, 7.0)]
    for weight, flow in ([1, 2, 5], [0, 1 / 8, 2 / 8, 5 / 8]), (None, [0, 1 / 3, 1 / 3, 1 / 3]):
        h = search(library, 4, edges, True, weight=weight, flow="weights")
        assert h.flow == pytest.approx(flow)


@over("build")
def test_direction_may_be_dropped(library):
    graph = library.build(3, [(0, 1, 1.0), (1, 2, 3.0)], True)
    h = hmap.partition(graph, directed=False)
    assert h.flow == pytest.approx([1 / 8, 4 / 8, 3 / 8])


@over("build")
@pytest.mark.parametrize(("size", "edges"), [(0, []), (1, []), (3, []), (83, tangle())])
def test_every_node_is_labelled(library, size, edges):
    h = search(library, size, edges, False, seed=1)
    assert sorted(node for group in h.communities(-1) for node in group) == list(range(size))
    linked = {end for u, v, weight in edges if weight for end in (u, v)}
    assert all({node} in h.communities() for node in set(range(size)) - linked)


def expected_attributes(h, prefix="hmap"):
    return {
        f"{prefix}_path": [":".join(map(str, path)) for path in h.paths()],
        f"{prefix}_flow": list(h.flow),
        **{f"{prefix}_level_{at}": list(h.labels(at)) for at in range(h.depth - 1)},
    }


@over("attributes")
def test_attributes_are_plain_values(library):
    graph = library.build(28, FIGURE_ONE, False)
    h = hmap.partition(graph, seed=1)
    assert library.attributes(graph) == {}
    hmap.attach(graph, h)
    found = library.attributes(graph)
    assert found == expected_attributes(h)
    assert {name: set(map(type, values)) for name, values in found.items()} == {
        "hmap_path": {str},
        "hmap_flow": {float},
        "hmap_level_0": {int},
        "hmap_level_1": {int},
    }


@over("attributes")
@pytest.mark.parametrize("size", [0, 1])
def test_attaching_to_the_smallest_graphs(library, size):
    graph = library.build(size, [], False)
    hmap.attach(graph, hmap.partition(graph))
    assert library.attributes(graph).get("hmap_path", []) == ["0"] * size


@over("through_graphml")
def test_attributes_survive_the_librarys_own_graphml(library, tmp_path):
    graph = library.build(27, FIGURE_ONE, False)
    h = hmap.partition(graph, seed=1)
    hmap.attach(graph, h)
    found = library.attributes(library.through_graphml(graph, str(tmp_path / "graph.graphml")))
    for name, values in expected_attributes(h).items():
        assert found[name] == (pytest.approx(values) if name == "hmap_flow" else values)


@over("attributes")
def test_a_shallower_run_removes_deeper_levels_under_its_own_prefix(library):
    graph = library.build(27, FIGURE_ONE, False)
    deep, flat = hmap.partition(graph, seed=1), hmap.partition(graph, seed=1, max_depth=2)
    assert (deep.depth, flat.depth) == (3, 2)
    for h, prefix in (deep, "hmap"), (deep, "kept"), (flat, "hmap"):
        hmap.attach(graph, h, prefix)
    expected = expected_attributes(flat) | expected_attributes(deep, "kept")
    assert library.attributes(graph) == expected


@over("attributes")
@pytest.mark.parametrize(("size", "fault"), [(26, "misses node 26"), (28, "has node 27")])
def test_attaching_to_other_nodes_changes_nothing(library, size, fault):
    graph = library.build(27, FIGURE_ONE, False)
    h = hmap.partition(graph, seed=1)
    hmap.attach(graph, h)
    with pytest.raises(ValueError, match=fault):
        hmap.attach(graph, hmap.partition(reference(size, [(0, 1, 1.0)], False)))
    assert library.attributes(graph) == expected_attributes(h)


@over("attributes")
def test_layers_and_their_physical_graph_are_labelled_alike_in_every_library(library):
    triangles = [(0, 1, 1.0), (1, 2, 1.0), (2, 0, 1.0)], [(2, 3, 2.0), (3, 4, 2.0), (4, 2, 2.0)]
    layers = [library.build(5, edges, False) for edges in triangles]
    h = hmap.partition(layers, seed=1)
    assert h.communities(physical=True) == [{2, 3, 4}, {0, 1, 2}]
    hmap.attach(layers, h)
    labels = [list(library.attributes(layer)["hmap_level_0"]) for layer in layers]
    assert labels == [[1, 1, 1, -1, -1], [-1, -1, 0, 0, 0]]
    hmap.attach(layers[0], h)
    shares = list(library.attributes(layers[0])["hmap_share"])
    assert shares == pytest.approx(h.memberships().toarray().max(axis=1))


@over("set_values")
def test_a_node_attribute_serves_as_metadata(library):
    graph, labels = library.build(27, FIGURE_ONE, False), list("abc" * 9)
    library.set_values(graph, "kind", labels)
    h = hmap.partition(graph, seed=1, metadata="kind")
    expected = hmap.partition(reference(27, FIGURE_ONE, False), seed=1, metadata=labels)
    assert (h.paths(), h.codelength) == (expected.paths(), expected.codelength)
    assert hmap.partition(graph, **h.options).paths() == h.paths()
    library.set_values(graph, "gaps", [*labels[:4], None, *labels[5:]])
    for name, message in ("gaps", "node 4 has no label"), ("Kind", "no node has this attribute"):
        with pytest.raises(ValueError, match=message):
            hmap.partition(graph, metadata=name)


@over("set_values")
@pytest.mark.parametrize("name", ["bipartite", "type"])
def test_a_node_attribute_gives_sides_if_every_edge_crosses(library, name):
    graph = library.build(4, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 2.0)], False)
    library.set_values(graph, name, [True, False, True, False])
    assert hmap.partition(graph).summary().sides == (2, 2)
    assert hmap.partition(graph, flow="bipartite").flow.tolist() == [0, 0.5, 0, 0.5]
    for values, fault in ([0, 1, 1, 0], r"edge \(1, 2\) joins"), ([0, 1, 0, 2], "node 3 has 2 as"):
        library.set_values(graph, name, values)
        assert hmap.partition(graph).summary().sides is None
        with pytest.raises(ValueError, match=f"by the attribute '{name}', {fault}"):
            hmap.partition(graph, flow="bipartite")

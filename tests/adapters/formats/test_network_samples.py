"""Files as their users saved them, against other libraries' readers."""

import csv

import numpy as np
import pytest

import hmap_plugins as hmap

pytestmark = pytest.mark.filterwarnings("ignore:.*Latin-1")


def assert_same(network, nodes, edges, weights, directed):
    expected = hmap.Network.from_edges(
        *zip(*edges, strict=True), weights, directed=directed, nodes=nodes
    )
    assert network.directed == directed
    assert (network.adjacency != expected.adjacency).nnz == 0


@pytest.mark.parametrize(
    ("name", "directed"),
    [
        ("ERDOS982.NET", False),
        ("USAir97.net", False),
        ("divorce.net", False),
        ("TableA11.net", True),
        ("polblogs.gml", True),
        ("airlines.graphml", False),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_against_igraph(shared, tmp_path, name, directed):
    igraph, path = pytest.importorskip("igraph"), shared(f"files/{name}")
    text = path.read_text("latin-1" if name.startswith("ERDOS") else "utf-8-sig")
    (plain := tmp_path / name.lower()).write_text(text, "utf-8")
    graph, network = igraph.read(str(plain)), hmap.read(path)
    weights = graph.es["weight"] if graph.is_weighted() else None
    assert_same(network, graph.vcount(), graph.get_edgelist(), weights, directed)
    key = next(key for key in ("label", "name", "id") if key in graph.vs.attributes())
    assert list(network.nodes) == [label.replace("&#38;", "&") for label in graph.vs[key]]


@pytest.mark.parametrize(("name", "size"), [("LesMiserables", 77), ("cpan-distributions", 2724)])
def test_gexf_against_the_elements(shared, name, size):
    from xml.etree import ElementTree

    root = ElementTree.parse(path := shared(f"files/{name}.gexf"))
    labels = {node.get("id"): node.get("label") for node in root.iterfind(".//{*}node")}
    edges = [edge.attrib for edge in root.iterfind(".//{*}edge")]
    ends = [(edge["source"], edge["target"]) for edge in edges]
    weights, network = [float(edge.get("weight", 1)) for edge in edges], hmap.read(path)
    assert (len(network.nodes), network.nodes) == (size, tuple(labels.values()))
    assert_same(network, labels, ends, weights, directed=name.startswith("cpan"))


@pytest.mark.parametrize(
    ("name", "first", "options"),
    [
        ("got-edges", 0, {}),
        ("marsden-edges", 0, {}),
        ("erasmus-flows", 1, {}),
        ("erasmus-flows", 1, {"source": " (from)", "target": " (to)", "directed": True}),
    ],
)
def test_tables_against_the_csv_module(shared, name, first, options):
    path = shared(f"files/{name}.csv")
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))[1:]
    network, weights = hmap.read(path, **options), [float(row[-1]) for row in rows]
    ends = [row[first : first + 2] for row in rows]
    assert_same(network, network.nodes, ends, weights, bool(options))


def test_a_list_that_declares_its_nodes_and_direction(shared):
    path = shared("networks/celegansneural.txt.gz")
    table = np.loadtxt(path)
    assert_same(hmap.read(path), 297, table[:, :2], table[:, 2], directed=True)


@pytest.mark.parametrize(
    ("name", "message", "size"),
    [
        ("Stranke94.net", "line 29 has weight -215", 10),
        ("cond-mat-2005.gt.gz", "weight inf", 40421),
    ],
)
@pytest.mark.filterwarnings("ignore:.*nearly every pair of nodes has an entry")
def test_weights_that_are_no_flow_are_refused_unless_ignored(shared, name, message, size):
    with pytest.raises(ValueError, match=message):
        hmap.read(shared(f"files/{name}"))
    assert len(hmap.read(shared(f"files/{name}"), weight=None).nodes) == size

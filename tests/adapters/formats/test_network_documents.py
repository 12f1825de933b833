import base64
import pickle
import struct

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_formats._documents import graphml_reader as graphml
from hmap_formats._documents import gt
from hmap_plugins._outputs import find_writer
from hmap_plugins.plugin import node_columns

EDGES = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 3)]
WEIGHTS = [1.0, 2.0, 0.1, 0.5, 3.0, 4.0, 5.0]
BOMB = b"cbuiltins\nexit\n(tR."  # Unpickling this would end the test run.
# By type code: a value for each of six vertices.
SCALARS = {0: [0, 1] * 3, 1: [-300, 2] * 3, 2: [2**31 - 1, -1] * 3, 3: [-(2**63), 7] * 3}
SCALARS |= {4: [0.1, -1e300] * 3, 5: [0.5, -3.0] * 3, 6: ["é <&>\r\n", " a, b\\ "] * 3}
VALUES = SCALARS | {code + 7: [v[:k] for k in range(6)] for code, v in SCALARS.items()}
VALUES[14] = [BOMB] * 6


def gt_bytes(size, edges, properties=(), order="<", directed=False):
    """The format by its description. `edges` are sorted by source."""

    def count(number):
        return struct.pack(f"{order}Q", number)

    def value(code, item):
        if code in (6, 14):
            item = item.encode() if isinstance(item, str) else item
            return count(len(item)) + item
        if code > 6:
            return count(len(item)) + b"".join(value(code - 7, part) for part in item)
        if code == 5:
            return x87(item)[:: 1 if order == "<" else -1]
        return struct.pack(order + "Bhiqd"[code], item)

    index, targets = "B" if size < 2**8 else "H" if size < 2**16 else "I", [[] for _ in range(size)]
    for source, target in edges:
        targets[source].append(target)
    parts = [b"\xe2\x9b\xbe gt\x01", bytes([order == ">"]), value(6, "hi"), bytes([directed])]
    parts += [
        count(size),
        *(count(len(t)) + struct.pack(f"{order}{len(t)}{index}", *t) for t in targets),
    ]
    parts.append(count(len(properties)))
    for kind, name, code, items in properties:
        parts += [bytes([kind]), value(6, name), bytes([code]), *(value(code, x) for x in items)]
    return b"".join(parts)


def x87(number):
    fraction, exponent = np.frexp(abs(number))
    return struct.pack("<QH6x", int(fraction * 2**64), (exponent + 16382) | (number < 0) << 15)


def rich_gt(order="<", codes=VALUES):
    properties = [(1, f"p{code}", code, VALUES[code]) for code in codes]
    properties += [(0, "title", 6, ["six"]), (2, "Value", 4, WEIGHTS), (1, "label", 6, "abcdea")]
    return gt_bytes(6, EDGES, properties, order)


def contents(document):
    properties = {
        (p.domain, p.name): p.listed(document.count(p.domain), []) for p in document.properties
    }
    return list(zip(document.source.tolist(), document.target.tolist(), strict=True)), properties


def written(network, path, **options):
    hierarchy = hmap.partition(network, seed=1)
    hierarchy.write(path, **options)
    return hierarchy


@pytest.mark.parametrize("order", "<>")
def test_gt_values_of_every_type_in_both_byte_orders(read, order):
    network = read(rich_gt(order))
    edges, properties = contents(network._origin.document)
    assert edges == EDGES
    assert {code: properties["node", f"p{code}"] for code in VALUES} == VALUES
    assert (network._weight.tolist(), network._origin.weight_name) == (WEIGHTS, "Value")
    assert network.nodes == (*"abcde", "a (2)")


@pytest.mark.parametrize("order", "<>")
def test_long_doubles_where_numpy_has_none(order):
    numbers = [0.1, -2.5e-300, 1e300]
    data = b"".join(x87(number)[:: 1 if order == "<" else -1] for number in numbers)
    assert gt.from_x87(np.frombuffer(data, "V16"), order).tolist() == numbers


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("size", [1, 255, 256, 65535, 65536])
def test_gt_index_widths(read, links, size, order):
    network = read(gt_bytes(size, [(size // 2, size - 1)], order=order, directed=True))
    assert (network.nodes, links(network)) == (range(size), {(size // 2, size - 1): 1})


def test_every_truncation_of_a_gt_file_is_refused():
    data = rich_gt(codes=(1, 6, 11, 13))
    for size in range(6, len(data)):
        with pytest.raises(ValueError, match=r"byte \d+: expected .*truncated"):
            gt.parse_gt(data[:size])


@pytest.mark.parametrize(
    "between", ["a.gt", "a.GT.gz", "a.graphml", "a.xml.bz2", "a.gt.xz", "a.graphml.zst"]
)
def test_everything_in_a_gt_file_survives_with_the_hierarchy_added(read, tmp_path, between):
    network = pickle.loads(pickle.dumps(read(rich_gt(">"))))
    written(network, tmp_path / between)
    hierarchy = written(hmap.read(tmp_path / between), tmp_path / "b.gt")
    before, after = network._origin.document, gt.parse_gt((tmp_path / "b.gt").read_bytes())
    edges, properties = contents(before)
    added = {("node", f"hmap_{name}"): v for name, v in node_columns(hierarchy).items()}
    assert contents(after) == (edges, properties | added)
    types = {
        p.name: p.type for p in before.properties if p.name != "p5" or ".gt" in between.lower()
    }
    assert types.items() <= {p.name: p.type for p in after.properties}.items()


def test_levels_of_an_earlier_deeper_run_are_dropped(read, tmp_path):
    old = [(1, name, 2, [9] * 6) for name in ("hmap_level_0", "hmap_level_7", "hmap_level_note")]
    hierarchy = written(read(gt_bytes(6, EDGES, old)), tmp_path / "a.gt")
    _, properties = contents(gt.parse_gt((tmp_path / "a.gt").read_bytes()))
    assert {name for _, name in properties if "level" in name} == {
        "hmap_level_0",
        "hmap_level_note",
    }
    assert properties["node", "hmap_level_0"] == hierarchy.labels().tolist()


def test_networkx_and_igraph_open_graphml_from_a_gt_file_without_vectors(read, tmp_path):
    nx, igraph = pytest.importorskip("networkx"), pytest.importorskip("igraph")
    hierarchy = written(read(rich_gt(codes=[*SCALARS, 14])), path := tmp_path / "a.graphml")
    first, second = nx.read_graphml(path), igraph.Graph.Read_GraphML(str(path))
    for code, values in SCALARS.items():
        assert [value for _, value in first.nodes(data=f"p{code}")] == values
    assert base64.b64decode(first.nodes["n0"]["p14"]) == BOMB
    assert (first.graph["title"], second["title"]) == ("six", "six")
    assert (second.get_edgelist()[:4], second.es["Value"]) == (EDGES[:4], WEIGHTS)
    assert second.vs["hmap_level_0"] == hierarchy.labels().tolist()


@pytest.mark.parametrize("name", ["a.gt", "a.graphml"])
@pytest.mark.parametrize("nodes", [range(3), (10, 30, 20), ('a "&', "é\n", "007")])
def test_a_network_from_no_file_is_written_whole(tmp_path, links, name, nodes):
    network = hmap.Network.from_edges([2, 0, 2], [1, 1, 2], [0.1, 2, 3], directed=True, nodes=nodes)
    written(network, tmp_path / name)
    copy = hmap.read(tmp_path / name)
    assert (copy.nodes, links(copy)) == (nodes, links(network))


def test_a_given_network_is_aligned_with_a_loaded_hierarchy(tmp_path):
    hierarchy = written(
        hmap.Network.from_edges(list("abccdef"), list("bcadefd")), tmp_path / "h.json"
    )
    loaded, path = hmap.load(tmp_path / "h.json"), tmp_path / "a.gt"
    with pytest.raises(ValueError, match="pass network="):
        loaded.write(path)
    loaded.write(path, network=hmap.Network.from_edges(["a"], ["d"], nodes="fadbec"))
    _, properties = contents(gt.parse_gt(path.read_bytes()))
    assert properties["node", "hmap_level_0"] == hierarchy.labels()[[5, 0, 3, 1, 4, 2]].tolist()


def test_text_that_xml_cannot_hold_is_refused_before_the_search(tmp_path):
    with pytest.raises(ValueError, match="control character"):
        find_writer(tmp_path / "a.graphml", None, hmap.Network.from_edges(["a\x01"], ["b"]))


def test_a_gt_string_that_is_not_utf_8_keeps_its_bytes(read, tmp_path):
    network = read(gt_bytes(2, [(0, 1)], [(1, "name", 6, [b"Zo\xeb", b""])]))
    written(network, tmp_path / "a.gt")
    assert network.nodes == ("Zoë", "1")
    assert b"Zo\xeb" in (tmp_path / "a.gt").read_bytes()


def graphml_text(body, keys="", default="directed"):
    graph = f'<graph edgedefault="{default}">\n{body}</graph>'
    return f'<graphml xmlns:y="urn:y">{keys}\n{graph}</graphml>'


NODES = '<node id="a"/><node id="b"/><node id="c"/>\n'
KEY = '<key id="w" for="edge" attr.name="Weight" attr.type="{}">{}</key>'


def weighed(kind, text):
    edge = f'<edge source="a" target="b"><data key="w">{text}</data></edge>'
    return graphml_text(NODES + edge, KEY.format(kind, ""))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("float", "0x1.8p+1"),
        ("double", "0xcp-2"),
        ("long", " 3 "),
        ("string", "3.0"),
        ("double", "3e0"),
    ],
)
def test_graphml_weights(read, kind, text):
    assert read(weighed(kind, text))._weight.tolist() == [3]


@pytest.mark.parametrize(("default", "weight"), [("", 1), ("<default>7</default>", 7)])
@pytest.mark.parametrize("name", ["a.gt", "a.graphml"])
def test_mixed_graphml_with_absent_weights_is_the_same_network_once_written(
    read, links, tmp_path, default, weight, name
):
    edges = '<edge source="c" target="a" directed="false"><data key="w">2</data></edge>'
    edges += '<edge source="a" target="b"/>'
    network = read(graphml_text(edges + NODES, KEY.format("int", default)))
    assert links(network) == {("c", "a"): 2, ("a", "c"): 2, ("a", "b"): weight}
    written(network, tmp_path / name)
    assert links(hmap.read(tmp_path / name)) == links(network)


def test_yed_drawings_name_the_nodes_and_survive(read, tmp_path):
    drawing = '<y:Shape k="1"><y:NodeLabel a="b">A &amp; B</y:NodeLabel></y:Shape>'
    group = f'<node id="g"><data key="d">{drawing}</data><graph><node id="g::0"/></graph></node>'
    network = read(graphml_text(group, '<key id="d" for="node" yfiles.type="nodegraphics"/>'))
    written(network, path := tmp_path / "a.graphml")
    assert network.nodes == hmap.read(path).nodes == ("A & B", "g::0")
    assert drawing in path.read_text()
    assert graphml.parse_graphml(path.read_bytes()).namespaces == {"xmlns:y": "urn:y"}


def test_xml_encodings(read):
    text = '<?xml version="1.0" encoding="{}"?>' + graphml_text('<node id="Łódź"/>')
    for declared, real in ("iso-8859-2", "iso-8859-2"), ("utf-8", "utf-16"), ("utf-16", "utf-8"):
        assert read(text.format(declared).encode(real)).nodes == ("Łódź",)


@pytest.mark.parametrize("kind", ["Graph", "DiGraph", "MultiDiGraph"])
@pytest.mark.parametrize("form", ["graphml", "gexf", "gml", "pajek", "edgelist"])
def test_what_networkx_writes(tmp_path, form, kind):
    nx = pytest.importorskip("networkx")
    graph, (a, b, c) = getattr(nx, kind)(), ("Zoë", "x&y", "007")
    graph.add_weighted_edges_from([(a, b, 2), (b, c, 0.25), (c, c, 3), (a, b, 1e-7)])
    graph.add_edge(c, a)
    graph.add_nodes_from(["alone"] * (form != "edgelist"))
    getattr(nx, f"write_{form}")(graph, path := tmp_path / "no-extension")
    network = hmap.read(path, directed=graph.is_directed() if form == "edgelist" else None)
    assert (network.nodes, network.directed) == (tuple(graph), graph.is_directed())
    np.testing.assert_array_equal(network.adjacency.toarray(), nx.to_numpy_array(graph))


def test_graphml_from_networkx_comes_back_with_all_it_had(tmp_path):
    nx = pytest.importorskip("networkx")
    graph = nx.MultiGraph(title="t")
    graph.add_nodes_from([("a", {"big": 2**40, "ok": True}), ("b", {"text": ""}), "c"])
    graph.add_edges_from([("a", "b", {"weight": 0.1}), ("a", "b", {"weight": 2}), ("b", "c", {})])
    nx.write_graphml(graph, tmp_path / "in.graphml")
    hierarchy = written(tmp_path / "in.graphml", tmp_path / "out.graphml")
    before, after = (nx.read_graphml(tmp_path / f"{name}.graphml") for name in ("in", "out"))
    for name, column in node_columns(hierarchy).items():
        nx.set_node_attributes(before, dict(zip(before, column, strict=True)), f"hmap_{name}")
    assert (after.nodes(data=True), after.adj) == (before.nodes(data=True), before.adj)
    assert after.graph["title"] == "t"


def gexf_text(edges, nodes='<node id="0" label="a"/><node id="1" label="b"/>'):
    declared = '<attribute id="v" title="value" type="double"><default>5</default></attribute>'
    return (
        f'<gexf><graph><attributes class="edge">{declared}</attributes>\n'
        f"<edges>{edges}</edges>\n<nodes>{nodes}</nodes></graph></gexf>"
    )


EDGE = '<edge source="0" target="1"{}>{}</edge>'
VALUE = '<attvalues><attvalue for="v" value="2"/></attvalues>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gexf_text(EDGE.format(' type="dir"', VALUE)), {("a", "b"): 2}),
        (gexf_text(EDGE.format(' type="mutual"', "")), {frozenset("ab"): 5}),
        (gexf_text(EDGE.format(' weight="3"', VALUE) + EDGE.format("", "")), {frozenset("ab"): 4}),
        (gexf_text(EDGE.format("", ""), '<node id="0"/><node id="1"/>' * 2), {frozenset("01"): 5}),
        (
            "# c\ngraph [ edge [ source 2 target 1 graphics [ weight 9 ] VALUE 1.5e0 ]\n"
            'node [ id 1 label "a&amp;]" ] node [ id 2 label "?x&copy=1" ] directed 1 ]',
            {("?x&copy=1", "a&]"): 1.5},
        ),
    ],
)
def test_gexf_and_gml(read, links, text, expected):
    assert links(read(text)) == expected


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
GML = "graph [\nnode [ id 1 ]\n{} ]"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gt_bytes(2, [(0, 2)]), r"edge \(0, 2\): expected vertices below"),
        (gt_bytes(0, [])[:-16] + struct.pack("<Q", 2**60), "cannot be true"),
        (gt_bytes(1, [])[:-16] + struct.pack("<QQ", 2**64 - 1, 0), "cannot be true"),
        (gt_bytes(2, [(0, 1)]) + b"x", "expected the end"),
        (gt_bytes(2, [(0, 1)], [(2, "value", 4, [np.inf])]), r"edge \(0, 1\) has weight inf"),
        (gt_bytes(2, [(0, 1)], [(2, "weight", 14, [BOMB])]), "found python_object"),
        (weighed("double", "abc"), "line 4: expected a value of type double, found 'abc'"),
        (weighed("string", "abc"), r"edge \('a', 'b'\) has weight 'abc'"),
        (weighed("int", "-1"), "has weight -1"),
        (weighed("int", "1")[:-15], "truncated"),
        (graphml_text('<edge source="a" target="b"/>'), "line 3: expected a declared node"),
        (graphml_text(NODES * 2), "line 4: expected a new node id"),
        (graphml_text("<node/>"), "line 3: expected the attribute 'id'"),
        (graphml_text("<hyperedge/>"), "hyperedge"),
        (graphml_text("</graph><graph>"), "one graph"),
        (graphml_text("", default="both"), "line 2: expected one of directed, undirected"),
        (graphml_text("<a>" * 200 + "</a>" * 200), "at most 100 deep"),
        (f'<!DOCTYPE g [<!ENTITY e0 "x">{LAUGHS}]>' + graphml_text("&e12;"), "entities"),
        (f'<!DOCTYPE g [<!ENTITY e0 "x">{LAUGHS}]>' + gexf_text("&e12;"), "entities"),
        (gexf_text(EDGE.format(' weight="abc"', "")), "has weight 'abc'"),
        (gexf_text(EDGE.format("", VALUE + VALUE.replace("2", "3"))), "weight '2.0 then 3.0'"),
        (gexf_text("", '<node id="0" label="a"/><node id="0" label="b"/>'), "a new node id"),
        (GML.format("edge [ source 1 target 2 ]"), "line 3: expected a declared node"),
        (GML.format("edge [ source 1 ]"), "line 3: expected one source and one target"),
        (GML.format("edge [ source 1 target 1 weight abc ]"), "has weight 'abc'"),
        (GML.format("edge [ source 1 target 1 weight 1 weight 2 ]"), r"has weight '\[1, 2\]'"),
        (GML.format("edge [ source 1 target 1"), "truncated"),
        (GML.format("a [ " * 200), "at most 100 deep"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "gt",
)
def test_faults(read, content, message):
    with pytest.raises(ValueError, match=rf"network\.txt: .*{message}"):
        read(content)


def test_an_absent_weight_lists_the_properties_present(read):
    with pytest.raises(ValueError, match=r"no weight named 'w'; the names present are: 'Value'$"):
        read(rich_gt(), weight="w")

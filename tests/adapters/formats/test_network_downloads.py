"""Files as people download them: sheets, Parquet, matrices, JSON, archives and others."""

import io
import json
import re
import runpy
import tarfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import weights_by_ends
from hmap_plugins._cli import main
from hmap_plugins.plugin import record_of

ROWS = [("Ann", "Bo Li", 3), ("Bo Li", "Ég", 1.5), ("Ég", "Ann", 2), ("Ég", "007", 1)]
ARCS = {(a, b): w for a, b, w in ROWS}
BOTH = ARCS | {(b, a): w for a, b, w in ROWS}
NAMES = ["Ann", "Bo Li", "Ég", "007"]
MATRIX = np.array([[BOTH.get((a, b), 0) for b in NAMES] for a in NAMES])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def read(name, text, **options):
    Path(name).write_text(text, "utf-8")
    return hmap.read(name, **options)


def archive(name, files):
    files = {own: text if isinstance(text, bytes) else text.encode() for own, text in files.items()}
    if name.endswith(".zip"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as packed:
            for own, data in files.items():
                packed.writestr(own, data)
        return name
    with tarfile.open(name, f"w:{name.partition('.tar')[2][1:]}") as packed:
        for own, data in files.items():
            (entry := tarfile.TarInfo(own)).size = len(data)
            packed.addfile(entry, io.BytesIO(data))
    return name


def assert_every_cut_is_refused(name, step=7):
    data = Path(name).read_bytes()
    for size in range(1, len(data.rstrip(b"\0\n")) - 1, max(step, len(data) // 150)):
        Path(f"cut-{name}").write_bytes(data[:size])
        with (
            pytest.raises(ValueError, match=f"^cut-{re.escape(name)}: "),
            warnings.catch_warnings(action="ignore"),
        ):
            hmap.read(f"cut-{name}")


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_a_workbook_gives_the_sheet_that_is_picked(pd, name):
    pytest.importorskip("python_calamine")
    edges = pd.DataFrame(ROWS, columns=["from", "to", "weight"])
    with pd.ExcelWriter(name) as book:
        edges.to_excel(book, sheet_name="Edges", index=False, startrow=2, startcol=1)
        pd.DataFrame(MATRIX, NAMES, NAMES).to_excel(book, sheet_name="Named")
        pd.DataFrame(MATRIX[:3]).to_excel(book, sheet_name="Bare", index=False, header=False)
        pd.DataFrame([(1, 2, 1), (2, 3, "x")], columns=edges.columns).to_excel(
            book, sheet_name="Bad", index=False, startrow=4
        )
    assert weights_by_ends(hmap.read(name, member="edges", directed=True)) == ARCS
    assert weights_by_ends(hmap.read(name, member="2")) == BOTH
    bare = hmap.read(name, member="Bare", format="matrix")
    assert bare.adjacency.toarray()[:3, 3:].tolist() == MATRIX[:3].tolist()
    for member, message in (
        (None, "4 sheets: 'Edges', 'Named', 'Bare', 'Bad'; pick one with member="),
        ("Nodes", "no member 'Nodes'; the sheets are: 'Edges'"),
        ("Bad", "sheet 'Bad', line 7 has weight 'x'"),
    ):
        with pytest.raises(ValueError, match=message):
            hmap.read(name, member=member)
    assert_every_cut_is_refused(name)


def test_a_sheets_numbers_are_ids_and_a_far_cell_is_refused():
    openpyxl, _ = pytest.importorskip("openpyxl"), pytest.importorskip("python_calamine")
    book = openpyxl.Workbook()
    book.create_sheet("Empty")
    for row in (1, 2), (2.0, 100000):
        book.active.append(row)
    book.save("a.xlsx")
    assert hmap.read("a.xlsx").nodes == (1, 2, 100000)
    book.active["XFD1048576"] = 1
    book.save("a.xlsx")
    with pytest.raises(ValueError, match="larger than half of the"):
        hmap.read("a.xlsx")
    assert read("text.xls", "1\t2\n").nodes == range(1, 3)


def test_parquet_follows_the_rules_for_tables(pd):
    pytest.importorskip("pyarrow")
    edges = pd.DataFrame(ROWS, list("wxyz"), ["from", "to", "count"]).assign(tags=[[1]] * 4)
    edges.astype({"to": "category"}).to_parquet("a.parquet")
    assert weights_by_ends(hmap.read("a.parquet", weight="count", directed=True)) == ARCS
    with pytest.warns(UserWarning, match="--weight count"):
        hmap.read("a.parquet")
    pd.DataFrame(MATRIX, NAMES, NAMES).to_parquet("b.parquet")
    assert weights_by_ends(hmap.read("b.parquet")) == BOTH
    edges.assign(to=["a", "b", None, "#c"]).to_parquet("c.parquet")
    with pytest.raises(ValueError, match="row 3: expected both a source and a target"):
        hmap.read("c.parquet")
    assert_every_cut_is_refused("a.parquet")


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"index_label": "name"},
        {"index_label": False},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "quoting": 2},
    ],
    ids=str,
)
def test_a_labelled_matrix_is_told_from_a_list_of_edges(pd, style):
    pd.DataFrame(MATRIX, NAMES, NAMES).to_csv("a.csv", **style)
    network = hmap.read("a.csv")
    assert (weights_by_ends(network), network.directed) == (BOTH, False)
    assert record_of(network).origin.format == "matrix"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (",b,a\na,2,0\nb,0,1\n", {}, {("a", "b"): 2, ("b", "a"): 1}),
        (",5,7,9\n5,,2,\n7,,,1\n9,4,,\n", {}, {(5, 7): 2, (7, 9): 1, (9, 5): 4}),
        ('"","X1","a.b"\n"1",NA,2\n"a b",0,NA\n', {"format": "matrix"}, {("1", "a b"): 2}),
        ("a b c\na 0 1 2\nb 0 0 3\nc 0 0 0\n", {}, {("a", "b"): 1, ("a", "c"): 2, ("b", "c"): 3}),
        ("who;a;b;c\na;;1;\nb;;;3\nc;;;\n", {}, {("a", "b"): 1, ("b", "c"): 3}),
        ("0,1,2,3\n1,0,4,0\n2,0,0,0\n3,0,0,0\n", {"format": "matrix", "header": True}, {(1, 2): 4}),
        ("0 2\n0 0\n", {"format": "matrix"}, {(0, 1): 2}),
        (",2,3\n1,,0\n0,0,\n", {"format": "matrix"}, {(0, 1): 2, (0, 2): 3, (1, 0): 1}),
        ("0,1,2\n0,4,0\n0,0,0\n0,0,0\n", {"format": "matrix"}, {(0, 1): 4}),
        ("a,0,TRUE\nb,FALSE,0\n", {"format": "matrix"}, {("a", "b"): 1}),
        (",a,b\na,0,-2\nb,0,0\n", {"weight": None}, {("a", "b"): 1}),
        (",a,b,c\na,0,2,1\nb,0,0,0\n", {"two_mode": False}, {("a", "b"): 2, ("a", "c"): 1}),
    ],
)
def test_adjacency_matrices_in_many_layouts(text, options, expected):
    assert weights_by_ends(read("a.csv", text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "nodes"),
    [
        (",E1,E2\nAnn,1,0\nBo,1,2\nCy,0,0\n", {}, ("Ann", "Bo", "Cy", "E1", "E2")),
        (
            "who,E1,E2\nAnn,1,0\nBo,1,2\nCy,0,0\n",
            {"format": "matrix"},
            ("Ann", "Bo", "Cy", "E1", "E2"),
        ),
        ("1 0\n1 2\n0 0\n", {"format": "matrix"}, range(5)),
        (
            ",1,2\n1,1,0\n2,1,2\n3,0,0\n",
            {"format": "matrix"},
            ((0, 1), (0, 2), (0, 3), (1, 1), (1, 2)),
        ),
    ],
)
def test_an_incidence_matrix_has_two_modes(text, options, nodes):
    network = read("a.csv", text, **options)
    assert (network.nodes, record_of(network).side.tolist()) == (nodes, [0, 0, 0, 1, 1])
    assert network.adjacency.toarray()[:3, 3:].tolist() == [[1, 0], [1, 2], [0, 0]]


def test_a_bad_entry_does_not_hide_a_labelled_matrix():
    with pytest.raises(ValueError, match="line 2, column 3 has weight 'n/a'"):
        read("a.csv", ",a,b,c\na,0,n/a,1\nb,1,0,1\nc,1,1,0\n")


def test_a_symmetric_matrix_may_have_labels_above_it_only(pd):
    pd.DataFrame(MATRIX, columns=list("abcd")).to_csv("a.csv", index=False)
    network = hmap.read("a.csv")
    assert (network.nodes, network.adjacency.toarray().tolist()) == (tuple("abcd"), MATRIX.tolist())


def test_a_bare_matrix_is_read_if_it_is_plainly_one():
    np.savetxt("a.txt", MATRIX)
    assert hmap.read("a.txt").adjacency.toarray().tolist() == MATRIX.tolist()
    np.savetxt("a.txt", np.triu(MATRIX))
    assert hmap.read("a.txt", directed=False).adjacency.toarray().tolist() == MATRIX.tolist()
    np.savetxt("a.txt", MATRIX + np.triu(MATRIX))
    with pytest.raises(ValueError, match="--format matrix"):
        hmap.read("a.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,0,1\nb,1", "line 3: expected a row of 3 cells.*truncated"),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "'c' only one of them; unless the file is truncated"),
        (",a,b\na,0,x\nb,1,0\n", "line 2, column 3 has weight 'x'"),
        (",a,b\na,1,-0.5\nb,-0.5,1\n", "line 2, column 3 has weight -0.5.*--strongest auto"),
        ("0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n", "line 1: .*may be either.*--no-header"),
        (",x,y\na,0,1\na,1,0\n", "two rows have the label 'a'"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_place(text, message):
    with pytest.raises(ValueError, match=f"^a.csv: .*{message}"):
        read("a.csv", text, format="matrix")


@pytest.mark.parametrize("directed", [False, True])
def test_networkx_json_comes_back_with_its_attributes(directed):
    nx = pytest.importorskip("networkx")
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(ROWS)
    graph.add_node("alone")
    nx.set_node_attributes(graph, {name: len(name) for name in graph}, "size")
    for content in (
        nx.node_link_data(graph, edges="links"),
        nx.node_link_data(graph, edges="edges"),
        nx.cytoscape_data(graph),
    ):
        network = read("a.json", json.dumps(content))
        assert (weights_by_ends(network), network.nodes) == (
            ARCS if directed else BOTH,
            tuple(graph),
        )
        assert hmap.partition(network, metadata="size").summary().metadata_codelength >= 0
    assert_every_cut_is_refused("a.json")


@pytest.mark.parametrize(
    "content",
    [
        {
            "nodes": [{"name": "a"}, {"name": "b"}],
            "links": [{"source": 1, "target": 0, "value": 2}],
        },
        {
            "nodes": [{"id": "a"}, {"id": "b"}],
            "links": [{"source": {"id": "b"}, "target": "a", "value": 2}],
        },
        {
            "nodes": [{"id": 7, "label": "a"}, {"id": 0, "label": "b"}],
            "edges": [{"from": 0, "to": 7, "value": 2}],
        },
        [
            {"data": {"id": "a"}},
            {"data": {"source": "b", "target": "a", "weight": "2"}},
            {"data": {"id": "b"}},
        ],
        [{"source": "b", "target": "a", "weight": 2}],
    ],
    ids=["places", "objects", "labels", "cytoscape", "links alone"],
)
def test_other_dialects_of_node_link_json(content):
    assert weights_by_ends(read("a.json", json.dumps(content), directed=True)) == {("b", "a"): 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}, "link 1: .* 'z'"),
        ({"nodes": [{"id": "a"}, {"id": "a"}], "links": []}, "'a' again"),
        ({"nodes": [], "links": [{"source": "a"}]}, "needs the columns 'source' and 'target'"),
        ({"links": [{"from": "a", "to": "b"}, {"to": "a"}]}, 'link 2: expected a "source" and a'),
        ({"nodes": 1, "links": []}, "expected a list of nodes"),
        ({"adjacency": []}, "expected node-link JSON.*'adjacency'"),
        ({"module_parent": []}, "saved hierarchy"),
    ],
)
def test_bad_json_is_refused_with_its_place(content, message):
    with pytest.raises(ValueError, match=f"^a.json: .*{message}"):
        read("a.json", json.dumps(content))


def test_label_picks_the_attribute_that_names_the_nodes():
    nodes = [{"id": 5, "label": "x", "gene": "TP53"}, {"id": 6, "label": "y"}]
    text = json.dumps({"nodes": nodes, "links": []})
    found = [read("a.json", text, label=it).nodes for it in (None, "Gene", "id")]
    assert found == [("x", "y"), ("TP53", "6"), (5, 6)]
    with pytest.raises(
        ValueError, match="no node attribute 'sym'; the names present are: 'id', 'label', 'gene'"
    ):
        hmap.read("a.json", label="sym")
    for option in "label", "member":
        with pytest.raises(ValueError, match=f"{option}= .* but this is edgelist"):
            read("a.txt", "1 2\n", **{option: "x"})


def test_sif_has_a_row_of_partners_and_may_have_lone_nodes():
    for text, name in ("a pp b c\nd\n", "b"), ("a\tpp\tb 1\tc\nd\n", "b 1"):
        network = read("a.sif", text, directed=True)
        assert (network.nodes, weights_by_ends(network)) == (
            ("a", name, "c", "d"),
            {("a", name): 1, ("a", "c"): 1},
        )
    with pytest.raises(ValueError, match="line 2: expected a node, a kind of interaction"):
        read("a.sif", "a pp b\nb pp")


@pytest.mark.parametrize(
    "text",
    [
        'dl n=3 format=edgelist1\nlabels:\na,"b b",c\ndata:\n1 2 3\n\n2 3\n',
        'DL N = 3, FORMAT = EDGELIST1\nLABELS EMBEDDED\nDATA:\na "b b" 3\n"b b" c 1',
        'DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a"\n"b b"\n"c"\n'
        'COLUMN LABELS:\n"a"\n"b b"\n"c"\nDATA:\n0 3 0\n0 0 1\n0 0 0\n',
        'dl n=3\nlabels embedded:\ndata:\na "b b" c\na 0 3 0\n"b b" 0 0 1\nc 0 0 0\n',
        'dl n=3 format=nodelist1 labels embedded data:\na "b b" "b b" "b b"\n"b b" c\n',
    ],
)
def test_ucinet_files(text):
    assert weights_by_ends(read("a.txt", text)) == {("a", "b b"): 3, ("b b", "c"): 1}


def test_lgl_as_igraph_writes_it():
    graph = pytest.importorskip("igraph").Graph.TupleList(
        [("a", "b", 2.5), ("b", "c", 1)], weights=True
    )
    graph.add_vertex("z")
    graph.write_lgl("a.lgl")
    network = hmap.read("a.lgl")
    assert (network.nodes, network.adjacency.sum(), network.directed) == (tuple("abcz"), 7, False)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.dl", "dl n=2\ndata:\n0 1\n1", "4 .*found 3|truncated"),
        (
            "a.dl",
            "dl n=2 format=edgelist1\ndata:\n1 2\n\n1 3\n",
            "line 5: expected some of 2 nodes",
        ),
        ("a.dl", "dl n=2 format=edgelist1\ndata:\n1 2\n\n1\n", "line 5: "),
        ("a.dl", "dl n=2 nm=2\ndata:\n0 1 1 0 0 1 1 0\n", "line 1: expected one matrix"),
        ("a.dl", "dl n=2\nlabels:\na\ndata:\n0 1 1 0\n", "the same 2 labels"),
        ("a.dl", "dl n=2\nlabels:\na", "truncated"),
        ("a.lgl", "# a\n\nb x\n", "line 3: expected a node and perhaps a weight"),
        ("a.lgl", "\nb 1\n", "line 2: "),
        ("a.lgl", "# a\nb -1\n", r"edge \('a', 'b'\) has weight -1"),
    ],
)
def test_bad_dl_and_lgl_files_are_refused_with_their_place(name, text, message):
    with pytest.raises(ValueError, match=f"^{name}: .*({message})"):
        read(name, text)


def test_a_project_gives_the_network_that_is_picked():
    text = "*Network one\n*Vertices 2\n*Edges\n1 2\n*Network two b\n*Vertices 3\n*Arcs\n1 3 x\n"
    assert read("a.paj", text, member="one").nodes == range(1, 3)
    assert hmap.read(archive("a.zip", {"a.paj": text}), member="one").nodes == range(1, 3)
    for member, message in (None, "2 networks: 'one', 'two b'; pick"), ("Two B", "line 8"):
        with pytest.raises(ValueError, match=message):
            hmap.read("a.paj", member=member)


@pytest.mark.parametrize("name", ["a.zip", "a.tar", "a.tar.gz", "a.tar.bz2"])
def test_the_network_is_found_among_an_archives_other_files(name):
    konect = {"k/README.k": "About", "k/meta.k": "name: k", "k/ent.k.name": "a\nb\n"}
    network = hmap.read(archive(name, konect | {"k/out.k": "% asym posweighted\n1 2 3\n"}))
    assert weights_by_ends(network) == {(1, 2): 3}
    files = {
        "readme.html": "<html>",
        "r.edges": "1,2\n",
        "r.node_labels": "1,5\n2,6\n",
        "./.x": "1",
    }
    assert hmap.read(archive(name, files)).nodes == range(1, 3)
    if name != "a.tar":  # Its first bytes are the name of a file, and pass for a row.
        assert_every_cut_is_refused(name)
    archive(name, files | {"data/more.txt": "5 6\n7\n"})
    for member, message in (
        (None, "2 files in the archive: 'r.edges', 'data/more.txt'; pick one with member="),
        ("more.txt", f"^{name}: data/more.txt: line 2"),
    ):
        with pytest.raises(ValueError, match=message):
            hmap.read(name, member=member)
    assert hmap.read(name, member="r.node_labels").nodes == (1, 2, 5, 6)
    assert sorted(path.name for path in Path().iterdir() if not path.name.startswith("cut")) == [
        name
    ]


def test_a_tar_archive_that_is_cut_between_files_is_refused():
    data = Path(archive("a.tar", {"a.txt": "1 2\n", "b.txt": "3 4\n"})).read_bytes()
    for size in 514, 1024, 1100:
        Path("a.tar").write_bytes(data[:size])
        with pytest.raises(ValueError, match="tar archive is truncated"):
            hmap.read("a.tar")


def test_netzschleuders_nodes_have_their_names_and_attributes():
    nodes = '# index, name, club, _pos\n0,Ann,1,"array([0, 1])"\n1,Bo,2,\n2,Lone,2,\n3,Cy,1,\n'
    files = {"edges.csv": "# source, target, weight\n3,1,2\n0,3,1\n", "nodes.csv": nodes}
    archive("a.csv.zip", files | {"gprops.csv": "# prop_name, value\nname,toy\n"})
    network = hmap.read("a.csv.zip", directed=True)
    assert network.nodes == ("Ann", "Bo", "Lone", "Cy")
    assert weights_by_ends(network) == {("Cy", "Bo"): 2, ("Ann", "Cy"): 1}
    assert hmap.read("a.csv.zip", label="id").nodes == range(4)
    assert main(["run", "a.csv.zip", "--metadata", "club", "-o", "a.graphml", "-q"]) == 0
    assert hmap.read("a.graphml", label="club").nodes == ("1", "2", "2 (2)", "1 (2)")
    for text, message in (nodes[:-9], "a row for node 3"), (nodes[:-3], "line 5: expected node 3"):
        with pytest.raises(ValueError, match=f"nodes.csv: .*{message}"):
            hmap.read(archive("a.csv.zip", files | {"nodes.csv": text}))


@pytest.mark.parametrize(
    ("name", "text", "libraries"),
    [
        ("a.dot", "graph G {\n 1 -- 2 [weight=1];\n 2 -- 3;\n}\n", ["networkx", "pydot"]),
        ("a.g6", "Bg\n", ["networkx"]),
        ("a.s6", ":Bd\n", ["networkx"]),
        ("a.graph", "3 2\n2\n1 3\n2\n", ["networkit"]),
        (
            "a.gdf",
            "nodedef>name VARCHAR\n1\n2\n3\nedgedef>node1 VARCHAR,node2 VARCHAR\n1,2\n2,3\n",
            ["pandas"],
        ),
        ("a.col", "c about\np edge 3 2\ne 1 2\ne 2 3\n", []),
        ("a.tgf", "1 a\n2 b\n3 c\n#\n1 2 knows\n2 3\n", []),
    ],
)
def test_the_lines_in_the_error_convert_other_formats(name, text, libraries):
    warnings.simplefilter("ignore")  # The other libraries' own.
    for library in libraries:
        pytest.importorskip(library)
    Path(name).write_text(text)
    with pytest.raises(ValueError, match="convert it in Python") as refusal:
        hmap.read(name)
    Path("lines.py").write_text("\n".join(str(refusal.value).split("\n    ")[1:]))
    runpy.run_path("lines.py")
    (converted,) = Path().glob("converted.*")
    assert sorted(hmap.read(converted).adjacency.sum(axis=0)) == [1, 1, 2]

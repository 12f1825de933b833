"""The .tree, .ftree, .clu, .csv and Newick formats."""

import codecs
import csv
import gzip
import pickle
import random
import re
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, figure_one_edges, random_network

NAMES = [
    'say "hi"',
    "a,b",
    "two\nlines",
    "cr\r\nlf",
    "Ελλάδα 東京 🙂",
    "=1+1",
    "back\\slash\\n",
    'end" 7',
    "",
    " padded ",
    "# hash",
    "it's (a:b);",
    "line\u2028break\x85",
    "tab\t",
    "under_score",
    "*Links",
    "007",
    "@x",
    "-5",
    "+a",
    "-a",
    "nul\0",
]


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def uneven(request):
    network = random_network(3, nodes=400, edges=900, directed=request.param)
    h = hmap.partition(network, seed=1)
    assert len(set(map(len, h.paths()))) > 1, "the branches must differ in depth"
    return h


@pytest.fixture(scope="module")
def named():
    nodes = [*NAMES, *"vwxyz"]
    network = hmap.Network.from_edges(*zip(*figure_one_edges(), strict=True), nodes=nodes)
    return hmap.partition(network, seed=1)


def saved(h, path, **options):
    h.write(path, **options)
    return hmap.load(path)


def link_flows(h):
    paths = [(), *(module.path for module in h.modules())]
    return {(path, link.source, link.target): link.flow for path in paths for link in h.links(path)}


@pytest.mark.parametrize("name", ["a.tree", "a.ftree", "A.TREE", "a.tree.gz", "a.ftree.zst"])
def test_a_tree_comes_back_exactly(uneven, tmp_path, name):
    back = saved(uneven, tmp_path / name)
    assert (list(back.nodes), back.paths()) == (list(uneven.nodes), uneven.paths())
    assert back.flow.tolist() == uneven.flow.tolist()
    assert back.codelength == uneven.codelength
    assert back.one_level_codelength == uneven.one_level_codelength
    assert (back.options, back.interrupted) == (uneven.options, False)


def test_a_compressed_file_is_the_plain_one_packed(uneven, tmp_path):
    uneven.write(tmp_path / "a.csv")
    uneven.write(tmp_path / "a.csv.gz")
    packed, plain = (tmp_path / "a.csv.gz").read_bytes(), (tmp_path / "a.csv").read_bytes()
    assert gzip.decompress(packed) == plain


def test_an_ftree_keeps_the_links_through_every_other_form(uneven, tmp_path):
    first = saved(uneven, tmp_path / "a.ftree")
    via_json = saved(pickle.loads(pickle.dumps(first)), tmp_path / "a.json")
    for back in (first, via_json, saved(via_json, tmp_path / "b.ftree")):
        assert back.modules() == uneven.modules()
        assert link_flows(back) == pytest.approx(link_flows(uneven), rel=1e-12)


def test_an_ftree_needs_links(uneven, tmp_path):
    with pytest.raises(ValueError, match="needs the links"):
        saved(uneven, tmp_path / "a.tree").write(tmp_path / "a.ftree")
    assert not (tmp_path / "a.ftree").exists()


@pytest.mark.parametrize("level", [None, 0, 1, -1, 9])
def test_a_clu_holds_one_level_without_the_whole_trees_codelength(uneven, tmp_path, level):
    back = saved(uneven, tmp_path / "a.clu", level=level)
    number, module, flow = np.loadtxt(tmp_path / "a.clu", unpack=True)
    assert (module - 1).tolist() == uneven.labels(level or 0)[number.astype(int)].tolist()
    assert flow.tolist() == uneven.flow[number.astype(int)].tolist()
    assert sorted(map(sorted, back.communities())) == sorted(
        map(sorted, uneven.communities(level or 0))
    )
    assert (back.depth, back.codelength) == (2, None)
    assert (np.diff([module.flow for module in back.modules()]) < 1e-5).all()


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu", ".json"])
def test_awkward_names_survive(named, tmp_path, suffix):
    back = saved(named, tmp_path / f"a{suffix}")
    assert (back.nodes, back.communities()) == (named.nodes, named.communities())


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu", ".json"])
@pytest.mark.parametrize("nodes", [0, 1, 3, ["\udc80 from a file name"]])
def test_networks_without_edges_survive(tmp_path, suffix, nodes):
    h = hmap.partition(hmap.Network.from_edges([], [], nodes=nodes))
    back = saved(h, tmp_path / f"a{suffix}")
    assert (list(back.nodes), back.paths()) == (list(h.nodes), h.paths())


@pytest.mark.parametrize(
    ("nodes", "numbers"),
    [
        ([30, 0, 2**32 - 1], [30, 0, 2**32 - 1]),
        ([30, 0, 2**32], [1, 2, 3]),
        ([30, -1, 5], [1, 2, 3]),
        ([True, False, 5], [1, 2, 3]),
        (["c", "b", "a"], [1, 2, 3]),
    ],
)
def test_node_id_is_the_id_if_infomap_could_read_it(tmp_path, nodes, numbers):
    hmap.partition(hmap.Network.from_edges([0, 1], [1, 2], nodes=nodes)).write(tmp_path / "a.tree")
    rows = re.findall(r'"(.*)" (\d+)\n', (tmp_path / "a.tree").read_text())
    assert dict(rows) == dict(zip(map(str, nodes), map(str, numbers), strict=True))


def test_csv_holds_every_name_as_text(named, tmp_path):
    named.write(tmp_path / "a.csv")
    assert (
        (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"path,flow,name,node_id\n")
    )
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["node_id"]))
    guarded = [f"'{name}" if name in ("=1+1", "@x", "+a", "-a") else name for name in named.nodes]
    assert [row["name"] for row in rows] == guarded
    assert [float(row["flow"]) for row in rows] == named.flow.tolist()
    paths = [tuple(int(step) - 1 for step in row["path"].split(":")[:-1]) for row in rows]
    assert paths == named.paths()


def newick_leaves(text):
    """Each leaf's name, path and length, by the format's grammar."""
    tokens = re.findall(r"'(?:[^']|'')*'|[(),:;]|[^\s(),:;']+", text)[::-1]

    def subtree(path):
        if (token := tokens.pop()) != "(":
            name = token[1:-1].replace("''", "'") if token[0] == "'" else token.replace("_", " ")
            assert tokens.pop() == ":"
            return [(name, path[:-1], float(tokens.pop()))]
        children = [subtree((*path, 0))]
        while (token := tokens.pop()) == ",":
            children.append(subtree((*path, len(children))))
        leaves = [leaf for child in children for leaf in child]
        assert (token, tokens.pop()) == (")", ":" if path else ";")
        assert not path or float(tokens.pop()) == pytest.approx(sum(leaf[2] for leaf in leaves))
        return leaves

    leaves = subtree(())
    assert not tokens
    return leaves


@pytest.mark.filterwarnings("ignore:.*looks like a missing value")
def test_newick_holds_names_paths_and_flows(named, uneven, tmp_path):
    for h in (named, uneven):
        h.write(tmp_path / "a.nwk")
        expected = zip(map(str, h.nodes), h.paths(), h.flow.tolist(), strict=True)
        assert sorted(newick_leaves((tmp_path / "a.nwk").read_bytes().decode())) == sorted(expected)


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu", ".json", ".csv", ".nwk"])
def test_an_interrupted_tree_is_marked(named, tmp_path, suffix):
    hmap.Hierarchy(replace(named._record, interrupted=True)).write(path := tmp_path / f"a{suffix}")
    assert b"interrupted" in path.read_bytes()
    assert suffix in (".csv", ".nwk") or hmap.load(path).interrupted


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", " \n\n").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace(" bits", "\xa0bits").encode(),
    ],
)
def test_a_resaved_tree_reads_the_same(named, tmp_path, resave):
    named.write(path := tmp_path / "a.tree")
    path.write_bytes(resave(path.read_bytes().decode()))
    back = hmap.load(path)
    assert (back.nodes, back.paths()) == (named.nodes, named.paths())
    assert back.codelength == named.codelength


def test_a_stray_byte_is_refused_with_advice_that_can_be_followed(tmp_path):
    (tmp_path / "a.tree").write_bytes('1:1 0.5 "é" 1\n'.encode() + b'1:2 0.5 "\xff" 2\n')
    with pytest.raises(ValueError, match=r"line 2: .*save it as UTF-8"):
        hmap.load(tmp_path / "a.tree")


def test_latin_1_is_read_with_advice_that_can_be_followed(tmp_path):
    (tmp_path / "a.tree").write_bytes('1:1 1 "é" 1\n'.encode("latin-1"))
    with pytest.warns(UserWarning, match="Latin-1; or save it as UTF-8$"):
        assert hmap.load(tmp_path / "a.tree").nodes == ("é",)


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        ('1 0.5 "a" 1\n2 0.5 "b" 2\n', [(0,), (0,)]),
        ('1:1 0.4 "a" 1\n1:2 0.3 "b" 2\n2 0.2 "c" 3\n3 0.1 "d" 4\n', [(0,), (0,), (1,), (2,)]),
        ('5:1\t0.1\t"a"\t1\n9:2:1\t0.9\t"b"\t2\n', [(1,), (0, 0)]),
    ],
    ids=["all in the root", "some in the root", "gaps and rising flow"],
)
def test_hand_written_trees(tmp_path, text, paths):
    (tmp_path / "a.tree").write_text(text)
    assert hmap.load(tmp_path / "a.tree").paths() == paths


ROW = '1:1 0.5 "a" 1\n'
LINKS = ROW + '1:2 0.5 "b" 2\n*Links directed\n*Links root 0 0 0 1\n'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tree", "", "expected a row for each node"),
        ("a.tree", ROW + "1 2\n", "line 2: expected `path flow"),
        ("a.tree", ROW + '1:2 abc "b" 2\n', "line 2: expected a flow.*'abc'"),
        ("a.tree", ROW + '1:2 nan "b" 2\n', "line 2: expected a flow"),
        ("a.tree", ROW + '1:2 -0.5 "b" 2\n', "line 2: expected a flow"),
        ("a.tree", ROW + '1:2 0,5 "b" 2\n', "line 2: expected a flow"),
        ("a.tree", ROW + '1::2 0.5 "b" 2\n', "line 2: expected `path flow"),
        ("a.tree", ROW + '2:1 0.5 "b" 1\n', "line 2: node 1 is also at line 1"),
        ("a.tree", ROW + '1:2:1 0.5 "b" 2\n', "line 1: node 1 .* also has submodules"),
        ("a.tree", "# codelength 1 bits\n" + ROW, "the flows add up to 0.5.*truncated"),
        ("a.tree", "1:" * 200 + ROW[2:], "the tree has 201 levels; at most 200"),
        ("a.tree", "# higher order\n" + ROW, "line 1: .*state or multilayer"),
        ("a.clu", "# state_id module flow node_id\n1 1\n", "line 2: expected `state_id module"),
        ("a.clu", "*Vertices 2\n1\n2\n", "line 1: expected `node_id module flow`"),
        ("a.ftree", ROW, "links of module root are missing"),
        ("a.ftree", LINKS + "*Links 1 0 0 1 2\n1 3 0.5\n", "line 6: the module has no child 3"),
        ("a.ftree", LINKS + "*Links 2 0 0 0 2\n", "line 5: module 2 is not in the tree"),
    ],
)
def test_an_error_gives_the_file_the_line_and_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=f"{name}: {message}"):
        hmap.load(tmp_path / name)


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu", ".json"])
class TestDamage:
    @pytest.fixture
    def path(self, tmp_path, suffix):
        hmap.partition(figure_one(), seed=1).write(tmp_path / f"a{suffix}")
        return tmp_path / f"a{suffix}"

    def test_a_truncated_file_is_refused(self, path):
        data = path.read_bytes()
        last_row = data.rindex(b" ") if path.suffix in (".tree", ".clu") else len(data) - 1
        for size in range(0, last_row, 13):
            path.write_bytes(data[:size])
            with pytest.raises(ValueError, match=path.name):
                hmap.load(path)

    def test_a_mangled_file_is_refused_or_usable(self, path):
        rng, text, refused = random.Random(1), path.read_text(), 0
        pieces = re.findall(r"[\w.-]+|.", text, re.DOTALL)
        junk = ["", "0", "-1", "27", "40", "1e999", "9" * 30, "null", "[]", "{}", '"', "\\", "\n"]
        for _ in range(300):
            mangled = list(pieces)
            mangled[rng.randrange(len(pieces))] = rng.choice(rng.choice([junk, pieces]))
            path.write_text("".join(mangled))
            try:
                h = hmap.load(path)
            except ValueError:
                refused += 1
                continue
            assert sum(m.size for m in h.modules() if len(m.path) == 1) == len(set(h.nodes)) == 27
            assert "nan" not in str(h)
            assert path.suffix in (".tree", ".clu") or link_flows(h)
        assert 100 < refused < 300

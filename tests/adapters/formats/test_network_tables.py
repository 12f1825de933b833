import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import zstd
from hmap_formats import _edges as ids
from hmap_formats._text import bulk_rows as bulk

CLEAN = 'Source,Target,Weight\nZoë,"Doe, J",1.5\n"Doe, J",007,2\n007,7,1250\n7,NA,0.25\nNA,Zoë,3\n'
NODES = ("Zoë", "Doe, J", "007", "7", "NA")
LINKS = {(NODES[i], NODES[(i + 1) % 5]): w for i, w in enumerate([1.5, 2, 1250, 0.25, 3])}
BODY = CLEAN.partition("\n")[2]


def delimited(mark, text=CLEAN):
    return text.replace(", ", "\0").replace(",", mark).replace("\0", ", ")


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.csv", content)
    return stream.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": delimited(";").replace(".", ",").replace('"', ""),
    "semicolons without header": delimited(";", BODY).replace(".", ",").replace('"', ""),
    "European thousands": delimited(";").replace(".", ",").replace("1250", "1.250"),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "tabs": delimited("\t").replace('"', ""),
    "spaces": delimited("  "),
    "spaces with decimal commas": delimited(" ", BODY).replace(".", ","),
    "pipes": delimited("|"),
    "padded": delimited(" , "),
    "no header": BODY,
    "commented header": "# source, target, weight\n" + BODY,
    "other header": "person,friend,VALUE\n" + BODY,
    "title": "Who knows whom, 2024\nA survey,,\n\n" + CLEAN,
    "Excel's sep line": "sep=;\n" + delimited(";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "comments": "# it's \"odd\n% b\n" + CLEAN.replace("2\n", "2\n  # x,y,1\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "index column": ",a,b,weight\n"
    + "".join(f"{i},{r}\n" for i, r in enumerate(BODY.splitlines())),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "two zstd frames": zstd.compress(CLEAN[:30].encode()) + zstd.compress(CLEAN[30:].encode()),
    "zip": zipped(edges=CLEAN),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", SAVED)
def test_a_table_as_people_save_it_equals_the_clean_one(read, links, way):
    network = read(SAVED[way], "EDGES.CSV", directed=True)
    assert network.nodes == NODES
    assert links(network) == LINKS


def test_latin_1_is_read_with_a_warning_and_other_code_pages_on_request(read):
    with pytest.warns(UserWarning, match="line 2.*Latin-1.*--encoding"):
        assert read(CLEAN.encode("latin-1")).nodes == NODES
    assert read("Łódź Brno\n".encode("cp1250"), encoding="cp1250").nodes == ("Łódź", "Brno")


@pytest.mark.parametrize("title", ["Friends", "A network of four friends", "Table 1. Edges"])
def test_a_title_without_a_header_is_skipped_with_a_warning(read, title):
    with pytest.warns(UserWarning, match="line 1 is skipped as a title"):
        assert read(f"{title}\n1 2 1\n2 3 1\n3 4 1\n").nodes == range(1, 5)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    network = hmap.read("-")
    assert (network.nodes, network._origin.path) == (NODES, None)


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("3 1\n1 2\n", range(1, 4)),
        ("30 10\n10 20\n", (10, 20, 30)),
        ("-1 5\n5 0\n", (-1, 0, 5)),
        (f"{10**20 + 1} {10**20}\n1 {10**20}\n", (1, 10**20, 10**20 + 1)),
        ("7 007\n007 +7\n", ("7", "007", "+7")),
        ("nan NA\nNA None\n", ("nan", "NA", "None")),
        ('a,"b ""c""\n# d"\nx,a\n', ("a", 'b "c"\n# d', "x")),
        ("New York,Los Angeles\nLos Angeles,San Jose\n", ("New York", "Los Angeles", "San Jose")),
        ("a b # a remark, or two\nb C#\n", ("a", "b", "C#")),
        ("1 2\t5\n2 3\t6\n", range(1, 4)),
        ("left right\n1 2\n2 3\n", range(1, 4)),
        ("node1,node2\na,b\nb,c\n", tuple("abc")),
        ("node1,node2\nnode2,c\n", ("node1", "node2", "c")),
        ("Some word pairs\nfrom to\nup to\n", ("up", "to")),
        ("up to\nfrom to\nto up\n", ("up", "to", "from")),
        ("source target 5\na target 3\n", ("source", "target", "a")),
        ("1,2 # a remark\n2,Flat # 3\n", ("1", "2", "Flat # 3")),
        ("a b\nc d\n", tuple("abcd")),
        ("# n=5 directed=0 weighted=0\n3 1\n", range(5)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*look alike")
def test_ids_are_kept_as_written(read, text, nodes):
    assert read(text).nodes == nodes


def test_a_first_row_is_an_edge_if_its_name_recurs_far_below(read):
    chain = "".join(f"n{i},n{i + 1}\n" for i in range(500))
    assert read(f"a,b\n{chain}n3,b\n").nodes[:2] == ("a", "b")


def test_whole_numbers_with_and_without_a_point_get_a_warning(read):
    with pytest.warns(UserWarning, match=r"'2' and '2\.0' look alike, but are two nodes"):
        assert len(read("1,2.0\n2,3.0\n").nodes) == 4


@pytest.mark.parametrize(
    ("top", "directed"),
    [
        ("", False),
        ("# n=3 directed=1 weighted=0\n", True),
        ("# Directed graph (each unordered pair of nodes is saved once): a.txt\n", True),
        ("% asym unweighted\n", True),
        ("% sym unweighted\n", False),
    ],
)
def test_direction_comes_from_the_file_unless_overridden(read, links, top, directed):
    text = top + "0 1\n2 1\n"
    assert read(text).directed is directed
    assert links(read(text, directed=True)) == {(0, 1): 1, (2, 1): 1}
    assert not read(text, directed=False).directed


def test_undirected_rows_among_directed_ones_go_both_ways(read, links):
    text = "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Undirected,3\nc,c,Undirected,4\n"
    assert links(read(text)) == {("a", "b"): 2, ("b", "c"): 3, ("c", "b"): 3, ("c", "c"): 4}
    assert sum(links(read(text, directed=False)).values()) == 9
    assert not read("Source,Target,Type\na,b,friend\n").directed


@pytest.mark.parametrize(
    ("text", "options", "name", "weights"),
    [
        ("from,to,value,WEIGHT\na,b,2,3\n", {}, "WEIGHT", [3]),
        ("from,to,Value,n\na,b,2,3\n", {}, "Value", [2]),
        ("from,to,value,n\na,b,2,3\n", {"weight": "n"}, "n", [3]),
        ("from,to,n\na,b,2\n", {}, None, None),
        ("from,to,weight\na,b,abc\n", {"weight": None}, None, None),
        ("1 2\n2 3 0.5\n3 4\n", {}, "column 3", [1, 0.5, 1]),
        ("1 2 5 1700000000\n", {"weight": "3"}, "column 3", [5]),
        ("% asym positive\n1 2 5 1700000000\n", {}, "column 3", [5]),
        ("1 2 1700000000\n", {"weight": "3"}, "column 3", [1.7e9]),
        ('a,b,"1,234"\n', {"decimal": "."}, "column 3", [1234]),
        ('a,b,"1,234"\n', {"decimal": ","}, "column 3", [1.234]),
        ("a;b;1,125\nb;c;2,375\n", {}, "column 3", [1.125, 2.375]),
        ("0 1 {'c': 'x', 'weight': np.float64(2.5)}\n1 2 {}\n", {}, "weight", [2.5, 1]),
        ("0 1 {}\n1 2 {'c': 4}\n", {}, None, None),
    ],
)
@pytest.mark.filterwarnings("ignore:read as unweighted")
def test_which_weights_are_read(read, text, options, name, weights):
    network = read(text, **options)
    assert network._origin.weight_name == name
    assert (None if network._weight is None else network._weight.tolist()) == weights


@pytest.mark.parametrize("ends", [("payer", "payee"), ("3", "2"), ("PAYER", "2")])
def test_columns_are_picked_by_name_or_number(read, links, ends):
    text = "id,payee,payer,weight\n1,a,b,2\n"
    assert links(read(text, source=ends[0], target=ends[1], directed=True)) == {("b", "a"): 2}


RING = "".join(f"{i} {i % 12 + 1}\n" for i in range(1, 13))


@pytest.mark.parametrize(
    ("text", "flag", "options", "edges"),
    [
        ("person,friend\na,b\nb,c\n", "line 1.*--header", {"header": True}, 2),
        ("x,y\na,b\nb,c\n", "line 1.*--no-header", {"header": False}, 3),
        ("2024,survey\nfrom,to\na,b\n", "line 2.*--no-header", {"header": False}, 3),
        ("12 12\n" + RING, "line 1.*--header", {"header": True}, 12),
        ("id,a,b\n1,x,y\n", "source=, target=", {"source": "a", "target": "b"}, 1),
        ("1 2 1700000000\n2 3 1700000050\n", "times.*--unweighted", {"weight": None}, 2),
        (RING.replace("\n", " 1999\n"), "times.*--weight 3", {"weight": "3"}, 12),
        ("1 2 1 4\n", "4 columns.*--weight 3", {"weight": "3"}, 1),
        ('a,b,2\nb,c,"1,234"\n', "line 2.*--decimal", {"decimal": "."}, 2),
        ("a;b;1.234\nb;c;5\n", "line 1.*--decimal", {"decimal": ","}, 2),
        ("a,b;c\nd,b;c\n", "--delimiter", {"delimiter": ","}, 2),
        ("from,to\nann,#art\n#art,#fun\n", "line 3.*--comments", {"comments": ""}, 2),
        ("from,to\n#art,#fun\nann,#art\n", "line 2.*--comments", {"comments": ""}, 2),
        ("#art,ann\n#fun,ann\n", "--comments", {"comments": ""}, 2),
        ("from,to,type\na,b,Directed\nb,c,\n", "line 3.*--directed", {"directed": True}, 2),
    ],
)
@pytest.mark.filterwarnings("ignore:line . is skipped")
def test_an_ambiguous_table_names_the_flag_that_settles_it(read, text, flag, options, edges):
    with pytest.raises(ValueError, match=flag):
        read(text)
    assert len(read(text, **options)._source) == edges


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 1\n2 3 abc\n", "line 2 has weight 'abc': expected a number"),
        ("a b abc\nb c 1\n", "line 1 has weight 'abc'"),
        ("1 2 1_0\n", "line 1 has weight '1_0'"),
        ("1 2 1\n\n2 3 -1\n", "line 3 has weight -1"),
        ("1 2 inf\n", "line 1 has weight inf"),
        ("1 2 nan\n", "line 1 has weight nan"),
        ("a,b,1\nb,c,\n", "line 2 has weight ''"),
        ("from,to,weight\na,b,1,5\n", "line 2: expected 3 fields, not 4"),
        ("from,to\na,b\n,c\n", "line 3: expected both a source and a target"),
        ("from,to\na,b\nfrom,to\n", "line 3: expected an edge, not the header again"),
        ('from,to\na,"b\nc,d\n', "line 2: expected a closing quote"),
        ("1,2\n#N/A,3\n", "line 2: expected a node, not a spreadsheet's error"),
        ("1 2 1\n2 3 1\n3 4", "line 3.*truncated"),
        ("1 2\n2 3\n3\n", "line 3: expected 2 fields, not 1"),
        ("from,to,Weight,WEIGHT\na,b,1,2\n", "any of 'Weight', 'WEIGHT'"),
        ("# n=2 directed=0\n0 2\n", "declares nodes 0 to 1, not 2"),
        ("# n=400000000 directed=0\n0 1\n", "cannot be true"),
        ("1 2\n2 3\n*Intra\n", "line 3.*multilayer"),
        ("", "empty"),
        ("digraph G {\n a -> b\n}\n", "which is DOT"),
        ("é a\n".encode() + "é b\n".encode("latin-1"), "line 2.*--encoding"),
        (bytes(range(256)), "binary"),
        (zipped(nodes="a", edges="a b"), "2 files in the archive"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(read, content, message):
    with pytest.raises(ValueError, match=rf"network\.txt: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        (
            "a.csv",
            {"weight": "w"},
            ValueError,
            "'w'; the names present are: 'Source', 'Target', 'Weight'",
        ),
        (
            "a.csv",
            {"source": "x"},
            ValueError,
            "no source column 'x'; the names present are: 'Source'",
        ),
        ("a.csv", {"source": "1", "target": "1"}, ValueError, "both the source and the target"),
        ("a.csv", {"source": 0}, TypeError, "source must be a string"),
        ("a.csv", {"directed": "yes"}, TypeError, "directed must be True"),
        ("a.csv", {"decimal": ";"}, ValueError, "decimal must be"),
        ("a.csv", {"encoding": "nope"}, ValueError, "no text encoding 'nope'"),
        ("a.csv", {"format": "dot"}, ValueError, r"format 'dot'; readable are: .*\.gexf"),
        ("a.gml", {"source": "1"}, ValueError, "--source.*is for tables"),
        ("a.clu", {}, ValueError, "cannot read a network"),
    ],
)
def test_options_that_cannot_work_are_refused(read, name, options, error, message):
    with pytest.raises(error, match=message):
        read(CLEAN, name, **options)


@pytest.mark.parametrize("way", ["gzip", "bzip2", "xz", "two zstd frames", "zip"])
def test_truncated_compressed_data_is_refused(read, way):
    with pytest.raises(ValueError, match="truncated"):
        read(SAVED[way][:-3])


@pytest.mark.slow
def test_a_decompression_bomb_is_refused(read):
    with pytest.raises(ValueError, match="expands to more than"):
        read(zstd.compress(b"1 2\n" * 2**20) * 500)


def random_table(rng):
    """Integer rows in some dialect, now and then with something that the fast path must leave."""
    mark, top = rng.choice([" ", "\t", ",", ";", " , "]), rng.choice([30, 10**9, 2**63 - 1])
    weights = ["3", "0.1", "12.", ".5", "1e-3", "0.30000000000000004", "123456.789012345", "0"]
    ends = rng.choice(rng.integers(top, size=25), (60, 2)).astype(str).tolist()
    rows = [[*pair, rng.choice(weights), "x"] for pair in ends]
    for odd in rng.choice(["007", "a", "-1", "", "1_0", "nan", '"5"', "1 2", "9" * 19, "é"], 1):
        rows[rng.integers(30, 60)][rng.integers(4)] = odd if rng.random() < 0.6 else "8"
    width = rng.integers(2, 5)
    lines = [mark.join(row[:width]) for row in [["from", "to", "weight", "note"], *rows]]
    lines.insert(rng.integers(2, 60), rng.choice(["", "# é", "  % 1 2", lines[5] + mark]))
    return "\n".join(lines) + rng.choice(["", "\n"])


@pytest.mark.filterwarnings("ignore:.*looks like a missing value")
def test_the_fast_path_agrees_with_reading_row_by_row(read, monkeypatch):
    def outcome(text):
        try:
            network = read(text)
        except ValueError as error:
            return str(error)
        arrays = network._source, network._target, network._weight
        return network.nodes, [None if a is None else a.tolist() for a in arrays]

    tables = [random_table(np.random.default_rng(seed)) for seed in range(150)]
    slow = list(map(outcome, tables))
    scanned, scan = [], bulk.Scanner.scan
    monkeypatch.setattr(bulk.Scanner, "scan", lambda *a: scanned.append(scan(*a)) or scanned[-1])
    for module, name, value in (bulk, "LARGE", 0), (bulk, "BLOCK", 200), (ids, "MANY", 0):
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(ids, "_STEP", 4)
    assert list(map(outcome, tables)) == slow
    assert sum(ends.shape[1] for ends, _ in scanned) > 30 * len(tables)
    assert 10 < sum(isinstance(result, str) for result in slow) < 75


def test_a_large_list_whose_ids_outgrow_32_bits(read):
    source = np.arange(100_000) * 50_000
    network = read("".join(f"{node},{node + 1},{node % 7}\n" for node in source.tolist()))
    nodes = np.array(network.nodes)
    np.testing.assert_array_equal(nodes[[network._source, network._target]], [source, source + 1])
    np.testing.assert_array_equal(network._weight, source % 7)


@pytest.mark.subprocess
def test_a_small_file_needs_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN, "utf-8")
    code = "import sys, hmap_plugins as h; h.read('a.csv'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert {"numba", "scipy", "pandas"}.isdisjoint(loaded.split())

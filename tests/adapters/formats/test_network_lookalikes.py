"""Text that could pass for an edge list with other edges than it means."""

import pytest

import hmap_plugins as hmap

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped as a title")


@pytest.fixture
def edges(tmp_path):
    def read(text, **options):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        network = hmap.read(tmp_path / "a.txt", **options)
        ends = zip(network._source, network._target, strict=True)
        return [(network.nodes[source], network.nodes[target]) for source, target in ends]

    return read


@pytest.mark.parametrize(
    ("text", "source", "target"),
    [
        ("5 -- 6\n6 -- 7\n", "1", "3"),
        ("5 -> 6\n6 -> 7\n", "1", "3"),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', "2", "3"),
        ('"from" "to"\n"1" 5 6\n"2" 6 7\n', "2", "3"),
    ],
)
def test_ends_in_other_columns_are_refused_with_the_flags_that_work(edges, text, source, target):
    with pytest.raises(ValueError, match=f"--source {source} --target {target} --unweighted"):
        edges(text)
    assert edges(text, source=source, target=target, weight=None) == [(5, 6), (6, 7)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1: 2 3\n2: 1\n3: 1\n", "its neighbours"),
        ("(1, 2)\n(2, 3)\n", "line 1: .*brackets"),
        ("('a', 'b'),\n('b', 'c')\n", "line 1: .*brackets"),
        ("c A path.\np edge 3 2\ne 1 2\ne 2 3\n", "line 2: .*DIMACS"),
    ],
)
def test_other_formats_are_refused(edges, text, message):
    with pytest.raises(ValueError, match=message):
        edges(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("| from | to |\n|:---|---:|\n| 5 | 6 |\n", [(5, 6)]),
        ("source  target\n------  ------\n5       6\n", [(5, 6)]),
        ("\ufeff5,6\n\ufeff6,7\n", [(5, 6), (6, 7)]),
        ("(0, 0)\t(0, 1)\n", [("(0, 0)", "(0, 1)")]),
        ("a - b,c\n", [("a - b", "c")]),
        ("a - b\tc\n", [("a - b", "c")]),
        ("from,to\n1: Intro,2: Method\n", [("1: Intro", "2: Method")]),
    ],
)
def test_real_edges_are_kept_and_marks_between_them_dropped(edges, text, expected):
    assert edges(text) == expected


def test_ids_that_a_spreadsheet_has_rounded_give_a_warning(edges):
    with pytest.warns(UserWarning, match=r"1\.23457E\+14 seems rounded"):
        edges("source,target\n1.23457E+14,2\n1.23457E+14,3\n")

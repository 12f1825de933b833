import json
import pickle
from dataclasses import dataclass, fields
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from uuid import UUID

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network

# Every release must load this file as it is.
VERSION_1 = Path(__file__).parents[2] / "released" / "files" / "hierarchy-version-1.json"


def without_edges(nodes):
    return hmap.partition(hmap.Network.from_edges([], [], nodes=nodes))


@pytest.mark.parametrize("groups", [{}, {"n_clusters": "auto", "max_leaf_size": 3}])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_every_field_comes_back(tmp_path, directed, groups):
    network = random_network(2, nodes=200, edges=500, directed=directed)
    options = {"teleport_to": np.arange(200), "markov_time": 0.9, "seed": 2**70, "trials": 3}
    h = hmap.partition(network, **options, **groups)
    h = h.named({h.ids()[0]: "one"})
    h.write(tmp_path / "a.json")
    back = pickle.loads(pickle.dumps(hmap.load(tmp_path / "a.json")))
    lazy = "arcs", "strengths"
    for field in {field.name for field in fields(h._record)} - {"network", "origin", *lazy}:
        np.testing.assert_equal(getattr(back._record, field), getattr(h._record, field), field)
    for field in lazy:
        np.testing.assert_equal(getattr(back._record, field)(), getattr(h._record, field)(), field)
    assert back.links((0,)) == h.links((0,))
    assert back.summary(gain=True) == h.summary(gain=True)
    assert hmap.partition(network, **back.options, **groups).paths() == h.paths()


def test_the_file_is_strict_json_and_keeps_what_the_input_said_but_its_path(tmp_path):
    (tmp_path / "secret.net").write_text('*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Edges\n1 2 2\n2 3 1\n')
    hmap.partition(tmp_path / "secret.net").write(tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text()
    content = json.loads(text, parse_constant=pytest.fail)
    assert (content["node_name"], content["node_number"]) == (["a", "a", "b"], [1, 2, 3])
    added = "run", "node_strength", "node_loop_weight"
    assert content.keys() == {*json.loads(VERSION_1.read_bytes()), *added}
    assert "secret" not in text
    hmap.load(tmp_path / "a.json").write(tmp_path / "b.json")
    assert (tmp_path / "b.json").read_text() == text


@pytest.mark.filterwarnings("ignore:.*look alike")
def test_node_ids_come_back_equal_and_of_their_type(tmp_path):
    nodes = [
        *(7, "7", 10**30, -2.0, float("inf"), True, None, b"\xff", 1 + 2j),
        *((), (1, ("a", None)), frozenset({1, (2, 3)}), Decimal("0.10"), Fraction(1, 3)),
        *(UUID(int=5), Path("a/b"), date(2020, 1, 2), time(3, 4), timedelta(1, 2, 3)),
        *(datetime(2020, 1, 2, 3, tzinfo=UTC), np.datetime64("2021-01-01T00:00:00.000000001")),
    ]
    scalars = [np.int32(8), np.float32(0.5), np.str_("s"), (np.uint8(1), np.bool_(False))]
    without_edges(nodes + scalars).write(tmp_path / "a.json")
    json.loads((tmp_path / "a.json").read_bytes(), parse_constant=pytest.fail)
    back = hmap.load(tmp_path / "a.json").nodes
    assert list(back) == nodes + scalars
    assert list(map(type, back[: len(nodes)])) == list(map(type, nodes))


@dataclass(frozen=True)
class City:
    name: str
    country: str = ""

    def __str__(self):
        return self.name


@pytest.mark.filterwarnings("ignore:node ids of type")
def test_other_objects_become_text_that_still_matches_them(tmp_path):
    network = hmap.Network.from_edges([0], [1], nodes=[City("Umeå"), City("Oslo")])
    with pytest.warns(UserWarning, match="type City are saved as text"):
        hmap.partition(network).write(tmp_path / "a.json")
    assert hmap.load(tmp_path / "a.json").nodes == ("Umeå", "Oslo")
    assert hmap.codelength(network, tmp_path / "a.json") == 1
    with pytest.raises(ValueError, match="look the same as text"):
        without_edges([City("Paris", "FR"), City("Paris", "US")]).write(tmp_path / "b.json")


def test_version_1_always_loads():
    h = hmap.load(VERSION_1)
    assert h.communities() == [{"a", "Umeå", 3}, {(0, 1), b"\x00", None}]
    assert h.flow * 14 == pytest.approx([2, 2, 3, 3, 2, 2])
    assert (h.codelength, h.one_level_codelength) == pytest.approx((2.320730, 2.556657))
    assert h.modules()[1][1:] == pytest.approx((3, 0.5, 1 / 14, 1 / 14, 0))
    assert h.links() == [(0, 1, pytest.approx(1 / 14)), (1, 0, pytest.approx(1 / 14))]
    assert (h.options["seed"], len(h.trial_codelengths), h.interrupted) == (7, 2, False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3, "nodes": None}, "format version 3.*upgrade hmap-plugins"),
        ({"format": "other"}, "expected a saved hierarchy"),
        ({"nodes": [1, 2, 3, 4, 5, 5]}, "a node is listed more than once"),
        ({"nodes": [1, 2, 3, 4, 5, {"pickle": "80"}]}, ".*pickle.* is not a node id"),
        ({"nodes": [1, 2, 3, 4, 5, [["bytes", "00"]]]}, ".* is not a node id"),
        ({"node_flow": [0.5, 0.5]}, '"node_flow" should have 6 entries, not 2'),
        ({"node_flow": [float("nan")] * 6}, "not valid JSON: it holds NaN"),
        ({"node_module": [1, 1, 1, 2, 2, 3]}, 'entry 5 of "node_module" is out of range: 3'),
        ({"node_module": [1, 1, 1, 2, 2, 1.5]}, 'every entry of "node_module"'),
        ({"module_parent": [-1, 2, 1]}, '"module_parent" should be'),
        ({"module_parent": [-1, 0, 1]}, "module 1 should hold either nodes or modules"),
        ({"link_source": [0] * 6 + [99]}, 'entry 6 of "link_source" is out of range'),
        ({"link_source": [0] * 7, "link_target": [8] * 7}, "link 0 should join"),
        ({"directed": "no"}, '"directed" should be of type bool'),
        ({"options": {"markov_time": "x"}}, 'the option "markov_time"'),
    ],
)
def test_a_wrong_file_is_refused_by_key(tmp_path, change, message):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(VERSION_1.read_bytes()) | change))
    with pytest.raises(ValueError, match=f"a.json: {message}"):
        hmap.load(tmp_path / "a.json")


def test_endless_nesting_is_refused(tmp_path):
    (tmp_path / "a.json").write_text("[" * 200_000)
    with pytest.raises(ValueError, match="nested too deeply"):
        hmap.load(tmp_path / "a.json")

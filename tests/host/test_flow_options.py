"""How the flow's options are given, saved and refused."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from examples import as_layers, random_layers, random_network
from hmap_plugins._cli import main
from rules import outcome

TRIANGLES = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
LAYERS = as_layers(random_layers(1))
COUPLED = hmap.Network.from_layers(LAYERS)
PAJEK = '*Vertices 4\n1 "Ann Lee"\n2 "Ann"\n3 "Bo, Jr."\n4 "Cy"\n*Edges\n1 2\n2 3\n3 4\n4 4\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.net").write_text(PAJEK)


@pytest.mark.parametrize(
    "options",
    [
        {"flow": "regularized", "prior_strength": 0.05, "self_loops": False},
        {"flow": "recorded", "teleport_to": np.arange(200)},
        {"flow": "bipartite", "markov_time": 0.5},
        {"variable_markov_time": True},
        {"metadata": np.arange(200) // 30, "metadata_rate": 0.4},
        {"metadata": [(at // 30, "x") for at in range(200)]},
    ],
    ids=["regularized", "recorded", "bipartite", "variable", "numbers", "tuples"],
)
def test_a_saved_result_is_whole_and_its_options_repeat_it(options):
    network = random_network(2, 200, 500, True, two_mode=options.get("flow") == "bipartite")
    h = hmap.partition(network, **options, seed=1)
    h.write("a.json")
    assert json.loads(Path("a.json").read_bytes())["version"] == 2
    for back in pickle.loads(pickle.dumps(hmap.load("a.json"))), pickle.loads(pickle.dumps(h)):
        assert outcome(back) == outcome(h) == outcome(hmap.partition(network, **back.options))
        assert back.summary(gain=True) == h.summary(gain=True)
        assert (back.memberships() != h.memberships()).nnz == 0
    flat = hmap.partition(network, **options, seed=1, max_depth=2)
    assert h.summary(gain=True).two_level_codelength == pytest.approx(flat.codelength, rel=5e-3)
    hmap.load("a.json").write("b.json")
    assert Path("b.json").read_bytes() == Path("a.json").read_bytes()
    h.write("a.ftree")
    assert hmap.load("a.ftree").modules()[0].exit_flow == h.modules()[0].exit_flow


def test_metadata_come_in_order_or_by_id_and_the_summary_has_their_share():
    pd, labels = pytest.importorskip("pandas"), dict(zip("fedcba", "yyyyxx", strict=True))
    for given in list("xxyyyy"), labels, pd.Series(labels, dtype="category"), [1, 1, 0, 0, 0, 0.0]:
        h = hmap.evaluate(TRIANGLES, [0, 0, 0, 1, 1, 1], metadata=given, metadata_rate=2)
        bits = 2 * (4 / 14 * np.log2(7 / 4) + 3 / 14 * np.log2(7 / 3))
        assert h.codelength == pytest.approx(2.3207303568 + bits)
        assert "metadata    0.9852 bits, 29.8% of the codelength" in str(h)


def test_a_tree_file_does_not_repeat_a_run_without_its_labels():
    hmap.partition(TRIANGLES, metadata=list("xxyyyy")).write("a.tree")
    with pytest.raises(ValueError, match="node 'a' has no label"):
        hmap.partition(TRIANGLES, **hmap.load("a.tree").options)


def test_without_loops_a_correlation_matrix_keeps_its_blocks():
    matrix = np.kron(np.eye(2), np.full((4, 4), 0.15)) - 0.05 + 0.9 * np.eye(8)
    for given in matrix, sparse.csr_array(matrix):
        with pytest.raises(ValueError, match=r"weight -0.05: .*min_weight=0"):
            hmap.partition(given)
    assert len(hmap.partition(np.maximum(matrix, 0), seed=1).communities(-1)) == 8
    h = hmap.partition(np.maximum(matrix, 0), self_loops=False)
    assert h.communities() == [{0, 1, 2, 3}, {4, 5, 6, 7}]


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (TRIANGLES, {"flow": "recorded"}, "undirected network the walker never teleports"),
        (TRIANGLES, {"prior_strength": 2}, "prior_strength=.* is for flow='regularized'"),
        (TRIANGLES, {"flow": "regularized", "prior_strength": 0}, "prior_strength must be above 0"),
        (TRIANGLES, {"flow": "regularized", "teleportation": 0.2}, "teleportation=.* not go with"),
        (TRIANGLES, {"flow": "regularized", "teleport_to": np.ones(6)}, "teleport_to=.* not go"),
        (TRIANGLES, {"metadata_rate": 2}, "metadata_rate=.* needs metadata="),
        (TRIANGLES, {"metadata": "club"}, "metadata='club': no node has this attribute"),
        (TRIANGLES, {"metadata": [1, 1, 1, np.nan, 2, None]}, "node 'd' has no label"),
        (TRIANGLES, {"metadata": [1, 1, 1, 2, 2]}, "node 'f' has no label"),
        (TRIANGLES, {"metadata": dict.fromkeys("abdef", 1)}, "no label for node 'c'"),
        (TRIANGLES, {"metadata": range(7)}, "metadata has 7 entries for 6 nodes"),
        (TRIANGLES, {"metadata": np.ones((6, 2))}, "metadata must give one label for each node"),
        (TRIANGLES, {"metadata": 3}, "metadata must give a label for each node, got a int"),
        (
            LAYERS,
            {"flow": "regularized"},
            "regularized' .* does not go with states, layers or paths",
        ),
        (LAYERS, {"metadata": "club"}, "metadata=.* does not go with states"),
        (COUPLED, {"self_loops": False}, "self_loops=False.* does not go with layers that are"),
        (LAYERS, {"two_mode": True}, "two_mode=True.* does not go with states"),
    ],
)
def test_what_cannot_work_is_refused_by_name(graph, options, message):
    for call in hmap.partition, lambda *given, **named: hmap.codelength(*given, [0] * 6, **named):
        with pytest.raises((TypeError, ValueError), match=message):
            call(graph, **options)


@pytest.mark.parametrize(
    "text",
    [
        "1 7\n2 7\n3 8\n4 8\n",
        "# node label\nCy y\nAnn Lee x\nAnn x\nBo, Jr. y\nDi z\n",
        'name,club\r\nAnn Lee,Mr. Hi\r\nAnn,"Mr. Hi"\r\n"Bo, Jr.",Officer\r\nCy,Officer\r\n',
        "Ann Lee\tLee x\nAnn\tLee x\nBo, Jr.\ty\nCy\ty",
    ],
    ids=["numbers", "blanks", "commas", "tabs"],
)
def test_a_file_of_labels_names_the_nodes_or_numbers_them(text):
    Path("labels").write_bytes(text.encode())
    assert (
        main(["run", "a.net", "--metadata", "labels", "--metadata-rate", "3", "-o", "a.json", "-q"])
        == 0
    )
    h = hmap.load("a.json")
    assert h.communities() == [{"Bo, Jr.", "Cy"}, {"Ann Lee", "Ann"}]
    assert h.summary().metadata_codelength == pytest.approx(0)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("1 7\n2 7\n4 8\n", "", "m.csv: node 'Bo, Jr.' has no label"),
        ("1,7\n2,7\n3,\n4,8\n", "", "m.csv: node 'Bo, Jr.' has no label"),
        ("1 7 1\n2 7 1\n3 8 1\n4 8 2\n", "", "m.csv: node 'Ann Lee' has no label"),
        ("1 7\n2 7\n3 8\n4 8\n1 8\n", "", "m.csv: line 5: node '1' already has another label"),
        ("", "--metadata club", "--metadata club: neither a node attribute nor a file"),
        ("1 7\n2 7\n3 8\n4 8\n", "-o m.csv", "m.csv"),
    ],
)
def test_a_bad_file_of_labels_is_named_and_kept(capsys, text, flags, message):
    Path("m.csv").write_text(text)
    assert main(f"run a.net --metadata m.csv {flags}".split()) == 1
    assert message in capsys.readouterr().err
    assert Path("m.csv").read_text() == text


def test_the_flags_give_the_options_and_score_names_those_that_it_lacks(capsys):
    Path("labels").write_text("1 7\n2 7\n3 8\n4 8\n")
    flags = "--flow regularized --prior-strength 0.1 --variable-markov-time --no-self-loops"
    assert main(f"run a.net {flags} --metadata labels -o a.tree -q".split()) == 0
    options = {"prior_strength": 0.1, "variable_markov_time": True, "self_loops": False}
    expected = hmap.codelength(
        "a.net", "a.tree", flow="regularized", metadata=[7, 7, 8, 8], **options
    )
    assert hmap.load("a.tree").codelength == pytest.approx(expected, abs=1e-12)
    assert main(["score", "a.net", "a.tree"]) == 0
    said = capsys.readouterr().err
    assert f"give {flags} --metadata FILE (" in said
    assert "metadata=...)" in said  # A .tree does not hold the labels.

"""The scripts behind docs/performance.md, on inputs that take a moment."""

import gc
import importlib
import json
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import hmap_plugins as hmap
from examples import figure_one_edges

pytestmark = pytest.mark.slow
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and POSIX signals")
TRIANGLES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]


@pytest.fixture
def run(monkeypatch, capsys):
    """A function that runs a script, and gives the cells of every row of every table."""
    # The scripts collect garbage before each timing, which is slow in a process as large as this.
    monkeypatch.setattr(gc, "collect", lambda: 0)
    monkeypatch.setattr(gc, "freeze", lambda: None)

    def rows_of(script, *arguments):
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        importlib.import_module(Path(script).stem).main()
        lines = capsys.readouterr().out.splitlines()
        return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]

    return rows_of


@pytest.fixture
def nested(tmp_path):
    path = tmp_path / "networks" / "nested.txt"
    path.parent.mkdir()
    path.write_text("".join(f"{a} {b}\n" for a, b in figure_one_edges()))
    return path


def test_the_comparison_runs_every_program_that_suits_a_network(run, nested, tmp_path):
    nested.with_name("arcs.net").write_text("*Vertices 3\n*Arcs\n1 2 2\n2 3 1\n3 1 1\n1 3 1\n")
    log = tmp_path / "log.jsonl"
    rows = run("compare.py", nested.parent, "--seeds", 1, 1, 1, "--log", log)
    _, arcs, figure_one, _, flat_arcs, _ = rows[:6]
    assert figure_one[:2] == ["nested", "39"]
    assert figure_one[4].startswith("3.4623 (")  # The shortest code, with dissolve.
    assert arcs[2].split()[0] == arcs[3].split()[0]  # Infomap saw the same arcs and weights.
    assert flat_arcs[4] == "–"
    assert len(log.read_text().splitlines()) == 2 * (8 + 4 * 3) + 6 + 3


def test_the_summary_takes_medians_of_the_latest_run_and_geometric_means(run, tmp_path):
    fields = "run", "network", "edges", "program", "bits", "seconds"
    records = [
        (1, "a", 100_000, "infomap", 10, 8),
        (1, "b", 200_000, "infomap", 5, 32),
        (1, "c", 99_999, "infomap", 4, 2),
        (1, "a", 100_000, "default", 20, 100),
        *((2, "a", 100_000, "default", bits, 1) for bits in (9, 9.7, 12)),
        (1, "b", 200_000, "default", 5, 1),
        (1, "c", 99_999, "default", 4, 1),
        (1, "a", 100_000, "thorough", 9.90004, 1),
        (1, "b", 200_000, "thorough", 4.9001, 1),
    ]
    log, peers = tmp_path / "log.jsonl", tmp_path / "peers.tsv"
    log.write_text("\n".join(json.dumps(dict(zip(fields, row, strict=True))) for row in records))
    peers.write_text("# Bits.\nnetwork\tinfomap_best\na\t9.9\nb\t4.9\n")
    found = {row[0]: row[2:] for row in run("compare.py", "--log", log, "--peers", peers)}
    assert found["default"][:6] == ["-1.00%", "+0.00% (c)", "–", "16.0×", "8.00× (a)", "2.00×"]
    assert found["thorough, dissolve"][-1] == "1 (b)"


def test_batches_of_small_networks_are_set_against_infomap(run, nested):
    pytest.importorskip("sklearn")
    _, karate, *_, figure_one = run("small.py", nested, "--networks", 1)
    assert karate[:2] == ["karate", "78"]
    assert figure_one[3].startswith("3.4842 (")


@pytest.mark.subprocess
def test_threads_are_compared_by_their_trees(run, nested):
    rows = run("scale.py", "threads", nested, "--repeats", 1)
    assert [(row[1], row[-1]) for row in rows[1:]] == [("8", "equal")]


@linux
def test_the_estimate_for_many_cores_sees_the_shares_and_the_parts(run, monkeypatch):
    header, row, _ = run("cores.py", "1e4", "--repeats", 1, "--threads", 2, "--cores", 16)
    assert (header[-2:], row[0]) == (["2 threads", "16 cores, estimated"], "generated")
    monkeypatch.setattr("hmap_core.search.tuning.MOST_CUT", 1)
    network = hmap.generate(25_000, seed=1)[0]
    *steps, parts = (recording := sys.modules["cores"].recorded(network, 16, 1)).steps
    assert (max(map(len, steps)), len(parts) > 1) == (64, True)
    assert 0 < recording.serial() < recording.whole


def test_shares_are_dealt_out_as_threads_would_take_them():
    cores = importlib.import_module("cores")
    free, slow = cores.Waking(0, 0), cores.Waking(1, 10)
    assert [cores.dealt([5, 1, 1, 1, 4], it, free) for it in (1, 2, 9)] == [12, 7, 5]
    # The helper begins at 10 and ends last, so the caller must be woken too.
    assert cores.dealt([100, 100], 2, slow) == 10 + 100 + 10
    assert cores.dealt([2, 2], 2, slow) == 1 + 2 + 2


@linux
@pytest.mark.subprocess
def test_a_size_is_a_number_of_generated_edges(run):
    _, row = run("scale.py", "size", "2e4")
    assert int(row[0].replace(",", "")) == pytest.approx(20_000, rel=0.1)


def test_the_state_benchmark_gives_infomap_the_same_layers_and_paths(run, tmp_path):
    pytest.importorskip("infomap")
    links = "".join(f"{layer} {a + 1} {b + 1} 1\n" for layer in (1, 2, 3) for a, b in TRIANGLES)
    (tmp_path / "layers.net").write_text(f"*Intra\n{links}")
    (tmp_path / "trips.paths").write_text("a hub a hub 9\nb hub b hub 9\na hub b 1\nb hub a 1\n")
    _, *rows = run("states.py", tmp_path, "--seeds", 1, "--also", "layers:relax_limit=1")
    assert [row[:2] for row in rows] == [
        ["layers", "18"],
        ["layers, relax_limit=1", "18"],
        ["trips", "4"],
    ]
    assert [row[5] for row in rows] == ["+0.00%"] * 3


@pytest.mark.filterwarnings("ignore:all arcs run one way")
@pytest.mark.filterwarnings("ignore:the map equation puts all the flow in one module")
def test_the_model_benchmark_gives_infomap_the_same_options(run, tmp_path):
    pytest.importorskip("infomap")
    arcs = "".join(
        f"{a + 1} {b + 1} {1 + 9 * (a // 3 == b // 3)}\n" for a, b in [*TRIANGLES, (5, 0), (0, 0)]
    )
    (tmp_path / "arcs.net").write_text(f"*Vertices 6\n*Arcs\n{arcs}")
    (tmp_path / "two.net").write_text("*Bipartite 5\n1 5 9\n2 5 9\n3 6 9\n4 6 9\n2 6 1\n")
    _, *rows = run("models.py", tmp_path, "--edges", 1, 99)
    assert [row[1:3] for row in rows] == [["1", "+0.00%"]] * 7


def test_each_family_is_set_against_infomap(run):
    pytest.importorskip("sklearn")
    _, *rows = run("families.py", "--nodes", 256, "--seeds", 1)
    assert len(rows) == 14
    assert float({row[0]: row[4] for row in rows}["users to items"].rstrip("%")) <= 0


def test_cuts_are_set_against_paris_and_updates_against_a_new_run(run, nested):
    pytest.importorskip("sknetwork")
    assert [row[0] for row in run("scales.py", "paris", nested.parent)[1:]] == [
        "nested",
        "**mean**",
    ]
    _, row, _ = run("scales.py", "update", nested.parent, "--edges", 1, 99, "--share", 0)
    assert (row[3], row[5]) == ("+0.00%", "1.000")
    sizes = "--nodes", 1500, "--networks", 1, "--samples", 1, "--points", 1
    _, planted, *noise = run("scales.py", "planted", *sizes)
    assert float(planted[3]) > 0.9 > max(float(row[3]) for row in noise)


def test_groups_are_set_against_known_classes_and_against_chance(run, nested):
    pytest.importorskip("infomap")
    sizes = "--sets", "planted", "--nodes", 1200, "--networks", 1
    assert run("groups.py", "known", *sizes)[-1][0] == "**mean, planted**"
    assert float(run("groups.py", "time", nested.parent)[1][2]) > 0
    assert len(run("groups.py", "chance", "--graphs", 1)) == 9
    assert run("groups.py", "order", "--sets", 1, "--paths", 3000)[2] == ["2", "0", "2", "0"]


def test_each_special_case_can_be_switched_off(run, nested):
    pytest.importorskip("sklearn")
    _, *rows = run("special_cases.py", nested.parent, "--nodes", "--large", 0, "--seeds", 1)
    found = {row[0]: row[1:] for row in rows}
    assert found["copies"][0].endswith(" of 11")
    assert found["parts"][0] == "0"


def test_shards_are_set_against_the_search_in_memory(run, nested, monkeypatch, client):
    monkeypatch.setattr("shards.two_workers", lambda: nullcontext(client.cluster))
    monkeypatch.setattr("subprocess.run", lambda *_, **__: None)  # It would compile every kernel.
    monkeypatch.setattr("hmap_core.search.tuning.BATCH_PASSES", 1)
    _, row, _ = run("shards.py", "bits", nested, "--shards", 1, "--seeds", 1)
    assert row[1].startswith("3.4842 (")
    assert row[3] == f"{float(row[2].split()[0]) / 3.4842 - 1:+z.2%}"


def test_correlations_are_set_against_signed_louvain_and_against_their_making(run):
    pytest.importorskip("bct")
    mean = run("similarities.py", "planted", "--nodes", 60, "--each", 1)[-1]
    assert float(mean[1]) > float(mean[-1]) + 0.2
    assert run("similarities.py", "size", 200, "--length", 50)[1][0] == "200"


def test_groups_are_set_against_leiden_and_updates_against_new_runs(run, nested):
    pytest.importorskip("igraph")
    assert run("regrouping.py", "resolution", nested.parent)[1][2] == "100.0%"
    assert run("regrouping.py", "sizes", nested.parent, "--limit", 3)[1][1] == "0.0%, 69%"
    assert len(run("regrouping.py", "stars", "--nodes", 200)) == 2
    few = nested.parent, "--settings", "auto"
    assert float(run("regrouping.py", "time", *few)[1][2]) > 0
    assert run("regrouping.py", "change", *few, "--share", 0.1, "--seeds", 1)[1][1][:6] == "100.0%"

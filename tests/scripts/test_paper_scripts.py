"""The scripts behind docs/paper.md, on inputs that take a moment."""

import json

import pytest
from matplotlib import image

import hmap_plugins as hmap
import sweep
import table
from examples import figure_one_edges

pytestmark = pytest.mark.slow


def cells(line):
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_the_sweep_scores_every_method_plots_and_reuses_infomaps_results(tmp_path, capsys):
    cache, plot = tmp_path / "cache.json", tmp_path / "sweep.png"
    grid = ["--nodes", "1200", "--mu1", "0.05", "--mu2", "0.2", "--networks", "1", "--trials", "1"]

    def finest():
        sweep.main([*grid, "--cache", str(cache), "--plot", str(plot)])
        row = cells(capsys.readouterr().out.splitlines()[4])
        assert row[:3] == ["0.05", "0.2", "inside"]
        return [float(value) for value in row[4].split("/")]

    assert finest() == pytest.approx([1, 1, 1], abs=0.02)
    assert image.imread(plot).std() > 0
    ((key, saved),) = json.loads(cache.read_text()).items()
    cache.write_text(json.dumps({key: {**saved, "finest": 0.25}}))
    assert finest()[2] == 0.25


def test_a_flat_result_is_measured_against_both_planted_levels():
    _, planted = hmap.generate(1200, seed=1)
    flat = [(label,) for label in planted.labels(0)]
    figures = sweep.measured(flat, planted.codelength + 1, planted)
    assert (figures["top"], figures["depth"], figures["longer"]) == (1, 2, True)
    assert figures["finest"] < 0.7
    assert not sweep.measured(planted.paths(), planted.codelength, planted)["longer"]


def test_the_table_has_a_row_per_network_ordered_by_gain(tmp_path, capsys):
    (tmp_path / "nested.txt").write_text("".join(f"{a} {b}\n" for a, b in figure_one_edges()))
    (tmp_path / "polblogs.net").write_text("*Vertices 3\n*Arcs\n1 2 2\n2 3 1\n3 1 1\n1 3 1\n")
    (tmp_path / "README.md").write_text("Not a network.")
    (tmp_path / "huge.txt").write_text("To be skipped.")
    table.main([str(tmp_path), "--skip", "huge"])
    nested, arcs, paper = map(cells, capsys.readouterr().out.splitlines()[2:])
    assert (nested[:3], arcs[:3]) == (["nested", "27", "39"], ["polblogs (wd)", "3", "4"])
    expected = hmap.partition(tmp_path / "polblogs.net", teleport_to="nodes").codelength
    assert (arcs[-2], arcs[-1]) == ("0.0%", f"{expected:.3f}")
    assert "Political blogs" in paper[0]
    assert len(paper) == len(arcs)

"""A result remembers all that made it, and later calls follow that or say where they depart."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap

nx = pytest.importorskip("networkx")
pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ARCS = nx.DiGraph(list(nx.les_miserables_graph().edges(data=True)))
CALLS = pd.DataFrame(
    [(day, i, (i * i + day) % 11, 1 + i % 3) for day in (1, 2, 3) for i in range(11)],
    columns=["day", "caller", "called", "minutes"],
)
ENDS = {"source": "caller", "target": "called", "weight": "minutes"}
RUNS = {
    "no weights": (ARCS, {"weight": None}),
    "no direction": (ARCS, {"directed": False}),
    "a weight for each edge": (ARCS, {"weight": np.arange(ARCS.size()) % 5 + 1}),
    "a start": (ARCS, {"initial": {node: len(node) % 3 for node in ARCS}, "effort": "fast"}),
    "labels": (ARCS, {"metadata": {node: node[0] < "M" for node in ARCS}}),
    "landing": (ARCS, {"teleport_to": {node: len(node) for node in ARCS}}),
    "columns": (CALLS, ENDS),
    "directed layers": (CALLS, {**ENDS, "layer": "day", "directed": True}),
    "coupled layers": (CALLS, {**ENDS, "layer": "day", "inter": [(1, 4, 2, 3.0), (2, 5, 3, 1)]}),
    "windows": (CALLS, {**ENDS, "time": "day", "window": 2, "origin": 0}),
}


@pytest.mark.parametrize("suffix", [".json", ".hmap"])
@pytest.mark.parametrize("run", RUNS)
def test_the_recipe_repeats_a_run_and_stability_follows_it(run, suffix, tmp_path):
    graph, options = RUNS[run]
    h = hmap.partition(graph, **options)
    h.write(path := tmp_path / f"map{suffix}")
    for recipe in h.recipe, hmap.load(path).recipe:
        again = hmap.partition(graph, **recipe)
        assert (again.codelength, again.paths()) == (h.codelength, h.paths())
    first, second = (hmap.stability(graph, it, samples=2, seed=1) for it in (h, path))
    assert first.support().tolist() == second.support().tolist()


def test_the_recipe_is_read_only_and_the_options_still_go_beside_weight_and_direction():
    h = hmap.partition(ARCS, weight=None, directed=False, seed=1)
    with pytest.raises(TypeError):
        h.recipe["seed"] = 2
    assert hmap.partition(ARCS, weight=None, directed=False, **h.options).paths() == h.paths()


@pytest.mark.parametrize("name", ["map.json", "map_states.tree"])
def test_an_update_reads_a_file_as_the_saved_run_did_and_a_frame_as_far_as_it_can(name, tmp_path):
    CALLS.to_csv(path := tmp_path / "calls.txt", sep=":", index=False, encoding="utf-16-le")
    reading = {"delimiter": ":", "encoding": "utf-16-le", "layer": "day", "directed": True}
    h = hmap.partition(path, seed=1, **ENDS, **reading)
    h.write(tmp_path / name)
    for graph in path, CALLS:
        updated = hmap.update(graph, tmp_path / name)
        assert updated.one_level_codelength == pytest.approx(h.one_level_codelength)


def saved(name, text):
    Path(name).write_text(text)
    return name


RING = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
ROWS = "a;b\n" + "".join(f"{a};{b}\n" for a, b in RING)
TIMED = pd.DataFrame(RING, columns=["source", "target"]).assign(when=1000)
NAMED = nx.Graph(RING)
nx.set_node_attributes(NAMED, "a node", "title")
GML = "\n".join(nx.generate_gml(nx.Graph(RING)))
IN_LAYERS = "*Intra\n" + "".join(f"0 {a} {b} 1\n" for a, b in RING)
IN_WINDOWS = {"time": "when", "window": 5, "time_unit": "ms"}
TEXT = {"delimiter": ";", "header": True, "source": "a", "target": "b"}
# The first input, its options, the second input, and the options that do not suit that one.
OTHER_INPUTS = {
    "table, graph": lambda: (saved("a.csv", ROWS), TEXT, NAMED, TEXT),
    "table, document": lambda: (saved("a.csv", ROWS), TEXT, saved("a.gml", GML), TEXT),
    "names, none": lambda: (NAMED, {"label": "title"}, nx.Graph(RING), ["label"]),
    "names, JSON": lambda: (
        NAMED,
        {"label": "title"},
        saved("a.json", json.dumps(RING)),
        ["label"],
    ),
    "numbers, dates": lambda: (
        TIMED,
        IN_WINDOWS,
        TIMED.assign(when="1970-01-01 00:00:01"),
        ["time_unit"],
    ),
    "windows, layers": lambda: (TIMED, IN_WINDOWS, [NAMED], IN_WINDOWS),
    "windows, a file of layers": lambda: (TIMED, IN_WINDOWS, saved("a.net", IN_LAYERS), IN_WINDOWS),
    "layers, others": lambda: ([NAMED], {"label": "title"}, [NAMED, nx.Graph(RING)], ["label"]),
}


@pytest.mark.parametrize("case", OTHER_INPUTS)
def test_an_option_that_does_not_suit_is_dropped_from_a_recipe_but_refused_if_given(
    case, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    first, options, second, unsuited = OTHER_INPUTS[case]()
    h = hmap.partition(first, seed=1, **options)
    updated = hmap.update(second, h)
    assert not any(updated.recipe.get(name) for name in unsuited)
    assert hmap.partition(second, **updated.recipe).codelength == pytest.approx(updated.codelength)
    with pytest.raises(ValueError, match="leave out"):
        hmap.update(second, h, **options)


def test_weights_stay_ignored_where_the_choice_of_links_does_not_suit(tmp_path):
    layer = [(a, b, a + 1) for a, b in RING]
    h = hmap.partition([layer, layer], min_weight=2, weight=None, seed=1)
    (path := tmp_path / "trips.paths").write_text("0 1 2 0 3\n2 3 4 5 2\n")
    with pytest.warns(hmap.HmapWarning):
        updated = hmap.update(path, h)
    assert updated.nodes == hmap.read(path, weight=None).nodes
    assert updated.recipe["weight"] is None


def test_an_update_keeps_the_windows_where_they_were():
    contacts = CALLS.assign(day=CALLS.day * 100 + CALLS.caller * 9)
    h = hmap.partition(contacts, time="day", window=100, seed=1, **ENDS)
    later = contacts[contacts.day > 230]
    updated = hmap.update(later, h)
    placed = hmap.partition(later, time="day", window=100, origin=200, seed=1, **ENDS)
    assert updated.nodes == placed.nodes
    assert hmap.compare(updated, h).nodes == len(updated.nodes)


@pytest.mark.subprocess
def test_the_command_updates_paths_at_their_own_order(tmp_path):
    trips = "".join(f"{a} hub {b} hub {a} 2\n" for a in "abc" for b in "abc")
    (tmp_path / "trips.paths").write_text(trips)
    for flags in "--order 3 -o map.json", "--update map.json -o again.json":
        command = [sys.executable, "-m", "hmap_plugins", "run", "trips.paths", *flags.split()]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert {len(state) for state in hmap.load(tmp_path / "again.json").nodes} == {3}


@pytest.mark.parametrize(
    "options",
    [{"markov_time": 2.0}, {"weight": None}, {"directed": False}, {"flow": "recorded"}],
    ids=str,
)
def test_scoring_under_another_model_warns_and_the_advice_gives_the_own_bits(options):
    h = hmap.partition(ARCS, seed=1, **options)
    ((name, value),) = options.items()
    for score in hmap.codelength, hmap.evaluate:
        with pytest.warns(UserWarning, match=f"to keep its own, give {name}={value!r}"):
            score(ARCS, h)
    assert hmap.codelength(ARCS, h, **options) == pytest.approx(h.codelength)
    assert hmap.codelength(ARCS, h.paths()) != pytest.approx(h.codelength)


def test_stability_refuses_another_network_and_does_not_try_other_readings():
    h = hmap.partition(ARCS, seed=1)
    with pytest.raises(ValueError, match="not the network that the hierarchy was found for"):
        hmap.stability(nx.DiGraph(list(ARCS.edges)), h, samples=1)


def test_the_run_is_not_among_its_own_samples():
    noise = nx.gnm_random_graph(600, 1200, seed=1)
    h = hmap.partition(noise, seed=1)
    assert hmap.stability(noise, h, samples=1, resample="seeds", seed=1).support().mean() < 0.8


def test_counts_are_refused_for_layers_by_name():
    layers = [nx.karate_club_graph()] * 2
    with pytest.raises(ValueError, match=r"counts.*links of layers"):
        hmap.stability(layers, hmap.partition(layers, seed=1), samples=1, resample="counts")

"""The two promises: programs written against a release keep working, and its files keep opening."""

from collections import defaultdict
from pathlib import Path

import pytest

import hmap_plugins as hmap
from hmap_plugins.plugin import record_of
from released.surface import surface

HERE = Path(__file__).parent
# What was released, and what now takes its place and accepts all that it did.
WIDENED = {
    "--modules <int>": "--modules <text>",
    "--order <int>": "--order <text>",
    "0:k": "0:k=None",
    "1:k": "1:k=None",
    "n_clusters='auto'": "n_clusters=None",  # A plot without it is drawn as before.
}


def pairs(facts):
    return {(owner, fact) for owner, found in facts.items() for fact in found}


@pytest.fixture(scope="module")
def recorded(present):
    facts = defaultdict(list)
    for line in (HERE / "surface.txt").read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            owner, found = line.split(": ", 1)
            facts[owner] += found.split("; ")
    return {it if it in present else (it[0], WIDENED.get(it[1], it[1])) for it in pairs(facts)}


@pytest.fixture(scope="module")
def present():
    for library in "igraph", "matplotlib", "sknetwork":
        pytest.importorskip(library)
    return pairs(surface())


def test_every_recorded_name_argument_default_and_flag_is_still_there(recorded, present):
    assert sorted(recorded - present) == []


def test_nothing_is_public_without_being_recorded(recorded, present):
    assert sorted(present - recorded) == []


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu"])
def test_text_files_of_the_first_release_open_whole(suffix):
    h = hmap.load(HERE / "files" / f"first-release{suffix}")
    assert h.nodes == ("a", 'b "B"', "c", "Umeå", "e", "f")
    assert h.communities() == [{"a", 'b "B"', "c"}, {"Umeå", "e", "f"}]
    assert h.flow * 16 == pytest.approx([3, 3, 3, 3, 2, 2])
    assert h.codelength == pytest.approx(2.2624831838, abs=1e-9)
    assert h.one_level_codelength == pytest.approx(2.5612781245, abs=1e-9)
    assert (h.options["seed"], h.options["trials"], h.options["flow"]) == (7, 2, "walk")
    if suffix == ".ftree":
        assert h.links() == [(0, 1, 1 / 16), (1, 0, 1 / 16)]
        assert h.links((0,))[0] == ("a", 'b "B"', 2 / 16)
        assert [module.exit_flow for module in h.modules()] == [1 / 16] * 2


@pytest.mark.parametrize(
    "name",
    ["hierarchy-version-2.json", *(f"layers_states.{it}" for it in ("tree", "ftree", "clu"))],
)
def test_files_of_states_open_whole(name):
    h = hmap.load(HERE / "files" / name)
    work, home = ["a", 'b "B"', "c"], ["a", "Umeå", "e"]
    assert h.nodes == (*(("work", it) for it in work), *(("home", it) for it in home))
    assert (h.physical, h.labels().tolist()) == ((*work, *home), [0, 0, 0, 1, 1, 1])
    assert h.flow[:2] == pytest.approx([0.1952446975, 0.1965531331], abs=1e-9)
    assert (h.codelength, h.options["seed"]) == (pytest.approx(1.7718809260, abs=1e-9), 7)
    assert h.summary().layers == (3 if name.endswith("json") else 2)  # One is empty.
    if name.endswith(("json", "ftree")):
        assert h.links()[0] == (1, 0, pytest.approx(0.0145323032, abs=1e-9))


def test_a_file_with_sides_jumps_and_metadata_opens_whole():
    h = hmap.load(HERE / "files" / "hierarchy-version-2-models.json")
    assert h.nodes == ((0, "a"), (0, "b"), (0, "c"), (1, "a"), (1, "x"))
    assert (h.labels().tolist(), h.summary().sides) == ([0, 0, 1, 0, 1], (3, 2))
    assert (h.options["flow"], h.options["metadata"]) == ("regularized", tuple("ppqqq"))
    ends = list("abbc"), list("aaxx"), [9, 9, 1, 9]
    again = hmap.partition(hmap.Network.from_edges(*ends, two_mode=True), **h.options)
    for figure in "codelength", "metadata_codelength", "two_level_codelength":
        assert h.summary(gain=True)[figure] == pytest.approx(again.summary(gain=True)[figure])


@pytest.mark.parametrize("name", ["binary-version-1.hmap", "hierarchy-version-2-stability.json"])
def test_files_with_stability_open_whole(name):
    h = hmap.load(HERE / "files" / name)
    assert h.communities() == [{"a", 'b "B"', "c"}, {"Umeå", "e", "f"}]
    assert (h.codelength, h.options["seed"]) == (pytest.approx(2.2624831838, abs=1e-9), 7)
    assert h.flow * 16 == pytest.approx([3, 3, 3, 3, 2, 2])
    assert h.links() == [(0, 1, 1 / 16), (1, 0, 1 / 16)]
    assert (h.support().tolist(), h.confidence().tolist()) == ([1, 1], [1] * 6)
    assert "over 4 samples" in str(h)


@pytest.mark.parametrize("end", [".json", ".hmap", "_states.tree"])
def test_files_with_a_recipe_open_whole(end):
    h = hmap.load(HERE / "files" / f"recipe-windows{end}")
    assert h.nodes == (*((1, it) for it in "abc"), *((2, it) for it in "ade"))
    reading = {"source": "caller", "target": "called", "weight": "minutes", "directed": True}
    assert (reading | {"time": "t", "window": 60, "origin": -60}).items() <= h.recipe.items()
    assert record_of(h).states.windows == (-60, 60)


@pytest.mark.parametrize("suffix", [".json", ".hmap", ".tree"])
def test_files_with_groups_ids_and_names_open_whole(suffix):
    h = hmap.load(HERE / "files" / f"groups{suffix}")
    assert h.communities() == [set("abc"), set("def"), set("xy")]
    assert (h.recipe["n_clusters"], h.recipe["max_leaf_size"]) == (3, 2)
    top = [(it.id, it.name, it.pooled) for it in h.modules() if not it.level]
    assert top == [(0, 'Umeå "A"', False), (1, "d · e · f", False), (4, "small components", True)]
    if suffix != ".tree":
        assert h.regrouped(resolution=1).communities() == [set("abc"), set("def"), {"x"}, {"y"}]


def test_a_result_of_shards_opens_with_the_links_between_its_modules():
    h = hmap.load(HERE / "files" / "shards.hmap")
    assert h.communities() == [{"a", "b", "c"}, {"d", "e", "f"}]
    assert (h.codelength, h.recipe["shards"]) == (pytest.approx(2.3207303568, abs=1e-9), 2)
    assert h.links() == [(0, 1, pytest.approx(1 / 14)), (1, 0, pytest.approx(1 / 14))]


def test_a_tree_of_two_modes_opens_with_its_sides():
    h = hmap.load(HERE / "files" / "two-modes.tree")
    assert h.communities() == [{(0, 1), (0, 2), (1, 1), (1, 2)}, {(0, 3), (1, 3)}]
    assert (h.summary().sides, h.recipe["weight"]) == ((3, 3), None)


def test_a_file_without_a_recipe_still_tells_its_options():
    recipe = hmap.load(HERE / "files" / "first-release.tree").recipe
    assert (recipe["seed"], recipe["directed"], recipe["weight"]) == (7, False, "weight")

"""The paper's Figure 1: three triangles of triangles."""

import pytest

import hmap_plugins as hmap
from examples import figure_one
from rules import nested_sets

NESTED = [(node // 9, node // 3) for node in range(27)]


@pytest.mark.parametrize(
    ("given", "bits"),
    [([0] * 27, 4.7454), ([node // 3 for node in range(27)], 3.5723), (NESTED, 3.4842)],
    ids=["one module", "nine", "three times three"],
)
def test_the_papers_partitions_have_its_codelengths(given, bits):
    assert round(hmap.codelength(figure_one(), given), 4) == bits


@pytest.mark.parametrize(("effort", "seeds"), [("normal", 300), ("thorough", 50)])
def test_nearly_every_seed_finds_the_papers_three_times_three(effort, seeds):
    """About one seed in 500 reaches the shorter code in which one group is dissolved."""
    found = [hmap.partition(figure_one(), seed=seed, effort=effort) for seed in range(seeds)]
    whole = [h for h in found if round(h.codelength, 4) != 3.4623]
    assert len(whole) >= 0.99 * seeds
    for h in whole:
        assert (round(h.codelength, 4), round(h.one_level_codelength, 4)) == (3.4842, 4.7454)
        assert nested_sets(h.paths()) == nested_sets(NESTED)


def test_more_trials_still_keep_whole_levels():
    assert round(hmap.partition(figure_one(), seed=1, trials=100).codelength, 4) == 3.4842


@pytest.mark.parametrize(
    ("options", "bits", "depth"), [({"max_depth": 2}, 3.5644, 2), ({"dissolve": True}, 3.4623, 3)]
)
@pytest.mark.parametrize("seed", range(3))
def test_codes_shorter_than_the_papers_are_found(options, bits, depth, seed):
    h = hmap.partition(figure_one(), seed=seed, trials=50, **options)
    assert (round(h.codelength, 4), h.depth) == (bits, depth)

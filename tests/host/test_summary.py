import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, random_network


def changed(h, **fields):
    return hmap.Hierarchy(replace(h._record, **fields))


@pytest.mark.parametrize("directed", [False, True])
def test_figures_equal_those_counted_from_the_paths(directed):
    h = hmap.partition(random_network(1, nodes=600, edges=1100, directed=directed), seed=1)
    paths, summary = h.paths(), h.summary()
    sizes = Counter(path[:depth] for path in paths for depth in range(1, len(path) + 1))
    per_level = Counter(map(len, sizes))
    assert summary.modules_per_level == tuple(per_level[level] for level in range(1, h.depth))
    assert summary.modules == len(sizes)
    assert 0 < summary.large_modules == sum(size > 6 for size in sizes.values()) < len(sizes)
    assert summary.mean_depth == pytest.approx(np.mean([len(path) + 1 for path in paths]))
    assert summary.mean_module_size == pytest.approx(np.mean([sizes[path] for path in paths]))


def test_figures_read_by_key_and_survive_pickling():
    summary = hmap.partition(figure_one(), seed=1).summary()
    figures = dict(summary)
    assert figures == {name: getattr(summary, name) for name in summary}
    assert (figures["nodes"], figures["gain"], len(figures)) == (27, None, len(summary))
    assert pickle.loads(pickle.dumps(summary)) == figures
    with pytest.raises(KeyError):
        summary["keys"]


def test_printing_gives_bits_depth_and_modules_per_level():
    _, h = hmap.generate(1000, seed=1)
    text = str(h)
    saved = 1 - h.codelength / h.one_level_codelength
    assert f"{h.codelength:.4f} bits, {saved:.1%} below the one-level code" in text
    assert f"{h.one_level_codelength:.4f}" in text
    assert "3, mean 3.00" in text
    assert f"{len(h.communities(0))} / {len(h.communities(-1))}" in text
    assert "markov_time" not in text


@pytest.mark.parametrize("isolated", [0, 3])
def test_one_module_is_explained_and_the_advice_works(isolated):
    clique = np.pad(1 - np.eye(6), (0, isolated))
    text = str(hmap.partition(clique, seed=1, markov_time=0.8))
    assert "one module" in text
    assert "markov_time below 0.8" in text
    assert "one module" not in str(hmap.partition(clique, seed=1, markov_time=0.1))


@pytest.mark.parametrize(("nodes", "expected"), [(0, "nodes"), (1, "0.0000 bits"), (5, "No link")])
def test_networks_without_links_have_a_summary(nodes, expected):
    summary = hmap.partition(np.zeros((nodes, nodes))).summary(gain=True)
    assert (summary.nodes, summary.modules, summary.gain) == (nodes, nodes, 0)
    assert expected in str(summary)
    assert "markov_time" not in str(summary)


def test_an_interrupted_run_says_so():
    h = hmap.partition(figure_one(), seed=1)
    assert "interrupted" not in str(h)
    assert "interrupted" in str(changed(h, interrupted=True))


@pytest.mark.parametrize(
    "options", [{}, {"teleport_to": "nodes", "markov_time": 0.7, "trials": 2, "effort": "fast"}]
)
def test_the_gain_is_over_a_two_level_search_with_the_same_options(options):
    network = random_network(2, nodes=400, edges=1200, directed=bool(options))
    h = hmap.partition(network, seed=3, **options)
    flat = hmap.partition(network, seed=3, max_depth=2, **options)
    summary = h.summary(gain=True)
    # The rebuilt flow can differ in its last bit, and so lead the search elsewhere.
    assert summary.two_level_codelength == pytest.approx(flat.codelength, rel=5e-3)
    assert summary.gain == pytest.approx(1 - h.codelength / summary.two_level_codelength)
    assert f"{summary.gain:.2%}" in str(summary)


def test_a_file_without_links_has_a_summary_but_no_gain(tmp_path):
    (tmp_path / "bare.clu").write_text("1 1\n2 1\n3 2\n")
    h = hmap.load(tmp_path / "bare.clu")
    assert h.summary().modules_per_level == (2,)
    assert "bits" not in str(h)
    with pytest.raises(ValueError, match="links between nodes"):
        h.summary(gain=True)

"""Searches whose best answer is known: by brute force, or because it was planted."""

import itertools
from functools import cache

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import flows_of, slow_codelength, slow_flow
from hmap_core.flow.codelength import score
from hmap_core.search.tree_conversion import without_idle_wrapper
from hmap_plugins.plugin import record_of

CASES = 60


@cache
def all_partitions(size):
    """Whether node v is in module m of partition p, indexed [p, m, v]."""
    labels = [()]
    for _ in range(size):
        labels = [(*old, new) for old in labels for new in range(max(old, default=-1) + 2)]
    return np.array(labels)[:, None, :] == np.arange(size)[None, :, None]


def two_level_optimum(flows):
    def plogp(rate):
        return rate * np.log2(np.where(rate > 0, rate, 1))

    inside = all_partitions(len(flows))
    leave, enter = (((inside @ each) * ~inside).sum(axis=2) for each in (flows, flows.T))
    modules = plogp(leave + inside @ flows.sum(axis=0)) - plogp(leave) - plogp(enter)
    best = inside[np.argmin(plogp(enter.sum(axis=1)) + modules.sum(axis=1))]
    return slow_codelength(flows, [(module,) for module in best.argmax(axis=0)])


def connected_graph(seed, directed):
    """A random tree on 3 to 8 nodes with a few more edges, weighted for odd seeds."""
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 9)
    edges = [rng.permutation([node, rng.integers(node)]) for node in range(1, size)]
    edges += list(rng.integers(size, size=(rng.integers(size + 1), 2)))
    weight = rng.lognormal(size=len(edges)) if seed % 2 else None
    return hmap.Network.from_edges(*np.transpose(edges), weight, directed=directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.slow
def test_twenty_trials_reach_the_two_level_optimum_and_never_beat_it(directed):
    excess, split = np.empty(CASES), 0
    for seed in range(CASES):
        network = connected_graph(seed, directed)
        best = two_level_optimum(slow_flow(network))
        h = hmap.partition(network, seed=seed, trials=20, max_depth=2)
        excess[seed] = h.codelength - best
        split += best < h.one_level_codelength - 1e-9
    assert split > CASES / 4, "one module must not be the answer throughout"
    assert excess.min() > -1e-9
    assert np.mean(excess < 1e-9) >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_three_planted_levels_are_found(seed):
    network, planted = hmap.generate(mu1=0.1, mu2=0.2, seed=seed)
    h = hmap.partition(network, seed=seed, trials=3)
    assert h.summary().mean_depth == pytest.approx(3, abs=0.05)
    assert hmap.nmi(h.labels(0), planted.labels(0)) >= 0.98
    assert hmap.nmi(h.labels(-1), planted.labels(-1)) >= 0.99
    assert h.codelength <= planted.codelength + 1e-9


@pytest.mark.parametrize("name", ["polblogs", "openflights", "eat-words"])
def test_no_top_module_wraps_nearly_everything_for_next_to_nothing(shared, name):
    network = hmap.read(shared(f"networks/{name}.txt.gz"))
    for seed in range(4):
        h = hmap.partition(network, seed=seed)
        if h.modules()[0].flow > 0.95 and h.modules()[0].submodules:
            spilled = [path[1:] if path[0] == 0 else (-path[0], *path[1:]) for path in h.paths()]
            assert h.codelength <= 0.998 * hmap.codelength(network, spilled)


@pytest.mark.parametrize(("between", "stays"), [(0.03, False), (0.7, True)])
def test_a_wrapper_stays_if_it_saves_a_fifth_of_a_percent_or_the_start_had_it(between, stays):
    """Six cliques in a ring, and on a thread two light pairs of nodes."""
    edges = [(a, b, 1) for a, b in itertools.combinations(range(30), 2) if a // 5 == b // 5]
    edges += [(5 * at, (5 * at + 6) % 30, 1) for at in range(6)]
    edges += [(2, 30, 1e-3), (30, 31, 1), (31, 32, between), (32, 33, 1)]
    network, labels = (
        hmap.Network.from_edges(*zip(*edges, strict=True)),
        [*np.arange(32) // 5, 7, 7],
    )
    nested = hmap.evaluate(network, [(0, label) if label < 6 else (label,) for label in labels])
    assert 0 < 1 - nested.codelength / hmap.codelength(network, labels) < (1 if stays else 0.002)
    flows = flows_of(network)
    for limit, kept in (np.inf, stays), (nested.codelength, True):
        result = without_idle_wrapper(flows, score(flows, record_of(nested).tree), limit)
        assert len(result.tree.levels()) == 1 + kept
    assert hmap.partition(network, initial=nested).codelength <= nested.codelength

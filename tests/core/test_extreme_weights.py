"""Weights from 1e-320 to 1e300, whose flows round to zero. CI runs these with bounds checked."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network
from hmap_core.graph.contraction import joined_links
from hmap_core.graph.sparse import Csr
from hmap_plugins.plugin import from_record, linkage, record_of

pytestmark = pytest.mark.filterwarnings("ignore:the power iteration did not converge")

NODES = 60
MODELS = {
    "plain": {},
    "slow": {"markov_time": 5},
    "quick": {"markov_time": 0.1},
    "weights": {"flow": "weights"},
    "recorded": {"flow": "recorded"},
    "regularized": {"flow": "regularized"},
    "bipartite": {"flow": "bipartite"},
    "variable": {"variable_markov_time": True},
    "metadata": {"metadata": [node % 3 for node in range(NODES)]},
    "states": {},
    "thorough": {"effort": "thorough", "dissolve": True},
}


def extreme_weights(rng, count):
    """Spread evenly over all the exponents, or in a few bands as a Gaussian kernel leaves them."""
    if rng.random() < 0.3:
        return 10.0 ** rng.uniform(-320, 300, count)
    bands = rng.choice([1e-320, 1e-316, 1e-300, 1e-160, 1e-20, 1, 1e160, 1e300], 2, replace=False)
    bands = [1e-320, 1] if rng.random() < 0.4 else bands
    return rng.choice(bands, count) * rng.uniform(0.01, 1, count)


def check_result(network, h, options):
    assert np.isfinite(h.flow).all()
    assert h.flow.sum() == pytest.approx(1)
    model = {name: it for name, it in options.items() if name not in ("effort", "dissolve")}
    assert hmap.codelength(network, h, **model) == pytest.approx(h.codelength, abs=1e-9)
    assert -1e-9 <= h.codelength <= h.one_level_codelength + 1e-9
    for groups in 2, 7, len(h.nodes):
        assert len(set(h.cut(groups).tolist())) == groups
    assert np.isfinite(linkage(h)).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(12))
def test_every_model_maps_and_cuts_them(seed, model):
    rng, options = np.random.default_rng(seed), MODELS[model]
    network = random_network(
        seed,
        NODES,
        int(rng.choice([100, 900])),
        directed=bool(seed % 2) or model == "recorded",
        physical=rng.integers(20, size=NODES).tolist() if model == "states" else None,
        two_mode=model == "bipartite",
    )
    record = record_of(network)
    network = from_record(replace(record, weight=extreme_weights(rng, len(record.source))))
    check_result(network, hmap.partition(network, seed=seed, **options), options)


@pytest.mark.parametrize("coupling", ["strength", "similarity"])
@pytest.mark.parametrize("seed", range(8))
def test_layers_of_them(seed, coupling):
    rng = np.random.default_rng(seed)
    ends, weights = rng.integers(15, size=(3, 2, 50)), extreme_weights(rng, 150).reshape(3, 50)
    layers = [hmap.Network.from_edges(*ends[at], weights[at], nodes=15) for at in range(3)]
    network = hmap.Network.from_layers(layers, coupling=coupling)
    check_result(network, hmap.partition(network, seed=seed), {})


@pytest.mark.parametrize("markov_time", [1, 5, 1e6])
def test_cliques_that_only_vanishing_links_join_are_the_cut(markov_time):
    weights = np.where(np.kron(np.eye(2), np.ones((60, 60))), 1, 1e-320)
    cut = hmap.partition(weights, markov_time=markov_time, seed=1).cut(2)
    assert sorted(map(set, cut.reshape(2, 60).tolist()), key=min) == [{0}, {1}]


def test_links_of_zero_are_left_out_when_units_are_joined():
    row, column = np.nonzero(1 - np.eye(40))
    value = np.where(row + column == 39, 1.0, 0.0) * np.isin(row, (0, 39))
    links = Csr(np.arange(41, dtype=np.uint32) * 39, column.astype(np.uint32), value)
    joined = joined_links(links, np.arange(40, dtype=np.uint32) // 10, 4)
    assert (joined.column.tolist(), joined.value.tolist()) == ([3, 0], [1, 1])


@pytest.mark.subprocess
def test_checked_kernels_are_not_taken_from_the_cache_of_unchecked_ones(tmp_path):
    code = (
        "import numpy as np; from hmap_core.graph.sparse import Csr, row_sums; "
        "row_sums(Csr(np.array([0, 5], np.uint32), np.zeros(5, np.uint32), np.zeros(9)[:1]))"
    )
    for checked in "01":
        env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_BOUNDSCHECK": checked}
        done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
        assert ("IndexError" in done.stderr) == (checked == "1")

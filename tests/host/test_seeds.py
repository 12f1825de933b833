"""A seed of any kind repeats a run."""

import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import random_network
from rules import outcome

NETWORK = random_network(1, nodes=500, edges=1500)
GENERATORS = [np.random.default_rng, np.random.RandomState, random.Random]


def run(seed, trials=2):
    return outcome(hmap.partition(NETWORK, seed=seed, trials=trials))


@pytest.mark.parametrize("kind", [int, np.uint8, lambda number: number << 200, *GENERATORS])
def test_equal_seeds_give_equal_runs_and_others_do_not(kind):
    assert run(kind(0)) == run(kind(0)) != run(kind(1))


@pytest.mark.parametrize("kind", GENERATORS)
def test_a_generator_moves_on_between_runs(kind):
    generator = kind(1)
    assert run(generator) != run(generator)


@pytest.mark.parametrize("seed", [None, np.random.default_rng(1)])
def test_the_recorded_options_repeat_a_run(seed):
    options = {"directed": True, "teleport_to": np.arange(500), "effort": "fast", "max_depth": 3}
    h = hmap.partition(NETWORK, seed=seed, trials=2, markov_time=0.8, **options)
    assert outcome(hmap.partition(NETWORK, directed=True, **h.options)) == outcome(h)


def test_without_a_seed_runs_differ_and_global_generators_are_left_alone():
    def states():
        return random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002

    before = states()
    assert len({hmap.partition(NETWORK).options["seed"] for _ in range(3)}) > 1
    assert states() == before


def test_a_trial_depends_only_on_the_seed_and_its_number_and_the_shortest_wins():
    few, many = (hmap.partition(NETWORK, seed=4, trials=trials) for trials in (3, 8))
    assert few.trial_codelengths == many.trial_codelengths[:3]
    assert len(many.trial_codelengths) == 8
    assert many.codelength == min(many.trial_codelengths) < max(many.trial_codelengths)


EVERYTHING = """
import zlib
import numpy as np
import hmap_plugins as hmap

def show(*results):
    print(zlib.crc32(repr(results).encode()))

ends = np.random.default_rng(1).integers(200, size=(2, 500))  # Unweighted, so ties abound.
for directed in False, True:
    network = hmap.Network.from_edges(*ends, directed=directed)
    for seed in range(8):
        h = hmap.partition(network, seed=seed, trials=2, max_depth=[None, 2][seed % 2])
        show(h.paths(), h.trial_codelengths, h.modules())
network, planted = hmap.generate(5000, degree_exponent=-2.3, seed=1)
show(network.adjacency.indices.tolist(), planted.paths(), planted.codelength)

from hmap_core.lfr import _power_law
show([_power_law(np.arange(999) / 999, 7.3, 100, power).tolist() for power in (-2.3, -1)])
"""


@pytest.mark.subprocess
def test_a_seed_gives_the_same_bits_without_fused_multiply_add_or_vector_routines(tmp_path, capsys):
    features = np.core if np.__version__.startswith("1.") else np._core
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NPY_DISABLE_CPU_FEATURES": " ".join(features._multiarray_umath.__cpu_dispatch__),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX",
    }
    exec(EVERYTHING, {})
    here, command = capsys.readouterr().out.split(), [sys.executable, "-c", EVERYTHING]
    elsewhere = subprocess.check_output(command, env=os.environ | plain, text=True).split()
    assert len(set(here)) == 18
    assert here == elsewhere

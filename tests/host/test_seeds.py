"""A seed of any kind repeats a run."""

import pickle
import random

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

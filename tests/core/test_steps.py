"""The search's steps, each checked against the codelength recomputed from scratch."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import flows_of, random_network
from hmap_core.runtime import crew
from hmap_core.runtime.jit import kernel
from hmap_core.search import schedule, tuning
from hmap_core.search import tree_parts as parts
from hmap_core.search.components import split_apart
from hmap_core.search.cost import plogp
from hmap_core.search.rounds import Step, take
from hmap_core.search.search_tree import SearchSettings, TrialContext
from hmap_core.search.starts import Start, first_state, shortest
from hmap_core.search.tree_conversion import node_units, state_of_tree
from hmap_core.search.unite import unite
from hmap_plugins._inputs.partitions import tree_over
from slow_models import SlowModel

CASES = list(itertools.product(range(4), [False, True], [False, True]))
# `shared` and `metadata` count the physical nodes and the labels. A bare number is `shared`.
MODELS = {
    "plain": {},
    "few-nodes": {"shared": 4},
    "many-nodes": {"shared": 15},
    "regularized": {"flow": "regularized", "prior_strength": 0.1},
    "recorded-states": {"flow": "recorded", "teleport_to": "nodes", "shared": 15},
    "bipartite": {"flow": "bipartite", "markov_time": 0.5, "variable_markov_time": True},
    "metadata": {"metadata": 3, "metadata_rate": 0.4},
    "all": {"flow": "regularized", "prior_strength": 0.05, "self_loops": False, "metadata": 2},
}
with_each_model = pytest.mark.parametrize("model", MODELS)


@pytest.fixture
def one_visit(monkeypatch):
    """Lets a kernel take a single unit, so that a step makes one move at most."""
    monkeypatch.setattr(tuning, "PASSES", 0)


def taking(step):
    """Make a function that takes a compiled step."""

    def function(state):
        return take(state, step)

    function.__name__ = step.name.lower()
    return function


move_units, merge_and_insert, recluster, prune, first_sweep, sweep, afresh_above = map(
    taking,
    (
        *(Step.MOVE, Step.ROUND_NEARBY, Step.RECLUSTER, Step.PRUNE),
        *(Step.FIRST_SWEEP, Step.SWEEP, Step.AFRESH_ABOVE),
    ),
)


def deep_round(state):
    state.run.effort = tuning.EFFORTS["thorough"]
    schedule.take_round(state)


class Case:
    """A random network under a random uneven tree, which leaves every step much to do."""

    def __init__(self, seed, directed, dissolve, max_depth=None, nodes=60, model="plain"):
        options, rng = dict(MODELS.get(model, {})), np.random.default_rng(seed)
        shared = model if isinstance(model, int) else options.pop("shared", 0)
        physical = rng.integers(shared, size=nodes) if shared else None
        if "metadata" in options:
            options["metadata"] = rng.integers(options["metadata"], size=nodes)
        directed = directed or options.get("flow") == "recorded"
        two_mode = options.get("flow") == "bipartite"
        self.network = random_network(seed, nodes, 3 * nodes, directed, physical, two_mode)
        self.slow, self.flows = (
            SlowModel(self.network, **options),
            flows_of(self.network, **options),
        )
        settings = SearchSettings("normal", max_depth, dissolve)
        self.run = TrialContext(
            settings, tuning.EFFORTS["normal"], random.Random(seed), lambda: None, 0.0
        )
        near = np.arange(nodes) + np.random.default_rng(seed).integers(8, size=nodes)
        paths = [(v // 24, v // 9, v // 3)[: 1 + v // 24] for v in near]
        paths = [(v // 3,) for v in near] if max_depth == 2 else paths
        self.state = state_of_tree(self.run, self.flows, tree_over(self.network, paths))
        # Most steps change nothing, so the slow scores are kept.
        self._scored = cache(lambda paths: self.slow.codelength(paths))

    def recomputed(self):
        parent, paths = self.state.modules["parent"], [()]
        for module in range(1, len(parent)):
            paths.append((*paths[parent[module]], module))
        return self._scored(tuple(paths[module] for module in self.state.home))

    def gain_of(self, step):
        """What a step gains, after checking that it tracked just that."""
        tracked, true = self.state.cost(), self.recomputed()
        predicted = step(self.state)
        gain = true - self.recomputed()
        assert step is not move_units or -predicted == pytest.approx(gain, 1e-11, 1e-11)
        assert tracked - self.state.cost() == pytest.approx(gain, 1e-11, 1e-11)
        assert gain > -1e-11
        return gain


@with_each_model
@pytest.mark.parametrize(("seed", "directed", "dissolve"), CASES)
@pytest.mark.usefixtures("one_visit")
def test_each_single_move_changes_the_code_as_predicted(seed, directed, dissolve, model):
    case = Case(seed, directed, dissolve, nodes=72, model=model)
    steps = itertools.cycle([move_units, merge_and_insert, sweep])
    gains = [case.gain_of(step) for step in itertools.islice(steps, 210)]
    assert sum(gain > 1e-9 for gain in gains) >= 5


@pytest.mark.parametrize(
    "step",
    [
        move_units,
        merge_and_insert,
        recluster,
        prune,
        sweep,
        afresh_above,
        taking(Step.ROUND),
        taking(Step.ROUND_NEARBY),
        deep_round,
    ],
    ids=lambda step: step.__name__,
)
@with_each_model
def test_each_step_changes_the_code_as_predicted(step, model):
    gains = [Case(*case, model=model).gain_of(step) for case in CASES]
    assert max(gains) > 1e-3


def test_moves_among_the_many_holders_of_one_node_are_as_predicted():
    """With far more holders than candidates, each candidate's share is searched for."""
    case = Case(0, True, False, max_depth=2, nodes=900, model=2)
    assert case.gain_of(move_units) > 0.1


def test_clustering_joins_states_only_where_that_gains(monkeypatch):
    """Without a limit on aggregation, it ends where no two linked or overlapping modules gain."""
    monkeypatch.setattr(tuning, "STALL", 0)
    case = Case(2, True, False, max_depth=2, nodes=30, model=6)
    case.state = first_state(case.run, node_units(case.flows), [Start(20)])
    home, bits = case.state.home, case.recomputed()
    assert len(set(home)) > 1
    for a, b in itertools.combinations(set(home), 2):
        merged = [(a if module == b else module,) for module in home]
        assert case.slow.codelength(merged) > bits - 1e-11


def test_submodules_of_the_same_nodes_are_pruned_for_their_shared_codewords():
    pairs = [(0, 1, 9), (2, 3, 9), (4, 5, 9), (6, 7, 9), (1, 2, 1), (5, 6, 1), (3, 4, 0.1)]
    paths, kept = [(node // 4, node // 2) for node in range(8)], []
    for physical in None, "ababcdcd":
        network = hmap.Network.from_edges(
            *zip(*pairs, strict=True), physical=physical and list(physical)
        )
        state = state_of_tree(
            Case(0, False, False).run, flows_of(network), tree_over(network, paths)
        )
        prune(state)
        kept.append(len(set(state.home)))
    assert kept == [4, 2]


@with_each_model
def test_uniting_changes_the_code_as_predicted(model):
    gains = [Case(*case, max_depth=2, model=model).gain_of(unite) for case in CASES]
    assert max(gains) > 1e-3


@pytest.mark.parametrize("directed", [False, True])
def test_a_node_takes_the_best_of_its_moves(directed):
    """In a ring of equal links no candidate is passed over, so no single move can be left."""
    case = Case(0, directed, False, max_depth=2, nodes=24)
    ring = type(case.network).from_edges(range(24), np.arange(1, 25) % 24, directed=directed)
    case.slow, flows = SlowModel(ring), flows_of(ring)
    labels = np.random.default_rng(0).integers(6, size=24)
    case.state = state_of_tree(case.run, flows, tree_over(ring, labels))
    while case.gain_of(move_units) > 1e-11:
        pass
    home, bits = case.state.home.tolist(), case.recomputed()
    for node, side in itertools.product(range(24), (-1, 1)):
        moved = [(home[(v + side) % 24 if v == node else v],) for v in range(24)]
        assert case.slow.codelength(moved) > bits - 1e-11


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", ["plain", 150, "all"])
def test_parts_join_into_the_tree_they_tracked(directed, model):
    case = Case(1, directed, False, nodes=400, model=model)
    case.state = first_state(case.run, node_units(case.flows), [Start()])
    first_sweep(case.state)
    cut = parts.find_cut(case.state, 4, math.inf)
    assert len(set(cut.part.tolist())) > 3
    assert (
        case.gain_of(
            lambda state: parts.refine_parts(
                state, cut, lambda part, _: schedule.take_round(part), 2
            )
        )
        > 1e-3
    )
    assert 0 < case.state.active.sum() < 400


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(tuning, "BATCHED_LINKS", 0)
    monkeypatch.setattr(tuning, "LEAST_BATCH", 20)
    monkeypatch.setattr(crew, "LEAST_SHARE", 10)
    monkeypatch.setattr(crew, "LEAST_CALL", 0)


@with_each_model
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.usefixtures("small_batches")
def test_shared_steps_are_as_predicted_and_alike_on_any_number_of_threads(directed, model):
    trees = []
    for threads in 1, 3:
        case = Case(1, directed, False, nodes=300, model=model)
        case.run.is_shared = True
        with crew.crew(threads):
            assert sum(map(case.gain_of, (recluster, move_units, schedule.take_round))) > 1e-3
        trees.append((case.state.home.tolist(), case.state.modules["cost"].tolist()))
    assert trees[0] == trees[1]


@with_each_model
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("batches", [1, 16])
@pytest.mark.usefixtures("small_batches")
def test_a_start_by_batches_tracks_the_true_code(batches, directed, model, monkeypatch):
    """In one batch nearly every link joins two nodes that move at the same time."""
    monkeypatch.setattr(tuning, "BATCHES", batches)
    homes = []
    for threads in 1, 3:
        case = Case(1, directed, False, nodes=300, model=model)
        untracked, case.run.is_shared = case.recomputed() - case.state.cost(), True
        with crew.crew(threads):
            case.state = first_state(case.run, node_units(case.flows), [Start(2)])
        assert case.recomputed() - case.state.cost() == pytest.approx(untracked, abs=1e-9)
        homes.append(case.state.home.tolist())
    assert homes[0] == homes[1]
    assert len(set(homes[0])) < 250


@with_each_model
@pytest.mark.parametrize(("seed", "directed", "dissolve"), CASES[:8])
def test_copies_stay_apart_and_the_shortest_is_taken(seed, directed, dissolve, model):
    case = Case(seed, directed, dissolve, model=model)
    untracked, nodes = case.recomputed() - case.state.cost(), node_units(case.flows)
    copies = first_state(case.run, nodes, [Start(2), Start(2), Start(1, balanced=True)])
    first_sweep(copies)
    schedule.take_round(copies)
    each = []
    for home in copies.home.reshape(3, -1):
        case.state = replace(copies, home=home)
        each.append(case.recomputed())
    assert sum(each) == pytest.approx(copies.cost() + 3 * untracked, abs=1e-10)
    case.state, ties = shortest(copies, nodes)
    assert case.recomputed() == pytest.approx(min(each), abs=1e-11)
    assert case.state.cost() + untracked == pytest.approx(min(each), abs=1e-9)
    assert ties == sum(bits < min(each) + 1e-9 for bits in each)


@pytest.mark.parametrize(
    ("model", "start"),
    [
        *((it, Start(balanced=True)) for it in MODELS),
        ("plain", Start(relative=True)),
        ("plain", Start(pooled=True)),
    ],
)
def test_a_start_on_other_flows_tracks_the_true_code(model, start):
    case = Case(1, True, False, model=model)
    untracked = case.recomputed() - case.state.cost()
    case.state = first_state(case.run, node_units(case.flows), [start])
    assert case.recomputed() - case.state.cost() == pytest.approx(untracked, abs=1e-11)
    assert len(case.state.modules) < 60


@pytest.mark.parametrize("model", ["plain", "many-nodes", "metadata"])
def test_splitting_what_falls_apart_changes_the_code_as_predicted(model):
    assert max(Case(*case, model=model).gain_of(split_apart) for case in CASES) > 1e-3


def test_the_quick_logarithm_is_exact_enough():
    quick = kernel(lambda x: plogp(x))
    for x in 10 ** np.random.default_rng(0).uniform(-30, 6, 2_000):
        assert quick(x) == pytest.approx(x * math.log2(x), rel=1e-13, abs=1e-13 * x)
    assert quick(0.0) == quick(-1e-18) == pytest.approx(0, abs=1e-290)

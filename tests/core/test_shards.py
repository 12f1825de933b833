"""The steps on shards, run in this process, against the same network in memory."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one, random_network
from hmap_core.flow.codelength import score, scorer_among
from hmap_core.flow.formulas import compute_flow
from hmap_core.flow.network import FlowModel
from hmap_core.graph.tree import ordered_tree
from hmap_core.search import SearchSettings
from hmap_core.search.components import by_component
from hmap_core.shards import (
    InProcess,
    PartedEdges,
    even_spans,
    links_between_modules,
    run_sharded_trials,
    sharded_flow,
)
from hmap_core.shards.runner import deal, shuffled
from rules import assert_valid

WALK = FlowModel("walk", 0.15, "links", 1.0, 1.0, False, True)
MODELS = [
    {},
    {"flow": "weights"},
    {"teleportation": 0.4, "markov_time": 1.7},
    {"teleportation": 0.0, "self_loops": False},
    {"teleportation": 1.0, "markov_time": 0.5},
]


class Strict(InProcess):
    """As on workers, a step gets copies and runs in any order. It must leave them as they were."""

    def each(self, step, *arguments):
        results = []
        for call in reversed(list(zip(*arguments, strict=True))):
            own_step, own = pickle.loads(pickle.dumps((step, call), 5))
            before = pickle.dumps((own_step, own))
            results.append(pickle.loads(pickle.dumps(own_step(*own), 5)))
            assert pickle.dumps((own_step, own)) == before, f"{step} changed an argument"
        return results[::-1]


def flow_on_shards(network, shards, parts=3, cluster=None, **model):
    source, target, weight = network._source, network._target, network._weight
    rows = np.array_split(np.arange(len(source)), parts)
    edges = [(source[it], target[it], None if weight is None else weight[it]) for it in rows]
    spans = even_spans(np.bincount(np.append(source, target), minlength=len(network.nodes)), shards)
    largest = 1.0 if weight is None else weight.max(initial=0)
    parted = PartedEdges(cluster or InProcess(), edges, spans, network.directed, largest)
    return sharded_flow(parted, WALK._replace(**model), lambda _: None)


def flow_in_memory(network, **model):
    edges = network._source, network._target, network._weight
    return compute_flow(len(network.nodes), edges, network.directed, WALK._replace(**model))


def searched(flow, seed=1, trials=1, effort="normal", report=lambda *_: None):
    return run_sharded_trials(
        flow.network, SearchSettings(effort, None, False), seed, trials, report
    )


def paths_of(tree):
    paths = tree.module_paths()
    return [paths[module] for module in tree.home]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_flow_is_that_in_memory(directed, model):
    network = random_network(3, 60, 150, directed)
    expected, found = flow_in_memory(network, **model).network, flow_on_shards(network, 5, **model)
    assert found.network.flows.visit == pytest.approx(expected.visit, abs=1e-9)
    assert found.network.flows.surplus == pytest.approx(expected.surplus, abs=1e-9)
    values = np.concatenate([units.links.value for units in found.network.shards.held])
    assert values.sum() == pytest.approx(expected.links.value.sum(), abs=1e-8)


@pytest.mark.filterwarnings("ignore:the power iteration")
@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_any_network_gets_a_valid_tree_with_its_exact_codelength(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.choice([2, 3, 5, 30, 200, 500]))
    network = random_network(seed, nodes, int(nodes * rng.uniform(0.4, 5)) + 1, seed % 2 == 1)
    if seed % 3 == 0:
        scale = rng.choice([0, 1e-300, 1, 1e300], len(network._weight), p=[0.1, 0.1, 0.7, 0.1])
        network = network._weighted(network._weight * scale ** (seed % 2))
    model, effort = MODELS[seed % 5], str(rng.choice(["fast", "normal", "thorough"]))
    flow = flow_on_shards(network, int(rng.choice([1, 2, 7, 16])), **model)
    best = searched(flow, seed, effort=effort).best
    h = hmap.evaluate(network, paths_of(best.tree), **model)
    assert best.codelength == pytest.approx(h.codelength, abs=1e-8)
    record = h._record
    options = {**record.options, "max_depth": None}
    assert_valid(
        network,
        hmap.Hierarchy(
            replace(record, options=options, codelength=min(h.codelength, best.codelength))
        ),
    )


@pytest.mark.parametrize("weights", [[0, 0, 0], [0, 0, 2]])
@pytest.mark.parametrize("directed", [False, True])
def test_nodes_that_no_flow_joins_are_modules_by_themselves(weights, directed):
    network = hmap.Network.from_edges([0, 1, 2], [1, 2, 2], weights, directed=directed)
    best = searched(flow := flow_on_shards(network, 2)).best
    assert (sorted(paths_of(best.tree)), best.codelength) == ([(0,), (1,), (2,)], 0)
    assert not len(links_between_modules(flow, best.tree, 10)[0])


def test_the_papers_figure_has_its_known_code():
    found = searched(flow_on_shards(figure_one(), 3), trials=3).best
    assert round(found.codelength, 4) in (3.4842, 3.4623)  # The second has one group dissolved.


@pytest.mark.parametrize("shards", [4, 24])
def test_planted_levels_are_found_as_in_memory(shards):
    network, planted = hmap.generate(4000, seed=2)
    best = searched(flow_on_shards(network, shards)).best
    assert best.codelength <= 1.003 * hmap.partition(network, seed=1).codelength
    assert hmap.nmi(hmap.evaluate(network, paths_of(best.tree)), planted) > 0.99


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_a_network_that_drains_into_hubs_of_different_shards_is_mapped_as_in_memory(effort):
    """Each node cites an earlier one and all that it cites. Ids are shuffled, as in real tables."""
    rng, cited = np.random.default_rng(1), [[]]
    for node in range(1, 3000):
        cited.append([parent := int(rng.integers(node)), *cited[parent]])
    ids = rng.permutation(len(cited))
    ends = ids.repeat(list(map(len, cited))), ids[np.concatenate(cited[1:])]
    network = hmap.Network.from_edges(*ends, directed=True)
    best = searched(flow_on_shards(network, 8), effort=effort).best
    assert best.codelength <= 1.03 * hmap.partition(network, seed=1, effort=effort).codelength


def test_modules_that_are_larger_than_a_shard_are_found_whole():
    rng, block = np.random.default_rng(1), np.arange(600) % 2
    source = np.arange(600).repeat(8)
    other = 2 * (300 * rng.random(len(source)) ** 3).astype(int)  # Some nodes are hubs.
    target = other + (block[source] ^ (rng.random(len(source)) < 0.03))
    network = hmap.Network.from_edges(source, target, directed=True)
    best = searched(flow_on_shards(network, 8)).best
    assert best.codelength <= 1.002 * hmap.codelength(network, block)


def test_a_grid_gets_levels_though_a_sample_of_its_links_would_fall_apart():
    node = np.arange(80 * 80).reshape(80, 80)
    ends = np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])
    grid = hmap.Network.from_edges(*ends)
    best = searched(flow_on_shards(grid, 16)).best
    assert best.codelength <= 1.015 * hmap.partition(grid, seed=1).codelength


@pytest.mark.parametrize("directed", [False, True])
def test_neither_the_parts_nor_the_order_of_the_steps_changes_a_bit(directed):
    network = random_network(5, 600, 2500, directed)
    one = searched(flow_on_shards(network, 6, parts=1), trials=2)
    other = searched(flow_on_shards(network, 6, parts=11, cluster=Strict()), trials=2)
    assert one.codelengths == other.codelengths
    assert len(set(one.codelengths)) == 2
    assert one.best.codelength == min(one.codelengths)
    assert paths_of(one.best.tree) == paths_of(other.best.tree)


def test_no_step_is_given_more_than_a_few_shards_of_links(monkeypatch):
    monkeypatch.setattr("hmap_core.shards.runner._BUNDLED_ROWS", 1)
    network, sizes = hmap.generate(3000, mean_degree=60, submodule_sizes=(80, 150), seed=1)[0], []

    class Weighing(InProcess):
        def each(self, step, *arguments):
            sizes.extend(len(pickle.dumps((step, it))) for it in zip(*arguments, strict=True))
            return super().each(step, *arguments)

    flow = flow_on_shards(network, 16, parts=32, cluster=Weighing())
    links_between_modules(flow, searched(flow).best.tree, 10**6)
    assert max(sizes) < 4 * len(pickle.dumps(flow.network.shards.held)) / 16


@pytest.mark.parametrize("rows", [1, 3_000_000, 10**10])
def test_a_shuffle_delivers_the_same_in_bundles_of_any_size(rows):
    values = np.arange(100).reshape(4, 25)
    dealt = [deal((it,), it % 5, 5) for it in values]
    received = shuffled(InProcess(), dealt, rows, lambda got, at: (at, *got[0].tolist()), range(5))
    assert received == [(at, *range(at, 100, 5)) for at in range(5)]


def test_components_are_found_across_shards():
    network = random_network(2, 300, 260)
    expected = by_component(flow_in_memory(network).network)
    assert expected.max() > 10
    assert flow_on_shards(network, 7).network.components().tolist() == expected.tolist()


def test_a_tree_without_some_modules_is_scored_without_the_links():
    network = random_network(4, 400, 900, directed=True)
    flows, tree = flow_in_memory(network).network, hmap.partition(network, seed=1)._record.tree
    assert tree.children(1)
    fewer = ordered_tree(tree.home, np.where(tree.parent == 1, 0, tree.parent), flows.visit)
    found = scorer_among(score(flows, tree))(flows._replace(links=None), fewer)
    assert found.codelength == pytest.approx(score(flows, fewer).codelength, abs=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_the_links_between_siblings_are_exact_and_the_first_childrens_are_kept(directed):
    network = random_network(6, 500, 1500, directed)
    h, flow = hmap.partition(network, seed=1), flow_on_shards(network, 5)
    tree = h._record.tree
    paths = tree.module_paths()
    expected = {
        ((*path, source), (*path, target)): value
        for path in {it[:-1] for it in paths}
        for source, target, value in h.links(path)
    }

    def kept(most):
        rows = zip(*links_between_modules(flow, tree, most), strict=True)
        return {(paths[source], paths[target]): value for source, target, value in rows}

    assert kept(len(expected)) == pytest.approx(expected, abs=1e-10)
    some = kept(len(expected) // 2)
    last = max(min(source[-1], target[-1]) for source, target in some)
    assert 0 < len(some) <= len(expected) // 2
    assert some.keys() == {it for it in expected if min(it[0][-1], it[1][-1]) <= last}


def test_ctrl_c_in_any_phase_gives_an_exact_tree_without_the_cluster():
    network, messages, lengths = random_network(7, 500, 1500), [], []
    whole = searched(flow_on_shards(network, 4), report=lambda text, *_: messages.append(text))
    for last in messages:
        flow = flow_on_shards(network, 4, cluster=(cluster := InProcess()))

        def report(text, *_, last=last, cluster=cluster):
            if text == last:
                cluster.each = cluster.fetched = None
                raise KeyboardInterrupt

        best, _, interrupted = searched(flow, report=report)
        assert interrupted
        assert best.codelength == pytest.approx(hmap.codelength(network, paths_of(best.tree)))
        lengths.append(best.codelength)
    assert lengths[0] > lengths[1] > lengths[-1] == whole.best.codelength

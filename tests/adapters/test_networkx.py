import copy
import inspect
import random
import subprocess
import sys

import numpy as np
import pytest

import hmap_plugins as hmap
from examples import figure_one_edges, slow_codelength, slow_flow
from hmap_networkx import infomap_communities, infomap_partitions, map_equation, map_hierarchy
from hmap_plugins._inputs.networks import as_network

nx = pytest.importorskip("networkx")

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
NODES = [(0, 1), "a", 3, 1, frozenset({2}), 2.5, b"x", 0, "3", *range(10, 21)]
VIEWS = {
    "whole": lambda G: G,
    "small subgraph": lambda G: G.subgraph(NODES[:8]),
    "large subgraph": lambda G: G.subgraph(NODES[2:]),
    "edge subgraph": lambda G: G.edge_subgraph(list(G.edges)[::2]),
    "restricted": lambda G: nx.restricted_view(G, ["a"], list(G.edges)[::3]),
    "reversed": lambda G: nx.reverse_view(G) if G.is_directed() else nx.freeze(G),
    "directed": lambda G: G.to_directed(as_view=True),
    "undirected": lambda G: G.to_undirected(as_view=True),
}


def mixed_graph(kind):
    """Nodes of many types; edges with loops, repeats and, now and then, no weight."""
    G, rng = nx.empty_graph(NODES, kind), random.Random(1)
    for _ in range(90):
        data = {"weight": rng.randint(2, 9)} if rng.random() < 0.8 else {}
        G.add_edge(rng.choice(NODES), rng.choice(NODES), **data)
    return G


def listed(G, weights=None):
    """The network that networkx's own edge list describes."""
    source, target, weight = zip(*G.edges(data="weight", default=1), strict=True)
    ends = ([list(G).index(node) for node in each] for each in (source, target))
    return hmap.Network.from_edges(*ends, weights or weight, directed=G.is_directed(), nodes=G)


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.filterwarnings("ignore:.*look alike")
def test_every_class_and_view_converts_as_its_edge_list_says(kind, view):
    G = view(mixed_graph(kind))
    per_edge = list(range(1, len(list(G.edges)) + 1))
    for weight, expected in ("weight", listed(G)), (per_edge, listed(G, per_edge)):
        found = as_network(G, weight)
        assert (found.nodes, found.directed) == (tuple(G), G.is_directed())
        assert np.array_equal(found.adjacency.toarray(), expected.adjacency.toarray())
    h = map_hierarchy(G, seed=1)
    assert nx.community.is_partition(G, h.communities())
    assert [G.nodes[node]["hmap_level_0"] for node in G] == h.labels().tolist()


def test_attaching_to_a_view_leaves_the_hidden_nodes_alone():
    G = nx.Graph(figure_one_edges())
    map_hierarchy(G, seed=1)
    map_hierarchy(G.subgraph(range(9)), seed=1, max_depth=2)
    assert [node for node in G if "hmap_level_1" in G.nodes[node]] == list(G)[9:]


def test_the_signatures_are_those_of_networkx():
    def plain(function):
        parameters = inspect.signature(function).parameters.values()
        return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))

    search = "(G, *, weight='weight', seed=None, num_trials=1, teleportation_probability=0.15)"
    score = "(G, communities, *, weight='weight', teleportation_probability=0.15)"
    assert plain(infomap_communities) == plain(infomap_partitions) == search
    assert plain(map_equation) == score


def test_partitions_come_coarsest_first_and_repeat_a_shallow_branch():
    G = nx.Graph(figure_one_edges())
    G.add_node("alone")
    levels = infomap_partitions(G, seed=1)
    coarse, fine = next(levels), next(levels)
    assert next(levels, None) is None
    assert len(coarse) < len(fine)
    assert all(any(part <= whole for whole in coarse) for part in fine)
    assert {"alone"} in coarse
    assert {"alone"} in fine


def test_communities_are_a_two_level_search():
    G = nx.Graph(figure_one_edges())
    found = infomap_communities(G, seed=1, num_trials=5)
    assert map_equation(G, found) <= 3.5723 < map_equation(G, next(infomap_partitions(G, seed=1)))


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.filterwarnings("ignore:.*has no effect")
@pytest.mark.filterwarnings("ignore:.*look alike")
def test_the_functions_agree_with_partition_and_leave_the_graph_unchanged(kind):
    G = mixed_graph(kind)
    before, options = copy.deepcopy(G), {"seed": 4, "weight": None}
    flat = infomap_communities(G, num_trials=2, teleportation_probability=0.4, **options)
    expected = hmap.partition(G, trials=2, teleportation=0.4, max_depth=2, **options)
    assert flat == expected.communities()
    assert next(infomap_partitions(G, **options)) == hmap.partition(G, **options).communities()
    bits = map_equation(G, flat, weight=None, teleportation_probability=0.4)
    assert bits == pytest.approx(expected.codelength)
    map_hierarchy(G, attach=False)
    assert nx.utils.graphs_equal(G, before)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("teleportation", [0, 0.15, 1])
@pytest.mark.filterwarnings("ignore:.*look alike")
def test_map_equation_follows_the_definition(kind, teleportation):
    G = mixed_graph(kind)
    flows = slow_flow(listed(G), teleportation=max(teleportation, 1e-9))
    expected = slow_codelength(flows, [(at % 3,) for at in range(len(G))])
    communities = (iter(part) for part in [NODES[0::3], [], NODES[1::3], NODES[2::3]])
    found = map_equation(G, communities, teleportation_probability=teleportation)
    assert type(found) is float
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("parts", [[{0, 1}], [{0, 1}, {1, 2}], [{0, 1, 2, 3}], [{0, 1}, {7}], []])
def test_what_is_no_partition_is_refused(parts):
    with pytest.raises(nx.community.quality.NotAPartition):
        map_equation(nx.path_graph(3), parts)


@pytest.mark.parametrize("size", [0, 3])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_without_edges_nodes_are_alone_on_one_level(kind, size):
    G, alone = nx.empty_graph(size, kind), [{node} for node in range(size)]
    assert infomap_communities(G) == alone
    assert list(infomap_partitions(G)) == [alone]
    assert map_equation(G, alone) == 0.0


@pytest.mark.parametrize("function", [infomap_communities, infomap_partitions])
@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(("num_trials", value) for value in (0, 1.5, "2", None, True)),
        *(("teleportation_probability", value) for value in (-0.1, 1.1, np.nan)),
        ("weight", "cost"),
        ("seed", "x"),
    ],
)
def test_bad_arguments_raise_value_errors_at_the_call(function, option, value):
    G = nx.DiGraph([(0, 1, {"cost": -1})])
    with pytest.raises(ValueError, match="x cannot" if option == "seed" else option):
        function(G, **{option: value})


def test_teleportation_is_ignored_without_direction():
    G, parts = nx.path_graph(3), [{0, 1, 2}]
    assert infomap_communities(G, teleportation_probability=7) == parts
    assert map_equation(G, parts, teleportation_probability=7) == pytest.approx(1.5)


def test_only_networkx_graphs_are_taken():
    with pytest.raises(TypeError, match="expected a networkx graph, got a ndarray"):
        infomap_communities(np.eye(2))


@pytest.mark.parametrize(
    "make",
    [
        int,
        np.int64,
        lambda number: -number,
        random.Random,
        random.seed,
        np.random.default_rng,
        np.random.RandomState,
        lambda number: nx.utils.create_py_random_state(np.random.RandomState(number)),
    ],
)
def test_each_kind_of_seed_repeats_a_run(make):
    def used(number):
        return map_hierarchy(nx.path_graph(2), seed=make(number)).options["seed"]

    assert used(1) == used(1) != used(2)


def run(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.subprocess
def test_networkx_finds_the_backend_and_loads_nothing_heavy_for_it():
    script = """
import importlib.metadata as metadata, sys, warnings
warnings.simplefilter("error")
found = metadata.entry_points  # Other backends may load what they like.
metadata.entry_points = lambda group: [e for e in found(group=group) if e.name == "hmap"]
import networkx as nx
print(*nx.utils.backends.backend_info["hmap"]["functions"])
print(*{"numba", "numpy", "scipy", "pluggy", "hmap_core"} & set(sys.modules))
"""
    assert run(script) == ["infomap_communities", "infomap_partitions", "map_equation"]


@pytest.mark.subprocess
def test_networkx_dispatches_to_the_backend():
    # Until networkx has the functions, they are declared with its own decorator, as it does.
    script = """
import networkx as nx

def declared(name, seeded):
    def search(G, *, weight="weight", seed=None, num_trials=1, teleportation_probability=0.15):
        "A stub."
    def score(G, communities, *, weight="weight", teleportation_probability=0.15):
        "A stub."
    if hasattr(nx.community, name):
        return getattr(nx.community, name)
    dispatch = nx._dispatchable(name=name, edge_attrs="weight")
    return nx.utils.py_random_state("seed")(dispatch(search)) if seeded else dispatch(score)

communities, score = declared("infomap_communities", True), declared("map_equation", False)
G = nx.barbell_graph(3, 0)
parts = communities(G, seed=1, backend="hmap")
print(len(parts), len(list(declared("infomap_partitions", True)(G, backend="hmap"))))
print(round(score(G, parts, backend="hmap"), 4))
G[2][3]["weight"] = 0
print(round(score(G, parts, backend="hmap"), 4))
"""
    assert run(script) == ["2", "1", "2.3207", "1.585"]


def test_a_negative_weight_is_refused_in_networkxs_words():
    import hmap_networkx

    graph = nx.Graph([(0, 1, {"weight": -1})])
    with pytest.raises(ValueError, match=r"edge \(0, 1\).*non-negative"):
        hmap_networkx.infomap_communities(graph)
    with pytest.raises(ValueError, match="non-negative"):
        hmap_networkx.map_equation(graph, [{0, 1}])

"""Input that is unusual but good."""

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from examples import figure_one, figure_one_edges, random_network, slow_codelength, slow_flow
from rules import assert_valid, outcome

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SOURCE, TARGET = np.transpose(figure_one_edges())
WEIGHT = 1 + np.arange(39) % 4
NESTED = [(node // 9, node // 3) for node in range(27)]
INTEGERS = ["i1", "u1", "i2", ">u2", "i4", ">i4", "u4", "i8", ">i8", "u8"]
NUMBERS = [*INTEGERS, "f2", "f4", ">f4", "f8", ">f8", np.longdouble, object]
# Sources, targets, weights and the number of nodes.
SHAPES = {
    "no nodes": ([], [], None, 0),
    "one node": ([], [], None, 1),
    "one loop": ([0], [0], None, 1),
    "no edges": ([], [], None, 5),
    "one edge": ([0], [1], None, 2),
    "only loops": ([0, 1, 2], [0, 1, 2], [1, 2, 3], 4),
    "only zero weights": ([0, 1], [1, 2], [0, 0], 3),
    "some zero weights": ([0, 1, 2, 3], [1, 2, 3, 0], [1, 0, -0.0, 2], 4),
    "isolated nodes": (2 * SOURCE, 2 * TARGET, None, 60),
    "heavy loops": ([*SOURCE, 3, 8], [*TARGET, 3, 8], [*WEIGHT, 500, 1], 27),
    "repeated edges": ([*SOURCE, *TARGET[:9]] * 3, [*TARGET, *SOURCE[:9]] * 3, None, 27),
    "one source": ([0] * 30, range(1, 31), None, 31),
    "one sink": (range(1, 31), [0] * 30, None, 31),
    "a path": (range(200), range(1, 201), None, 201),
    "weights far apart": (SOURCE, TARGET, 10.0 ** np.linspace(-100, 100, 39), 27),
}


def run(graph, **options):
    return outcome(hmap.partition(graph, seed=1, **options))


def assert_scores_as_usual(graph):
    usual = hmap.Network.from_edges(SOURCE, TARGET, WEIGHT)
    h = hmap.partition(graph, seed=1)
    assert h.flow == pytest.approx(slow_flow(usual).sum(axis=0), abs=1e-12)
    assert h.codelength == pytest.approx(slow_codelength(slow_flow(usual), h.paths()), abs=1e-9)
    assert h.codelength < 0.8 * h.one_level_codelength


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("directed", [False, True])
def test_an_odd_network_gets_a_valid_tree_and_its_true_codelength(shape, directed):
    *edges, nodes = SHAPES[shape]
    network = hmap.Network.from_edges(*edges, directed=directed, nodes=nodes)
    for options in {}, {"max_depth": 2}, {"dissolve": True, "initial": [0] * nodes, "trials": 2}:
        h = hmap.partition(network, seed=1, **options)
        assert_valid(network, h)
        bits = slow_codelength(slow_flow(network), h.paths()) if network.adjacency.sum() else 0
        assert h.codelength == pytest.approx(bits, abs=1e-9)
    assert run(network.adjacency, directed=directed)[1] == pytest.approx(run(network)[1])
    assert sum(map(len, h.communities(-1))) == nodes


@pytest.mark.parametrize("directed", [False, True])
def test_thousands_of_components_are_a_module_each(directed):
    nodes = np.arange(15_000)
    triangles = hmap.Network.from_edges(
        nodes, nodes - nodes % 3 + (nodes + 1) % 3, directed=directed
    )
    h = hmap.partition(triangles, seed=1)
    assert_valid(triangles, h)
    assert (h.depth, len(h.modules())) == (2, 5000)
    assert h.codelength == pytest.approx(np.log2(3))


@pytest.mark.parametrize("dtype", NUMBERS)
def test_any_numeric_type_and_byte_order_will_do(dtype):
    network = hmap.Network.from_edges(*(each.astype(dtype) for each in (SOURCE, TARGET, WEIGHT)))
    assert_scores_as_usual(network)
    assert_scores_as_usual(network.adjacency.toarray().astype(dtype))


@pytest.mark.parametrize("dtype", INTEGERS)
def test_a_csr_matrix_may_have_any_index_width(dtype):
    matrix = hmap.Network.from_edges(SOURCE, TARGET, WEIGHT).adjacency
    matrix.indices, matrix.indptr = matrix.indices.astype(dtype), matrix.indptr.astype(dtype)
    assert_scores_as_usual(matrix)


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e-20, 1e20, 4e307])
def test_only_the_ratios_of_weights_matter(scale):
    network = hmap.Network.from_edges(SOURCE, TARGET, WEIGHT * scale)
    assert_scores_as_usual(network)
    assert_scores_as_usual(network.adjacency)
    bits = [
        hmap.codelength(network, NESTED, weight=WEIGHT * by, directed=True, teleport_to=[by] * 27)
        for by in (scale, 1)
    ]
    assert bits[0] == pytest.approx(bits[1], abs=1e-9)


@pytest.mark.parametrize("dtype", [np.int8, np.float64])
def test_repeated_entries_may_add_up_beyond_their_type(dtype):
    large = (WEIGHT * (31 if dtype is np.int8 else 4e307)).astype(dtype)
    ends = np.tile([[*SOURCE, *TARGET], [*TARGET, *SOURCE]], 3)
    assert_scores_as_usual(sparse.coo_array((np.tile(large, 6), ends)))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "lil", "dok", "dia", "dense"])
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
@pytest.mark.parametrize("directed", [False, True])
def test_every_matrix_layout_gives_the_same_tree(layout, kind, directed):
    network = random_network(2, directed=directed)
    matrix = kind(network.adjacency)
    matrix = matrix.toarray(order="F") if layout == "dense" else matrix.asformat(layout)
    assert run(matrix) == run(network.adjacency)
    assert hmap.partition(matrix).flow == pytest.approx(slow_flow(network).sum(axis=0))


def test_booleans_and_ignored_weights_count_as_one():
    network = hmap.Network.from_edges(SOURCE, TARGET, WEIGHT)
    expected = run(figure_one())
    assert run(network, weight=None) == run(network.adjacency, weight=None) == expected
    assert run(network.adjacency.astype(bool)) == expected


@pytest.mark.parametrize("writeable", [True, False])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_the_callers_arrays_are_neither_changed_nor_kept(writeable):
    # Each array has the type that is used inside, so that no conversion makes a copy by luck.
    ends = np.array([[2, 0, 1, 1, 3, 2], [0, 1, 2, 2, 0, 3]], np.uint32)
    weight, landing, labels = np.arange(6.0), np.arange(4.0), np.array([1, 1, 0, 0], np.int32)
    unsorted = sparse.csr_array((np.arange(6.0), [2, 1, 1, 0, 3, 0], [0, 3, 4, 5, 6]))
    dense = unsorted.toarray()
    arrays = [ends, weight, landing, labels, dense]
    arrays += [unsorted.data, unsorted.indices, unsorted.indptr]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = writeable

    network = hmap.Network.from_edges(*ends, weight, directed=True)
    results = []
    for graph in network, unsorted, dense:
        for options in {}, {"directed": False}, {"flow": "weights"}, {"weight": None}:
            results.append(hmap.partition(graph, teleport_to=landing, initial=labels, **options))
            hmap.codelength(graph, labels, teleport_to=landing, **options)
    assert all(map(np.array_equal, arrays, copies))
    assert [array.flags.writeable for array in arrays] == [writeable] * len(arrays)

    before = run(network), [(h.flow.tolist(), h.links(), h.paths()) for h in results]
    for array in arrays:
        array.flags.writeable = True
        array[:] = 0
    assert (run(network), [(h.flow.tolist(), h.links(), h.paths()) for h in results]) == before

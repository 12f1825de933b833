import inspect
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import sparse
from scipy.cluster.hierarchy import is_valid_linkage

import hmap_plugins as hmap
import hmap_sknetwork
from examples import figure_one, random_network
from hmap_plugins._options.table import ENDS, FILE, LAYERS

sknetwork = pytest.importorskip("sknetwork")
HMap, HMapHierarchy = hmap_sknetwork.HMap, hmap_sknetwork.HMapHierarchy
cut_straight = sknetwork.hierarchy.cut_straight

both = pytest.mark.parametrize("kind", [HMap, HMapHierarchy])
BIADJACENCY = np.kron(np.eye(2), np.ones((3, 4)))
BIADJACENCY[0, 7] = 0.5


@both
@pytest.mark.parametrize(
    "form", [sparse.csr_matrix, sparse.csr_array, sparse.lil_matrix, sparse.coo_array, np.array]
)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_any_matrix_gives_the_tree_that_partition_gives(kind, form, directed):
    network = random_network(1, directed=directed)
    options = {"trials": 2, "markov_time": 0.8, "teleportation": 0.3, "effort": "fast"}
    expected = hmap.partition(network, seed=3, **options)
    fitted = kind(random_state=np.int64(3), **options).fit(form(network.adjacency.toarray()))
    assert fitted.hierarchy_.paths() == expected.paths()
    assert fitted.codelength_ == pytest.approx(expected.codelength)
    assert fitted.bipartite is False


@both
def test_every_option_of_partition_is_a_parameter(kind):
    options = inspect.signature(hmap.partition).parameters
    others = {
        "graph",
        "weight",
        "inter",
        "label",
        "shards",
        *(option.name for option in LAYERS + ENDS + FILE),
    }
    expected = {name: options[name].default for name in options.keys() - others}
    expected["random_state"] = expected.pop("seed")
    assert expected.items() <= kind().get_params().items()


@pytest.mark.parametrize(
    ("kind", "peer"),
    [(HMap, sknetwork.clustering.Louvain), (HMapHierarchy, sknetwork.hierarchy.LouvainHierarchy)],
)
@pytest.mark.parametrize("matrix", [BIADJACENCY, figure_one().adjacency])
def test_the_attributes_are_set_where_scikit_network_sets_its_own(kind, peer, matrix):
    def results(estimator):
        held = vars(estimator).items()
        return {name for name, value in held if name.endswith("_") and value is not None}

    matrix = sparse.csr_matrix(matrix)
    assert issubclass(kind, peer.__bases__[0])
    assert results(kind()) == set()
    refitted = kind().fit(BIADJACENCY).fit(matrix)
    assert results(refitted) == results(peer().fit(matrix)) | {"hierarchy_", "codelength_"}


def test_the_clustering_methods_agree_with_the_matrix(groups):
    matrix = random_network(2).adjacency
    estimator = HMap(random_state=1, level=-1)
    labels = estimator.fit_predict(matrix)
    assert groups(labels) == groups(estimator.hierarchy_.labels(-1))
    assert (np.diff(np.bincount(labels)) <= 0).all()
    member = np.eye(labels.max() + 1)[labels]
    sent = matrix @ member
    shares = sent / np.maximum(sent.sum(axis=1, keepdims=True), 1e-300)
    assert estimator.aggregate_.toarray() == pytest.approx(member.T @ sent)
    assert estimator.fit_predict_proba(matrix) == pytest.approx(shares)
    assert estimator.fit_transform(matrix).toarray() == pytest.approx(shares)
    estimator.set_params(sort_clusters=False, return_probs=False).fit(matrix)
    assert estimator.predict().tolist() == estimator.hierarchy_.labels(-1).tolist()
    assert estimator.probs_ is None


def test_a_biadjacency_matrix_is_an_undirected_graph_of_rows_then_columns():
    fitted = HMap(random_state=1).fit(sparse.csr_array(BIADJACENCY))
    first, second = fitted.labels_[[0, -1]]
    assert first != second
    assert fitted.labels_row_.tolist() == [first] * 3 + [second] * 3
    assert fitted.predict(columns=True).tolist() == [first] * 4 + [second] * 4
    assert fitted.predict_proba(columns=True).shape == (8, 2)
    strength = np.append(BIADJACENCY.sum(axis=1), BIADJACENCY.sum(axis=0))
    assert fitted.hierarchy_.flow == pytest.approx(strength / strength.sum())
    assert len(HMap().fit(np.eye(3), force_bipartite=True).hierarchy_.nodes) == 6


def test_each_side_of_a_biadjacency_matrix_gets_a_dendrogram(groups):
    fitted = HMapHierarchy(random_state=1).fit(BIADJACENCY)
    sides = fitted.dendrogram_row_, fitted.predict(columns=True), fitted.dendrogram_full_
    assert [len(side) + 1 for side in sides] == [6, 8, 14]
    assert all(map(is_valid_linkage, sides))
    assert groups(cut_straight(fitted.transform(), threshold=1)) == groups([0, 0, 0, 1, 1, 1])
    assert HMapHierarchy().fit_predict(np.ones((1, 3))).shape == (0, 4)


@pytest.mark.parametrize("network", [figure_one(), random_network(3, nodes=90, edges=130)])
def test_cuts_give_any_number_of_clusters_and_every_level(network, groups):
    estimator = HMapHierarchy(random_state=1)
    dendrogram, h = estimator.fit_transform(network.adjacency), estimator.hierarchy_
    assert is_valid_linkage(dendrogram, throw=True)
    for count in range(2, len(h.nodes) + 1):
        assert len(set(cut_straight(dendrogram, count))) == count
    assert h.depth > 2
    for level in range(h.depth - 1):
        cut = cut_straight(dendrogram, threshold=h.depth - 1 - level)
        assert groups(cut) == groups(h.labels(level))


@pytest.mark.parametrize("matrix", [figure_one().adjacency, np.zeros((2, 2)), np.ones((4, 4))])
def test_scikit_network_draws_the_dendrogram(matrix):
    svg = sknetwork.visualization.visualize_dendrogram(HMapHierarchy().fit_predict(matrix))
    assert len(ElementTree.fromstring(svg)) == 3 * (matrix.shape[0] - 1)
    assert "nan" not in svg


@both
def test_clone_and_pickle_keep_the_parameters(kind):
    clone = pytest.importorskip("sklearn.base").clone
    fitted = kind(random_state=5, trials=2).fit(figure_one().adjacency)
    fresh, thawed = clone(fitted), pickle.loads(pickle.dumps(fitted))
    assert fresh.get_params() == thawed.get_params() == fitted.get_params()
    assert (fresh.random_state, fresh.hierarchy_) == (5, None)
    assert np.array_equal(fresh.fit_predict(figure_one().adjacency), thawed.predict())


@both
def test_set_params_takes_a_dict_or_keywords_and_refuses_strangers(kind):
    estimator = kind().set_params({"trials": 3}).set_params(random_state=2)
    with pytest.raises(ValueError, match="Invalid parameter: trails"):
        estimator.set_params({"trials": 9, "trails": 9})
    assert repr(estimator).startswith(f"{kind.__name__}(random_state=2, directed=None, trials=3,")


@both
@pytest.mark.parametrize(
    ("matrix", "error", "fault"),
    [
        ([[0, 1], [1, 0]], TypeError, "got a list"),
        (np.ones(3), ValueError, r"shape \(3,\)"),
        (np.ones((0, 3)), ValueError, r"shape \(0, 3\)"),
        (-np.ones((1, 2)), ValueError, r"edge \(0, 1\) has weight -1"),
    ],
)
def test_bad_input_is_named(kind, matrix, error, fault):
    with pytest.raises(error, match=fault):
        kind().fit(matrix)


def test_a_datasets_names_are_its_node_ids():
    painters = sknetwork.data.painters(metadata=True)
    assert list(hmap.partition(painters).nodes) == painters.names.tolist()
    films = sknetwork.data.movie_actor(metadata=True)
    h = hmap.partition(films, seed=1)
    assert list(h.nodes) == [*films.names_row, *films.names_col]
    assert h.paths() == HMap(random_state=1).fit(films.biadjacency).hierarchy_.paths()
    with pytest.raises(ValueError, match="no adjacency or biadjacency"):
        hmap.partition(sknetwork.data.Dataset(names=["a"]))


def test_a_bipartite_datasets_weights_may_be_ignored():
    h = hmap.partition(sknetwork.data.Dataset(biadjacency=np.array([[5, 0, 1]])), weight=None)
    assert h.flow == pytest.approx([0.5, 0.25, 0, 0.25])


@pytest.mark.parametrize("estimator", [HMap, HMapHierarchy])
def test_a_biadjacency_matrix_takes_the_flow_of_two_modes_and_labels(estimator):
    matrix = np.kron(np.eye(2), np.ones((3, 3)))
    options = {"flow": "bipartite", "metadata": [0, 1] * 6, "metadata_rate": 0.01}
    h = estimator(two_mode=True, random_state=1, **options).fit(matrix).hierarchy_
    assert (h.flow * 6).tolist() == pytest.approx([1] * 6 + [0] * 6)
    assert h.codelength == hmap.partition(matrix, two_mode=True, seed=1, **options).codelength


def test_so_many_clusters_are_a_cut_and_the_dendrogram_beats_paris():
    from sknetwork.hierarchy import Paris, dasgupta_score

    matrix = sparse.csr_matrix(hmap.generate(1500, seed=1)[0].adjacency)
    estimator = HMap(n_clusters=7, random_state=1).fit(matrix)
    assert hmap.nmi(estimator.labels_, estimator.hierarchy_.cut(7)) == 1
    assert estimator.probs_.shape == (1500, 7)
    below = HMap(n_clusters=7, level=1, random_state=1).fit(matrix)
    assert hmap.nmi(below.labels_, estimator.hierarchy_.labels(1)) == 1
    ours, theirs = (it.fit_predict(matrix) for it in (HMapHierarchy(random_state=1), Paris()))
    assert dasgupta_score(matrix, ours) > dasgupta_score(matrix, theirs)

"""Choosing links with `strongest`, `min_weight` and `self_loops`, in memory and in what follows."""

import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import sparse

import hmap_plugins as hmap
from examples import correlations, slow_strongest
from hmap_plugins._cli import main
from hmap_plugins._inputs.networks import as_network

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error")

C, PLANTED = correlations(1)
NAMES = [f"r{at}" for at in range(len(C))]
CHOICES = [
    {"strongest": "auto"},
    {"strongest": 3},
    {"strongest": 500},
    {"min_weight": 0},
    {"min_weight": 0.2, "self_loops": False},
    {"strongest": "auto", "min_weight": 0},
    {"strongest": "auto", "min_weight": 0.3},
]


def table(matrix, both_ways=False):
    kept = np.ones_like(matrix) if both_ways else np.triu(np.ones_like(matrix))
    source, target = np.nonzero(kept)
    return pd.DataFrame({"source": source, "target": target, "weight": matrix[source, target]})


FORMS = {
    "array": lambda it: it,
    "by columns": np.asfortranarray,
    "sparse": sparse.csr_array,
    "sparse by columns": sparse.csc_array,
    "frame": lambda it: pd.DataFrame(it, NAMES, NAMES),
    "frame in another order": lambda it: pd.DataFrame(it, NAMES, NAMES).iloc[:, ::-1],
    "table": table,
    "table both ways": lambda it: table(it, True),
    "tuples": lambda it: list(table(it).itertuples(index=False, name=None)),
}


def expected(matrix, options, directed=False):
    matrix = matrix if options.get("self_loops", True) else matrix - np.diag(matrix.diagonal())
    return slow_strongest(matrix, options.get("strongest"), options.get("min_weight"), directed)


@pytest.mark.parametrize("options", CHOICES, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_the_links_of_the_rule(form, options):
    network = as_network(FORMS[form](C), **options)
    assert not network.directed
    np.testing.assert_allclose(network.adjacency.toarray(), expected(C, options), atol=1e-12)


@pytest.mark.parametrize("options", CHOICES, ids=str)
@pytest.mark.parametrize("form", ["array", "sparse", "frame", "table both ways"])
def test_a_directed_node_picks_among_its_outgoing_arcs(form, options):
    matrix = C + np.random.default_rng(1).normal(0, 0.1, C.shape)
    found = as_network(FORMS[form](matrix), directed=True, **options).adjacency.toarray()
    np.testing.assert_allclose(found, expected(matrix, options, True), atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_ties_are_all_kept_and_a_sparse_network_is_not_centred(seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.integers(-2, 4, (30, 30)) * (rng.random((30, 30)) < 0.4), 1)
    matrix = matrix + matrix.T
    for given in matrix, sparse.coo_array(matrix), matrix.astype(np.int8):
        for strongest in 1, 2, "auto":
            found = as_network(given, strongest=strongest).adjacency.toarray()
            assert found.tolist() == slow_strongest(matrix, strongest).tolist()


def test_one_call_finds_groups_that_a_common_signal_hides():
    matrix, planted = correlations(2, common=1.5)
    h = hmap.partition(matrix, strongest="auto", seed=1)
    assert hmap.nmi(h.labels(), planted) == pytest.approx(1)
    with pytest.warns(UserWarning, match="one module.*strongest='auto'.*min_weight"):
        clipped = hmap.partition(np.maximum(correlations(2, common=1)[0], 0), self_loops=False)
    assert len(clipped.communities()) == 1
    assert "strongest='auto'" in str(clipped)


def test_the_summary_counts_the_links_and_the_files_keep_the_count(tmp_path):
    h = hmap.partition(C, strongest=3, seed=1)
    kept, given = np.count_nonzero(slow_strongest(C, 3)) // 2, 48 * 47 // 2
    assert f"{kept} of {given:,} kept" in str(h)
    for name in "a.json", "a.hmap":
        h.write(tmp_path / name)
        loaded = hmap.load(tmp_path / name)
        assert (loaded.summary().links_kept, loaded.summary().links_given) == (kept, given)
        assert loaded.recipe["strongest"] == 3
    assert hmap.partition(np.abs(C)).summary().links_kept is None


@pytest.mark.parametrize("options", CHOICES[:2] + CHOICES[4:5], ids=str)
@pytest.mark.parametrize("form", ["array", "frame", "table"])
def test_what_follows_a_run_chooses_the_same_links(form, options, tmp_path):
    given = FORMS[form](C)
    h = hmap.partition(given, seed=1, **options)
    assert hmap.partition(given, **h.recipe).paths() == h.paths()
    h.write(tmp_path / "a.json")
    for result in h, hmap.load(tmp_path / "a.json"):
        assert hmap.codelength(given, result, **options) == pytest.approx(h.codelength)
        assert hmap.update(given, result).codelength == pytest.approx(h.codelength)
    assert hmap.significance(given, h, seed=1).p_value < 0.01
    assert hmap.stability(given, h, samples=2, seed=1).support().min() > 0.5
    later = hmap.update(FORMS[form](correlations(2)[0]), h)
    assert later.ids().tolist() == h.ids().tolist()


def test_a_network_is_thinned_once():
    positive = as_network(np.abs(C))
    thinned = as_network(positive, strongest=3)
    np.testing.assert_allclose(thinned.adjacency.toarray(), slow_strongest(np.abs(C), 3))
    h = hmap.partition(thinned, seed=1)
    assert h.recipe["strongest"] == 3
    assert hmap.partition(thinned, **h.recipe).codelength == h.codelength
    with pytest.raises(ValueError, match=r"strongest.*chosen already"):
        hmap.partition(thinned, strongest=2)


@pytest.mark.parametrize("form", ["array", "sparse", "table"])
def test_without_weights_the_links_are_still_chosen_by_them(form):
    found = as_network(FORMS[form](C), None, strongest=3).adjacency.toarray()
    assert found.tolist() == (slow_strongest(C, 3) > 0).tolist()


def test_equal_weights_get_a_warning():
    with pytest.warns(UserWarning, match="strongest.* has dropped no link"):
        as_network([(0, 1), (1, 2), (2, 0), (2, 3)], strongest=1)


def test_in_two_modes_both_sides_pick():
    block = C[:10, 10:40]
    whole = np.block([[np.zeros((10, 10)), block], [block.T, np.zeros((30, 30))]])
    for given in block, sparse.csr_array(block):
        found = as_network(given, two_mode=True, strongest=2).adjacency.toarray()
        np.testing.assert_allclose(found, slow_strongest(whole, 2))


def layer_forms(matrices):
    rows = pd.concat(table(it).assign(subject=at) for at, it in enumerate(matrices))
    yield list(matrices), {}
    yield np.array(matrices), {}
    yield np.dstack(matrices), {}
    yield dict(enumerate(map(sparse.csr_array, matrices))), {}
    yield rows, {"layer": "subject"}
    yield rows, {"time": "subject", "window": 1}


@pytest.mark.parametrize("options", CHOICES[:2] + CHOICES[3:5], ids=str)
def test_each_layer_is_thinned_by_itself(options):
    matrices = [correlations(seed)[0] * seed for seed in (1, 2, 3)]
    wanted = hmap.Network.from_layers([expected(it, options) for it in matrices])
    kept = sum(np.count_nonzero(np.triu(expected(it, options), 1)) for it in matrices)
    for given, more in layer_forms(matrices):
        found = as_network(given, **options, **more)
        assert found._origin.thinned == (kept, 3 * 48 * 47 // 2)
        np.testing.assert_allclose(found.adjacency.toarray(), wanted.adjacency.toarray())
    direct = hmap.Network.from_layers(matrices, **options)
    np.testing.assert_allclose(direct.adjacency.toarray(), wanted.adjacency.toarray())


def with_diagonal(matrix, value):
    return np.where(np.eye(len(matrix), dtype=bool), value, matrix)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -1])
@pytest.mark.parametrize("options", [{"self_loops": False}, {"strongest": 4}], ids=str)
def test_the_diagonal_is_never_read(value, options):
    clean, odd = with_diagonal(np.abs(C), 0), with_diagonal(np.abs(C), value)
    for name, form in FORMS.items():
        found, wanted = (as_network(form(it), **options).adjacency for it in (odd, clean))
        assert (found != wanted).nnz == 0, name
    wanted = hmap.partition([clean, clean.T**2], seed=1, **options)
    for given, more in layer_forms([odd, with_diagonal(clean**2, value)]):
        found = hmap.partition(given, seed=1, **options, **more)
        assert found.codelength == pytest.approx(wanted.codelength)


@pytest.mark.parametrize("form", ["array", "sparse", "frame"])
@pytest.mark.parametrize("options", [{}, {"min_weight": 0}], ids=str)
def test_a_bad_diagonal_that_counts_gets_advice(form, options):
    with pytest.raises(ValueError, match=r"has weight inf.*self_loops=False"):
        hmap.partition(FORMS[form](with_diagonal(np.abs(C), np.inf)), **options)


@pytest.mark.parametrize("options", [{"strongest": "auto"}, {"self_loops": False}], ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_nan_elsewhere_is_named_by_its_cell_or_its_row(form, options):
    matrix, r = np.abs(C), "'r{}'" if "frame" in form else "{}"
    matrix[3, 7] = matrix[7, 3] = np.nan
    either = r.format("[37]")
    with pytest.raises(ValueError, match=rf"\({either}, {either}\) has weight nan:"):
        hmap.partition(FORMS[form](matrix), **options)
    matrix[7] = matrix[:, 7] = np.nan
    with pytest.raises(ValueError, match=f"whole row of {r.format(7)}, .* constant series"):
        hmap.partition(FORMS[form](matrix), **options)
    with pytest.raises(ValueError, match=f"layer 1: .*whole row of {r.format(7)}"):
        hmap.partition([FORMS[form](np.abs(C)), FORMS[form](matrix)], **options)


@pytest.mark.parametrize("options", [{}, {"self_loops": False}], ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_a_negative_weight_is_an_error_that_names_the_options(form, options):
    with pytest.raises(ValueError, match=r"weight -0.*strongest='auto'.*min_weight=0"):
        hmap.partition(FORMS[form](C), **options)


def test_other_weights_stay_strict_while_links_are_chosen():
    with pytest.raises(ValueError, match="has weight -1"):
        hmap.partition(C, strongest=3, directed=True, teleport_to=-np.ones(len(C)))
    with pytest.raises(ValueError, match="has weight -1"):
        hmap.partition([C, C], strongest=3, inter=[(0, 0, 1, -1)])
    with pytest.raises(ValueError, match=r"has weight -1.*that partition reads"):
        hmap.Network.from_edges([0], [1], [-1])


@pytest.mark.parametrize("half", [np.triu, np.tril])
@pytest.mark.parametrize("form", ["array", "sparse", "frame"])
def test_one_triangle_gets_a_hint_that_works(form, half):
    given = FORMS[form](half(C))
    with pytest.warns(UserWarning, match="only one triangle.*directed=False") as caught:
        as_network(given, strongest="auto")
    assert len(caught) == 1
    found = as_network(given, strongest="auto", directed=False).adjacency.toarray()
    np.testing.assert_allclose(found, slow_strongest(C, "auto"), atol=1e-12)
    assert as_network(given, strongest=2, directed=True).directed
    assert as_network(np.eye(20, k=1)).directed  # A chain of arcs is no half of anything.


def test_single_precision_with_its_rounding_is_still_symmetric():
    noise = np.random.default_rng(1).normal(0, 3e-8, C.shape)
    assert not as_network((C + noise).astype(np.float32), strongest="auto").directed


def test_the_matrix_is_neither_copied_nor_changed():
    matrix = correlations(1, groups=20, size=150, length=50)[0]
    matrix.flags.writeable = False
    for given in matrix, pd.DataFrame(matrix, copy=False):
        tracemalloc.start()
        as_network(given, strongest="auto")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 0.5 * matrix.nbytes


@pytest.mark.parametrize("options", [{"strongest": 3}, {"min_weight": 0}], ids=str)
def test_shards_and_states_refuse_them_by_name(options):
    (name,) = options
    with pytest.raises(ValueError, match=f"shards.* does not go with {name}"):
        hmap.partition(table(C), shards=2, **options)
    with pytest.raises(ValueError, match=f"{name}.* network of states"):
        hmap.partition(hmap.Network.from_paths([list("abcab")]), **options)


@pytest.mark.parametrize(
    "options", [{"strongest": 0}, {"strongest": 0.1}, {"strongest": True}, {"min_weight": -1}]
)
def test_bad_values_are_refused(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        hmap.partition(C, **options)


def test_the_libraries_own_calls_take_them():
    nx, igraph, ad = map(pytest.importorskip, ["networkx", "igraph", "anndata"])
    pytest.importorskip("sknetwork")
    import hmap_anndata
    import hmap_igraph
    import hmap_networkx
    from hmap_sknetwork import HMap

    wanted = hmap.partition(C, strongest=4, seed=1)
    graph = igraph.Graph.Weighted_Adjacency(np.triu(C).tolist(), "upper")
    clustering = hmap_igraph.community_detection(graph, weights="weight", strongest=4, seed=1)
    assert clustering.membership == wanted.labels().tolist()
    assert clustering.modularity > 0.3
    found = hmap_networkx.map_hierarchy(nx.from_numpy_array(C), strongest=4, seed=1)
    assert found.communities() == wanted.communities()
    for given in C, sparse.csr_matrix(C):
        fitted = HMap(strongest=4, random_state=1, sort_clusters=False).fit(given)
        assert fitted.labels_.tolist() == wanted.labels().tolist()
        assert fitted.probs_.min() >= 0
    with warnings.catch_warnings(action="ignore"):
        cells = ad.AnnData(np.zeros((len(C), 1)), obsp={"connectivities": C})
    hmap_anndata.map_hierarchy(cells, strongest=4, random_state=1, n_clusters=None)
    assert cells.obs["hmap"].astype(int).tolist() == wanted.labels().tolist()
    assert cells.uns["hmap"]["params"]["strongest"] == 4


def test_the_command_line_does_the_whole_job(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FORMS["frame"](C).to_csv("corr.csv")
    wanted = hmap.partition(FORMS["frame"](C), strongest="auto", seed=1)
    count = f"{wanted.summary().links_kept} of 1,128 kept"
    for line in "info corr.csv", "run corr.csv --seed 1 -o a.json -o a.tree":
        assert main([*line.split(), "--strongest", "auto"]) == 0
        assert count in "".join(capsys.readouterr())
    assert hmap.load("a.json").communities() == wanted.communities()
    assert main(["score", "corr.csv", "a.tree", "--strongest", "auto"]) == 0
    assert float(capsys.readouterr().out) == pytest.approx(wanted.codelength)
    assert main(["run", "corr.csv", "--update", "a.json", "--significance"]) == 0
    assert main(["run", "corr.csv"]) == 1
    assert "--strongest auto" in capsys.readouterr().err

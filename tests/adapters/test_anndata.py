"""Single-cell data, with the real scanpy."""

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_anndata import map_hierarchy

sc = pytest.importorskip("scanpy")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def cells():
    """Three far kinds of cell, each of two near ones."""
    rng, kind = np.random.default_rng(0), np.arange(300) // 50
    centres = np.column_stack([kind // 2 * 40, kind % 2 * 5, np.zeros((300, 6))])
    adata = sc.AnnData((centres + rng.normal(size=(300, 8))).astype(np.float32))
    adata.obs_names = [f"cell{at}" for at in range(300)]
    adata.obs["kind"], adata.obsm["X_plane"] = kind.astype(str), adata.X[:, :2]
    for key, count in (None, 15), ("few", 4):
        sc.pp.neighbors(adata, count, use_rep="X", key_added=key, method="gauss")
    return adata


@pytest.fixture
def adata(cells):
    return cells.copy()


def test_it_writes_what_leiden_would_and_the_result_survives_a_file(adata, tmp_path):
    assert map_hierarchy(adata, trials=2, metadata=adata.obs["kind"], metadata_rate=0.1) is None
    h = hmap.partition(adata, seed=0, trials=2, metadata="kind", metadata_rate=0.1)
    assert h.nodes == tuple(adata.obs_names)
    adata.write_h5ad(tmp_path / "a.h5ad")
    for data in adata, sc.read_h5ad(tmp_path / "a.h5ad"):
        assert data.obs["hmap"].cat.categories.tolist() == list(
            map(str, range(len(h.communities())))
        )
        for level in range(h.depth - 1):
            assert data.obs[f"hmap_level_{level}"].astype(int).tolist() == h.labels(level).tolist()
        about = data.uns["hmap"]
        assert (
            about["codelength"],
            about["params"]["random_state"],
            about["params"]["trials"],
        ) == (h.codelength, 0, 2)


def test_scanpys_plots_colour_by_it_and_a_second_run_leaves_nothing_stale(adata):
    pytest.importorskip("matplotlib").use("Agg")
    map_hierarchy(adata, neighbors_key="few", level=-1)
    ax = sc.pl.embedding(adata, "plane", color="hmap", show=False)
    assert (
        len(ax.get_legend().texts) == len(adata.uns["hmap_colors"]) == adata.obs["hmap"].nunique()
    )
    assert "hmap_level_1" in adata.obs
    map_hierarchy(adata, n_clusters=6, max_depth=2)
    assert hmap.nmi(adata.obs["hmap"], adata.obs["kind"]) > 0.9
    assert ("hmap_level_1" in adata.obs, "hmap_colors" in adata.uns) == (False, False)


def test_a_copy_leaves_the_original_alone(adata):
    other = map_hierarchy(adata, key_added="k", obsp="few_connectivities", copy=True)
    assert ("k" in other.obs, "k" in adata.obs, "k" in adata.uns) == (True, False, False)
    map_hierarchy(adata, neighbors_key="few")
    assert other.obs["k"].tolist() == adata.obs["hmap"].tolist()


def test_attach_matches_the_cells_by_name(adata, tmp_path):
    h, turned = hmap.partition(adata, seed=1), adata[::-1].copy()
    hmap.attach(turned, h)
    turned.write_h5ad(tmp_path / "a.h5ad")
    obs = sc.read_h5ad(tmp_path / "a.h5ad").obs
    assert (obs["hmap_level_0"].dtype, obs["hmap_level_0"].tolist()) == (
        "category",
        h.labels()[::-1].tolist(),
    )
    assert obs["hmap_flow"].tolist() == h.flow[::-1].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"neighbors_key": "x"}, "uns has no 'x' from scanpy.pp.neighbors"),
        ({"obsp": "x"}, "obsp has no 'x'.*run scanpy.pp.neighbors first"),
        ({"obsp": "x", "neighbors_key": "few"}, "not both"),
        ({"seed": 1}, "random_state"),
        ({"metadata": "x"}, "no node has this attribute"),
        ({"n_clusters": 301}, "300 nodes into 301"),
    ],
)
def test_a_fault_changes_nothing(adata, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        map_hierarchy(adata, **options)
    assert list(adata.obs) == ["kind"]


def test_the_suggested_clusters_and_sizes_are_those_of_a_cut(adata):
    h = hmap.partition(adata, seed=0)
    map_hierarchy(adata, n_clusters="auto", max_size=40)
    assert adata.obs["hmap"].astype(int).tolist() == h.cut("auto", max_size=40).tolist()
    assert adata.uns["hmap"]["params"]["n_clusters"] == "auto"


def test_restrict_to_names_its_clusters_as_leiden_does(adata, tmp_path):
    adata.obs["far"] = (np.arange(300) // 100).astype(str)
    adata.obs["far"] = adata.obs["far"].astype("category")
    asked = {"restrict_to": ("far", ["0", "2"])}
    map_hierarchy(adata, n_clusters=4, metadata="kind", **asked)
    sc.tl.leiden(adata, flavor="igraph", n_iterations=2, **asked)
    ours, theirs = adata.obs["hmap_R"], adata.obs["leiden_R"]
    assert [it.partition(",")[0] for it in ours] == [it.partition(",")[0] for it in theirs]
    assert list(ours.cat.categories) == ["0-2,0", "0-2,1", "0-2,2", "0-2,3", "1"]
    assert hmap.nmi(ours[:100].tolist(), adata.obs["kind"][:100].tolist()) > 0.8
    assert set(adata.obs["hmap_R_level_0"][100:200]) == {"1"}
    assert "hmap" not in adata.obs
    adata.write_h5ad(tmp_path / "a.h5ad")
    assert sc.read_h5ad(tmp_path / "a.h5ad").uns["hmap_R"]["params"]["restrict_key"] == "far"


def test_an_adjacency_is_mapped_with_or_without_its_weights(adata):
    matrix = adata.obsp["few_connectivities"]
    for use_weights, weight in (True, "weight"), (False, None):
        map_hierarchy(adata, adjacency=matrix, use_weights=use_weights)
        h = hmap.partition(matrix, seed=0, weight=weight)
        assert adata.uns["hmap"]["codelength"] == h.codelength
        assert adata.uns["hmap"]["params"]["use_weights"] == use_weights


def test_several_graphs_are_layers_and_give_each_cell_one_label(adata, tmp_path):
    keys, linked = ["connectivities", "few_connectivities"], np.diag(np.arange(300) > 0)
    for key in keys:
        adata.obsp[key] = linked @ adata.obsp[key] @ linked
    map_hierarchy(adata, obsp=keys, relax_limit=(1, None))
    h = hmap.partition({key: adata.obsp[key] for key in keys}, seed=0)
    assert adata.uns["hmap"]["codelength"] < h.one_level_codelength
    assert adata.obs["hmap"].value_counts()[adata.obs["hmap"].iloc[0]] == 1
    map_hierarchy(adata, obsp=keys, key_added="both")
    assert adata.uns["both"]["codelength"] == pytest.approx(h.codelength)
    map_hierarchy(adata, obsp=keys, n_clusters=3, restrict_to=("kind", list("2345")))
    assert adata.obs["hmap_R"][100:].nunique() == 3
    adata.write_h5ad(tmp_path / "a.h5ad")
    assert list(sc.read_h5ad(tmp_path / "a.h5ad").uns["both"]["params"]["obsp"]) == keys


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"adjacency": np.eye(3)}, r"300 cells by the cells, got shape \(3, 3\)"),
        ({"adjacency": np.eye(300), "obsp": "distances"}, "give adjacency or obsp, not both"),
        ({"obsp": []}, "one or more different keys"),
        ({"obsp": ["connectivities", "other"]}, "obsp has no 'other'"),
        ({"restrict_to": "kind"}, r"must be \(column, \[categories\]\)"),
        ({"restrict_to": ("sort", ["0"])}, "names 'sort', but obs has only"),
        ({"restrict_to": ("kind", ["9"])}, r"names \['9'\], but the cells of 'kind' are in"),
    ],
)
def test_graphs_and_parts_that_do_not_fit_are_refused(adata, asked, message):
    with pytest.raises((TypeError, ValueError), match=message):
        map_hierarchy(adata, **asked)
    assert "hmap" not in adata.uns


@pytest.mark.parametrize("seed", [2**63, 2**127 + 1])
def test_a_long_seed_survives_saving(seed, tmp_path):
    adata = sc.AnnData(np.zeros((6, 1)), obsp={"connectivities": np.kron(np.eye(2), 1 - np.eye(3))})
    map_hierarchy(adata, random_state=seed)
    adata.write_h5ad(tmp_path / "a.h5ad")
    assert int(sc.read_h5ad(tmp_path / "a.h5ad").uns["hmap"]["params"]["random_state"]) == seed

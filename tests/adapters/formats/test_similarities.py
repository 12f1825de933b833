"""Signed matrices in every format, and the arrays of NumPy and MATLAB."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

import hmap_plugins as hmap
from examples import correlations, slow_strongest

pd, nx = map(pytest.importorskip, ["pandas", "networkx"])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

C = correlations(1, size=5)[0].round(6)
NAMES = [f"r{at:02}" for at in range(len(C))]
STACK = np.array([correlations(seed, size=5)[0] for seed in (1, 2, 3)])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frame(matrix):
    return pd.DataFrame(matrix, NAMES, NAMES)


def pairs(matrix):
    source, target = np.triu_indices(len(matrix))
    ends = {"source": np.take(NAMES, source), "target": np.take(NAMES, target)}
    return pd.DataFrame({**ends, "weight": matrix[source, target]})


def lines(matrix, head):
    np.savetxt("a.tmp", matrix, "%.6f", header=head, comments="")
    return Path("a.tmp").read_text()


MATRICES = {
    "labelled.csv": lambda it, name: frame(it).to_csv(name),
    "r.csv": lambda it, name: frame(it).to_csv(name, na_rep="NA", quoting=2),
    "german.csv": lambda it, name: frame(it).to_csv(name, sep=";", decimal=","),
    "labelled.tsv.gz": lambda it, name: frame(it).to_csv(name, sep="\t"),
    "header.csv": lambda it, name: frame(it).to_csv(name, index=False),
    "no labels.csv": lambda it, name: frame(it).to_csv(name, index=False, header=False),
    "bare.csv": lambda it, name: np.savetxt(name, it, delimiter=","),
    "bare.txt": lambda it, name: np.savetxt(name, it),
    "text.mat": lambda it, name: np.savetxt(name, it),
    "a.xlsx": lambda it, name: frame(it).to_excel(name),
    "a.parquet": lambda it, name: frame(it).to_parquet(name),
    "a.npy": lambda it, name: np.save(name, it),
    "dense.npz": lambda it, name: np.savez(name, corr=it, names=NAMES),
    "sparse.npz": lambda it, name: sparse.save_npz(name, sparse.csr_array(it)),
    "a.mat": lambda it, name: io.savemat(name, {"C": it, "n": 20, "note": "rest"}),
    "sparse.mat": lambda it, name: io.savemat(name, {"C": sparse.csc_array(it)}),
    "dense.mtx": lambda it, name: io.mmwrite(name, it),
    "sparse.mtx": lambda it, name: io.mmwrite(name, sparse.coo_array(it)),
    "a.dl": lambda it, name: Path(name).write_text(lines(it, "dl n=20\ndata:")),
    "matrix.net": lambda it, name: Path(name).write_text(lines(it, "*Vertices 20\n*Matrix")),
}
LISTS = {
    "pairs.csv": lambda it, name: pairs(it).to_csv(name, index=False, na_rep="nan"),
    "pairs.txt": lambda it, name: nx.write_weighted_edgelist(nx.from_numpy_array(it), name),
    "pairs.parquet": lambda it, name: pairs(it).to_parquet(name),
    "pairs.xlsx": lambda it, name: pairs(it).to_excel(name, index=False),
    "a.graphml": lambda it, name: nx.write_graphml(nx.from_numpy_array(it), name),
    "a.gml": lambda it, name: nx.write_gml(nx.from_numpy_array(it), name),
    "a.gexf": lambda it, name: nx.write_gexf(nx.from_numpy_array(it), name),
    "a.net": lambda it, name: nx.write_pajek(nx.from_numpy_array(it), name),
}


def saved(name, matrix):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl"), pytest.importorskip("python_calamine")
    (MATRICES | LISTS)[name](matrix, name)
    return name


@pytest.mark.parametrize("name", MATRICES | LISTS)
def test_every_format_gives_the_same_links(name):
    for options in {"strongest": "auto"}, {"min_weight": 0.1}:
        found = hmap.read(saved(name, C), **options).adjacency.toarray()
        np.testing.assert_allclose(found, slow_strongest(C, **options), atol=1e-9)
    unweighted = hmap.read(name, strongest=2, weight=None).adjacency.toarray()
    assert unweighted.tolist() == (slow_strongest(C, 2) > 0).tolist()


@pytest.mark.parametrize("name", MATRICES | LISTS)
def test_a_negative_entry_is_refused_with_advice(name):
    for options in {}, {"self_loops": False}:
        with pytest.raises(ValueError, match=r"weight -0.*--strongest auto"):
            hmap.read(saved(name, C), **options)


@pytest.mark.parametrize("name", MATRICES | LISTS)
def test_ignoring_the_weights_of_a_signed_matrix_is_never_silent(name):
    with pytest.raises((ValueError, UserWarning), match="--strongest auto"):
        hmap.read(saved(name, C), weight=None)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("name", [*MATRICES, "pairs.csv", "pairs.txt", "a.graphml"])
def test_the_diagonal_of_a_file_is_never_read(name, value):
    clean = np.abs(C) - np.eye(len(C))
    saved(name, np.where(np.eye(len(C)), value, clean))
    found = hmap.read(name, self_loops=False).adjacency.toarray()
    np.testing.assert_allclose(found, clean, atol=1e-9)
    found = hmap.read(name, strongest=3).adjacency.toarray()
    np.testing.assert_allclose(found, slow_strongest(clean, 3), atol=1e-9)


@pytest.mark.parametrize("name", [*MATRICES, "pairs.csv"])
def test_a_constant_series_is_named(name):
    matrix = C.copy()
    matrix[7] = matrix[:, 7] = np.nan
    if name in ("header.csv", "no labels.csv"):  # An empty row without a label is no row at all.
        with pytest.raises(ValueError, match="--format matrix"):
            hmap.read(saved(name, matrix), strongest="auto")
        with pytest.raises(ValueError, match=r"'r07'\) has weight nan|, 26\) has weight nan"):
            hmap.read(name, strongest="auto", format="matrix")
    else:
        with pytest.raises(ValueError, match=f"^{name}: .*whole row of ('r07'|7|8),"):
            hmap.read(saved(name, matrix), strongest="auto")


@pytest.mark.parametrize("name", MATRICES)
def test_one_triangle_gets_one_hint_that_works(name):
    with pytest.warns(UserWarning, match="only one triangle.*--undirected") as caught:
        hmap.read(saved(name, np.tril(C)), strongest="auto")
    assert len(caught) == 1
    found = hmap.read(name, strongest="auto", directed=False).adjacency.toarray()
    np.testing.assert_allclose(found, slow_strongest(C, "auto"), atol=1e-9)


@pytest.mark.parametrize("corner", ["", "nan", "Inf", "n/a"])
def test_an_odd_corner_makes_no_labels_of_the_first_entries(corner):
    np.savetxt("a.csv", C, "%.6f", ",")
    Path("a.csv").write_text(corner + Path("a.csv").read_text().removeprefix("1.000000"))
    if corner == "n/a":
        with pytest.raises(ValueError, match="line 1, column 1 has weight 'n/a'"):
            hmap.read("a.csv", strongest=3)
    else:
        found = hmap.read("a.csv", strongest=3).adjacency.toarray()
        np.testing.assert_allclose(found, slow_strongest(C, 3), atol=1e-9)


@pytest.mark.parametrize("labels", [np.arange(1, 21) / 32, 400.5 + np.arange(20) * 7 % 20])
def test_fractions_may_still_be_labels(labels):
    pd.DataFrame(C, labels, labels).to_csv("a.csv")
    assert hmap.read("a.csv", strongest=3).nodes == tuple(map(str, labels))


def test_a_stack_is_layers():
    wanted = hmap.Network.from_layers(list(STACK), strongest=3).adjacency.toarray()
    np.save("first.npy", STACK)
    np.save("last.npy", np.dstack(STACK))
    np.savez_compressed("a.npz", STACK)
    io.savemat("a.mat", {"FC": np.dstack(STACK)}, do_compression=True)
    for name in "first.npy", "last.npy", "a.npz", "a.mat":
        np.testing.assert_allclose(hmap.read(name, strongest=3).adjacency.toarray(), wanted)
        assert hmap.partition(name, strongest=3, relax_rate=0.3).summary().layers == 3


def test_a_cube_of_arcs_is_stacked_as_each_program_does_it():
    cube = np.random.default_rng(1).random((4, 4, 4))
    wanted = hmap.Network.from_layers(list(cube)).adjacency.toarray()
    np.save("a.npy", cube)
    io.savemat("a.mat", {"A": np.dstack(cube)})
    for name in "a.npy", "a.mat":
        np.testing.assert_allclose(hmap.read(name).adjacency.toarray(), wanted)


def test_member_picks_the_variable():
    one, other = np.abs(C), np.abs(C[:6, :6])
    io.savemat("a.mat", {"big": one, "small": other, "Problem": {"A": other, "name": "x"}, "n": 3})
    np.savez("a.npz", big=one, small=other, n=3)
    for name in "a.mat", "a.npz":
        with pytest.raises(ValueError, match=r"'big', 'small'.*--member"):
            hmap.read(name)
        assert len(hmap.read(name, member="small").nodes) == 6
        with pytest.raises(ValueError, match="'n' is not a matrix of numbers"):
            hmap.read(name, member="n")
        with pytest.raises(ValueError, match="'big', 'small'"):
            hmap.read(name, member="absent")
    assert len(hmap.read("a.mat", member="Problem.A").nodes) == 6


def test_an_oblong_array_needs_two_modes():
    np.save("a.npy", np.abs(C[:5]))
    with pytest.raises(ValueError, match=r"found shape \(5, 20\).*--two-mode"):
        hmap.read("a.npy")
    assert hmap.partition("a.npy", two_mode=True, strongest=2).summary().sides == (5, 20)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.save("a.npy", np.array([[Trap()] * 2] * 2))
    np.savez("a.npz", np.array([[Trap()] * 2] * 2))
    Path("b.npy").write_bytes(pickle.dumps(Trap()))
    for name in "a.npy", "a.npz", "b.npy":
        with pytest.raises(ValueError, match=f"^{name}: .*(never unpickled|not a NumPy array)"):
            hmap.read(name)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("name", ["a.npy", "a.mat", "sparse.mat", "dense.npz"])
def test_a_damaged_file_is_an_error_that_names_it(name):
    data = Path(saved(name, np.abs(C))).read_bytes()
    for end in 100, 130, 150, 200, len(data) // 2:
        Path(name).write_bytes(data[:end])
        with pytest.raises(ValueError, match=f"^{name}: "):
            hmap.read(name)


def test_a_newer_matlab_file_gets_advice():
    Path("a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(ValueError, match=r"version 7\.3.*'-v7'"):
        hmap.read("a.mat")

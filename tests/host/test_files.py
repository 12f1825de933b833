import bz2
import errno
import gzip
import lzma
import os
import stat
from types import SimpleNamespace

import pytest

import hmap_plugins as hmap
from examples import figure_one, figure_one_edges, zstd
from hmap_plugins._cli import main
from hmap_plugins._plugins.manager import described, manager

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture(scope="module")
def h():
    return hmap.partition(figure_one(), seed=1)


@pytest.fixture
def own_format():
    """Registers a function as the writer of `.own` files."""

    def register(write):
        @hmap.hookimpl
        def hmap_writer(path, options):
            return (lambda h, stream: write(stream, options)) if path.suffix == ".own" else None

        manager().register(type("Own", (), {"hmap_writer": staticmethod(hmap_writer)}), "own")

    yield register
    manager().unregister(name="own")


@pytest.mark.parametrize(
    "fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full"), ValueError()]
)
def test_a_write_that_fails_half_way_leaves_things_as_they_were(h, tmp_path, own_format, fault):
    def write_half(stream, options):
        stream.write(b"new" * 100_000)
        raise fault

    own_format(write_half)
    (tmp_path / "old.own").write_text("precious")
    for name in ("old.own", "new.own"):
        with pytest.raises(type(fault)) as raised:
            h.write(tmp_path / name)
        assert not isinstance(fault, OSError) or raised.value.filename == str(tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.own": "precious"}


def test_a_writer_gets_the_level_and_a_network_and_may_close_its_stream(h, tmp_path, own_format):
    seen = []

    def write_and_close(stream, options):
        seen.append(SimpleNamespace(**options))
        with stream:
            stream.write(b"done")

    own_format(write_and_close)
    h.write(tmp_path / "a.own")
    h.write(tmp_path / "a.own", level=1, network=2 * figure_one().adjacency)
    assert [(options.level, options.network.adjacency.max()) for options in seen] == [
        (None, 1),
        (1, 2),
    ]
    assert (tmp_path / "a.own").read_bytes() == b"done"


@posix
def test_the_input_is_never_written_over_under_any_name(tmp_path):
    source, text = tmp_path / "edges.csv", "".join(f"{u},{v}\n" for u, v in figure_one_edges())
    source.write_text(text)
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    (tmp_path / "sub").mkdir()
    h = hmap.partition(source, seed=1)
    for name in ("edges.csv", "soft.csv", "hard.csv", "sub/../edges.csv"):
        with pytest.raises(ValueError, match="is an input"):
            h.write(tmp_path / name)
    with pytest.raises(ValueError, match="is an input"):
        hmap.partition(figure_one()).write(source, network=source)
    assert source.read_text() == text


@posix
def test_a_replaced_file_keeps_its_mode_and_its_links(h, tmp_path):
    real, link, fresh, plain = (tmp_path / f"{name}.tree" for name in "abcd")
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    plain.touch()
    h.write(link)
    h.write(fresh)
    assert link.is_symlink()
    assert real.read_bytes() == fresh.read_bytes()
    assert stat.S_IMODE(real.stat().st_mode) == 0o600
    assert fresh.stat().st_mode == plain.stat().st_mode


@posix
def test_only_a_regular_file_is_replaced(h, tmp_path):
    os.mkfifo(tmp_path / "pipe.tree")
    (tmp_path / "folder.tree").mkdir()
    with pytest.raises(ValueError, match="not a regular file"):
        h.write(tmp_path / "pipe.tree")
    with pytest.raises(IsADirectoryError, match=r"folder\.tree"):
        h.write(tmp_path / "folder.tree")


def test_errors_name_the_file_and_the_known_formats(h, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"map\.tree"):
        h.write(tmp_path / "absent" / "map.tree")
    with pytest.raises(ValueError, match=r"map\.doc: .* \.ftree"):
        h.write(tmp_path / "map.doc")
    with pytest.raises(FileNotFoundError, match=r"map\.doc"):
        hmap.load(tmp_path / "map.doc")
    h.write(tmp_path / "map.csv")
    with pytest.raises(ValueError, match=r"map\.csv: .* \.json"):
        hmap.load(tmp_path / "map.csv")
    assert os.listdir(tmp_path) == ["map.csv"]


def test_the_longest_file_name_works(h, tmp_path):
    h.write(tmp_path / f"{'a' * 250}.tree")
    assert hmap.load(tmp_path / f"{'a' * 250}.tree").paths() == h.paths()


UNPACK = {
    ".gz": gzip.decompress,
    ".bz2": bz2.decompress,
    ".xz": lzma.decompress,
    ".zst": zstd.decompress,
}
PICTURES = [".html", ".pdf", ".png", ".svg"]


@pytest.mark.parametrize("compression", [*UNPACK, ".ZST"])
@pytest.mark.parametrize("suffix", sorted(set(described("writes")).difference(PICTURES)))
def test_every_format_takes_every_compression(h, tmp_path, suffix, compression):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
    h.write(plain := tmp_path / f"map{suffix}")
    h.write(packed := tmp_path / f"map{suffix}{compression}")
    assert UNPACK[compression.lower()](packed.read_bytes()) == plain.read_bytes()
    if suffix in described("loads"):
        assert hmap.load(packed).paths() == hmap.load(plain).paths()


@pytest.mark.parametrize("compression", UNPACK)
@pytest.mark.parametrize("suffix", PICTURES)
def test_a_compressed_picture_is_refused_before_the_network_is_read(
    tmp_path, capsys, suffix, compression
):
    output = tmp_path / f"map{suffix}{compression}"
    assert main(["run", str(tmp_path / "absent.txt"), "-o", str(output)]) == 1
    assert f"{output}: not an extension that hmap writes" in capsys.readouterr().err


TRIANGLES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
RIGHT = pytest.approx(2.320730, abs=1e-6)  # The two triangles; Infomap gives the same.


def triangles(ids, order=range(6)):
    """The same graph whatever the order of its nodes."""
    place = {node: at for at, node in enumerate(order)}
    source, target = ([place[node] for node in ends] for ends in zip(*TRIANGLES, strict=True))
    return hmap.Network.from_edges(source, target, nodes=[ids[node] for node in order])


def pajek(path, labels):
    vertices = "".join(f'{number} "{label}"\n' for number, label in enumerate(labels, 1))
    edges = "".join(f"{u + 1} {v + 1}\n" for u, v in TRIANGLES)
    path.write_text(f"*Vertices 6\n{vertices}*Edges\n{edges}")
    return path


@pytest.mark.parametrize("suffix", [".tree", ".ftree", ".clu", ".json"])
class TestMatchingALoadedHierarchy:
    @pytest.mark.parametrize(
        "ids",
        [
            "abcdef",
            [1, 2, 3, 4, 5, 6],
            ["1", "2", "3", "4", "5", "6"],
            ["4", "2", "3", "1", "5", "6"],
            [-1, 2, 3, 4, 5, 1],
            [10**20, 2, 3, 4, 5, 1],
            ["7", "07", "007", "NA", "", " "],
            [(0, 1), 2.5, None, "x", b"y", 7],
        ],
    )
    @pytest.mark.filterwarnings("ignore:.*look alike")
    @pytest.mark.filterwarnings("ignore:.*looks like a missing value")
    def test_the_order_of_the_nodes_does_not_matter(self, tmp_path, suffix, ids):
        hmap.partition(triangles(ids), seed=1).write(path := tmp_path / f"map{suffix}")
        assert hmap.codelength(triangles(ids, [3, 0, 5, 1, 4, 2]), path) == RIGHT

    @pytest.mark.parametrize("others", ["abcdeX", [1, 2, 3, 4, 5, 6], range(6)])
    def test_another_graph_of_the_same_size_is_refused(self, tmp_path, suffix, others):
        hmap.partition(triangles("abcdef"), seed=1).write(path := tmp_path / f"map{suffix}")
        with pytest.raises(ValueError, match="misses node"):
            hmap.codelength(triangles(others), path)

    def test_repeated_labels_are_told_apart_by_number_and_checked(self, tmp_path, suffix):
        network = pajek(tmp_path / "a.net", "abcabc")
        hmap.partition(network, seed=1).write(path := tmp_path / f"map{suffix}")
        assert hmap.codelength(network, path) == RIGHT
        with pytest.raises(ValueError, match="named 'X' in the graph but 'c'"):
            hmap.codelength(pajek(tmp_path / "b.net", "abcabX"), path)

    @pytest.mark.filterwarnings("ignore:.*look alike")
    def test_ids_that_print_alike_are_told_apart(self, tmp_path, suffix):
        network = triangles([1, 2, 3, "1", "2", "3"])
        hmap.partition(network, seed=1).write(path := tmp_path / f"map{suffix}")
        assert hmap.codelength(network, path) == RIGHT


def test_a_file_without_names_needs_a_graph_with_numbers(tmp_path):
    path = tmp_path / "infomap.clu"
    path.write_text("1 1\n2 1\n3 1\n4 2\n5 2\n6 2\n")
    assert hmap.codelength(pajek(tmp_path / "a.net", "abcdef"), path) == RIGHT
    with pytest.raises(ValueError, match="misses node 'a'"):
        hmap.codelength(triangles("abcdef"), path)
    with pytest.raises(ValueError, match="misses node 0"):
        hmap.codelength(triangles(range(6)), path)
    with pytest.raises(ValueError, match="fit both"):
        hmap.codelength(pajek(tmp_path / "b.net", "423156"), path)

"""Files that hold an adjacency matrix: Matrix Market, NumPy's .npy and .npz, and MATLAB's .mat."""

import io
import math
import re
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np

from hmap_formats._bytes import check_declared_nodes, check_expansion, npy_array, zip_members
from hmap_formats._edges import Edges, Shape, has_both_ways, with_arcs_back
from hmap_formats._messages import listed
from hmap_formats._options import FileOptions, find_name, pick_member, pick_weight
from hmap_formats._text.bulk_rows import WHOLE, read_links, read_values
from hmap_formats._text.rows import Dialect, line_at, line_end, plain_text, rows, unexpected
from hmap_formats._text.weights import valid_weights
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, matrix_entries, matrix_network

# How many numbers make an entry's value.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "pattern": 0, "complex": 2}
_BANNER = re.compile(
    rf"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+({'|'.join(_FIELDS)})\s+"
    r"(general|symmetric|hermitian|skew-symmetric)\b",
    re.IGNORECASE,
)

_COUNTS_IN_COMMENT = re.compile(r"(?m)^% *(\d{1,18}) +(\d{1,18}) +(\d{1,18})\s*\Z")
_AS_EDGES = [Advice("if each row is an edge", {"format": "edgelist"})]
_ENTRY = re.compile(r"(?m)^[ \t]*\d")

_COMPRESSED = ("indices", "indptr")
_INDICES = {
    "csr": _COMPRESSED,
    "csc": _COMPRESSED,
    "bsr": _COMPRESSED,
    "coo": ("row", "col"),
    "dia": ("offsets",),
}


def read_matrix_market(data: bytes, options: FileOptions) -> Network | None:
    """Read a matrix, or give None for a file that has only rows of edges under this extension."""
    text = plain_text(data, options.encoding)
    if options.format is None and not text.lstrip().startswith("%"):
        first = islice(rows(text, range(len(text)), Dialect()), 2)
        if {len(fields) for _, fields in first} == {2}:  # No matrix has such rows.
            return None
    form, field, symmetry = _banner(text, options)
    weighted = pick_weight([] if field == "pattern" else ["weight"], options.weight) is not None
    offset, counts = _counts(text, 3 if form == "coordinate" else 2)
    shape = Shape.of(tuple(counts[:2]), len(data), options.two_mode)
    if symmetry != "general" and shape.rows != shape.columns:
        raise unexpected(text, offset, f"a square matrix, as it is {symmetry}")
    span = range(line_end(text, offset) + 1, len(text))
    if form == "array":
        edges = _dense(text, span, shape, symmetry, _FIELDS[field] or 1, options)
    else:
        edges = _sparse(text, span, counts, _FIELDS[field], options)
    edges = edges._replace(weight=edges.weight if weighted else None, arcs=symmetry == "general")
    if symmetry != "general" and has_both_ways(edges.source, edges.target):
        raise ValueError("expected one triangle of a symmetric matrix, found an entry in both")
    if symmetry != "general" and (options.directed or shape.two_mode):
        # Each entry stands for its mirror image too.
        edges = with_arcs_back(edges, edges.source != edges.target)
    return shape.network(edges, 1, options, weighted)


def _banner(text: str, options: FileOptions) -> list[str]:
    """The form, field and symmetry."""
    banner = _BANNER.match(text)
    if not banner:
        expected = "%%MatrixMarket matrix, with its form, field and symmetry"
        raise unexpected(text, 0, expected, [] if text.startswith("%%") else _AS_EDGES)
    words = [word.lower() for word in banner.groups()]
    for word in "complex", "skew-symmetric":
        if word in words and options.weight is not None:
            expected = "%%MatrixMarket and a matrix of weights, which are real and not negative"
            advice = [Advice(f"to read where a {word} matrix has entries", {"weight": None})]
            raise unexpected(text, 0, expected, advice)
    return words


def _counts(text: str, how_many: int) -> tuple[int, list[int]]:
    offset, fields = next(rows(text, range(len(text)), Dialect()), (len(text), []))
    if how_many == 3 and (comment := _COUNTS_IN_COMMENT.search(text, 0, offset)):
        # Network Repository puts a % before the counts of some files.
        below = sum(1 for _ in _ENTRY.finditer(text, offset))
        if int(comment[3]) == below and fields[2:] != [str(below - 1)]:
            offset, fields = comment.start(), list(comment.groups())
    if len(fields) != how_many or not all(map(WHOLE.fullmatch, fields)):
        advice = _AS_EDGES if len(fields) > 1 else []
        expected = "the numbers of rows, columns and, if sparse, entries"
        raise unexpected(text, offset, expected, advice)
    if how_many == 3 and int(fields[2]) > len(text) // 4:
        raise unexpected(text, offset, "a number of entries that fits", "is the file truncated?")
    return offset, list(map(int, fields))


def _sparse(text: str, span: range, counts: list[int], parts: int, options: FileOptions) -> Edges:
    links = read_links(text, span, range(1, max(counts[:2]) + 1), options, widths=(2 + parts,))
    if links.ends.shape[1] != counts[2]:
        raise ValueError(
            f"{line_at(text, span.start - 1)}: expected {counts[2]:,} entries, found "
            f"{links.ends.shape[1]:,}: the file is truncated or the count is wrong"
        )
    if (outside := (links.ends[0] > counts[0]) | (links.ends[1] > counts[1])).any():
        at = int(outside.argmax())
        place = tuple(links.ends[:, at].tolist())
        raise ValueError(f"entry {at + 1:,}, at {place}, is outside the shape {tuple(counts[:2])}")
    ends = links.ends - 1
    if parts and links.weight is None:  # A stored zero is no link, weighted or not.
        entries = read_values(text, span, (2 + parts) * counts[2], options).reshape(-1, 2 + parts)
        ends = ends[:, entries[:, 2:].any(axis=1)]
    return Edges(ends[0], ends[1], links.weight, False)


def _dense(
    text: str, span: range, shape: Shape, symmetry: str, parts: int, options: FileOptions
) -> Edges:
    skew = int(symmetry == "skew-symmetric")  # Its diagonal is left out.
    size = shape.rows
    count = size * shape.columns if symmetry == "general" else size * (size + 1) // 2 - skew * size
    values = read_values(text, span, count * parts, options).reshape(-1, parts).max(axis=1)
    stored = np.flatnonzero(values)
    if symmetry != "general":  # Entries run down the columns.
        column, row = (index[stored] for index in np.triu_indices(size, skew))
    else:
        column, row = np.divmod(stored, max(size, 1))
    return Edges(row, column, values[stored], False)


def read_npy(data: bytes, options: FileOptions) -> Network:
    return _array_network(npy_array("the file", data), options)


def read_mat(data: bytes, options: FileOptions) -> Network:
    matrix = _picked_array(dict(_flattened(_variables(data, options.member))), options.member)
    if matrix.ndim == 3 and matrix.shape[0] == matrix.shape[1]:
        matrix = np.moveaxis(matrix, 2, 0)  # MATLAB stacks along the last axis.
    check_declared_nodes(max(matrix.shape), len(data))
    return _array_network(matrix, options)


def _picked_array(values: Mapping[str, Any], member: str | None) -> Any:
    """Give the only matrix of numbers among some variables, or else the `member`."""
    names = [name for name, it in values.items() if _is_matrix(it)]
    named = None if member is None else find_name(member, list(values), "variables")
    if named is not None and (name := list(values)[named]) not in names:
        raise ValueError(f"the variable {name!r} is not a matrix of numbers")
    if not names:
        raise ValueError(
            f"expected a matrix of numbers, found the variables {listed(list(values))}"
        )
    return values[names[pick_member(names, member, "matrices")]]


def _array_network(matrix: Any, options: FileOptions) -> Network:
    """Make the network of a dense or sparse matrix, or of a stack of matrices."""
    if matrix.ndim not in (2, 3):
        raise ValueError(f"expected a matrix or a stack of matrices, found shape {matrix.shape}")
    is_oblong = matrix.ndim == 2 and matrix.shape[0] != matrix.shape[1]
    # Such an array may as well be a list of edges, or series that are yet to be correlated.
    if is_oblong and isinstance(matrix, np.ndarray) and not options.two_mode:
        raise InputError(
            f"expected a square adjacency matrix, found shape {matrix.shape}",
            [Advice("if its rows and columns are two kinds of node", {"two_mode": True})],
        )
    weighted = options.wants_weights()
    return matrix_network(matrix, "weight" if weighted else None, options.two_mode)


def _variables(data: bytes, member: str | None) -> dict[str, Any]:
    """Load the variables, but only one if the member names it. SciPy unpickles nothing."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    try:
        found = whosmat(io.BytesIO(data))
        found = [it for it in found if it[0] == (member or "").partition(".")[0]] or found
        check_expansion(sum(8 * math.prod(shape) for _, shape, kind in found if kind != "sparse"))
        loaded = loadmat(io.BytesIO(data), variable_names=[it[0] for it in found])
    except NotImplementedError:
        raise ValueError(
            "this is a MATLAB file of version 7.3, which SciPy cannot read; save it again with "
            "save(FILE, '-v7')"
        ) from None
    except (MatReadError, OSError, IndexError, TypeError, zlib.error) as error:
        raise ValueError(f"the MATLAB file is truncated or damaged: {error}") from None
    return {name: it for name, it in loaded.items() if not name.startswith("__")}


def _flattened(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """List the variables, and the fields of each struct by names such as "Problem.A"."""
    for name, value in values.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            yield from _flattened({f"{name}.{it}": value.flat[0][it] for it in value.dtype.names})
        else:
            yield name, value


def _is_matrix(value: Any) -> bool:
    shape = getattr(value, "shape", ())
    return len(shape) in (2, 3) and min(shape) > 1 and value.dtype.kind in "biuf"


def read_npz(data: bytes, options: FileOptions) -> Network:
    files = {name: unpack() for name, unpack in zip_members(data).items()}
    arrays = {name.removesuffix(".npy"): npy_array(name, files[name]) for name in files}
    if "format" not in arrays:
        return _array_network(_picked_array(arrays, options.member), options)
    weighted = options.wants_weights()
    kind = _kind(arrays)
    size = sum(map(len, files.values()))
    shape = Shape.of(tuple(arrays["shape"].tolist()), size, options.two_mode)
    row, column, value = matrix_entries(_matrix(kind, arrays, shape[:2]))
    if weighted:
        weight = valid_weights(value, lambda at: f"entry ({row[at]}, {column[at]})")
        edges = Edges(row, column, weight, True)
    else:
        edges = Edges(row[value != 0], column[value != 0], None, True)
    return shape.network(edges, 0, options, weighted)


def _kind(arrays: dict[str, np.ndarray]) -> str:
    """The sparse format, once the arrays that it needs are known to be there."""
    if "coords" in arrays and arrays["coords"].shape[:1] == (2,):
        arrays["row"], arrays["col"] = arrays["coords"]
    kind = "".join(arrays["format"].astype(str).ravel())
    needed = [arrays.get(name) for name in ("shape", *_INDICES.get(kind, ()))]
    whole = all(a is not None and a.ndim == 1 and a.dtype.kind in "iu" for a in needed)
    if not (kind in _INDICES and whole and "data" in arrays):
        found = listed(list(arrays))
        raise ValueError(f"expected a matrix from scipy.sparse.save_npz, found the arrays {found}")
    return kind


def _matrix(kind: str, arrays: dict[str, np.ndarray], shape: tuple[int, int]) -> Any:
    indices = {name: arrays[name] for name in _INDICES[kind]}
    if kind not in ("bsr", "dia"):  # `matrix_entries` needs no more than this, and checks it.
        return SimpleNamespace(format=kind, shape=shape, data=arrays["data"], **indices)
    import scipy.sparse

    make = getattr(scipy.sparse, f"{kind}_array")
    try:
        return make((arrays["data"], *indices.values()), shape=shape)
    except (TypeError, ZeroDivisionError) as error:
        raise ValueError(f"malformed {kind.upper()} matrix: {error}") from None

"""The sparse matrices that `scipy.sparse.save_npz` writes, and the dense ones of `numpy.savez`."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from hmap_formats._bytes import npy_array, zip_members
from hmap_formats._edges.network import Edges, Shape
from hmap_formats._matrices.arrays import array_network, picked_array
from hmap_formats._messages import listed
from hmap_formats._options import Options, pick_weight
from hmap_formats._text.weights import valid_weights
from hmap_plugins import Network
from hmap_plugins.plugin import matrix_entries

_COMPRESSED = ("indices", "indptr")
_INDICES = {
    "csr": _COMPRESSED,
    "csc": _COMPRESSED,
    "bsr": _COMPRESSED,
    "coo": ("row", "col"),
    "dia": ("offsets",),
}


def read(data: bytes, options: Options) -> Network:
    files = {name: unpack() for name, unpack in zip_members(data).items()}
    arrays = {name.removesuffix(".npy"): npy_array(name, files[name]) for name in files}
    if "format" not in arrays:
        return array_network(picked_array(arrays, options.member), options)
    weighted = pick_weight(["weight"], options.weight) is not None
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
    kind = "".join(arrays["format"].astype(str).ravel()) if "format" in arrays else ""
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

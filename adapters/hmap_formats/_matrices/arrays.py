"""Arrays as NumPy's .npy and MATLAB's .mat files hold them. A stack of square ones is layers."""

import io
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hmap_formats._bytes import check_declared_nodes, check_expansion, npy_array
from hmap_formats._messages import listed
from hmap_formats._options import Options, find_name, pick_member, pick_weight
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, matrix_network


def read_npy(data: bytes, options: Options) -> Network:
    return array_network(npy_array("the file", data), options)


def read_mat(data: bytes, options: Options) -> Network:
    matrix = picked_array(dict(_flattened(_variables(data, options.member))), options.member)
    if matrix.ndim == 3 and matrix.shape[0] == matrix.shape[1]:
        matrix = np.moveaxis(matrix, 2, 0)  # MATLAB stacks along the last axis.
    check_declared_nodes(max(matrix.shape), len(data))
    return array_network(matrix, options)


def picked_array(values: Mapping[str, Any], member: str | None) -> Any:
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


def array_network(matrix: Any, options: Options) -> Network:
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
    weighted = pick_weight(["weight"], options.weight) is not None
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

"""Drivers: compiled functions that take memory and share their steps, all without the GIL.

A driver's first argument is its crew's board. Its arrays are blocks in a list on that board, and
last until they are released, or at the latest until the call from Python ends.

numba passes each word of each array in a tuple by itself, so wide tuples are slow to compile.
`by_reference` passes such a tuple by its address instead.
"""

import ctypes
import mmap
from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any, Concatenate, ParamSpec, TypeVar

import numba
import numpy as np
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from hmap_core.runtime import native
from hmap_core.runtime.crew import BLOCK, BLOCKS, Share, board_for, each, part_of, shares_for
from hmap_core.runtime.jit import helper, kernel, routine
from hmap_core.runtime.native import address_of, array_at, free, madvise, malloc, memmove, memset

P = ParamSpec("P")
R = TypeVar("R")

_HEADER = 16  # A block begins with the address of the block before it, and with its own number.
_HUGE_PAGES: int = getattr(mmap, "MADV_HUGEPAGE", 0)
_HUGE, _PAGE = 1 << 22, mmap.PAGESIZE


_compiled: Any = None


def driver(function: Callable[Concatenate[np.ndarray, P], R]) -> Callable[Concatenate[int, P], R]:
    """Let Python call a `routine`. In place of the board, it gives about how much work there is."""
    launch = _kernel_like(_drive, function)

    @wraps(function, updated=())
    def run(work: int, /, *arguments: Any) -> Any:
        board = board_for(work)
        try:
            return launch(board, arguments)
        finally:
            while address := int(board[BLOCK]):  # An error has left some blocks behind.
                board[BLOCK] = ctypes.c_int64.from_address(address).value
                ctypes.pythonapi.PyMem_RawFree(ctypes.c_void_p(address))

    return run  # type: ignore[return-value]


def shared(function: Callable[Concatenate[Share, P], None]) -> Callable[..., None]:
    """Let Python run one step, which is a function of a `Share`.

    In place of the share it gives about how much work there is, and perhaps a number of `shares`.
    """
    launch = _kernel_like(_share, routine(function))

    @wraps(function)
    def run(work: int, /, *arguments: Any, shares: int = 0) -> None:
        launch(board_for(work), work, shares, arguments)

    return run


def _drive(board: np.ndarray, arguments: tuple[Any, ...]) -> Any:
    result = _compiled(board, *arguments)
    release_since(board, 0)
    return result


def _share(board: np.ndarray, work: int, shares: int, arguments: tuple[Any, ...]) -> None:
    each(board, shares or shares_for(board, work), _compiled, arguments)


def _kernel_like(template: Any, function: Any) -> Any:
    """Make a kernel that calls `function`. numba can cache no closure, so it is a global there."""
    code = template.__code__.replace(co_filename=function.__code__.co_filename)
    copy = FunctionType(code, globals() | {"_compiled": function})
    copy.__name__ = copy.__qualname__ = function.__name__
    return kernel(copy)


def allocate(context: Any, builder: Any, kind: Any, board: Any, size: Any, cleared: bool) -> Any:
    """Write the call that takes so many bytes for a driver, and give their address."""
    flag = numba.boolean, context.get_constant(numba.boolean, cleared)
    return native.call(context, builder, _allocate, (kind, board), (numba.intp, size), flag)


def _allocating(is_cleared: bool) -> Any:
    def typed(_: Any, board: Any, count: Any, like: Any) -> Any:
        kind = numba.types.Array(like.dtype, 1, "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            size = builder.mul(values[1], values[1].type(native.size_of(context, kind)))
            address = allocate(context, builder, board, values[0], size, is_cleared)
            return native.viewed(context, builder, kind, address, values[1])

        return kind(board, numba.intp, like), generate

    return native.intrinsic(typed)


# `empty(board, count, like)` gives an array, where `like` is a NumPy type or an array of that type.
empty, zeros = _allocating(False), _allocating(True)


@helper
def copy_to(target: np.ndarray, source: np.ndarray) -> None:
    """Copy a contiguous array to the beginning of another of its type."""
    memmove(address_of(target, 0), address_of(source, 0), len(source) * source.itemsize)


@helper
def mark(board: np.ndarray) -> int:
    """Give a number that tells the arrays made so far from those to come."""
    return board[BLOCKS]


@routine
def release(board: np.ndarray, since: int, until: int) -> None:
    """Free the arrays that were made between two marks."""
    link = board[BLOCK:]
    while link[0]:
        address = link[0]
        header = array_at(address, 2, board)
        if header[1] <= since:
            return
        if header[1] > until:
            link = header
        else:
            link[0] = header[0]
            free(address)


@helper
def release_since(board: np.ndarray, since: int) -> None:
    """Free the arrays that were made after a mark."""
    release(board, since, mark(board))


@routine
def _allocate(board: np.ndarray, size: int, is_cleared: bool) -> int:
    address = malloc(size + _HEADER)
    if not address:
        raise MemoryError("the search has run out of memory")
    if _HUGE_PAGES and size >= _HUGE:  # NumPy does the same, and it makes random reads quicker.
        madvise(address - address % _PAGE + _PAGE, size - _PAGE, _HUGE_PAGES)
    header = array_at(address, 2, board)
    board[BLOCKS] += 1
    header[0], header[1], board[BLOCK] = board[BLOCK], board[BLOCKS], address
    if is_cleared:
        each(board, shares_for(board, size // 32), _clear, (address + _HEADER, size))
    return address + _HEADER


@helper
def _clear(share: Share, address: int, size: int) -> None:
    first, last = part_of(share, size)
    memset(address + first, 0, last - first)


class _Reference(numba.types.Type):
    def __init__(self, fields: Any) -> None:
        super().__init__(f"&{fields}")
        self.of = fields

    @property
    def mangling_args(self) -> Any:
        return "Reference", [self.of]


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _FieldsByReference(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.of[kind.of.fields.index(name)]


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    fields = builder.bitcast(address, context.get_value_type(kind.of).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, fields, 0, kind.of.fields.index(name)))


@native.intrinsic
def by_reference(_: Any, board: Any, fields: Any) -> Any:
    """Copy a named tuple into a driver's memory. The result's fields are read just like its own."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size = context.get_abi_sizeof(values[1].type)
        address = allocate(context, builder, board, values[0], cgutils.intp_t(size), False)
        builder.store(values[1], builder.inttoptr(address, values[1].type.as_pointer()))
        return builder.inttoptr(address, cgutils.voidptr_t)

    return _Reference(fields)(board, fields), generate

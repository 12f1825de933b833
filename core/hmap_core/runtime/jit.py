"""The one place that says how kernels are compiled."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic, overload

from hmap_core.runtime.compiling import compiling_starts

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate: their callers pass every array. That lets them do without numba's
# reference counting (`_nrt`), which would cost two atomic operations per array and helper call.
# No `fastmath`: fused or reordered arithmetic would give a seed another tree on another processor.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_CHECKS_BOUNDS = vars(numba.config)["BOUNDSCHECK"]
_njit: Any = numba.njit
_intrinsic: Any = intrinsic

# Casts for kernels. An unsigned index spares numba's check for a negative one, and a signed
# constant keeps it from compiling a helper a second time for that one value.
unsigned: Any = np.uint32
signed: Any = np.int64


def _source_digest() -> str:
    digest = 0
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest = zlib.crc32(path.read_bytes().replace(b"\r\n", b"\n"), digest)
    return f"{digest:08x}"


DIGEST = _source_digest()  # The digest tells one version of the core's source from any other.
_KERNELS: list[Any] = []


def kernel(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep the machine code on disk."""
    # numba names cache files after the function and watches only its file. The digest makes
    # a change to a helper in any other file start afresh too. Nor does numba's cache tell code
    # that checks its indices, under NUMBA_BOUNDSCHECK=1, from code that does not.
    function.__qualname__ += f"_{DIGEST}{'_checked' if _CHECKS_BOUNDS else ''}"
    compiled = _njit(nogil=True, **_OPTIONS)(function)
    # If no folder is writable, or numba's private classes have changed, every process compiles.
    with suppress(Exception):
        from hmap_core.runtime.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    _KERNELS.append(compiled)
    return cast(F, compiled)


def cache_folders() -> list[str | None]:
    """Give the folders in which the loaded kernels keep their code.

    None stands for kernels that have no folder.
    """
    return list(dict.fromkeys(it.stats.cache_path for it in _KERNELS))


def helper(function: F) -> F:
    """Compile a function that only kernels call, to be inlined into them."""
    return cast(F, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def helper_for_field(field: str) -> Callable[[F], F]:
    """Compile a helper that takes a value and two rows.

    For rows that lack the field, it only returns the value.
    """

    def unchanged(value: Any, unit: Any, module: Any) -> Any:
        return value

    def register(function: F) -> F:
        options: Any = {"forceinline": True, **_OPTIONS}

        @overload(function, jit_options=options, strict=False)
        def by_type(value: Any, unit: Any, module: Any) -> Any:
            return function if field in unit.fields else unchanged

        return function

    return register


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to load an element of a contiguous array into its cache.

    Any index is harmless.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # The flags mean: for reading, keep it in every cache, and it is data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, index), generate


@_intrinsic
def fresh_first(_: Any, array: Any) -> Any:
    """Read an array's first element anew from memory, since another thread may have written it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", array.dtype.bitwidth // 8)

    return array.dtype(array), generate


class _Compiling(event.Listener):
    def on_start(self, _: event.Event) -> None:
        compiling_starts()

    def on_end(self, _: event.Event) -> None:
        """Do nothing, since only the start of compiling is of interest."""


event.register("numba:compile", _Compiling())

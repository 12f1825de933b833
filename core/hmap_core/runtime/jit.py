"""The one place that says how kernels are compiled."""

import gc
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types import unliteral
from numba.extending import overload

from hmap_core.runtime.compiling import compiling_starts
from hmap_core.runtime.linking import FOR_KERNELS, FOR_ROUTINES

F = TypeVar("F", bound=Callable[..., Any])

# Kernels get their arrays from their callers or from `drivers`. That lets them do without numba's
# reference counting (`_nrt`), which would cost two atomic operations per array and helper call.
# No `fastmath`: fused or reordered arithmetic would give a seed another tree on another processor.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_CHECKS_BOUNDS = vars(numba.config)["BOUNDSCHECK"]
_njit: Any = numba.njit

# Casts for kernels. An unsigned index spares numba's check for a negative one. In compiled code,
# never use `:=`, whose value numba loses.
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
    compiled = _njit(nogil=True, pipeline_class=FOR_KERNELS, **_OPTIONS)(function)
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


_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": FOR_ROUTINES}
_INLINED: Any = {**_INNER, "forceinline": True}


def routine(function: F, **options: Any) -> F:
    """Compile a function that only compiled code calls."""
    compiled = _njit(**_INNER, **options)(function)
    # numba would compile the function anew for each constant that it is given.
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a small `routine`, to be inlined into its callers."""
    return routine(function, forceinline=True)


def routine_unless_none(function: F) -> F:
    """Compile a `routine` that gives None if its first argument is None."""
    compiled = routine(function)

    @overload(function, jit_options=_INLINED, strict=False)
    def by_type(*given: Any) -> Any:
        if given[0] == numba.types.none:
            return lambda *given: None
        return lambda *given: compiled(*given)

    return function


def helper_for_field(field: str) -> Callable[[F], F]:
    """Compile a helper that takes a value and two rows.

    For rows that lack the field, it only returns the value.
    """

    def unchanged(value: Any, unit: Any, module: Any) -> Any:
        return value

    def register(function: F) -> F:
        @overload(function, jit_options=_INLINED, strict=False)
        def by_type(value: Any, unit: Any, module: Any) -> Any:
            return function if field in unit.fields else unchanged

        return function

    return register


class _Compiling(event.Listener):
    """Tells the callers that wait, and pauses the garbage collector, which would add a second.

    numba compiles on one thread at a time, but each function within the one that calls it.
    """

    def __init__(self) -> None:
        self._collecting: list[bool] = []

    def on_start(self, started: event.Event) -> None:
        compiling_starts()
        self._collecting.append(gc.isenabled())
        if started.data["dispatcher"] in _KERNELS:
            gc.disable()

    def on_end(self, _: event.Event) -> None:
        if self._collecting and self._collecting.pop():
            gc.enable()


event.register("numba:compile", _Compiling())

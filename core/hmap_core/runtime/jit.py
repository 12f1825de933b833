"""The one place that says how kernels are compiled.

A kernel's code is optimised once, after all the functions that it calls have been linked into it.
Left alone, numba links, optimises and makes machine code anew for every function on the way up to
the kernel. The search is a dozen calls deep, so that would take several times as long.
"""

import gc
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import unliteral
from numba.extending import overload

from hmap_core.runtime.compiling import compiling_starts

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
_KERNELS: list[Any] = []


class _Library(JITCodeLibrary):
    def _optimize_functions(self, _: Any) -> None:
        """Leave that until all is linked."""


class _Inner(_Library):
    """The code of a function that only compiled code calls. It stays as numba has written it."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        """Do nothing, since only code that handles Python's objects needs an environment."""


class _Whole(_Library):
    """The code of a kernel, with that of every function that it reaches."""

    def finalize(self) -> None:
        for library in (reached := self._linking_libraries):
            if isinstance(library, _Inner):
                reached += [it for it in library._linking_libraries if it not in reached]
        # Linking drops any of numba's own functions that nothing calls yet, so those go last.
        reached.sort(key=lambda it: not isinstance(it, _Inner))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for library in self._linking_libraries:
            for it in library._final_module.functions if isinstance(library, _Inner) else ():
                if not it.is_declaration and it.linkage.name == "external":
                    self._final_module.get_function(it.name).linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = len(set(self._linking_libraries)) < _MANY_FUNCTIONS
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _compiler(kind: type[_Library]) -> type[Compiler]:
    class WithLibrary(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
            library = kind(target.codegen(), "hmap")
            library.enable_object_caching()
            super().__init__(typing, target, library, *others)

        def define_pipelines(self) -> Any:
            (manager,) = super().define_pipelines()
            manager.passes = [it for it in manager.passes if it[0]._name not in _IDLE_PASSES]
            manager.finalize()
            return [manager]

    return WithLibrary


FOR_ROUTINES, FOR_KERNELS = _compiler(_Inner), _compiler(_Whole)


_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": FOR_ROUTINES}
_INLINED: Any = {**_INNER, "forceinline": True}

# These passes of numba's serve closures and expressions on whole arrays, which no kernel has.
_IDLE_PASSES = {"inline_closure_likes", "nopython_rewrites", "inline_overloads"}
# A kernel of so many functions is the search. Vectors would not speed it up, and take long to make.
_MANY_FUNCTIONS = 50


def _source_digest() -> str:
    digest = 0
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest = zlib.crc32(path.read_bytes().replace(b"\r\n", b"\n"), digest)
    return f"{digest:08x}"


DIGEST = _source_digest()  # The digest tells one version of the core's source from any other.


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

"""Optimising a kernel's code once, after all the functions that it calls have been linked into it.

Left alone, numba links, optimises and makes machine code anew for every function on the way up to
the kernel. The search is a dozen calls deep, so that would take several times as long.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# These passes of numba's serve closures and expressions on whole arrays, which no kernel has.
_IDLE_PASSES = {"inline_closure_likes", "nopython_rewrites", "inline_overloads"}
# A kernel of so many functions is the search. Vectors would not speed it up, and take long to make.
_MANY_FUNCTIONS = 50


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

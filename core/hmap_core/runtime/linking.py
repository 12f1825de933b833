"""Optimising a kernel's code once, after all the functions that it calls have been linked into it.

Left alone, numba links, optimises and makes machine code anew for every function on the way up to
the kernel. The search is a dozen calls deep, so that would take minutes.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_IDLE_PASSES = {"inline_closure_likes", "nopython_rewrites", "inline_overloads"}


class _Inner(JITCodeLibrary):
    """The code of a function that only compiled code calls. It stays as numba has written it."""

    def _optimize_functions(self, _: Any) -> None:
        """Leave that until all is linked."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        """Do nothing, since only code that handles Python's objects needs an environment."""


class _Whole(JITCodeLibrary):
    """The code of a kernel, with that of every function that it reaches."""

    _optimize_functions = _Inner._optimize_functions

    def finalize(self) -> None:
        # Linking drops any of numba's own functions that nothing calls yet, so those go last.
        for library in (reached := self._linking_libraries):
            if isinstance(library, _Inner):
                reached += [it for it in library._linking_libraries if it not in reached]
        reached.sort(key=lambda it: not isinstance(it, _Inner))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for library in self._linking_libraries:
            for it in library._final_module.functions if isinstance(library, _Inner) else ():
                if not it.is_declaration and it.linkage.name == "external":
                    function = self._final_module.get_function(it.name)
                    function.linkage = "internal"
                    if not any(b"alwaysinline" in kind for kind in function.attributes):
                        function.add_function_attribute("noinline")
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_interleaving = False
        options.loop_vectorization = len(self._linking_libraries) < 50
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _compiler(kind: type[JITCodeLibrary]) -> type[Compiler]:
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

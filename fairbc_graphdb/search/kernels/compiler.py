"""Our own compiler, made of subclasses of Numba's. Nothing of Numba's own is changed, so other code compiles as ever.

It makes each kernel one finished program with its helpers. Numba passes a tuple of arrays as all the fields of all its
arrays, which can be hundreds of arguments. It links helpers as if other code might call them too, so LLVM must keep
every one. Once they are private to the kernel, LLVM drops the unused arguments, and inlines a helper that has a single
caller. To optimise a helper alone, or to make machine code of it, would then only cost time.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler

# Numba reuses the small routines behind its built-ins. Ours do without its runtime, so they are kept apart.
_ROUTINES: dict[Any, Any] = {}


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        """Numba caches this LLVM code for callers to inline, and parsing it would be most of a kernel's loading.

        A kernel has no such callers, so it holds only the names that the machine code defines.
        """
        names = ir.Module()
        for each in (*self._final_module.functions, *self._final_module.global_variables):
            if not each.is_declaration:
                ir.GlobalVariable(names, ir.IntType(8), each.name).initializer = ir.IntType(8)(0)
        return llvm.parse_assembly(str(names))


class _HelperLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """It is optimised within each kernel that calls it."""


class _KernelCodegen(JITCPUCodegen):
    """Shares the processor's description and the loaded machine code with Numba's own generator."""

    _library_class: Any = _KernelLibrary

    def __init__(self, shared: JITCPUCodegen) -> None:
        vars(self).update(vars(shared))

    def _pass_builder(self, **options: Any) -> Any:
        """The kernels' loops are short, so vectorising them costs compile time and gains nothing."""
        return super()._pass_builder(**options | {"loop_vectorize": False})


class _HelperCodegen(_KernelCodegen):
    _library_class = _HelperLibrary

    def _add_module(self, module: Any) -> None:
        """A helper gets no machine code of its own."""

    def set_env(self, name: str, environment: Any) -> None:
        """Nor does it need the Python objects that Numba keeps beside that."""


class KernelCompiler(Compiler):
    """Numba's usual steps, into a library of ours."""

    codegen_class = _KernelCodegen

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.targetctx = state.targetctx.subtarget(cached_internal_func=_ROUTINES)
        state.library = self.codegen_class(state.targetctx.codegen()).create_library(function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class HelperCompiler(KernelCompiler):
    codegen_class = _HelperCodegen

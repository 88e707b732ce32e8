"""Making each kernel one finished program with its helpers, which no other compiled code links to.

Numba passes a tuple of arrays as all the fields of all its arrays, which can be hundreds of arguments. It links helpers
as if other code might call them too, so LLVM must keep every one. Once they are private to the kernel, LLVM drops the
unused arguments, and inlines a helper that has a single caller. Optimising a helper alone would then only cost time.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from fairbc_graphdb.search.kernels import sources

_OURS = "_ZN14fairbc_graphdb"  # how the symbols of this package begin


@cache
def optimise_kernels_whole() -> None:
    """Extend Numba's private step that optimises a linked module, if it has one. Other code is compiled as ever."""
    with suppress(ImportError, AttributeError):
        from numba.core import codegen

        library_type: Any = codegen.CPUCodeLibrary
        optimise = library_type._optimize_final_module

        def optimise_whole(library: Any, *arguments: Any, **options: Any) -> Any:
            with suppress(AttributeError):
                ours = [each for each in library._final_module.functions if each.name.startswith(_OURS)]
                if ours and sources.MARK not in library.name:  # only a kernel's name holds the digest
                    return None
                for function in ours:
                    if function.linkage.name == "linkonce_odr":
                        function.linkage = "internal"
            return optimise(library, *arguments, **options)

        library_type._optimize_final_module = optimise_whole


@cache
def cache_machine_code_only() -> None:
    """Numba also caches a function's LLVM code, for callers to inline. Parsing that is most of a kernel's loading."""
    with suppress(ImportError, AttributeError):
        from numba.core import codegen

        library_type: Any = codegen.CPUCodeLibrary
        for_linking = library_type._get_module_for_linking

        def names_only(library: Any) -> Any:
            module = for_linking(library)
            if sources.MARK not in library.name:
                return module
            # Numba still reads from it which names the machine code defines.
            defined = (
                each for each in (*module.functions, *module.global_variables) if not each.is_declaration
            )
            names = ir.Module()
            for each in defined:
                ir.GlobalVariable(names, ir.IntType(8), each.name).initializer = ir.IntType(8)(0)
            return llvm.parse_assembly(str(names))

        library_type._get_module_for_linking = names_only

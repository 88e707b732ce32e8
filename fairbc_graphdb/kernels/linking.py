"""Having LLVM optimise each kernel as one program with its helpers.

Numba passes a tuple of arrays as all the fields of all its arrays, which can be hundreds of arguments. It links helpers
as if other code might call them too, so LLVM must keep every one. Once they are private to the kernel, LLVM drops the
unused arguments, and inlines a helper that has a single caller. Optimising a helper alone would then only cost time.
"""

from contextlib import suppress
from functools import cache
from typing import Any

from fairbc_graphdb.kernels import sources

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

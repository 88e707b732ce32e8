"""The one way in which kernels are compiled: lazily, cached on disk, and free of the GIL."""

import logging
import tempfile
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]
Kernel = Callable[..., Any]
Record = Any
Word = Any  # 64 bits, unsigned

ONE = np.uint64(1)
NONE = np.uint64(0)


class _FirstCompilation(event.Listener):
    """Tells the user, once, why the first run takes long."""

    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.told = True
            logging.getLogger(__name__).info(
                "Compiling kernels. This happens once, and takes up to half a minute."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing to tell."""


event.register("numba:compile", _FirstCompilation())


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It works on arrays that the caller allocates."""
    options: dict[str, Any] = {"no_cfunc_wrapper": True, "_nrt": False}
    compile_cached = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
    try:
        return compile_cached(function)
    except RuntimeError:
        # Numba found no folder that it may write to: a read-only install and no home.
        numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="fairbc-kernels-")
        return compile_cached(function)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. LLVM inlines the small ones."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(error_model="numpy", **options)(function)
    template = compiled.get_call_template
    # Numba would compile the function once more for each integer constant that a caller passes.
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return compiled


def view(function: Kernel) -> Kernel:
    """Inline a function that returns a slice of an array, which a ``helper`` may not."""
    return numba.njit(inline="always")(function)


def record(**fields: Any) -> np.dtype:
    """The type of a small mutable structure. A kernel passes one to its helpers as a single pointer."""
    return np.dtype(list(fields.items()), align=True)

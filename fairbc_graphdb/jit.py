"""The one way in which kernels are compiled: lazily, cached on disk, and free of the GIL."""

import tempfile
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Kernel = Callable[..., Any]

ONE = np.uint64(1)
NONE = np.uint64(0)


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It works on arrays that the caller allocates."""
    compile_cached = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    try:
        return compile_cached(function)
    except RuntimeError:
        # Numba found no folder that it may write to: a read-only install and no home.
        numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="fairbc-kernels-")
        return compile_cached(function)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. LLVM inlines the small ones."""
    return numba.njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)

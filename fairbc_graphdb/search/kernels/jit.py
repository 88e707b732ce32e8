"""The one way in which kernels are compiled: lazily, cached on disk, and free of the GIL."""

import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from fairbc_graphdb.search.kernels.compiler import HelperCompiler, KernelCompiler
from fairbc_graphdb.search.kernels.digests import ROLE, code_digest, digest
from fairbc_graphdb.search.kernels.interpreted import interpreted

logger = logging.getLogger(__name__)

Kernel = Callable[..., Any]
Record = Any
Word = Any  # 64 bits, unsigned

ONE = np.uint64(1)
NONE = np.uint64(0)

config: Any = numba.config  # its settings are made at run time

on_cache_miss: ContextVar[Callable[[], object]] = ContextVar("on_cache_miss", default=lambda: None)
"""What this thread does before it compiles a kernel into the cache."""

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_compiling = threading.Event()


class _Cache(FunctionCache):
    """Numba numbers all versions of a function in one row of files, so two processes that compile different ones at
    once could each take the other's machine code. Here each version has a name of its own, from all that goes into it.
    """

    def __init__(self, function: Kernel, processor: object) -> None:
        super().__init__(function)
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        settings = processor, config.OPT, config.BOUNDSCHECK
        self.name = f"{function.__name__}-{digest([code_digest(function), versions, settings])}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, which takes half a second. Kernels need none of it."""
        name = f"{self.name}-{digest([_described(each) for each in signature])}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, source_stamp=None)
        with self._guard_against_spurious_io_errors():
            if loaded := self._load_overload(signature, context):
                return loaded
        on_cache_miss.get()()
        return None


def _described(kind: Any) -> object:
    """To Numba, a named tuple keeps its type when two like fields change places."""
    if not hasattr(kind, "types"):
        return str(kind)
    names = getattr(kind, "instance_class", None), getattr(kind, "fields", None)
    return names, [_described(each) for each in kind.types]


class _Announcing(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        if not _compiling.is_set():
            _compiling.set()
            logger.info("Compiling kernels. This happens once, and takes up to half a minute.")
        return super().compile_extra(function)


class _Kernel(CPUDispatcher):
    targetctx: Any

    @cached_property
    def files(self) -> _Cache | None:
        """Made at first use, when all that the kernel reads is defined. None where no folder can be written."""
        with suppress(RuntimeError):
            return _Cache(self.py_func, self.targetctx.codegen().magic_tuple())
        return None

    def compile(self, signature: Any) -> Any:
        self._cache: Any = self.files or self._cache
        return super().compile(signature)


class _CompiledHelper(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile the function once more for each integer constant that a caller passes."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Helper:
    """Stands for a function until a kernel that calls it is compiled. A cached kernel needs none of them."""

    def __init__(self, function: Kernel) -> None:
        self._function = function
        update_wrapper(self, function)

    @cached_property
    def _compiled(self) -> _CompiledHelper:
        options = _OPTIONS | {"no_cpython_wrapper": True}
        return _CompiledHelper(self._function, {}, options, HelperCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._compiled)

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self._function.__name__}.")


def kernel(function: Kernel) -> Kernel:
    """Compile a function that only Python calls. It works on arrays that the caller allocates."""
    if config.DISABLE_JIT:
        return interpreted(function)
    return _Kernel(function, {}, _OPTIONS | {"nogil": True}, _Announcing)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. LLVM inlines the small ones."""
    setattr(function, ROLE, "helper")
    return function if config.DISABLE_JIT else _Helper(function)


def view(function: Kernel) -> Kernel:
    """Inline a function that returns a slice of an array, which a ``helper`` may not."""
    setattr(function, ROLE, "view")
    return numba.njit(inline="always")(function)


def instruction(generate: Kernel, in_python: Kernel) -> Any:
    """An operation that kernels get as LLVM's code, and as a plain function under ``NUMBA_DISABLE_JIT=1``."""
    setattr(generate, ROLE, "instruction")
    return in_python if config.DISABLE_JIT else intrinsic(generate)


def has_begun_compiling() -> bool:
    """Whether this process has met a kernel that was not in the cache."""
    return _compiling.is_set()


def has_feature(context: Any, name: str) -> bool:
    """Whether the processor that an instruction is being compiled for has this extension."""
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


def record(**fields: Any) -> np.dtype:
    """The type of a small mutable structure. A kernel passes one to its helpers as a single pointer."""
    return np.dtype(list(fields.items()), align=True)

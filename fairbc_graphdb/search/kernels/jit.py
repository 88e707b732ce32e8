"""The one way in which kernels are compiled: lazily, cached on disk, and free of the GIL.

Some of Numba's private hooks make that quicker. Each is looked for first, and plain Numba does without it.
"""

import atexit
import gc
import hashlib
import inspect
import logging
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, typeof_impl

from fairbc_graphdb.search.kernels import sources
from fairbc_graphdb.search.kernels.interpreted import interpreted
from fairbc_graphdb.search.kernels.linking import cache_machine_code_only, optimise_kernels_whole

logger = logging.getLogger(__name__)

Kernel = Callable[..., Any]
Record = Any
Word = Any  # 64 bits, unsigned

ONE = np.uint64(1)
NONE = np.uint64(0)

config: Any = numba.config  # its settings are made at run time


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that this Numba has. It would refuse to compile with another."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _if_known(no_cfunc_wrapper=True, _nrt=False)
_HELPER_OPTIONS = _OPTIONS | _if_known(no_cpython_wrapper=True)


class _Compilation(event.Listener):
    """Tells the user once why the first run takes long, and shortens it.

    The kernels' loops are short, so vectorising them costs compile time and gains nothing. Numba compiles
    under one lock, so other code's compilations never see these settings.
    """

    def __init__(self) -> None:
        self.has_begun = False
        self._outer: list[tuple[Any, bool]] = []

    def on_start(self, started: Any) -> None:
        self._outer.append((getattr(config, "LOOP_VECTORIZE", 1), gc.isenabled()))
        if str(getattr(started.data.get("dispatcher"), "__module__", "")).startswith("fairbc_graphdb."):
            config.LOOP_VECTORIZE = 0
            optimise_kernels_whole()
            cache_machine_code_only()
            gc.disable()
            if not self.has_begun:
                self.has_begun = True
                logger.info("Compiling kernels. This happens once, and takes up to half a minute.")

    def on_end(self, ended: Any) -> None:
        config.LOOP_VECTORIZE, collecting = self._outer.pop()
        if collecting:
            gc.enable()


_compilation = _Compilation()
event.register("numba:compile", _compilation)


def has_begun_compiling() -> bool:
    """Whether this process has met a kernel that was not in the cache."""
    return _compilation.has_begun


@cache
def _machine() -> str:
    """Numba names a function's cache files after it, so whatever must not share those files goes into the name.

    It does not note whether bounds were checked. It does note the processor, but numbers the files of all
    processors in one row, so two kinds that compile at once could each take the other's machine code.
    """
    name, features = config.CPU_NAME or llvm.get_host_cpu_name(), config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot tell them on every system.
            features = llvm.get_host_cpu_features().flatten()
    processor = hashlib.sha256(f"{name} {features}".encode()).hexdigest()[:8]
    return f"{processor}{'_checked' if config.BOUNDSCHECK else ''}"


def kernel(function: Kernel) -> Kernel:
    """Compile a function that only Python calls. It works on arrays that the caller allocates."""
    if config.DISABLE_JIT:
        return interpreted(function)
    function.__qualname__ += f"{sources.MARK}{sources.digest(function.__module__)}_{_machine()}"
    compile_cached: Any = numba.njit(cache=True, nogil=True, **_OPTIONS)
    try:
        compiled = compile_cached(function)
    except RuntimeError:
        # Numba found no folder that it may write to: a read-only install and no home.
        config.CACHE_DIR = tempfile.mkdtemp(prefix="fairbc-kernels-")
        atexit.register(shutil.rmtree, config.CACHE_DIR, ignore_errors=True)
        compiled = compile_cached(function)
    # Before it reads the cache, Numba imports its whole compiler. That takes half a second, and
    # kernels that do without its runtime need none of it.
    with suppress(AttributeError):
        whole, bare = compiled._cache.load_overload, compiled._cache._load_overload
        if "_nrt" in _OPTIONS and inspect.signature(whole) == inspect.signature(bare):
            compiled._cache.load_overload = bare
    return compiled


class _Helper:
    """Stands for a function until a kernel that calls it is compiled. A cached kernel needs none of them."""

    def __init__(self, function: Kernel) -> None:
        self._function = function

    @cached_property
    def compiled(self) -> Any:
        compiled: Any = numba.njit(**_HELPER_OPTIONS)(self._function)
        # Numba would compile the function once more for each integer constant that a caller passes.
        with suppress(AttributeError):
            template, unliteral = compiled.get_call_template, numba.types.unliteral
            if list(inspect.signature(template).parameters) == ["args", "kws"]:
                compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
        return compiled

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self._function.__name__}.")


typeof_impl.register(_Helper, lambda waiting, context: typeof_impl(waiting.compiled, context))


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. LLVM inlines the small ones."""
    return function if config.DISABLE_JIT else _Helper(function)


def view(function: Kernel) -> Kernel:
    """Inline a function that returns a slice of an array, which a ``helper`` may not."""
    return numba.njit(inline="always")(function)


def instruction(generate: Kernel, in_python: Kernel) -> Any:
    """An operation that kernels get as LLVM's code, and as a plain function under ``NUMBA_DISABLE_JIT=1``."""
    return in_python if config.DISABLE_JIT else intrinsic(generate)


def has_feature(context: Any, name: str) -> bool:
    """Whether the processor that an instruction is being compiled for has this extension."""
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


def record(**fields: Any) -> np.dtype:
    """The type of a small mutable structure. A kernel passes one to its helpers as a single pointer."""
    return np.dtype(list(fields.items()), align=True)

"""Digests of all that goes into a kernel, which name its files in the cache. This module needs no Numba.

Numba notices a change to a kernel's own file, but not to a function or a constant that the kernel takes from another.
pip leaves the cache behind when it upgrades, so old kernels would keep giving old answers.

Compiled code reads only the globals that its bytecode names, so those are followed, by value. One of an unknown kind
is refused. The compiler and the instructions are plain Python that could read anything, so this folder counts as whole
files. By the import contracts it reads no other code of ours, and no other folder can extend Numba.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

ROLE = "fairbc_role"
"""The attribute that says whether a function is a helper, a view or an instruction."""


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _of_files(paths: Iterable[Path]) -> str:
    """A checkout on Windows may have other line ends."""
    return digest(
        sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in paths)
    )


# Read at once, as an upgrade may replace the files while this process runs.
_THIS_FOLDER = _of_files(Path(__file__).parent.glob("*.py"))


@cache
def package_digest() -> str:
    """The same for two installs only if all their Python is. A Dask worker runs far more than kernels."""
    return _of_files(Path(__file__).parents[2].rglob("*.py"))


def code_digest(function: Callable[..., Any]) -> str:
    """The same for two kernels only if their code is, and that of their helpers, and every value that those read."""
    reached = [function]
    for each in reached:
        reached += [callee for callee in _read(each)[1] if callee not in reached]
    calls = [(own, [*map(reached.index, callees)]) for own, callees in map(_read, reached)]
    return digest([_THIS_FOLDER, np.__version__, calls])


@cache
def _read(function: Any) -> tuple[str, list[Any]]:
    """The digest of one function with its values, and the compiled functions that it names."""
    callees: dict[Any, int] = {}
    names: dict[str, None] = {}

    def named_in(namespace: dict[str, Any]) -> object:
        return [(name, described(namespace[name])) for name in names if name in namespace]

    def described(value: Any) -> object:
        match value:
            case None | int() | float() | str() | bytes() | slice() | np.dtype():
                return value
            case np.ndarray() | np.generic():
                return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
            case tuple():
                return described(type(value)), [described(each) for each in value]
            case CodeType():
                names.update(dict.fromkeys(value.co_names))
                own = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount, value.co_flags
                return own, value.co_code, value.co_exceptiontable, described(value.co_consts)
            case ModuleType():
                return "numpy" if value is np else named_in(vars(value))
            case type() if issubclass(value, tuple) or value.__module__ in ("builtins", "numpy"):
                defaults = tuple(getattr(value, "_field_defaults", {}).values())
                fields = getattr(value, "_fields", ()), [described(each) for each in defaults]
                return value.__module__, value.__qualname__, fields
            case _ if getattr(value, ROLE, None) in ("helper", "view"):
                return getattr(value, ROLE), callees.setdefault(inspect.unwrap(value), len(callees))
            case _ if hasattr(value, ROLE) and value.__module__.startswith(f"{__package__}."):
                return [name for name, each in vars(sys.modules[value.__module__]).items() if each is value]
            case FunctionType() | BuiltinFunctionType():
                # No kernel can call a plain function of ours, but a field may share its name.
                return value.__module__, value.__qualname__
        raise TypeError(f"The cache cannot tell when {value!r} changes, which {function.__name__} may read.")

    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    own = described((function.__module__, function.__name__, function.__code__, function.__defaults__, cells))
    return digest([own, named_in(function.__globals__)]), list(callees)

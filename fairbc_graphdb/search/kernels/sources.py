"""A digest of all the source code that goes into a kernel, which keys its cache.

Numba notices a change to a kernel's own file, but not to a function or a constant that the kernel takes
from another. pip leaves the cache behind when it upgrades, so old kernels would keep giving old answers.
"""

import hashlib
import importlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

MARK = "_digest_"
"""What stands before the digest in the name of a kernel."""

_PACKAGE = Path(__file__).parents[2]
_COMPILES = re.compile(rb"^@(?:kernel|helper|view)\b", re.MULTILINE)
_IMPORTS = re.compile(r"^from fairbc_graphdb\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# A constant that is no text, with the lines that continue it; and a named tuple up to its first method.
_CONSTANTS = re.compile(rb"^_?[A-Z][A-Z_\d, ]*(?::.*)? = [^\"\n]*(?:\n[ )\]}].*)*$", re.MULTILINE)
_TUPLES = re.compile(rb"^class (\w+)\(NamedTuple\):((?:\n(?!\S| +(?:def |@)).*)*)", re.MULTILINE)
_FIELDS = re.compile(rb"^    \w+: [^#\n]*", re.MULTILINE)


@cache
def digest(module: str) -> str:
    """The same for two installs only if the module, and all that its kernels can read, are the same."""
    waiting, used = [module.removeprefix("fairbc_graphdb.")], {}
    while waiting:
        if (name := waiting.pop()) not in used:
            used[name], imported = _readable(name)
            waiting += imported
    return _hash(filter(None, map(used.get, sorted(used))))


@cache
def package_digest() -> str:
    """The same for two installs only if all their Python is. A Dask worker runs far more than kernels."""
    return _hash(map(_source, _modules()))


def make_cache_folders() -> None:
    """Have Numba create the folders in which it will keep the kernels. Nothing is compiled."""
    for module in _modules():
        if _COMPILES.search(_source(module)):
            importlib.import_module(f"fairbc_graphdb.{module}")


@cache
def _readable(module: str) -> tuple[bytes, list[str]]:
    """What a kernel can take from a module, and the modules that this one imports."""
    source, imported = _source(module), []
    for origin, names in _IMPORTS.findall(source.decode()):
        is_folder = _PACKAGE.joinpath(*origin.split(".")).is_dir()
        imported += [f"{origin}.{name}" for name in re.findall(r"\w+", names)] if is_folder else [origin]
    is_compiled = _COMPILES.search(source) or module.startswith("search.kernels.")
    return source if is_compiled else _data(source), imported


def _data(source: bytes) -> bytes:
    """What a kernel can take from plain Python: numbers, and the order of a named tuple's fields."""
    tuples = [name + b"".join(_FIELDS.findall(body)) for name, body in _TUPLES.findall(source)]
    return b"\n".join(_CONSTANTS.findall(source) + tuples)


def _source(module: str) -> bytes:
    """Empty for a name that is no module. A checkout on Windows may have other line ends."""
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""


def _modules() -> list[str]:
    return sorted(
        ".".join(path.relative_to(_PACKAGE).with_suffix("").parts) for path in _PACKAGE.rglob("*.py")
    )


def _hash(texts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]

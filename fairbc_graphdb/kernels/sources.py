"""A digest of all the source code that goes into the kernels, which keys their cache.

Numba notices a change to a kernel's own file, but not to a function or a constant that the kernel takes
from another. pip leaves the cache behind when it upgrades, so old kernels would keep giving old answers.
"""

import hashlib
import importlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_COMPILES = re.compile(rb"^@(?:kernel|helper|view)\b", re.MULTILINE)
_IMPORTS = re.compile(rb"^from fairbc_graphdb\.([\w.]+) import", re.MULTILINE)
# A constant that is no text, with the lines that continue it; and a named tuple up to its first method.
_CONSTANTS = re.compile(rb"^_?[A-Z][A-Z_\d, ]*(?::.*)? = [^\"\n]*(?:\n[ )\]}].*)*$", re.MULTILINE)
_TUPLES = re.compile(rb"^class (\w+)\(NamedTuple\):((?:\n(?!\S| +(?:def |@)).*)*)", re.MULTILINE)
_FIELDS = re.compile(rb"^    \w+: [^#\n]*", re.MULTILINE)


@cache
def digest() -> str:
    """The same for two installs only if their kernels, and all that those can read, are the same."""
    sources = _sources()
    compiling = _compiling(sources)
    waiting, used = compiling.copy(), {}
    while waiting:
        if (module := waiting.pop()) not in used:
            source = sources[module]
            used[module] = source if module in compiling or module.startswith("kernels.") else _data(source)
            waiting += [name.decode() for name in _IMPORTS.findall(source)]
    return hashlib.sha256(b"\0".join(filter(None, map(used.get, sorted(used))))).hexdigest()[:16]


@cache
def package_digest() -> str:
    """The same for two installs only if all their Python is. A Dask worker runs far more than kernels."""
    sources = _sources()
    return hashlib.sha256(b"\0".join(map(sources.__getitem__, sorted(sources)))).hexdigest()[:16]


def make_cache_folders() -> None:
    """Have Numba create the folders in which it will keep the kernels. Nothing is compiled."""
    for module in _compiling(_sources()):
        importlib.import_module(f"fairbc_graphdb.{module}")


def _data(source: bytes) -> bytes:
    """What a kernel can take from plain Python: numbers, and the order of a named tuple's fields."""
    tuples = [name + b"".join(_FIELDS.findall(body)) for name, body in _TUPLES.findall(source)]
    return b"\n".join(_CONSTANTS.findall(source) + tuples)


def _sources() -> dict[str, bytes]:
    # A checkout on Windows may have other line ends.
    return {_module(path): path.read_bytes().replace(b"\r\n", b"\n") for path in _PACKAGE.rglob("*.py")}


def _compiling(sources: dict[str, bytes]) -> list[str]:
    return [module for module, source in sources.items() if _COMPILES.search(source)]


def _module(path: Path) -> str:
    return ".".join(path.relative_to(_PACKAGE).with_suffix("").parts).removesuffix(".__init__")

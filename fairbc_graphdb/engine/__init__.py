"""Running a search from end to end: pruning, sharing out the work, and gathering what it finds."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairbc_graphdb.engine.search import Results, Search

__all__ = ["Results", "Search"]


def __getattr__(name: str) -> Any:
    # Lazy, so that engine.settings can check options without importing Numba.
    if name in __all__:
        from fairbc_graphdb.engine import search

        return getattr(search, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

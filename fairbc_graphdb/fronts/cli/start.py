"""Most of a short command's time goes on imports. What shortens them suits our own process only."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module

_OBJECTS_BETWEEN_COLLECTIONS = 300_000  # more than the imports leave
_SWITCH_SECONDS = 0.0002  # A reader gives up the GIL often, and would wait 5 ms to get it back.


def shorten_start(arguments: Sequence[str]) -> None:
    """Settings to make before any library is imported."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "recommend" not in arguments:
        # Numba imports all of scipy.linalg just to learn whether it has BLAS, which no kernel uses.
        sys.modules.setdefault("scipy.linalg.cython_blas", None)  # type: ignore[arg-type]


@contextmanager
def search_imported_meanwhile() -> Iterator[None]:
    """Import the search on a second thread while files are read, which needs none of Numba.

    If that fails, the import fails again where the search is needed.
    """
    with suppress(ImportError):
        import_module("scipy")  # Both Numba and a reader may need it, and neither must find it half imported.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as second:
            second.submit(import_module, "fairbc_graphdb.fronts.api.search")
            yield
    finally:
        sys.setswitchinterval(usual)

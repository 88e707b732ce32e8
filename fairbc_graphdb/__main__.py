"""The ``fairbc`` process, which ``python -m fairbc_graphdb`` starts too."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 300_000  # more than the imports leave


def process() -> None:
    """Run the command. Python would then take apart all that was imported, which is slow and needless."""
    statuses: list[int] = []

    def leave() -> None:
        if statuses:
            os._exit(statuses[0])

    atexit.register(leave)  # It runs once threads have ended, and after all that is registered from here on.
    _shorten_start()
    if sys.argv[1:2] == ["stream"]:  # Arrow's own pool would hold on to some 50 MB of lines that are written.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    from fairbc_graphdb.fronts.cli.main import main

    try:
        main()
    except SystemExit as stop:
        statuses += [stop.code] if isinstance(stop.code, int) else []
        raise


def _shorten_start() -> None:
    """Most of a short command's time goes on imports. These settings come before any, and suit our process only."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "recommend" not in sys.argv:
        # Numba imports all of scipy.linalg just to learn whether it has BLAS, which no kernel uses.
        sys.modules.setdefault("scipy.linalg.cython_blas", None)  # type: ignore[arg-type]


if __name__ == "__main__":
    process()

"""The ``fairbc`` process, which ``python -m fairbc_graphdb`` starts too."""

import atexit
import os
import sys

from fairbc_graphdb.fronts.cli.start import shorten_start


def process() -> None:
    """Run the command. Python would then take apart all that was imported, which is slow and needless."""
    statuses: list[int] = []

    def leave() -> None:
        if statuses:
            os._exit(statuses[0])

    atexit.register(leave)  # It runs once threads have ended, and after all that is registered from here on.
    shorten_start(sys.argv[1:])
    from fairbc_graphdb.fronts.cli.main import main

    try:
        main()
    except SystemExit as stop:
        statuses += [stop.code] if isinstance(stop.code, int) else []
        raise


if __name__ == "__main__":
    process()

"""The library's log messages, on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from fairbc_graphdb.fronts.cli.display.terminal import note

# Without a handler, Python would print the driver's warning about each retry.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        note(prefix + record.getMessage())


@contextmanager
def log_messages() -> Iterator[None]:
    """Show the library's messages on standard error."""
    logger, handler = logging.getLogger("fairbc_graphdb"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)

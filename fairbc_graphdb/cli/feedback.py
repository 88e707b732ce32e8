"""What the user sees of work under way: the library's log messages, and a progress bar."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fairbc_graphdb.cli.terminal import inert, note
from fairbc_graphdb.progress import Progress, silent

if TYPE_CHECKING:
    import rich.progress

_SECONDS_BEFORE_A_BAR = 0.5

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


@contextmanager
def unlogged() -> Iterator[None]:
    """Hold back messages, for work whose messages have been shown already."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def progress_bar(wanted: bool = True) -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal. Print the answer only after leaving the block."""
    if not (wanted and sys.stderr.isatty()):
        yield silent
        return
    bar = _Bar()
    try:
        yield bar.update
    finally:
        bar.close()


class _Bar:
    """One line for the current stage. Quick work never draws it, and so never imports Rich."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _SECONDS_BEFORE_A_BAR
        self._lock = threading.Lock()
        self._display: rich.progress.Progress | None = None

    def update(self, stage: str, done: float, total: float | None) -> None:
        if time.monotonic() < self._due:
            return
        with self._lock:
            if self._display is None:
                self._display = _start_display()
            description = inert(stage[:1].upper() + stage[1:])
            for task in self._display.tasks:
                if task.description == description:
                    self._display.update(task.id, completed=done, total=total)
                    return
                self._display.remove_task(task.id)
            self._display.add_task(description, completed=int(done), total=total)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


def _start_display() -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
    )
    display.start()
    return display

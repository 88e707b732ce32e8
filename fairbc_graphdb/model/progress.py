"""How long work reports on itself."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fairbc_graphdb.model.messages import InputError, duration

Progress = Callable[[str, float, float | None], None]
"""Called now and then with the name of a stage, the work done in it, and its total if that is known.

After a colon, the name may go on to say how the stage stands.
"""

SECONDS_BEFORE_A_BAR = 0.5
_SECONDS_BEFORE_A_FORECAST = 2.5


def silent(stage: str, done: float, total: float | None) -> None:
    """The ``Progress`` that shows nothing."""


def as_progress(progress: Progress | bool | None, usual: Progress = silent) -> Progress:
    """What a caller's ``progress`` stands for: True is a bar on standard error, and None the ``usual``."""
    if progress is None:
        return usual
    if isinstance(progress, bool):
        return _Bar() if progress else silent
    if not callable(progress):
        raise InputError(
            f"progress is {progress!r}. Use True, or a function of a stage, the work done and its total."
        )
    return progress


@contextmanager
def showing(progress: Progress | bool | None) -> Iterator[Progress]:
    """The ``Progress`` for a block of work. A bar is taken down after it, and comes back with the next work."""
    report = as_progress(progress)
    try:
        yield report
    finally:
        if isinstance(report, _Bar):
            report.close()


class _Bar:
    """One line for the current stage, in a terminal or a notebook. Quick work never draws it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._due: float | None = None
        self._line: Any = None
        self._stage, self._began, self._done_then = "", 0.0, 0.0

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        with self._lock:
            now = time.monotonic()
            self._due = self._due or now + SECONDS_BEFORE_A_BAR
            if stage.partition(":")[0] != self._stage.partition(":")[0]:
                self._began, self._done_then = now, done
            self._stage = stage
            if now >= self._due:
                self._draw(now - self._began, done, total)

    def close(self) -> None:
        with self._lock:
            if self._line is not None:
                self._line.close()
            self._line, self._due, self._stage = None, None, ""

    def _draw(self, seconds: float, done: float, total: float | None) -> None:
        from tqdm import tqdm

        if self._line is None:
            size: dict[str, Any] = {"ncols": shutil.get_terminal_size().columns - 1, "nrows": 2}
            self._line = tqdm(total=1, file=sys.stderr, leave=False, bar_format=" ", miniters=0, **size)
        words = tqdm.format_interval(seconds)
        if total and done > self._done_then and seconds >= _SECONDS_BEFORE_A_FORECAST:
            words += f", about {duration(max((total - done) * seconds / (done - self._done_then), 1))} left"
        self._line.bar_format = "{desc} " + ("{percentage:3.0f}%|{bar:30}| " if total else "") + words
        self._line.set_description_str(self._stage[:1].upper() + self._stage[1:], refresh=False)
        self._line.n = min(done / total, 1) if total else 0
        self._line.update(0)

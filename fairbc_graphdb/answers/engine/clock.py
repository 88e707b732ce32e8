"""The clock that a call runs against, and the way to cancel it."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from fairbc_graphdb.model.messages import FairbcError


class Cancelled(FairbcError):
    """The caller has set the search's ``cancel``."""


class Clock:
    """The time that each stage has taken, and when the timeout comes. Time between stages does not count."""

    def __init__(self, timeout: float | None, cancel: threading.Event | None = None) -> None:
        self.seconds = {"prune": 0.0, "search": 0.0}
        self.effort = 0
        """That of all the call's searches together."""
        self._timeout, self._cancel = timeout or math.inf, cancel
        self.deadline = time.monotonic() + self._timeout

    def check_cancel(self) -> None:
        """Every wait calls this, so a cancelled call unwinds as after Ctrl-C."""
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled("The search was cancelled.")

    @property
    def seconds_left(self) -> float:
        """What the stages that have ended left of the timeout."""
        return self._timeout - sum(self.seconds.values())

    @property
    def is_up(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def is_half_up(self) -> bool:
        return self.deadline - time.monotonic() < self._timeout / 2

    @contextmanager
    def running(self, stage: str) -> Iterator[None]:
        """Count the time of a block towards this stage."""
        began = time.monotonic()
        self.deadline = began + self.seconds_left
        try:
            yield
        finally:
            self.seconds[stage] += time.monotonic() - began

    def overtime(self, seconds: float) -> AbstractContextManager[None]:
        """Give a block at least this long, so that a search whose time is up can still answer."""
        return self.until(max(self.deadline, time.monotonic() + seconds))

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Give a block another deadline."""
        before, self.deadline = self.deadline, deadline
        try:
            yield
        finally:
            self.deadline = before

"""Work in progress: a bounded number of turns, each on a thread of its own, and what their failures mean."""

import logging
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from typing import Any

from fairbc_graphdb.answers.engine.clock import Cancelled
from fairbc_graphdb.data.database.failures import OverLimit, Refused, Unreachable
from fairbc_graphdb.model.errors import FairbcError, InputError

log = logging.getLogger(__name__)

THREAD = "fairbc-service"
STOPPING = "The service is stopping. Ask again once it is back."


class Refusal(FairbcError):
    """An error that has an HTTP status of its own, and perhaps ``more`` fields for its answer."""

    def __init__(self, status: int, message: str, **more: Any) -> None:
        super().__init__(message)
        self.status, self.answer = status, {"error": message, **more}


def refusal_of(error: Exception) -> Refusal:
    causes = (error, error.__cause__)
    if isinstance(error, Refusal):
        return error
    if isinstance(error, InputError):
        return Refusal(422, str(error))
    if any(isinstance(each, Cancelled) for each in causes):  # A client that has left hears nothing.
        return Refusal(503, STOPPING)
    if any(isinstance(each, Unreachable | Refused | OverLimit) for each in causes):
        return Refusal(503, str(error))
    if isinstance(error, FairbcError):
        return Refusal(409, str(error))
    if isinstance(error, MemoryError):
        return Refusal(503, "The service ran out of memory. Ask for less, or try again later.")
    log.error("A request failed:\n%s", "".join(traceback.format_exception(error)).rstrip())
    return Refusal(500, "The service failed through a fault of its own. Its log has the cause.")


class Turn:
    """One piece of work. It is the ``progress`` of its search, and has that search's ``cancel``.

    Attributes:
        notes: What the library has logged for it.
        outcome: The status, with what the work gave or with the answer of its refusal.
    """

    def __init__(self) -> None:
        self.cancel, self.outcome = threading.Event(), Future[tuple[int, Any]]()
        self.notes: list[str] = []
        self("Starting", 0, None)

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        if self.cancel.is_set():  # This also ends work that is no search, such as writing a run.
            raise Cancelled("The request was cancelled.")
        self.progress = {"stage": stage, "done": float(done), "total": total and float(total)}


_current: ContextVar[Turn | None] = ContextVar("turn", default=None)


class Notes(logging.Handler):
    """Gives each turn the library's messages about its work."""

    def emit(self, record: logging.LogRecord) -> None:
        if (turn := _current.get()) and not record.name.startswith(__package__):
            turn.notes.append(record.getMessage())


class Desk:
    """Does up to ``most`` pieces of work at once. Their searches wait in turn for the threads of one pool."""

    def __init__(self, most: int) -> None:
        self.most, self.turns = most, set[Turn]()
        self._lock, self._is_closed = threading.Lock(), False

    def start(self, work: Callable[[Turn], Any]) -> Turn:
        """Begin the work, or refuse at once."""
        with self._lock:
            if self._is_closed:
                raise Refusal(503, STOPPING)
            if len(self.turns) >= self.most:
                raise Refusal(429, f"The service has {self.most:,} requests in progress. Try again soon.")
            in_thread(self._do, work, turn := Turn())
            self.turns.add(turn)
        return turn

    def close(self) -> None:
        """Take no more work, and cancel what there is."""
        with self._lock:
            self._is_closed = True
            for turn in self.turns:
                turn.cancel.set()

    def _do(self, work: Callable[[Turn], Any], turn: Turn) -> None:
        _current.set(turn)
        try:
            outcome = 200, work(turn)
        except Exception as error:
            outcome = (refusal := refusal_of(error)).status, refusal.answer
        with self._lock:
            self.turns.remove(turn)
        turn.outcome.set_result(outcome)


def in_thread(work: Callable[..., object], *arguments: Any) -> None:
    """A daemon, since a wait for Neo4j or for the compiler must not hold up the exit."""
    threading.Thread(target=work, args=arguments, name=THREAD, daemon=True).start()

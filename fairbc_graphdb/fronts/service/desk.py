"""Work in progress: a bounded number of turns, each on a thread of its own, and what their failures mean."""

import logging
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from fairbc_graphdb.answers.engine.clock import Cancelled
from fairbc_graphdb.data.database.failures import OverLimit, Refused, Unreachable
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import FairbcError, InputError

log = logging.getLogger(__name__)

THREAD = "fairbc-service"
STOPPING = "The service is stopping. Ask again once it is back."


class Refusal(FairbcError):
    """An error that has an HTTP status of its own, and perhaps ``more`` fields for its answer."""

    def __init__(self, status: int, message: str, **more: Any) -> None:
        super().__init__(message)
        self.status, self.more = status, more


class Outcome(NamedTuple):
    status: int
    answer: Any

    @staticmethod
    def of(error: Exception) -> "Outcome":
        causes = (error, error.__cause__)
        if isinstance(error, Refusal | InputError):
            return Outcome(getattr(error, "status", 422), {"error": str(error), **getattr(error, "more", {})})
        if any(isinstance(each, Cancelled) for each in causes):  # A client that has left hears nothing.
            return Outcome(503, {"error": STOPPING})
        if any(isinstance(each, Unreachable | Refused | OverLimit) for each in causes):
            return Outcome(503, {"error": str(error)})
        if isinstance(error, FairbcError):
            return Outcome(409, {"error": str(error)})
        if isinstance(error, MemoryError):
            return Outcome(503, {"error": "The service ran out of memory. Ask for less, or try again later."})
        log.error("A request failed:\n%s", "".join(traceback.format_exception(error)).rstrip())
        return Outcome(
            500, {"error": "The service failed through a fault of its own. Its log has the cause."}
        )


class Turn:
    """One piece of work. It is the ``progress`` of its search, and has that search's ``cancel``.

    Attributes:
        notes: What the library has logged for it.
    """

    def __init__(self) -> None:
        self.cancel = threading.Event()
        self.progress: dict[str, Any] = {"stage": "Starting", "done": 0, "total": None}
        self.notes: list[str] = []

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        if self.cancel.is_set():  # This also ends work that is no search, such as writing a run.
            raise Cancelled("The request was cancelled.")
        self.progress = {
            "stage": stage,
            "done": float(done),
            "total": None if total is None else float(total),
        }


_current: ContextVar[Turn | None] = ContextVar("turn", default=None)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (turn := _current.get()) and not record.name.startswith(__package__):
            turn.notes.append(record.getMessage())


@contextmanager
def passing_notes() -> Iterator[None]:
    """Within this block, each turn gets the library's messages about its work."""
    library, handler = logging.getLogger("fairbc_graphdb"), _Notes()
    library.addHandler(handler)
    try:
        yield
    finally:
        library.removeHandler(handler)


class Desk:
    """Does up to ``most`` pieces of work at once. Their searches wait in turn for the threads of one pool."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._turns: set[Turn] = set()
        self._lock = threading.Lock()
        self._is_closed = False

    @property
    def in_progress(self) -> int:
        return len(self._turns)

    @property
    def is_full(self) -> bool:
        return self.in_progress >= self.most

    def start(
        self, work: Callable[[Turn], Any], then: Callable[[Outcome], object], fields: Mapping[str, str]
    ) -> Turn:
        """Begin the work, or refuse at once. Its messages name arguments as ``fields`` spells them."""
        turn = Turn()

        def do() -> None:
            _current.set(turn)
            try:
                with terms.request(fields):
                    outcome = Outcome(200, work(turn))
            except Exception as error:
                outcome = Outcome.of(error)
            with self._lock:
                self._turns.remove(turn)
            then(outcome)

        with self._lock:
            if self._is_closed:
                raise Refusal(503, STOPPING)
            if self.is_full:
                raise Refusal(
                    429, f"The service has {self.most:,} requests in progress already. Try again soon."
                )
            # A daemon, since a wait for Neo4j or for the compiler must not hold up the exit.
            threading.Thread(target=do, name=THREAD, daemon=True).start()
            self._turns.add(turn)
        return turn

    def close(self) -> None:
        """Take no more work, and cancel what there is."""
        with self._lock:
            self._is_closed = True
            for turn in self._turns:
                turn.cancel.set()

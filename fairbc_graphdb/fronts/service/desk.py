"""Work in progress: a bounded number of turns, each on a thread of its own, and the sending of their outcomes."""

import asyncio
import json
import logging
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from typing import Any

from pydantic_core import to_json
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from fairbc_graphdb.answers.engine.clock import Cancelled
from fairbc_graphdb.data.database.failures import OverLimit, Refused, Unreachable
from fairbc_graphdb.fronts.service import log
from fairbc_graphdb.fronts.service.bodies import ARGUMENTS
from fairbc_graphdb.model.messages import FairbcError, InputError, Voice, speaking

THREAD = "fairbc-service"
STOPPING = "The service is stopping. Ask again once it is back."
LINES = "application/x-ndjson"
PROGRESS_SECONDS = 0.25
CLIENT_LEFT = 499  # for the log alone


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
        if (turn := _current.get()) and record.name != log.name:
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


def encoded(value: Any) -> str:
    """JSON in which a count keeps all its digits, where Python's own writer refuses more than 4,300."""
    if isinstance(value, str):  # It is JSON already.
        return value
    try:
        return json.dumps(value, separators=(",", ":"), default=str, allow_nan=False)
    except ValueError:
        return to_json(value, inf_nan_mode="null", fallback=str).decode()


def sent(status: int, answer: Any) -> Response:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
    return Response(encoded(answer), status, headers.get(status), "application/json")


class Reply(Response):
    """The JSON that ``work`` gives on a turn at the desk. A client that accepts ``LINES`` also gets its progress."""

    def __init__(self, desk: Desk, work: Callable[[Turn], Any]) -> None:
        super().__init__()
        self._desk, self._work = desk, work

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def line(text: str, more: bool) -> None:
            await send({"type": "http.response.body", "body": f"{text}\n".encode(), "more_body": more})

        turn, left = self._desk.start(self._done), asyncio.create_task(_leaving(receive))
        either: list[Any] = [asyncio.wrap_future(turn.outcome), left]
        in_lines = LINES in Headers(scope=scope).get("accept", "")
        try:
            if in_lines:
                headers = [(b"content-type", LINES.encode())]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
            seconds = PROGRESS_SECONDS if in_lines else None
            while not (await asyncio.wait(either, timeout=seconds, return_when=asyncio.FIRST_COMPLETED))[0]:
                await line(encoded(turn.progress), more=True)
            status, answer = turn.outcome.result() if turn.outcome.done() else (CLIENT_LEFT, None)
        finally:
            left.cancel()
            turn.cancel.set()
        scope["state"]["status"] = status
        if in_lines:
            await line(f'{{"status":{status},"answer":{encoded(answer)}}}', more=False)
        else:
            await sent(status, answer)(scope, receive, send)

    def _done(self, turn: Turn) -> str:
        """A long answer is written on the turn's thread, where it holds up no other."""
        with speaking(Voice(ARGUMENTS)):
            return encoded(self._work(turn))


async def _leaving(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass

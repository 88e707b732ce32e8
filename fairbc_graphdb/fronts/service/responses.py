"""Sending an answer: at once, or from a turn that reports its progress and ends when its client leaves."""

import asyncio
import json
from collections.abc import Callable
from typing import Any

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from fairbc_graphdb.fronts.service.bodies import ARGUMENTS
from fairbc_graphdb.fronts.service.desk import Desk, Turn
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.results import decimal

LINES = "application/x-ndjson"
PROGRESS_SECONDS = 0.25
CLIENT_LEFT = 499  # for the log alone


def encoded(value: Any) -> str:
    """JSON in which a count keeps all its digits, where Python's own writer refuses more than 4,300."""
    try:
        return json.dumps(value, separators=(",", ":"), default=str, allow_nan=False)
    except ValueError:
        if isinstance(value, dict):
            pairs = (f"{json.dumps(str(key))}:{encoded(each)}" for key, each in value.items())
            return "{" + ",".join(pairs) + "}"
        if isinstance(value, list | tuple):
            return "[" + ",".join(map(encoded, value)) + "]"
        return decimal(value) if isinstance(value, int) else "null"


def sent(status: int, answer: Any) -> Response:
    """An answer that is text is JSON already."""
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
    return Response(_json(answer), status, headers.get(status), "application/json")


def _json(answer: Any) -> str:
    return answer if isinstance(answer, str) else encoded(answer)


class Answer(Response):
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
            await line(f'{{"status":{status},"answer":{_json(answer)}}}', more=False)
        else:
            await sent(status, answer)(scope, receive, send)

    def _done(self, turn: Turn) -> str:
        """A long answer is written on the turn's thread, where it holds up no other."""
        with terms.request(ARGUMENTS):
            return encoded(self._work(turn))


async def _leaving(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass

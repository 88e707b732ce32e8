"""Sending an answer: at once, or from a turn that reports its progress and ends when its client leaves."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from fairbc_graphdb.fronts.service.bodies import ARGUMENTS
from fairbc_graphdb.fronts.service.desk import Desk, Outcome, Turn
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
            return (
                "{" + ",".join(f"{json.dumps(str(key))}:{encoded(each)}" for key, each in value.items()) + "}"
            )
        if isinstance(value, list | tuple):
            return "[" + ",".join(map(encoded, value)) + "]"
        return decimal(value) if isinstance(value, int) else "null"


def sent(status: int, text: str) -> Response:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
    return Response(text, status, headers.get(status), "application/json")


def refused(status: int, message: str) -> Response:
    return sent(status, encoded({"error": message}))


class Answer(Response):
    """The JSON that ``work`` gives on a turn at the desk. A client that accepts ``LINES`` also gets its progress."""

    def __init__(self, desk: Desk, work: Callable[[Turn], Any]) -> None:
        super().__init__()
        self._desk, self._work = desk, work

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        loop = asyncio.get_running_loop()
        ended: asyncio.Future[tuple[int, str]] = loop.create_future()

        def hand_over(outcome: Outcome) -> None:
            text = outcome.answer if outcome.status == 200 else encoded(outcome.answer)
            with suppress(RuntimeError):  # The loop may have closed.
                loop.call_soon_threadsafe(ended.set_result, (outcome.status, text))

        async def line(text: str, more: bool) -> None:
            await send({"type": "http.response.body", "body": f"{text}\n".encode(), "more_body": more})

        turn = self._desk.start(lambda turn: encoded(self._work(turn)), hand_over, ARGUMENTS)
        left = asyncio.ensure_future(_leaving(receive))
        in_lines = LINES in Headers(scope=scope).get("accept", "")
        try:
            if in_lines:
                headers = [(b"content-type", LINES.encode())]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
            either: list[asyncio.Future[Any]] = [ended, left]
            seconds = PROGRESS_SECONDS if in_lines else None
            while not (await asyncio.wait(either, timeout=seconds, return_when=asyncio.FIRST_COMPLETED))[0]:
                await line(encoded(turn.progress), more=True)
        finally:
            left.cancel()
            turn.cancel.set()
        status, text = ended.result() if ended.done() else (CLIENT_LEFT, "null")
        scope["state"]["status"] = status
        if in_lines:
            await line(f'{{"status":{status},"answer":{text}}}', more=False)
        else:
            await sent(status, text)(scope, receive, send)


async def _leaving(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass

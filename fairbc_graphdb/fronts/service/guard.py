"""What every request passes first: the log, the checks of its host, origin and token, and the bound on its body."""

import asyncio
import ipaddress
import logging
import re
import secrets
import time
from datetime import UTC, datetime
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairbc_graphdb.fronts.service.desk import Refusal
from fairbc_graphdb.fronts.service.responses import CLIENT_LEFT, refused
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES, ServiceSettings
from fairbc_graphdb.model import terms

log = logging.getLogger(__name__)

_WITHOUT_TOKEN = re.compile(r"/(health|assets/.*)?")  # These hold no data.
BODY_SECONDS = 10
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Logged:
    """Logs a line for each request, without its query, headers or body, and sets the headers of every answer."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, state = time.perf_counter(), scope.setdefault("state", {})

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                state["status"] = message["status"]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            await self._app(scope, receive, with_headers)
        finally:
            log.info(
                "%s %s %s %s %s %.0f ms",
                f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
                (scope.get("client") or "-")[0],
                scope["method"][:20],
                quote(scope["path"].replace(self._token, "TOKEN"), errors="replace")[:200],
                state.get("status", CLIENT_LEFT),
                1000 * (time.perf_counter() - began),
            )


class Guard:
    """Lets a request in with its whole body, which is taken as JSON whatever its sender calls it."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app, self._settings = app, settings
        self._hosts = {"localhost", settings.host.lower(), *map(_host_name, settings.allow_host)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            self._check(Headers(scope=scope), scope["path"])
            unread: list[Message] = [{"type": "http.request", "body": await _body(receive) or b"{}"}]
        except Refusal as refusal:
            return await refused(refusal.status, str(refusal))(scope, receive, send)

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        MutableHeaders(scope=scope)["content-type"] = "application/json"
        await self._app(scope, again, send)

    def _check(self, headers: Headers, path: str) -> None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._is_ours(_host_name(host)):
            raise _not_allowed("The service is not known by the name in the Host header.", "allow_host")
        if origin not in (None, f"http://{host}", f"https://{host}", *self._settings.allow_origin):
            raise _not_allowed("The page in the Origin header may not call the service.", "allow_origin")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        matches = secrets.compare_digest(token.strip().encode(), self._settings.token.encode())
        if not (_WITHOUT_TOKEN.fullmatch(path) or (matches and scheme.lower() == "bearer")):
            raise Refusal(401, "The token is missing or wrong. Send it as 'Authorization: Bearer TOKEN'.")

    def _is_ours(self, name: str) -> bool:
        """Someone else's page can point a name of its own at this machine. It cannot do so with an address."""
        try:
            return name in self._hosts or ipaddress.ip_address(name).is_loopback or not self._on_loopback()
        except ValueError:
            return False

    def _on_loopback(self) -> bool:
        host = self._settings.host
        return host == "localhost" or host == "::1" or host.startswith("127.")


def _host_name(host: str) -> str:
    try:
        parts = urlsplit(f"//{host}")
        return (parts.hostname or "?") if parts.netloc == host and "@" not in host else "?"
    except ValueError:
        return "?"


async def _body(receive: Receive) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            while True:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise Refusal(CLIENT_LEFT, "The client has left.")
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    raise Refusal(413, f"The body is too large. It may have {MAX_BODY_BYTES:,} bytes.")
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        raise Refusal(408, f"The body did not arrive within {BODY_SECONDS} seconds.") from None


def _not_allowed(cause: str, setting: str) -> Refusal:
    with terms.request({}):
        return Refusal(403, f"{cause} See {terms.option(setting)}.")

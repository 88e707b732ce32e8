"""What every request passes first: the log, and the checks of its host, origin and token."""

import ipaddress
import logging
import re
import secrets
import time
from datetime import UTC, datetime
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairbc_graphdb.fronts.service.responses import CLIENT_LEFT, sent
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES, ServiceSettings

log = logging.getLogger(__name__)

TOO_LARGE = f"The body is too large. It may have {MAX_BODY_BYTES:,} bytes."
_WITHOUT_TOKEN = re.compile(r"/(health|assets/.*)?")  # These hold no data.
_BEHIND_A_PROXY = "Give that name to the service's --allow-host, and have a proxy pass it on with its port."


class Logged:
    """Logs a line for each request, without its query, headers or body."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, state = time.perf_counter(), scope.setdefault("state", {})

        async def noting_status(message: Message) -> None:
            if message["type"] == "http.response.start":
                state["status"] = message["status"]
            await send(message)

        try:
            await self._app(scope, receive, noting_status)
        finally:
            now, client = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", (scope.get("client") or "-")[0]
            path = quote(scope["path"].replace(self._token, "TOKEN"), errors="replace")
            status, taken = state.get("status", CLIENT_LEFT), 1000 * (time.perf_counter() - began)
            log.info("%s %s %.20s %.200s %s %.0f ms", now, client, scope["method"], path, status, taken)


class Guard:
    """Starlette's own check of the host cannot let in every address and no other name, so this does."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings, token: str) -> None:
        self._app, self._origins, self._token = app, settings.allow_origin, token
        self._hosts = {"localhost", settings.host.lower(), *map(_host_name, settings.allow_host)}
        self._on_loopback = settings.host in ("localhost", "::1") or settings.host.startswith("127.")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope), scope["path"])
        MutableHeaders(scope=scope)["content-type"] = "application/json"  # curl calls every body a form.
        await (sent(refusal[0], {"error": refusal[1]}) if refusal else self._app)(scope, receive, send)

    def _refusal(self, headers: Headers, path: str) -> tuple[int, str] | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._is_ours(_host_name(host)):
            return 403, f"The service is not known by the name in the Host header. {_BEHIND_A_PROXY}"
        if origin not in (None, f"http://{host}", f"https://{host}", *self._origins):
            return 403, (
                "The Origin header names another site than the Host header. If it is the service's own: "
                f"{_BEHIND_A_PROXY} Any other site needs the service's --allow-origin."
            )
        scheme, _, token = headers.get("authorization", "").partition(" ")
        matches = secrets.compare_digest(token.strip().encode(), self._token.encode())
        if not (_WITHOUT_TOKEN.fullmatch(path) or (matches and scheme.lower() == "bearer")):
            return 401, "The token is missing or wrong. Send it as 'Authorization: Bearer TOKEN'."
        # FastAPI bounds the body too, but refuses a declared length in plain text.
        return (413, TOO_LARGE) if int(headers.get("content-length", 0)) > MAX_BODY_BYTES else None

    def _is_ours(self, name: str) -> bool:
        """Someone else's page can point a name of its own at this machine. It cannot do so with an address."""
        try:
            return name in self._hosts or ipaddress.ip_address(name).is_loopback or not self._on_loopback
        except ValueError:
            return False


def _host_name(host: str) -> str:
    try:
        parts = urlsplit(f"//{host}")
        return (parts.hostname or "?") if parts.netloc == host and "@" not in host else "?"
    except ValueError:
        return "?"

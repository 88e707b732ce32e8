"""The routes as one application, behind what every request passes first: the log, and the guard."""

import ipaddress
import logging
import mimetypes
import re
import secrets
import time
from datetime import UTC, datetime
from urllib.parse import quote, urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairbc_graphdb import __version__
from fairbc_graphdb.fronts.report import ASSETS
from fairbc_graphdb.fronts.service import api, bodies, page_routes
from fairbc_graphdb.fronts.service.desk import CLIENT_LEFT, LINES, refusal_of, sent
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES, ServiceSettings
from fairbc_graphdb.fronts.service.state import Service
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import FairbcError

log = logging.getLogger(__name__)

DESCRIPTION = (
    "Fair bicliques of graphs that the service holds in memory. A body has the arguments of the Python library. "
    "In an answer, `read_at` is when the reading of the graph began, and an `error` names the cause and the fix. "
    f"With `Accept: {LINES}`, a search sends lines of progress, and then a line with its `status` and `answer`."
)
_REFUSALS = {
    400: "The body is not valid JSON.",
    404: "There is no such route. /openapi.json lists them.",
    405: "This route takes another method. /openapi.json lists them.",
    413: f"The body is too large. It may have {MAX_BODY_BYTES:,} bytes.",
}
_WITHOUT_TOKEN = re.compile(r"/(health|assets/.*)?")  # These hold no data.
_BEHIND_A_PROXY = "Give that name to the service's --allow-host, and have a proxy pass it on with its port."


def application(service: Service, token: str) -> ASGIApp:
    app = FastAPI(
        title="fairbc",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,  # FastAPI's own pages of documentation load their scripts from the network.
        redoc_url=None,
        redirect_slashes=False,
        max_body_size=MAX_BODY_BYTES,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys((FairbcError, RequestValidationError, HTTPException), _failure),
    )
    app.state.service, settings = service, service.settings
    app.include_router(page_routes.router)
    app.include_router(api.router)
    mimetypes.add_type("text/javascript", ".js")  # Some systems register another type, which no browser runs.
    app.mount("/assets", StaticFiles(directory=ASSETS))

    description = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    for path, methods in description["paths"].items():
        if "{name}" in path:
            next(iter(methods.values()))["parameters"][0]["schema"]["enum"] = list(service.graphs)

    guarded = _Guard(app, settings, token)
    return _Logged(CORSMiddleware(guarded, settings.allow_origin, ("GET", "POST"), ("Authorization",)), token)


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return sent(422, {"error": _bad_body(error)})
    if isinstance(error, HTTPException):
        response = sent(error.status_code, {"error": _REFUSALS.get(error.status_code, f"{error.detail}.")})
        response.headers.update(error.headers or {})
        return response
    return sent((refusal := refusal_of(error)).status, refusal.answer)


def _bad_body(error: RequestValidationError) -> str:
    faults = [fault | {"loc": fault["loc"][1:]} for fault in error.errors()]
    if faults[0]["type"] == "json_invalid":
        return f"The body is not valid JSON, at character {faults[0]['loc'][0] + 1}: {faults[0]['ctx']['error']}."
    if not all(fault["loc"] for fault in faults):
        return 'The body must be a JSON object, such as {"alpha": 4, "beta": 2, "delta": 1}.'
    with terms.request(bodies.ARGUMENTS):
        return bodies.in_words(faults, bodies.ARGUMENTS)


class _Logged:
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


class _Guard:
    """Checks the host, the origin and the token. Starlette's own check of the host cannot admit every address."""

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
        return (413, _REFUSALS[413]) if int(headers.get("content-length", 0)) > MAX_BODY_BYTES else None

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

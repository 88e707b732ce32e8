"""The service over HTTP: it listens, reads its graphs, answers, and stops on SIGTERM or Ctrl-C.

Every request passes the log and the guard before it reaches a route.
"""

import gc
import ipaddress
import logging
import mimetypes
import os
import re
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from types import FrameType
from urllib.parse import quote, urlsplit

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairbc_graphdb import __version__
from fairbc_graphdb.answers.engine import warm_up
from fairbc_graphdb.answers.searches import fill_cache
from fairbc_graphdb.fronts.report.page import ASSETS
from fairbc_graphdb.fronts.service import api, bodies, log, page_routes
from fairbc_graphdb.fronts.service.desk import CLIENT_LEFT, LINES, THREAD, Notes, in_thread, refusal_of, sent
from fairbc_graphdb.fronts.service.graphs import ServedGraph, Service
from fairbc_graphdb.fronts.service.requests import Watcher
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES, ServiceSettings
from fairbc_graphdb.model.messages import FairbcError, InputError, Voice, option, speaking

STOP_SECONDS = 5  # Docker waits for ten
_OBJECTS_BETWEEN_COLLECTIONS = 2_000
_HEADERS = [
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "frame-ancestors 'none'"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
]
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


class _Server(uvicorn.Server):
    def __init__(self, service: Service, token: str) -> None:
        config = uvicorn.Config(
            application(service, token),
            lifespan="off",
            http="h11",  # httptools drops the body of a request that offers an upgrade, as Java's client does.
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            headers=_HEADERS,
            timeout_graceful_shutdown=STOP_SECONDS,
        )
        super().__init__(config)
        self._service, self.deadline = service, 0.0

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Uvicorn's own would raise the signal again, and so end the process before it has tidied up."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.deadline = time.monotonic() + STOP_SECONDS
        self._service.stopping.set()
        self._service.desk.close()
        await super().shutdown(sockets)


def serve(graphs: list[ServedGraph], settings: ServiceSettings, announce: Callable[[str], object]) -> bool:
    """Serve until a signal comes. ``announce`` gets the page's address. Returns whether all work has ended."""
    given = os.environ.get("FAIRBC_TOKEN", "").strip()
    if not re.fullmatch("[!-~]*", given):
        raise InputError("FAIRBC_TOKEN must fit in an HTTP header. Use printable ASCII with no space.")
    service, token = Service(graphs, settings), given or secrets.token_urlsafe(24)
    failures: list[Exception] = []
    server, loading = _Server(service, token), threading.Thread(target=fill_cache, daemon=True)

    def behind_the_routes(address: str) -> None:
        try:
            _prepare(service)
            loading.start()  # A question that needs some of the other kernels sooner waits for just those.
            in_thread(_keep_current, service)
            announce(address if given else f"{address}#token={token}")
            if service.database:
                Watcher(service, service.database._access).watch()
        except Exception as error:
            failures.append(error)
            server.should_exit = True

    logging.getLogger("fairbc_graphdb").addHandler(Notes())
    with _listening(settings) as listener:
        log.info("Listening at %s, and reading the graphs.", address := _address(listener))
        in_thread(behind_the_routes, address)
        server.run([listener])
    while service.ready.is_set() and _is_at_work() and time.monotonic() < server.deadline:
        time.sleep(0.02)
    if failures:
        raise failures[0]
    log.info("Stopped.")
    return not (_is_at_work() or loading.is_alive())


def _is_at_work() -> bool:
    return any(thread.name == THREAD for thread in threading.enumerate())


def _prepare(service: Service) -> None:
    for graph in service.graphs.values():
        graph.refresh()
    warm_up.warm_up_counting()
    warm_up.is_serving.set()
    # A command collects garbage rarely, to start sooner. Here, a cycle may hold arrays of any size.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    service.ready.set()


def _keep_current(service: Service) -> None:
    while not service.stopping.wait(service.settings.refresh):
        for graph in service.graphs.values():
            with suppress(FairbcError):  # It is logged, and /api/graphs shows it.
                service.refresh(graph)


def _listening(settings: ServiceSettings) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        raise InputError(
            f"Cannot listen on port {settings.port} of {settings.host!r}: {error}. "
            f"Choose another {option('port')} or {option('host')}."
        ) from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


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
    with speaking(Voice(bodies.ARGUMENTS)):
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
        fix = f"Give that name to the service's {option('allow_host')}, and have a proxy pass it on with its port."
        if not self._is_ours(_host_name(host)):
            return 403, f"The service is not known by the name in the Host header. {fix}"
        if origin not in (None, f"http://{host}", f"https://{host}", *self._origins):
            return 403, (
                "The Origin header names another site than the Host header. If it is the service's own: "
                f"{fix} Any other site needs the service's {option('allow_origin')}."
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

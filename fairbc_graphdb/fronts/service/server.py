"""The life of a service: it listens, reads its graphs, answers, and stops on SIGTERM or Ctrl-C."""

import gc
import logging
import os
import re
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

import uvicorn

from fairbc_graphdb.answers.engine import warm_up
from fairbc_graphdb.answers.searches import fill_cache
from fairbc_graphdb.fronts.service.app import application
from fairbc_graphdb.fronts.service.desk import THREAD, Notes, in_thread
from fairbc_graphdb.fronts.service.graphs import ServedGraph
from fairbc_graphdb.fronts.service.requests import Watcher
from fairbc_graphdb.fronts.service.settings import ServiceSettings
from fairbc_graphdb.fronts.service.state import Service
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.terms import option

log = logging.getLogger(__name__)

STOP_SECONDS = 5  # Docker waits for ten
_OBJECTS_BETWEEN_COLLECTIONS = 2_000
_HEADERS = [
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "frame-ancestors 'none'"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
]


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

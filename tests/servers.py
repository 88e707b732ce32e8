"""The Neo4j that integration tests share: in a container where Docker answers, else the local server."""

import re
import secrets
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import neo4j
from testcontainers.community.neo4j import Neo4jContainer
from testcontainers.core.config import testcontainers_config
from testcontainers.core.docker_client import DockerClient, get_docker_host

from fairbc_graphdb.data.local import LocalServer
from fairbc_graphdb.data.local.releases import LOOPBACK, ServerConfig, choose_port

HEAP = "512m"


class Server:
    """Has ``uri``, ``host``, ``port``, ``username``, ``password`` and ``auth``, which survive ``restart``."""

    host = LOOPBACK
    username = "neo4j"
    password: str

    def __init__(self):
        self.port = choose_port(None, None)
        self.uri = f"bolt://{self.host}:{self.port}"

    @property
    def auth(self):
        return self.username, self.password

    def restart(self):
        with self.stopped():
            pass


class Local(Server):
    def __init__(self, home, settings=()):
        """``settings`` are more lines for ``neo4j.conf``."""
        super().__init__()
        self._settings = settings
        self._server = LocalServer(home, heap=HEAP, port=self.port)

    def start(self):
        usual = ServerConfig.neo4j_conf
        with patch.object(ServerConfig, "neo4j_conf", lambda *given: (*usual(*given), *self._settings)):
            self.password = self._server.start().password

    @contextmanager
    def stopped(self):
        self.close()
        try:
            yield
        finally:
            self.start()

    def close(self):
        self._server.stop()


class BoltContainer(Neo4jContainer):
    """Published on loopback alone, at a fixed port, and with HTTP and reporting off."""

    def __init__(self, port, password):
        settings = ServerConfig.resolve(None, HEAP, port)
        super().__init__(f"neo4j:{settings.release.version}-community", username="neo4j", password=password)
        # with_bind_ports takes no address, but `ports` goes to Docker's client as it is.
        self.ports = {str(self.port): (LOOPBACK, port)}
        self._uri = f"bolt://{LOOPBACK}:{port}"
        # Within its container the server listens where the image says.
        lines = [line for line in settings.neo4j_conf(port) if not re.search("^#|^internal|address=", line)]
        for line in (*lines, f"server.memory.heap.max_size={HEAP}"):
            name, value = line.split("=")
            self.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)

    def get_connection_url(self):
        return self._uri

    def _connect(self):
        """Wait for a query to work. The inherited method waits for a log line about HTTP."""
        deadline = time.monotonic() + testcontainers_config.timeout
        while True:
            try:
                with self.get_driver() as driver:
                    driver.execute_query("RETURN 1")
                return
            except (neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError, OSError):
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.5)


class Container(Server):
    def __init__(self):
        super().__init__()
        # Ryuk, which removes containers that a killed test run leaves, listens on all interfaces.
        testcontainers_config.ryuk_disabled = True
        self.password = secrets.token_hex(16)
        self._container = BoltContainer(self.port, self.password)

    def start(self):
        self._container.start()

    @contextmanager
    def stopped(self):
        self._container.get_wrapped_container().stop(timeout=60)
        try:
            yield
        finally:
            self._container.get_wrapped_container().start()
            self._container._connect()

    def close(self):
        self._container.stop()


def docker_answers():
    """Whether an engine answers on a socket of this machine. A remote one cannot publish on our loopback."""
    host = get_docker_host() or "unix:///var/run/docker.sock"
    if host.startswith("unix://") and Path(host.removeprefix("unix://")).is_socket():
        with suppress(Exception):
            return DockerClient(timeout=5).client.ping()
    return False

"""The Neo4j releases that the local server can be, the jars of each, and the settings with which one starts."""

import os
import re
import socket
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple, Self

import platformdirs

from fairbc_graphdb.model.messages import FairbcError, InputError

LOOPBACK = "127.0.0.1"
DEFAULT_HEAP = "2g"
SMALLEST_HEAP_MB = 256


class Jar(NamedTuple):
    """A Maven artifact, and the SHA-256 that it must have."""

    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def filename(self) -> str:
        return "-".join(filter(None, self[1:])) + ".jar"


@dataclass(frozen=True)
class Release:
    """One release of Neo4j Community.

    Attributes:
        series: Names the data folder. A newer series would upgrade an older one's store for good.
        settings: Lines of ``neo4j.conf`` that other releases would refuse as unknown.
    """

    version: str
    series: str
    main_class: str
    settings: tuple[str, ...] = ()

    def jars(self) -> list[Jar]:
        """The class path, in order, as ``scripts/pin_neo4j.py`` wrote it."""
        pins = (files(__package__) / "pins" / f"{self.version}.txt").read_text(encoding="ascii")
        return [Jar(sha256, *name.split(":")) for name, sha256 in map(str.split, pins.splitlines())]


DEFAULT = Release("5.26.30", "5", "org.neo4j.server.CommunityEntryPoint")
NEWEST = Release(
    "2026.10.2",
    "2026",
    "org.neo4j.server.Neo4jCommunity",
    (
        "dbms.fleet_manager.enabled=false",
        "server.fleet_discovery.enabled=false",
        # Neo4j's own distributions set this, and the bare jars do not.
        "db.query.default_language=CYPHER_25",
    ),
)
RELEASES = {release.version: release for release in (DEFAULT, NEWEST)}


@dataclass(frozen=True)
class ServerConfig:
    """The checked choices for one start. With no ``port``, any free one will do."""

    release: Release
    heap_mb: int
    port: int | None

    @classmethod
    def resolve(cls, version: str | None, heap: str | None, port: int | None) -> Self:
        """Take each choice from its argument, else from the environment, else from the default."""
        version = version or os.environ.get("FAIRBC_NEO4J_VERSION") or DEFAULT.version
        if version not in RELEASES:
            raise InputError(f"FAIRBC_NEO4J_VERSION is {version!r}. Set it to {' or '.join(RELEASES)}.")
        heap = heap or os.environ.get("FAIRBC_NEO4J_HEAP") or DEFAULT_HEAP
        size = re.fullmatch(r"([0-9]{1,7}) ?([mg])b?", heap.strip().lower())
        megabytes = int(size[1]) * (1024 if size[2] == "g" else 1) if size else 0
        if megabytes < SMALLEST_HEAP_MB:
            raise InputError(
                f"FAIRBC_NEO4J_HEAP is {heap!r}. Set it to {SMALLEST_HEAP_MB}m or more, such as 512m or 4g."
            )
        text = str(port) if port else os.environ.get("FAIRBC_NEO4J_PORT")
        if text and not (re.fullmatch(r"[0-9]{1,5}", text.strip()) and 0 < int(text) < 65536):
            raise InputError(f"FAIRBC_NEO4J_PORT is {text!r}. Set it to a port from 1 to 65535, or unset it.")
        return cls(RELEASES[version], megabytes, int(text) if text else None)

    def neo4j_conf(self, port: int) -> tuple[str, ...]:
        """The lines of a configuration under which the server neither listens nor speaks beyond this machine."""
        return (
            "# fairbc writes this file again at every start.",
            f"server.default_listen_address={LOOPBACK}",
            f"server.bolt.listen_address={LOOPBACK}:{port}",
            f"server.bolt.advertised_address={LOOPBACK}:{port}",
            "server.bolt.enabled=true",
            "server.http.enabled=false",
            "dbms.security.auth_enabled=true",
            "dbms.usage_report.enabled=false",
            "client.allow_telemetry=false",
            "db.tx_log.preallocate=false",
            # Without this, a stop spends ten seconds waiting for Netty to fall quiet.
            "internal.dbms.bolt.netty_server_shutdown_quiet_period=0",
            f"server.memory.pagecache.size={self.heap_mb}m",
            *self.release.settings,
        )


def jar_folder(release: Release) -> Path:
    """Where a release's jars are kept, for all homes."""
    return platformdirs.user_cache_path("fairbc", appauthor=False) / f"neo4j-{release.version}"


def choose_port(wanted: int | None, last: int | None) -> int:
    """The wanted port; with none, the last one if it is still free, and otherwise any that is."""
    for port in [wanted] if wanted else [last or 0, 0]:
        with suppress(OSError), socket.create_server((LOOPBACK, port)) as listener:
            return listener.getsockname()[1]
    raise FairbcError(
        f"The local Neo4j cannot listen on port {port}: it is in use or reserved. "
        "Set FAIRBC_NEO4J_PORT to another port, or unset it to take any free one."
    )

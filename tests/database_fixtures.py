"""One real Neo4j for the whole session. Community has one database, so tests keep apart by label."""

import os
import secrets
from typing import NamedTuple

import neo4j
import pytest

from tests import servers


class Labels(NamedTuple):
    upper: str
    lower: str
    relationship: str

    @property
    def options(self):
        """The same names, as options of the command line."""
        flags = ("--upper-label", "--lower-label", "--relationship")
        return [word for pair in zip(flags, self, strict=True) for word in pair]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A ``tests.servers.Server`` with a heap of 512 MB."""
    server = servers.Container() if servers.docker_answers() else servers.Local(tmp_path_factory.mktemp("db"))
    try:
        server.start()
        yield server
    finally:
        server.close()


@pytest.fixture(scope="session")
def driver(server):
    """A driver that checks each connection before use, and so outlives ``server.restart()``."""
    with neo4j.GraphDatabase.driver(
        server.uri, auth=server.auth, liveness_check_timeout=0, telemetry_disabled=True
    ) as driver:
        yield driver


@pytest.fixture(scope="session")
def new_labels():
    """Makes ``Labels`` that no other test uses, for fixtures of any scope."""

    def new():
        suffix = secrets.token_hex(4)
        return Labels(f"Upper_{suffix}", f"Lower_{suffix}", f"EDGE_{suffix}")

    return new


@pytest.fixture
def labels(new_labels):
    return new_labels()


@pytest.fixture(scope="session")
def cli_env(server):
    """The environment in which a ``fairbc`` subprocess uses the session's server."""
    connection = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": server.username}
    return os.environ | connection | {"NEO4J_PASSWORD": server.password}

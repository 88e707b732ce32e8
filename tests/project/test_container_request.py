"""What the real testcontainers and Docker libraries would ask an engine for, on behalf of our tests."""

import pytest
from testcontainers.core import container
from testcontainers.core.config import testcontainers_config

from tests import servers


class Requested(Exception):
    """Carries the request, and ends the start before anything is needed of an engine."""


class NoEngine:
    def create(self, image, **options):
        raise Requested(image, options)


def test_the_container_is_pinned_quiet_and_on_loopback(monkeypatch):
    from docker.utils import convert_port_bindings

    monkeypatch.setattr(container, "DockerClient", NoEngine)
    monkeypatch.setattr(testcontainers_config, "_ryuk_disabled", False)
    monkeypatch.setenv("NEO4J_PASSWORD", "the user's own")
    monkeypatch.setenv("FAIRBC_NEO4J_VERSION", "2026.10.2")
    server = servers.Container()
    with pytest.raises(Requested) as request:
        server.start()
    image, options = request.value.args
    assert image == "neo4j:2026.10.2-community"  # and not Ryuk, which would have come first
    assert convert_port_bindings(options["ports"]) == {
        "7687/tcp": [{"HostIp": "127.0.0.1", "HostPort": str(server.port)}]
    }
    assert options["environment"].items() >= {
        ("NEO4J_AUTH", f"neo4j/{server.password}"),
        ("NEO4J_server_memory_heap_max__size", "512m"),
        ("NEO4J_dbms_usage__report_enabled", "false"),
        ("NEO4J_server_fleet__discovery_enabled", "false"),
    }

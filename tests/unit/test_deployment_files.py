"""What can be checked of the Docker files and the workflow without a Docker engine."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from fairbc_graphdb.local.releases import DEFAULT

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]


@pytest.mark.parametrize(
    ("schema", "file"),
    [("compose-spec", "docker/compose.yaml"), ("github-workflows", ".github/workflows/ci.yml")],
)
def test_the_file_follows_its_schema(schema, file):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", ROOT / file]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_neo4j_is_the_tested_release_with_no_default_password():
    assert SERVICES["neo4j"]["image"] == f"neo4j:{DEFAULT.version}-community"
    assert SERVICES["neo4j"]["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")


def test_only_neo4j_is_published_and_only_on_loopback():
    published = {(name, port.split(":")[0]) for name in SERVICES for port in SERVICES[name].get("ports", [])}
    assert published == {("neo4j", "127.0.0.1")}


@pytest.mark.parametrize("name", ["scheduler", "worker"])
def test_dask_accepts_the_command_and_is_kept_from_neo4j(name):
    service = SERVICES[name]
    assert service["entrypoint"] == ["dask", name]
    import_module(f"distributed.cli.dask_{name}").main.make_context(name, list(service["command"]))
    assert "environment" not in service
    assert not set(service["networks"]) & set(SERVICES["neo4j"]["networks"])


def test_the_image_copies_only_what_its_context_holds_and_is_not_root():
    dockerfile = (ROOT / "docker/Dockerfile").read_text()
    copied = {name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.M) for name in line.split()}
    allowed = re.findall(r"^!(.*)", (ROOT / "docker/Dockerfile.dockerignore").read_text(), re.M)
    assert copied == set(allowed)
    assert all((ROOT / name).exists() for name in copied)
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["1000"]

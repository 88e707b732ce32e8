"""What can be checked of the Docker files and the workflow without a Docker engine."""

import os
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from fairbc_graphdb import LabelSource
from fairbc_graphdb.data import company
from fairbc_graphdb.data.local.releases import DEFAULT
from tests.needs import posix, program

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


def test_only_neo4j_and_the_service_are_published_and_only_on_loopback():
    published = {(name, port.split(":")[0]) for name in SERVICES for port in SERVICES[name].get("ports", [])}
    assert published == {("neo4j", "127.0.0.1"), ("service", "127.0.0.1")}


@posix
def test_the_service_wants_a_token_and_serves_the_demos_graph():
    service = SERVICES["service"]
    line = [word.replace("$$", "$").replace("exec fairbc", "echo") for word in service["entrypoint"]]
    without, given = (
        subprocess.run(line + service["command"], env={"FAIRBC_TOKEN": token}, capture_output=True, text=True)
        for token in ("", "x")
    )
    assert without.returncode and "set it in .env" in without.stderr
    assert given.stdout.split() == ["serve", *service["command"]]
    (graph,) = tomllib.loads((ROOT / "docker/graphs.toml").read_text())["graphs"].values()
    assert (
        LabelSource(*list(graph.values())[:3]) == company.SOURCE
        and graph["lower-attribute"] == company.ATTRIBUTE
    )


@pytest.mark.parametrize("name", ["scheduler", "worker"])
def test_dask_accepts_the_command_and_is_kept_from_neo4j(name):
    service = SERVICES[name]
    assert service["entrypoint"] == ["dask", name]
    import_module(f"distributed.cli.dask_{name}").main.make_context(name, list(service["command"]))
    assert not {"environment", "volumes"} & set(service)
    assert not set(service["networks"]) & set(SERVICES["neo4j"]["networks"])


@posix
def test_repeating_the_manuals_line_keeps_the_password(tmp_path):
    program("openssl")
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    (line,) = re.findall(r"^cd docker\n(.*?)^docker compose", manual, re.M | re.S)
    written = []
    for _ in range(2):
        subprocess.run(["sh", "-ec", line], cwd=tmp_path, check=True)
        written.append((tmp_path / ".env").read_text())
    assert written[0] == written[1]
    assert re.fullmatch(rf"NEO4J_PASSWORD=\w{{32}}\nFAIRBC_USER={os.getuid()}:{os.getgid()}\n", written[0])
    assert SERVICES["fairbc"]["user"].startswith("${FAIRBC_USER")


def test_a_library_that_the_system_lacks_is_not_blamed_on_the_extra(tmp_path):
    lacking = "libgomp.so.1: cannot open shared object file: No such file or directory"
    (tmp_path / "implicit.py").write_text(f"raise ImportError({lacking!r})")
    script = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import fairbc_graphdb.answers.recommend"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "libgomp1 on Debian" in printed and "pip install" not in printed


def test_the_image_copies_only_what_its_context_holds_and_is_not_root():
    dockerfile = (ROOT / "docker/Dockerfile").read_text()
    copied = {name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.M) for name in line.split()}
    allowed = re.findall(r"^!(.*)", (ROOT / "docker/Dockerfile.dockerignore").read_text(), re.M)
    assert copied == set(allowed)
    assert all((ROOT / name).exists() for name in copied)
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["1000"]

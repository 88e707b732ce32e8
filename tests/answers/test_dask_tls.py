"""A Dask scheduler that demands TLS, on 127.0.0.1, with certificates that are made for the test."""

import os
import subprocess

import dask
import pytest
from distributed import LocalCluster, Security

from tests.commands import PROCESS, fairbc, rule, team_files
from tests.needs import program

pytestmark = pytest.mark.integration


def certificate(folder):
    """One that signs itself, and its key."""
    files = str(folder / "cert.pem"), str(folder / "key.pem")
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=fairbc-test"
    command = [program("openssl"), *request.split(), "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return certificate(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="module")
def question(own, tmp_path_factory):
    parts = dict(zip(("cert", "key"), own, strict=True))
    files = {
        f"tls_{role}_{part}": parts[part] for role in ("client", "scheduler", "worker") for part in parts
    }
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tls://",
        security=Security(require_encryption=True, tls_ca_file=own[0], **files),
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        graph = [*team_files(tmp_path_factory.mktemp("graph")), "--lower-attribute", "group", *rule(2, 1)]
        yield ["count", *graph, "--scheduler", cluster.scheduler_address]


def refusal(question, authority, cert, key):
    tls = {"ca-file": authority, "client.cert": cert, "client.key": key}
    with dask.config.set({f"distributed.comm.tls.{name}": file for name, file in tls.items()}):
        return fairbc(question).refusal()


def test_the_variables_that_the_error_names_make_it_work(question, own):
    message = fairbc(question).refusal()
    assert "has no certificates" in message
    names = [word.strip(",.") for word in message.split() if word.startswith("DASK_")]
    variables = dict(zip(names, (own[0], *own), strict=True))
    printed = subprocess.check_output([*PROCESS, *question, "--json"], env=os.environ | variables)
    assert b'"count": 2,' in printed


def test_a_missing_file_is_not_blamed_on_the_scheduler(question, own, tmp_path):
    assert "cannot load its certificates" in refusal(question, own[0], str(tmp_path / "absent.pem"), own[1])


def test_another_authority_is_named(question, tmp_path):
    cert, key = certificate(tmp_path)
    assert "certificate verify failed" in refusal(question, cert, cert, key)

"""Downloads from a Maven repository on loopback that misbehaves on demand."""

import hashlib
import signal
import socket
import ssl
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fairbc_graphdb.data.local.download import ensure_jars
from fairbc_graphdb.data.local.releases import RELEASES, Jar
from fairbc_graphdb.model.messages import FairbcError
from fairbc_graphdb.model.progress import silent
from tests.needs import posix, program

BODIES = {f"part{n}-1.0.jar": bytes([n]) * 100_000 for n in range(3)} | {"part0-1.0-linux.jar": b"native"}
JARS = [
    Jar(hashlib.sha256(body).hexdigest(), "org.example", *name.removesuffix(".jar").split("-"))
    for name, body in BODIES.items()
]
FAULTY = "part1-1.0.jar"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        if name not in BODIES:
            return self.send_error(404)
        self.server.asked.append(name)
        fault = self.server.faults.pop(0) if name == FAULTY and self.server.faults else None
        if fault == "absent":
            return self.send_error(404)
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            if fault[1]:
                self.send_header("Retry-After", fault[1])
            return self.end_headers()
        body = BODIES[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(b"x" * len(body) if fault == "changed" else body[:50_000] if fault else body)
        if fault == "stall":
            self.server.stalled.set()
            self.server.closing.wait(60)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults = [], []
        server.stalled, server.closing = threading.Event(), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("FAIRBC_MAVEN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.closing.set()
        server.shutdown()


def contents(folder):
    return {path.name.removeprefix("org.example-"): path.read_bytes() for path in folder.glob("*.jar")}


def test_downloads_once_with_progress(repository, tmp_path):
    steps = []
    paths = ensure_jars(JARS, tmp_path, lambda stage, done, total: steps.append((done, total)))
    assert [path.read_bytes() for path in paths] == list(BODIES.values())
    assert (steps[0], steps[-1]) == ((0, 4), (4, 4))
    ensure_jars(JARS, tmp_path, silent)
    assert sorted(repository.asked) == sorted(BODIES)


def test_two_downloads_at_once_fetch_each_jar_once(repository, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: ensure_jars(JARS, tmp_path, silent), range(2)))
    assert sorted(repository.asked) == sorted(BODIES)


def test_a_cached_jar_that_differs_is_fetched_again(repository, tmp_path):
    ensure_jars(JARS, tmp_path, silent)[1].write_bytes(b"changed")
    repository.asked.clear()
    ensure_jars(JARS, tmp_path, silent)
    assert (repository.asked, contents(tmp_path)) == ([FAULTY], BODIES)


def test_a_cut_connection_is_tried_again(repository, tmp_path):
    repository.faults = ["cut", "cut"]
    ensure_jars(JARS, tmp_path, silent)
    assert (repository.asked.count(FAULTY), contents(tmp_path)) == (3, BODIES)


def test_a_short_rate_limit_is_announced_and_kept_to(repository, tmp_path, caplog):
    repository.faults, began = [(429, "1")], time.monotonic()
    ensure_jars(JARS, tmp_path, silent)
    assert time.monotonic() - began >= 1 and contents(tmp_path) == BODIES
    assert "is limiting downloads. Waiting" in caplog.text


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        (["changed"], "differs from its pinned SHA-256"),
        (["cut"] * 3, "the connection failed"),
        (["absent"] * 3, "does not serve it"),
        ([(500, None)] * 3, "answered with HTTP 500"),
        ([(429, None)], "limiting downloads .HTTP 429.. Try again later"),
        ([(429, "7200")], "limiting downloads .HTTP 429.. Try again in .*2.* hours"),
        ([(503, "Fri, 01 Jan 2100 00:00:00 GMT")], "limiting downloads .HTTP 503.. Try again in .* years"),
    ],
)
def test_a_bad_download_is_refused_and_leaves_nothing(repository, tmp_path, faults, message):
    repository.faults = list(faults)
    with pytest.raises(FairbcError, match=f"{FAULTY}.*{message}"):
        ensure_jars(JARS, tmp_path, silent)
    assert FAULTY not in contents(tmp_path)
    ensure_jars(JARS, tmp_path, silent)
    assert contents(tmp_path) == BODIES


@posix
@pytest.mark.parametrize("interruption", ["SIGKILL", "SIGINT"])
def test_an_interrupted_download_ends_and_is_taken_up_again(repository, tmp_path, interruption):
    repository.faults = ["stall"]
    script = (
        "import pathlib, signal, sys; from fairbc_graphdb.data.local.download import Jar, ensure_jars;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"ensure_jars({JARS!r}, pathlib.Path(sys.argv[1]), lambda *step: None)"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stderr=subprocess.DEVNULL) as client:
        assert repository.stalled.wait(60)
        client.send_signal(signal.Signals[interruption])
        assert client.wait(20) != 0  # sooner than the stalled connection times out
    assert not (tmp_path / JARS[1].filename).exists()
    ensure_jars(JARS, tmp_path, silent)
    assert contents(tmp_path) == BODIES


def test_a_repository_is_trusted_by_the_certificate_in_ssl_cert_file(repository, tmp_path, monkeypatch):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *request.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    repository.get_request = lambda: (
        context.wrap_socket(repository.socket.accept()[0], server_side=True),
        ("", 0),
    )
    monkeypatch.setenv("FAIRBC_MAVEN_MIRROR", f"https://127.0.0.1:{repository.server_port}/")
    with pytest.raises(FairbcError, match=r"TLS failed.*SSL_CERT_FILE"):
        ensure_jars(JARS[:1], tmp_path, silent)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    ensure_jars(JARS, tmp_path, silent)
    assert contents(tmp_path) == BODIES


def test_no_network_names_the_fix_and_not_the_password(repository, tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv("http_proxy", f"http://user:secret@127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(FairbcError, match=r"ProxyError.*needs the network.*`uri`") as error:
            ensure_jars(JARS, tmp_path, silent)
    assert "secret" not in str(error.value)
    assert (repository.asked, contents(tmp_path)) == ([], {})


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_pins_are_distinct_coordinates_with_hashes(release):
    jars = release.jars()
    assert ("org.neo4j", "neo4j", release.version, "") in [jar[1:] for jar in jars]
    assert len({jar.filename for jar in jars}) == len(jars)
    assert all(len(bytes.fromhex(jar.sha256)) == 32 and "/" not in jar.filename for jar in jars)

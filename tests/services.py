"""A real ``fairbc serve`` in a process of its own, and a client for it."""

import os
import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.commands import PROCESS

TOKEN = "token-of-the-tests"
PATIENCE = 60  # seconds; it is used up only by a test that fails


def eventually(check, seconds=PATIENCE):
    """The first true value of ``check``."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "It did not come about in time."
        time.sleep(0.05)
    return found


class Service:
    def __init__(self, process, folder, token):
        self.process, self._folder = process, folder
        self.url = eventually(lambda: self._printed(r"Listening at (\S+)/,", "err"), 120)
        self.token = token
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def wait_until_ready(self):
        address = eventually(lambda: self._printed(r" at (\S+)\n", "out"), 380)
        self.token = self.token or address.partition("#token=")[2]
        self.client.headers["Authorization"] = f"Bearer {self.token}"

    @property
    def log(self):
        return (self._folder / "err").read_text()

    @property
    def printed(self):
        return (self._folder / "out").read_text()

    def get(self, path, status=200):
        return _json(self.client.get(path), status)

    def post(self, path, /, status=200, **body):
        """A path that does not start with a slash is a route of the graph ``default``."""
        return _json(
            self.client.post(path if path[0] == "/" else f"/api/graphs/default/{path}", json=body), status
        )

    def _printed(self, pattern, stream):
        found = re.search(pattern, (self._folder / stream).read_text())
        assert found or self.process.poll() is None, self.log
        return found and found[1]


def _json(response, status):
    assert response.status_code == status, response.text
    return response.json()


@contextmanager
def serving(words, env=None, token=TOKEN, wait=True):
    """``words`` are the options of the command. With no ``token``, the service makes its own."""
    env = dict(env or os.environ) | {"FAIRBC_TOKEN": token or ""}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            command = [*PROCESS, "serve", "--port", "0", *map(str, words)]
            process = subprocess.Popen(command, env=env, stdout=out, stderr=err)
        try:
            service = Service(process, folder, token)
            with service.client:
                if wait:
                    service.wait_until_ready()
                yield service
        finally:
            process.kill()
            process.wait()
            print((folder / "err").read_text()[-10_000:])  # pytest shows it if the test has failed

"""Fetching jars. One gets its name in the cache only when it is whole and has its pinned hash.

jgo knows where a jar is. Its own download would sleep in silence for as long as a rate limit asks.
"""

import hashlib
import logging
import os
import shutil
import threading
import time
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from http import HTTPStatus
from multiprocessing.pool import ThreadPool
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from jgo.maven import MavenContext

from fairbc_graphdb.data.local.folders import locked
from fairbc_graphdb.data.local.releases import Jar
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import duration

log = logging.getLogger(__name__)

CONNECTIONS = 8
STAGE = "Downloading Neo4j"
TRIES = 3
TIMEOUT_SECONDS = 30
LONGEST_WAIT_SECONDS = 60
_CHUNK_BYTES = 1 << 16


def ensure_jars(jars: list[Jar], folder: Path, progress: Progress) -> list[Path]:
    """Check every jar in ``folder`` against its hash, fetch what is absent or wrong, and return the paths."""

    def wanting() -> list[Jar]:
        return [jar for jar in jars if not _matches(jar, folder / jar.filename)]

    if wanting():
        with locked(folder, "downloading Neo4j"):
            if absent := wanting():
                _download_all(absent, folder, progress)
    return [folder / jar.filename for jar in jars]


def _matches(jar: Jar, path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == jar.sha256


def _download_all(jars: list[Jar], folder: Path, progress: Progress) -> None:
    log.info("Downloading Neo4j Community (GPL-3.0) into %s. Jars to fetch: %d.", folder, len(jars))
    scratch = folder / "partial"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    progress(STAGE, 0, len(jars))
    # Unlike an executor's, these threads are daemons, so a stalled connection does not hold up Ctrl-C.
    # Their unfinished files are in a folder of this call's own, in case one of them outlives it.
    with TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as own, ThreadPool(CONNECTIONS) as pool:
        download = partial(_download, repository=Repository(), scratch=Path(own), folder=folder)
        for done, _ in enumerate(pool.imap_unordered(download, jars), 1):
            progress(STAGE, done, len(jars))


def _download(jar: Jar, repository: "Repository", scratch: Path, folder: Path) -> None:
    path = scratch / jar.filename
    repository.fetch(jar, path)
    if not _matches(jar, path):
        raise FairbcError(
            f"The download of {jar.filename} differs from its pinned SHA-256, so it was thrown away. "
            "Try again; if it differs again, check your proxy or FAIRBC_MAVEN_MIRROR."
        )
    path.replace(folder / jar.filename)


class Repository:
    """Maven Central, or ``FAIRBC_MAVEN_MIRROR``. Threads share one, so that all keep to a rate limit."""

    def __init__(self) -> None:
        mirror = os.environ.get("FAIRBC_MAVEN_MIRROR")
        self._maven = MavenContext(remote_repos={"mirror": mirror.rstrip("/")} if mirror else None)
        self._lock, self._resume_at = threading.Lock(), 0.0
        self._authorities: str | bool = True

    def fetch(self, jar: Jar, path: Path) -> None:
        """Write the jar to ``path``, unchecked."""
        for tries_left in reversed(range(TRIES)):
            time.sleep(max(self._resume_at - time.monotonic(), 0))
            try:
                with requests.get(
                    self._url(jar), stream=True, timeout=TIMEOUT_SECONDS, verify=self._authorities
                ) as response:
                    if response.status_code == HTTPStatus.OK:
                        with path.open("wb") as file:
                            file.writelines(response.iter_content(_CHUNK_BYTES))
                        return
            except requests.exceptions.SSLError:
                # requests ignores this file. It comes second, as it may hold only the certificate of a Neo4j.
                named = os.environ.get("SSL_CERT_FILE", "")
                self._authorities = named if named and Path(named).is_file() else True
                cause = "TLS failed. If the certificate is from your own authority, name its file in SSL_CERT_FILE"
                continue
            except OSError as error:
                # The text of a network error can hold a proxy's password.
                cause = error.strerror or f"the connection failed with {type(error).__name__}"
                continue
            status, wait = response.status_code, _seconds_to_wait(response)
            if wait is not None and wait <= LONGEST_WAIT_SECONDS and tries_left:
                self._pause(wait)
            elif wait is not None or status == HTTPStatus.TOO_MANY_REQUESTS:
                raise _rate_limited(jar, status, wait)
            answer = "does not serve it" if status == HTTPStatus.NOT_FOUND else f"answered with HTTP {status}"
            cause = f"the Maven repository {answer}"
        raise FairbcError(
            f"Could not download {jar.filename}: {cause}. The local Neo4j needs the network for its first start. "
            "Check the connection, HTTPS_PROXY and FAIRBC_MAVEN_MIRROR and try again (finished jars are kept), "
            f"or name another server with {option('uri')}."
        )

    def _url(self, jar: Jar) -> str:
        component = self._maven.project(jar.group, jar.artifact).at_version(jar.version)
        root = next(iter(self._maven.remote_repos.values()))
        return f"{root}/{component.path_prefix.as_posix()}/{component.artifact(jar.classifier).filename}"

    def _pause(self, seconds: float) -> None:
        with self._lock:
            now = time.monotonic()
            if now >= self._resume_at:
                log.warning("The Maven repository is limiting downloads. Waiting %s.", duration(seconds))
            self._resume_at = max(self._resume_at, now + seconds)


def _seconds_to_wait(response: requests.Response) -> float | None:
    """What ``Retry-After`` asks for, as a number of seconds or as a date. It is at least one second."""
    asked = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if asked.isdecimal():
            return max(float(int(asked)), 1)
        if date := parsedate_tz(asked):
            return max(mktime_tz(date) - time.time(), 1)
    return None


def _rate_limited(jar: Jar, status: int, wait: float | None) -> FairbcError:
    return FairbcError(
        f"Could not download {jar.filename}: the Maven repository is limiting downloads (HTTP {status}). "
        f"Try again {'later' if wait is None else f'in {duration(wait)}'}; finished jars are kept. Or set "
        f"FAIRBC_MAVEN_MIRROR to another repository, or name another server with {option('uri')}."
    )

"""Asking a Maven repository for one jar, and what to do when it refuses.

jgo knows where a jar is. Its own download would sleep in silence for as long as a rate limit asks.
"""

import logging
import os
import threading
import time
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path

import requests
from jgo.maven import MavenContext

from fairbc_graphdb.data.local.releases import Jar
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import duration

log = logging.getLogger(__name__)

TRIES = 3
TIMEOUT_SECONDS = 30
LONGEST_WAIT_SECONDS = 60
_CHUNK_BYTES = 1 << 16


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
            absent = status == HTTPStatus.NOT_FOUND
            cause = (
                f"the Maven repository {'does not serve it' if absent else f'answered with HTTP {status}'}"
            )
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

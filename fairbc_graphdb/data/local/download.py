"""Fetching jars. One gets its name in the cache only when it is whole and has its pinned hash.

jgo knows where a jar is. Its own download would sleep in silence for as long as a rate limit asks.
"""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from multiprocessing.pool import ThreadPool
from pathlib import Path

import requests
from jgo.maven import MavenContext

from fairbc_graphdb.data.home import locked
from fairbc_graphdb.data.local.releases import Jar
from fairbc_graphdb.model.messages import FairbcError, duration, log, option
from fairbc_graphdb.model.progress import Progress

CONNECTIONS = 8
STAGE = "Downloading Neo4j"
TRIES = 3
TIMEOUT_SECONDS = 30
LONGEST_WAIT_SECONDS = 60


def ensure_jars(jars: list[Jar], folder: Path, progress: Progress) -> list[Path]:
    """Check every jar in ``folder`` against its hash, fetch what is absent or wrong, and return the paths."""

    def is_wanting(jar: Jar) -> bool:
        path = folder / jar.filename
        return not (path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == jar.sha256)

    if any(map(is_wanting, jars)):
        with locked(folder, "downloading Neo4j"):
            if absent := list(filter(is_wanting, jars)):
                _download(absent, folder, progress)
    return [folder / jar.filename for jar in jars]


def _download(jars: list[Jar], folder: Path, progress: Progress) -> None:
    log.info("Downloading Neo4j Community (GPL-3.0) into %s. Jars to fetch: %d.", folder, len(jars))
    located, scratch = list(zip(jars, _urls(jars), strict=True)), folder / "download.part"
    progress(STAGE, 0, len(jars))
    # Unlike an executor's, these threads are daemons, so a stalled connection does not hold up Ctrl-C.
    with ThreadPool(CONNECTIONS) as pool:
        for done, (jar, content) in enumerate(pool.imap_unordered(_fetch, located), 1):
            if hashlib.sha256(content).hexdigest() != jar.sha256:
                raise FairbcError(
                    f"The download of {jar.filename} differs from its pinned SHA-256, so it was thrown away. "
                    "Try again; if it differs again, check your proxy or FAIRBC_MAVEN_MIRROR."
                )
            scratch.write_bytes(content)
            scratch.replace(folder / jar.filename)
            progress(STAGE, done, len(jars))


def _urls(jars: list[Jar]) -> Iterator[str]:
    """In Maven Central, or in ``FAIRBC_MAVEN_MIRROR``."""
    mirror = os.environ.get("FAIRBC_MAVEN_MIRROR")
    maven = MavenContext(remote_repos={"mirror": mirror.rstrip("/")} if mirror else None)
    root = next(iter(maven.remote_repos.values()))
    for jar in jars:
        component = maven.project(jar.group, jar.artifact).at_version(jar.version)
        yield f"{root}/{component.path_prefix.as_posix()}/{component.artifact(jar.classifier).filename}"


def _fetch(located: tuple[Jar, str]) -> tuple[Jar, bytes]:
    """A jar and its content, unchecked."""
    (jar, url), authorities = located, ""
    for tries_left in reversed(range(TRIES)):
        try:
            response = requests.get(url, timeout=TIMEOUT_SECONDS, verify=authorities or True)
        except requests.exceptions.SSLError:
            # requests ignores this file. It comes second, as it may hold only the certificate of a Neo4j.
            named = os.environ.get("SSL_CERT_FILE", "")
            authorities = named if Path(named).is_file() else ""
            cause = (
                "TLS failed. If the certificate is from your own authority, name its file in SSL_CERT_FILE"
            )
            continue
        except OSError as error:
            # The text of a network error can hold a proxy's password.
            cause = error.strerror or f"the connection failed with {type(error).__name__}"
            continue
        status, wait = response.status_code, _seconds_to_wait(response)
        if status == HTTPStatus.OK:
            return jar, response.content
        if wait is not None and wait <= LONGEST_WAIT_SECONDS and tries_left:
            log.warning(
                "The Maven repository is limiting downloads. Waiting %s for %s.", duration(wait), jar.artifact
            )
            time.sleep(wait)
        elif wait is not None or status == HTTPStatus.TOO_MANY_REQUESTS:
            raise FairbcError(
                f"Could not download {jar.filename}: the Maven repository is limiting downloads (HTTP {status}). "
                f"Try again {'later' if wait is None else f'in {duration(wait)}'}; finished jars are kept. Or set "
                f"FAIRBC_MAVEN_MIRROR to another repository, or name another server with {option('uri')}."
            )
        answer = "does not serve it" if status == HTTPStatus.NOT_FOUND else f"answered with HTTP {status}"
        cause = f"the Maven repository {answer}"
    raise FairbcError(
        f"Could not download {jar.filename}: {cause}. The local Neo4j needs the network for its first start. "
        "Check the connection, HTTPS_PROXY and FAIRBC_MAVEN_MIRROR and try again (finished jars are kept), "
        f"or name another server with {option('uri')}."
    )


def _seconds_to_wait(response: requests.Response) -> float | None:
    """What ``Retry-After`` asks for, as a number of seconds or as a date. It is at least one second."""
    asked = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if asked.isdecimal():
            return max(float(int(asked)), 1)
        if date := parsedate_tz(asked):
            return max(mktime_tz(date) - time.time(), 1)
    return None

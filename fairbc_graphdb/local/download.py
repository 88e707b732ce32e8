"""Fetching jars. One gets its name in the cache only when it is whole and has its pinned hash."""

import hashlib
import logging
import os
import shutil
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from pathlib import Path

from jgo.maven import MavenContext, PythonResolver

from fairbc_graphdb.errors import FairbcError
from fairbc_graphdb.local.folders import locked
from fairbc_graphdb.local.releases import Jar
from fairbc_graphdb.progress import Progress

log = logging.getLogger(__name__)

CONNECTIONS = 8
TRIES = 3
TIMEOUT_SECONDS = 30
STAGE = "Downloading Neo4j"


def ensure_jars(jars: list[Jar], folder: Path, progress: Progress) -> list[Path]:
    """Check every jar in ``folder`` against its hash, fetch what is absent or wrong, and return the paths."""
    if _wanting(jars, folder):
        with locked(folder, "downloading Neo4j"):
            _download_all(_wanting(jars, folder), folder, progress)
    return [folder / jar.filename for jar in jars]


def _wanting(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not _matches(jar, folder / jar.filename)]


def _matches(jar: Jar, path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == jar.sha256


def _download_all(jars: list[Jar], folder: Path, progress: Progress) -> None:
    if not jars:
        return
    log.info("Downloading Neo4j Community (GPL-3.0) into %s. Jars to fetch: %d.", folder, len(jars))
    scratch = folder / "partial"
    abandoned = threading.Event()
    maven = _maven(scratch, abandoned)
    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        progress(STAGE, 0, len(jars))
        downloads = [pool.submit(_download, jar, maven, folder, abandoned) for jar in jars]
        for done, download in enumerate(as_completed(downloads), 1):
            download.result()
            progress(STAGE, done, len(jars))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(scratch, ignore_errors=True)


def _maven(scratch: Path, abandoned: threading.Event) -> MavenContext:
    """A Maven client that writes to ``scratch``, and gives up between two blocks once ``abandoned``."""

    def after_block(size: int) -> None:
        if abandoned.is_set():
            raise CancelledError

    mirror = os.environ.get("FAIRBC_MAVEN_MIRROR")
    return MavenContext(
        resolver=PythonResolver(progress_callback=lambda name, size: nullcontext(after_block)),
        repo_cache=scratch,
        remote_repos={"mirror": mirror.rstrip("/")} if mirror else None,
        timeout=TIMEOUT_SECONDS,
    )


def _download(jar: Jar, maven: MavenContext, folder: Path, abandoned: threading.Event) -> None:
    path = _fetch(jar, maven, abandoned)
    if not _matches(jar, path):
        raise FairbcError(
            f"The download of {jar.filename} differs from its pinned SHA-256, so it was thrown away. "
            "Try again; if it differs again, check your proxy or FAIRBC_MAVEN_MIRROR."
        )
    path.replace(folder / jar.filename)


def _fetch(jar: Jar, maven: MavenContext, abandoned: threading.Event) -> Path:
    artifact = maven.project(jar.group, jar.artifact).at_version(jar.version).artifact(jar.classifier)
    for _ in range(TRIES):
        if abandoned.is_set():
            raise CancelledError
        # jgo would take the remains of an earlier try for the whole file.
        if artifact.cached_path:
            artifact.cached_path.unlink(missing_ok=True)
        try:
            return artifact.resolve()
        except RuntimeError:
            cause = "the Maven repository does not serve it"
        except OSError as error:
            # The text of a network error can hold a proxy's password.
            cause = error.strerror or f"the connection failed with {type(error).__name__}"
    raise FairbcError(
        f"Could not download {jar.filename}: {cause}. The local Neo4j needs the network for its first start. "
        "Check the connection, HTTPS_PROXY and FAIRBC_MAVEN_MIRROR and try again (finished jars are kept), "
        "or name another server with --uri."
    )

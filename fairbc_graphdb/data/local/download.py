"""Fetching jars. One gets its name in the cache only when it is whole and has its pinned hash."""

import hashlib
import logging
import shutil
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from tempfile import TemporaryDirectory

from fairbc_graphdb.data.local.folders import locked
from fairbc_graphdb.data.local.releases import Jar
from fairbc_graphdb.data.local.repository import Repository
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.progress import Progress

log = logging.getLogger(__name__)

CONNECTIONS = 8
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
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    progress(STAGE, 0, len(jars))
    # Unlike an executor's, these threads are daemons, so a stalled connection does not hold up Ctrl-C.
    # Their unfinished files are in a folder of this call's own, in case one of them outlives it.
    with TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as own, ThreadPool(CONNECTIONS) as pool:
        download = partial(_download, repository=Repository(), scratch=Path(own), folder=folder)
        for done, _ in enumerate(pool.imap_unordered(download, jars), 1):
            progress(STAGE, done, len(jars))


def _download(jar: Jar, repository: Repository, scratch: Path, folder: Path) -> None:
    path = scratch / jar.filename
    repository.fetch(jar, path)
    if not _matches(jar, path):
        raise FairbcError(
            f"The download of {jar.filename} differs from its pinned SHA-256, so it was thrown away. "
            "Try again; if it differs again, check your proxy or FAIRBC_MAVEN_MIRROR."
        )
    path.replace(folder / jar.filename)

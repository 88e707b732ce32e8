"""The folders in which fairbc keeps its own data. Processes share them, one writer at a time."""

import os
import tempfile
from contextlib import AbstractContextManager
from pathlib import Path

import platformdirs

from fairbc_graphdb.model.messages import log


def default_home() -> Path:
    """It holds the local Neo4j, and what a sync has deleted."""
    home = os.environ.get("FAIRBC_HOME") or platformdirs.user_data_path("fairbc", appauthor=False)
    return Path(home).expanduser()


def locked(folder: Path, activity: str) -> AbstractContextManager[object]:
    """Create a folder and hold it against other processes. The lock ends with its holder."""
    from filelock import FileLock, Timeout  # Only the local Neo4j needs it.

    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = FileLock(folder / "fairbc.lock")
    try:
        return lock.acquire(blocking=False)
    except Timeout:
        log.info("Waiting for another fairbc, which is %s.", activity)
        return lock.acquire()


def write_private(path: Path, content: bytes) -> None:
    """Replace a file in one step with one that only its owner can read."""
    descriptor, scratch = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    with os.fdopen(descriptor, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    Path(scratch).replace(path)

"""Files that several fairbc processes share: one writer at a time, and never half written."""

import os
import tempfile
from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, Timeout

from fairbc_graphdb.model.messages import log


def locked(folder: Path, activity: str) -> AbstractContextManager[object]:
    """Create a folder and hold it against other processes. The lock ends with its holder."""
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

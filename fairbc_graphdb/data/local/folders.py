"""Files that several fairbc processes share: one writer at a time, and never half written."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

log = logging.getLogger(__name__)


@contextmanager
def locked(folder: Path, activity: str) -> Iterator[None]:
    """Create a folder and hold it against other processes. The lock ends with its holder."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = FileLock(folder / "fairbc.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("Waiting for another fairbc, which is %s.", activity)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def write_private(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file in one step with one that only its owner can read."""
    descriptor, scratch = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    with os.fdopen(descriptor, "w", encoding=encoding) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(scratch).replace(path)

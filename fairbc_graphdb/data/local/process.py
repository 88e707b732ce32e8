"""The record of the process that we started, and how to tell that process from any other."""

import json
import logging
import math
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import psutil

from fairbc_graphdb.data.local.folders import write_private

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
SHUTDOWN_SECONDS = 120
_WINDOWS = os.name == "nt"


@dataclass(frozen=True)
class Launch:
    """One start of the server.

    Attributes:
        mark: A random word on its command line. Process ids are used again; this is not.
        home: The home that started it, so that a copy of that folder does not claim the process.
    """

    pid: int
    mark: str
    home: str
    port: int
    version: str
    series: str

    @classmethod
    def read(cls, path: Path) -> Self | None:
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError, TypeError):
            return None

    def write(self, path: Path) -> None:
        write_private(path, json.dumps(asdict(self)).encode())

    def process(self) -> psutil.Process | None:
        """The process of this start, if it still runs."""
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            if self.mark in process.cmdline():
                return process
        return None


def alive(process: psutil.Process) -> bool:
    """Whether a process runs. In a container with no init, an ended one stays as a zombie."""
    try:
        # Linux calls it a zombie while its other threads still hold its port and its locks.
        ended = process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        return process.is_running() and not ended
    except psutil.NoSuchProcess:
        return False


def end(process: psutil.Process) -> None:
    """Ask a process to shut down, kill it if it will not, and return when it is gone."""
    with suppress(psutil.NoSuchProcess):
        if not _ends_within(process, SHUTDOWN_SECONDS if _ask_to_end(process) else 0):
            log.warning(
                "The local Neo4j did not shut down, so it is killed. Its next start recovers the data."
            )
            process.kill()
            _ends_within(process, math.inf)


def _ask_to_end(process: psutil.Process) -> bool:
    """Whether the request was delivered. On Windows, ``terminate`` would kill the process outright."""
    if not _WINDOWS:
        process.terminate()
        return True
    command = [sys.executable, "-I", str(Path(__file__).with_name("ctrl_c.py")), str(process.pid)]
    hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    sender = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, creationflags=hidden)
    return sender.returncode == 0 or not alive(process)


def _ends_within(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while alive(process):
        if time.monotonic() >= deadline:
            return False
        time.sleep(POLL_SECONDS)
    return True

"""Starting, finding and stopping the local Neo4j."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from fairbc_graphdb.data.home import default_home, locked
from fairbc_graphdb.data.local.java import POLL_SECONDS, Launch, alive, end, ensure_password, launch
from fairbc_graphdb.data.local.releases import LOOPBACK, ServerConfig, choose_port, jar_folder
from fairbc_graphdb.model.messages import FairbcError, command, log
from fairbc_graphdb.model.progress import Progress, showing

USERNAME = "neo4j"
START_SECONDS = 600
STAGE = "Starting Neo4j"
_ACTIVITY = "starting or stopping the local Neo4j"


@dataclass(frozen=True)
class ServerStatus:
    """Whether the server answers and, if it does, how to reach it."""

    running: bool
    uri: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    version: str | None = None


class LocalServer:
    """The one Neo4j of a home folder. It runs as its own process until it is stopped.

    Args:
        home: Holds the data. Default: ``FAIRBC_HOME``, else the user's data folder.
        version: Default: ``FAIRBC_NEO4J_VERSION``, else 5.26.30.
        heap: Such as ``"512m"``. Default: ``FAIRBC_NEO4J_HEAP``, else ``"2g"``.
        port: Default: ``FAIRBC_NEO4J_PORT``, else the last one if it is free, else any free one.
    """

    def __init__(
        self,
        home: Path | str | None = None,
        *,
        version: str | None = None,
        heap: str | None = None,
        port: int | None = None,
    ) -> None:
        self.home = Path(home or default_home()).expanduser().resolve()
        self._choices = version, heap, port
        self._record_file = self.home / "neo4j.json"
        self._console = self.home / "neo4j.log"

    def status(self) -> ServerStatus:
        """Look at the server, and change nothing."""
        with _file_errors():
            record, process = self._launched()
            return self._status(record) if record and process and self._ready() else ServerStatus(False)

    def start(self, progress: Progress | bool = False) -> ServerStatus:
        """Return the running server, after downloading and starting it if need be."""
        settings = ServerConfig.resolve(*self._choices)
        with showing(progress) as report, _file_errors(), locked(self.home, _ACTIVITY):
            record, process = self._launched()
            if not (record and process):
                return self._start(settings, record.port if record else None, report)
            if record.version != settings.release.version or settings.port not in (None, record.port):
                log.warning(
                    "Using the local Neo4j %s that already runs at %s. For another release or port, run %s first.",
                    record.version,
                    self._status(record).uri,
                    command("db stop"),
                )
            self._await(process, report)
            return self._status(record)

    def stop(self) -> bool:
        """End the server, and no other process. Return whether it was running. The data stays."""
        with _file_errors():
            if not self.home.exists():
                return False
            with locked(self.home, _ACTIVITY):
                if process := self._launched()[1]:
                    end(process)
                return process is not None

    def _start(self, settings: ServerConfig, last_port: int | None, progress: Progress) -> ServerStatus:
        from fairbc_graphdb.data.local.download import ensure_jars  # jgo is slow to import

        release = settings.release
        jars = ensure_jars(release.jars(), jar_folder(release), progress)
        port = choose_port(settings.port, last_port)
        log.info("Starting the local Neo4j %s, with its data in %s.", release.version, self.home)
        progress(STAGE, 0, None)
        folder = self._folder(release.series)
        folder.mkdir(mode=0o700, exist_ok=True)
        (folder / "conf").mkdir(exist_ok=True)
        (folder / "conf" / "neo4j.conf").write_text("\n".join(settings.neo4j_conf(port)), encoding="ascii")
        ensure_password(folder, jars)
        self._password(release.series)  # Start no server that nobody could log in to.
        mark = f"-Dfairbc.start={secrets.token_hex(8)}"
        try:
            process = psutil.Process(launch(folder, jars, settings, mark, self._console))
        except psutil.NoSuchProcess:
            raise self._early_end() from None
        try:
            record = Launch(process.pid, mark, str(self.home), port, release.version, release.series)
            record.write(self._record_file)
            self._await(process, progress)
        except BaseException:
            end(process)
            raise
        progress(STAGE, 1, 1)
        return self._status(record)

    def _await(self, process: psutil.Process, progress: Progress) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not self._ready():
            if not alive(process):
                raise self._early_end()
            if time.monotonic() > deadline:
                raise FairbcError(
                    f"The local Neo4j did not start in {START_SECONDS} seconds. Its log is {self._console}."
                )
            progress(STAGE, 0, None)
            time.sleep(POLL_SECONDS)

    def _early_end(self) -> FairbcError:
        lines = [line for line in self._log_lines() if line and not line[0].isspace()]
        causes = [line for line in lines if line.startswith("Caused by") or " ERROR " in line]
        last_words = (causes or lines or ["it gave no reason"])[-1][:300].rstrip(".")
        return FairbcError(f"The local Neo4j ended as it started: {last_words}. Its log is {self._console}.")

    def _ready(self) -> bool:
        """Ask the log and not the port, where another program could be listening."""
        return any(line.endswith(" Started.") for line in self._log_lines())

    def _log_lines(self) -> list[str]:
        with suppress(FileNotFoundError):
            return self._console.read_text(encoding="utf-8", errors="replace").splitlines()
        return []

    def _launched(self) -> tuple[Launch | None, psutil.Process | None]:
        """This home's last start, and its process if that still runs."""
        record = Launch.read(self._record_file)
        return (record, record.process()) if record and record.home == str(self.home) else (None, None)

    def _folder(self, series: str) -> Path:
        return self.home / f"neo4j-{series}"

    def _password(self, series: str) -> str:
        file = self._folder(series) / "password"
        if not file.exists():
            raise FairbcError(
                f"The local Neo4j's password file {file} is gone. Put it back, or run {command('db stop')} "
                f"and move {file.parent} away to start with an empty database."
            )
        return file.read_text(encoding="utf-8").strip()

    def _status(self, record: Launch) -> ServerStatus:
        uri = f"bolt://{LOOPBACK}:{record.port}"
        return ServerStatus(True, uri, USERNAME, self._password(record.series), record.version)


@contextmanager
def _file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FairbcError(
            f"The local Neo4j cannot use {error.filename or 'its files'}: {error.strerror or error}. "
            "It needs FAIRBC_HOME and your cache folder to be writable folders with free space."
        ) from error

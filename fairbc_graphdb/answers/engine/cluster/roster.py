"""Which of a Dask cluster's workers may take steps: those with the client's code, its kernels and a heartbeat.

Each worker is asked on its own, on the client's event loop, so that one that never answers holds up nothing.
"""

import asyncio
import logging
import re
import time
import uuid
from typing import Any

import fairbc_graphdb
from fairbc_graphdb.answers.engine.cluster import on_cluster
from fairbc_graphdb.answers.engine.cluster.on_cluster import COMPILING, LOADING, READY
from fairbc_graphdb.model.messages import FairbcError, log
from fairbc_graphdb.model.progress import Progress

SILENT_SECONDS = 10  # A worker's heartbeat comes twice a second. Dask itself waits five minutes for it.
_ANSWER_SECONDS = 1.0
_POLL_SECONDS, _LOOK_SECONDS = 0.01, 0.25
_BACKLOG = "fairbc-backlog"
_ASKED, _UNREACHABLE = "asked", "unreachable"


class Roster:
    """Follows a client's workers until it is closed. They load the kernels of ``extras`` too."""

    def __init__(self, client: Any, extras: tuple[str, ...]) -> None:
        self.client, self._extras = client, extras
        self.ready: dict[str, int] = {}
        """The threads of each worker that may take steps. Like ``_stages``, it is replaced and never changed."""
        self.seconds_worked = 0.0
        """The time that all steps of the search have taken so far."""
        self._threads: dict[str, int] | None = None
        self._stages: dict[str, str] = {}
        self._told: set[str] = set()
        self._following = asyncio.run_coroutine_threadsafe(self._follow(), client.loop.asyncio_loop)

    def check(self) -> None:
        """Raise what has gone wrong with a worker or the scheduler, if anything has."""
        if self._following.done():
            self._following.result()
        if self.client.status in ("closing", "closed"):
            raise ConnectionError("the connection to the scheduler has ended")

    def wait(self, deadline: float, progress: Progress) -> None:
        """Until the workers that answer have their kernels, so that no search's clock includes that."""
        patience = time.monotonic() + _ANSWER_SECONDS
        while time.monotonic() < deadline:
            self.check()
            if self._threads is not None:
                stages = self._heard()
                awaited = {LOADING, COMPILING} | ({_ASKED} if time.monotonic() < patience else set())
                if awaited.isdisjoint(stages):
                    return
                if COMPILING in stages:
                    progress("Compiling on the workers", stages.count(READY), len(stages))
            time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        self._following.cancel()

    def _heard(self) -> list[str]:
        """How far each worker with a heartbeat is."""
        stages = self._stages
        return [stages.get(address, _ASKED) for address, threads in (self._threads or {}).items() if threads]

    async def _follow(self) -> None:
        try:
            async with asyncio.TaskGroup() as enlisting:
                enlisting.create_task(self._show_backlog())
                while True:
                    before = self._threads or {}
                    self._threads = await self.client.run_on_scheduler(
                        on_cluster.threads_of_workers, SILENT_SECONDS
                    )
                    self._stages = {key: stage for key, stage in self._stages.items() if key in self._threads}
                    for address, threads in self._threads.items():
                        if address not in before:
                            enlisting.create_task(self._enlist(address))
                        if not threads:
                            self._tell(
                                f"The Dask worker at {address} has fallen silent. Going on without it."
                            )
                    self._update()
                    await asyncio.sleep(_LOOK_SECONDS)
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None

    async def _show_backlog(self) -> None:
        """An adaptive cluster sizes itself by the scheduler's tasks, but most of the work waits on the client.

        One task stands for that work. No worker has its resource, so it never runs. It is said to need as
        long as the search has worked so far, so a short search asks for little and a long one for ever more.
        """
        while True:
            task = self.client.submit(int, key=f"{_BACKLOG}-{uuid.uuid4().hex}", resources={_BACKLOG: 1})
            try:
                while not task.done():  # A scheduler may be set to fail a task that has waited too long.
                    await self.client.run_on_scheduler(on_cluster.expect, task.key, self.seconds_worked)
                    await asyncio.sleep(_ANSWER_SECONDS)
            finally:
                task.release()
            await asyncio.sleep(_ANSWER_SECONDS)

    async def _enlist(self, address: str) -> None:
        while address in (self._threads or {}) and self._stages.get(address) != READY:
            try:
                if self._stages.get(address) not in (LOADING, COMPILING):
                    _check_code(address, await self._ask(address, on_cluster.version_and_digest))
                    self._note(address, LOADING)
                stage = await self._ask(address, on_cluster.warm_up, self._extras, _ANSWER_SECONDS)
                if isinstance(stage, BaseException):
                    raise stage
                self._note(address, stage)
            except OSError:
                await asyncio.sleep(_ANSWER_SECONDS)  # If it has died, the scheduler soon says so.
                if (self._threads or {}).get(address):
                    self._tell(
                        f"The Dask scheduler cannot reach its worker at {address}. Going on without it."
                    )
                    self._note(address, _UNREACHABLE)

    async def _ask(self, address: str, function: Any, *arguments: Any) -> Any:
        """The worker's answer, or the exception that it raised."""
        return (await self.client.run(function, *arguments, workers=[address], on_error="return"))[address]

    def _note(self, address: str, stage: str) -> None:
        self._stages = self._stages | {address: stage}
        if stage == COMPILING:
            self._tell(
                "Dask workers are compiling kernels. Each does so once, unless they share a NUMBA_CACHE_DIR, "
                "and that can take minutes where they share cores.",
                logging.INFO,
            )
        self._update()

    def _update(self) -> None:
        threads = self._threads or {}
        self.ready = {key: threads[key] for key in threads if threads[key] and self._stages.get(key) == READY}
        if set(self._heard()) <= {_UNREACHABLE}:
            which = " that answer" if threads else ""
            self._tell(
                f"The Dask scheduler has no workers{which}. Waiting for one. "
                "Unless the cluster is adaptive, start one with 'dask worker'."
            )

    def _tell(self, message: str, level: int = logging.WARNING) -> None:
        if message not in self._told:
            self._told.add(message)
            log.log(level, "%s", message)


def _check_code(address: str, answer: Any) -> None:
    if isinstance(answer, OSError):
        raise answer
    # Dask wraps an error that it cannot pickle in a plain one.
    if isinstance(answer, BaseException) and re.search(
        r"AttributeError|named .?'fairbc_graphdb\.", repr(answer)
    ):
        problem = f"has an older fairbc-graphdb than the client, which has {fairbc_graphdb.__version__}"
    elif isinstance(answer, BaseException):
        problem = "cannot import fairbc-graphdb"
    elif answer[0] != fairbc_graphdb.__version__:
        problem = f"has fairbc-graphdb {answer[0]}, and the client has {fairbc_graphdb.__version__}"
    elif answer != on_cluster.version_and_digest():
        problem = f"has other code than the client, though both have fairbc-graphdb {answer[0]}"
    else:
        return
    raise FairbcError(
        f"The Dask worker at {address} {problem}. Install the client's version, from the same commit, on the "
        "scheduler and on every worker, with the extra 'dask', and restart them."
    )

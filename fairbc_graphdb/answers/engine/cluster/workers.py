"""Workers on a Dask cluster. They get the pruned graph's arrays, and nothing of ids, files or Neo4j."""

import asyncio
import logging
import pickle
import random
import re
import ssl
import time
import uuid
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import fairbc_graphdb
from fairbc_graphdb.answers.engine.job import Job, Outcome
from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS, Workers, cluster_step_seconds
from fairbc_graphdb.model.messages import FairbcError, InputError, log, missing_extra
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.search.maximal.plan import Subproblem

try:
    import distributed
except ImportError as error:
    raise missing_extra("A Dask scheduler", "dask", error) from error

from fairbc_graphdb.answers.engine.cluster import on_cluster
from fairbc_graphdb.answers.engine.cluster.on_cluster import COMPILING, LOADING, READY

SILENT_SECONDS = 10  # A worker's heartbeat comes twice a second. Dask itself waits five minutes for it.
_ANSWER_SECONDS = 1.0
_WAIT_SECONDS, _LOOK_SECONDS = 0.01, 0.25
_BACKLOG = "fairbc-backlog"
_ASKED, _UNREACHABLE = "asked", "unreachable"
_WORKERS_PER_TASK = 32  # that it may run on. The scheduler's time for a task grows with their number.
_CONNECT_SECONDS = 5
_CERTIFICATES = (
    "Name the PEM files in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT "
    "and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY."
)


class Roster:
    """Follows, until it is closed, which workers may take steps: those with the client's code, kernels and a heartbeat.

    They load the kernels of ``extras`` too. Each is asked on its own, on the client's event loop, so that one that
    never answers holds up nothing.
    """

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
            time.sleep(_WAIT_SECONDS)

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


@contextmanager
def connected(scheduler: Any) -> Iterator[distributed.Client]:
    """The caller's client as it is, or for an address a client that is closed afterwards."""
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            f"The scheduler is {scheduler!r}. Give an address such as tcp://HOST:8786, or a Client."
        )
    _check_certificates(scheduler)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise _not_connected(scheduler, error) from error
    with client:
        yield client


@contextmanager
def prepared(
    scheduler: Any, extras: tuple[str, ...], deadline: float, progress: Progress
) -> Iterator[Roster]:
    """The scheduler's workers, checked and with their kernels, for all the jobs of one search."""
    with connected(scheduler) as client, ExitStack() as held:
        with _cluster_errors():
            if client.status in ("closing", "closed"):
                raise ConnectionError("the client is closed")
            roster = held.enter_context(closing(Roster(client, extras)))
            roster.wait(deadline, progress)
        yield roster


class Cluster(Workers):
    """The workers of a roster, which hold one job. Only the scheduler is ever waited for."""

    def __init__(self, roster: Roster, job: Job) -> None:
        self._roster, self._client = roster, roster.client
        self._name, self._holding = f"fairbc-{uuid.uuid4().hex}", True
        self._steps: set[Future[Outcome]] = set()
        try:
            with _cluster_errors():
                pickled = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
                self._client.run_on_scheduler(on_cluster.deposit, self._name, self._client.id, pickled)
        except BaseException:
            self.close()
            raise

    def count(self) -> int:
        return sum(self._roster.ready.values())

    def submit(self, subproblem: Subproblem, floor: int) -> Future[Outcome]:
        seconds = cluster_step_seconds(len(self._steps), self.count())
        with _cluster_errors():
            step = asyncio.run_coroutine_threadsafe(
                self._step(subproblem, seconds, floor), self._client.loop.asyncio_loop
            )
        self._steps.add(step)
        return step

    def finished(self, running: Collection[Future[Outcome]]) -> dict[Future[Outcome], Outcome]:
        with _cluster_errors():
            outcomes = super().finished(running)
            self._roster.check()
        self._roster.seconds_worked += sum(outcome.seconds for outcome in outcomes.values())
        return outcomes

    def stop(self) -> None:
        if self._holding:
            self._holding = False
            # A scheduler that has lost this client has withdrawn the job itself.
            with suppress(Exception):
                self._client.run_on_scheduler(on_cluster.withdraw, self._name)

    def close(self) -> None:
        for step in self._steps:
            with suppress(RuntimeError):  # The client's event loop has ended.
                step.cancel()
        self.stop()

    async def _step(self, subproblem: Subproblem, seconds: float, floor: int) -> Outcome:
        """Starts the step again whenever a worker that may have it is lost. Only the first outcome counts."""
        attempts: dict[asyncio.Future[Outcome], distributed.Future] = {}
        allowed: list[str] = []
        try:
            while True:
                ready = self._roster.ready
                if ready and not (attempts and all(address in ready for address in allowed)):
                    allowed = random.Random().sample(list(ready), min(len(ready), _WORKERS_PER_TASK))
                    arguments = self._name, subproblem, seconds, floor
                    task = self._client.submit(on_cluster.step, *arguments, workers=allowed, pure=False)
                    attempts[asyncio.ensure_future(task.result())] = task
                if not attempts:
                    await asyncio.sleep(POLL_SECONDS)
                    continue
                done, _ = await asyncio.wait(
                    attempts, timeout=POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
                if done:
                    return done.pop().result()
        except asyncio.CancelledError as error:
            if (this := asyncio.current_task()) and this.cancelling():
                raise
            # Dask cancels tasks when it loses the scheduler. Waiting does not see a step that ends cancelled.
            raise ConnectionError("a task was cancelled") from error
        finally:
            for outcome, task in attempts.items():
                outcome.cancel()
                task.release()


def _check_certificates(address: str) -> None:
    try:
        context = distributed.Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise InputError(
            f"Dask cannot load its certificates ({_in_short(error)}). {_CERTIFICATES}"
        ) from error
    if context is None and address.strip().startswith(("tls://", "wss://")):
        raise InputError(
            f"The scheduler at {address!r} uses TLS, and Dask has no certificates. {_CERTIFICATES}"
        )


def _not_connected(address: str, error: BaseException) -> InputError:
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if cause:
        return InputError(
            f"TLS failed with the Dask scheduler at {address!r} ({_in_short(cause)}). It must use TLS, and one "
            f"authority must have signed its certificate and yours. {_CERTIFICATES}"
        )
    refusal = " If it is running, it may have refused your certificate." if "tls://" in address else ""
    return InputError(
        f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler', and give the "
        f"address that it prints, such as tcp://HOST:8786.{refusal}"
    )


def _in_short(error: BaseException) -> str:
    reason = error.strerror if isinstance(error, OSError) else None
    return (reason or f"{type(error).__name__}: {error}").partition("\n")[0]


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except FairbcError:
        raise
    except Exception as error:
        raise FairbcError(
            f"The Dask cluster failed ({_in_short(error)}). Check that the scheduler and its workers are running, "
            f"with fairbc-graphdb {fairbc_graphdb.__version__} from the client's commit."
        ) from error

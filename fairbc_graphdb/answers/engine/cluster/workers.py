"""Workers on a Dask cluster. They get the pruned graph's arrays, and nothing of ids, files or Neo4j."""

import asyncio
import pickle
import random
import ssl
import uuid
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import fairbc_graphdb
from fairbc_graphdb.answers.engine.job import Job, Outcome
from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS, Workers, cluster_step_seconds
from fairbc_graphdb.model.messages import FairbcError, InputError, missing_extra
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.search.maximal.subproblem import Subproblem

try:
    import distributed
except ImportError as error:
    raise missing_extra("A Dask scheduler", "dask", error) from error

from fairbc_graphdb.answers.engine.cluster import on_cluster
from fairbc_graphdb.answers.engine.cluster.roster import Roster

_WORKERS_PER_TASK = 32  # that it may run on. The scheduler's time for a task grows with their number.
_CONNECT_SECONDS = 5
_CERTIFICATES = (
    "Name the PEM files in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT "
    "and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY."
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

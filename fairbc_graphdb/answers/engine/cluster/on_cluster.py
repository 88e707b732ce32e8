"""What runs on a Dask scheduler and on its workers.

The scheduler keeps a job for as long as its client wants it and lives, and a worker fetches it with its first
step. Nothing is pushed to the workers, so one that is dead, frozen or someone else's cannot be in the way.
Dask imports this module on its event loops, so it leaves Numba to the threads.
"""

import asyncio
import pickle
import sys
import threading
from concurrent import futures
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import distributed
from distributed.core import Status
from distributed.metrics import time as scheduler_time
from distributed.utils import sync

import fairbc_graphdb
from fairbc_graphdb.search.kernels.digests import package_digest

if TYPE_CHECKING:
    from fairbc_graphdb.answers.engine.job import Job, Outcome
    from fairbc_graphdb.search.maximal.plan import Subproblem

READY, LOADING, COMPILING = "ready", "loading", "compiling"


# On the scheduler


class _Deposit(distributed.SchedulerPlugin):
    """A pickled job, which the scheduler never opens."""

    def __init__(self, name: str, client: str, job: bytes) -> None:
        self.name, self.client, self.job = name, client, job
        self.withdrawn = asyncio.Event()

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            withdraw(self.name, scheduler)

    async def before_close(self, *reason: Any, **reasons: Any) -> None:
        self.withdrawn.set()


def deposit(name: str, client: str, job: bytes, dask_scheduler: Any) -> None:
    if client not in dask_scheduler.clients:
        raise ConnectionError("the scheduler has dropped this client")
    dask_scheduler.add_plugin(_Deposit(name, client, job), name=name)


def withdraw(name: str, dask_scheduler: Any) -> None:
    """Forget a job, and have each worker that holds it stop and do the same."""
    if kept := dask_scheduler.plugins.get(name):
        dask_scheduler.remove_plugin(name)
        kept.withdrawn.set()


def expect(key: str, seconds: float, dask_scheduler: Any) -> None:
    """Set how long the scheduler takes a task, and the others of its name, to need."""
    if task := dask_scheduler.tasks.get(key):
        task.prefix.duration_average = seconds


def _fetch(name: str, dask_scheduler: Any) -> bytes | None:
    kept = dask_scheduler.plugins.get(name)
    return kept and kept.job


async def _until_withdrawn(name: str, dask_scheduler: Any) -> None:
    if kept := dask_scheduler.plugins.get(name):
        await kept.withdrawn.wait()


def threads_of_workers(silent_seconds: float, dask_scheduler: Any) -> dict[str, int]:
    """Each worker's threads, or 0 for one that has fallen silent."""
    return {
        address: worker.nthreads if scheduler_time() - worker.last_seen < silent_seconds else 0
        for address, worker in dask_scheduler.workers.items()
    }


# On a worker

held_jobs: dict[tuple[str, str], "Job"] = {}  # by worker and name, as workers can share a process
_fetching = threading.Lock()
_loader = futures.ThreadPoolExecutor(1, "fairbc-warm-up")  # so that kernels wait behind nobody's tasks


def version_and_digest() -> tuple[str, str]:
    """Like all that a worker runs, this travels by name. Bytecode would crash another version of Python."""
    return fairbc_graphdb.__version__, package_digest()


async def warm_up(extras: tuple[str, ...], seconds: float) -> str:
    """Have the kernels loaded or compiled, wait at most this long for that, and say how far it is."""
    warming = _warming(extras)
    if (await asyncio.to_thread(futures.wait, [warming], seconds)).not_done:
        jit = sys.modules.get("fairbc_graphdb.search.kernels.jit")  # which may still be half imported
        return COMPILING if getattr(jit, "has_begun_compiling", bool)() else LOADING
    if error := warming.exception():
        _warming.cache_clear()
        raise error
    return READY


@cache
def _warming(extras: tuple[str, ...]) -> futures.Future[None]:
    def load_kernels() -> None:
        from fairbc_graphdb.answers.engine.warm_up import warm_up_counting, warm_up_extras

        warm_up_counting()
        warm_up_extras(extras)

    return _loader.submit(load_kernels)


def step(name: str, subproblem: "Subproblem", seconds: float, floor: int) -> "Outcome":
    from fairbc_graphdb.answers.engine.job import Outcome

    worker = distributed.get_worker()
    if (job := held_jobs.get((worker.id, name))) is None:
        with _fetching:
            job = held_jobs.get((worker.id, name))
            if job is None and (pickled := sync(worker.loop, _on_scheduler, worker, _fetch, name)):
                job = held_jobs[worker.id, name] = pickle.loads(pickled)
                worker.loop.add_callback(_hold, worker, name)
    # Without a job, it has been withdrawn.
    return job.step(subproblem, seconds, floor) if job else Outcome(stopped=True)


async def _hold(worker: Any, name: str) -> None:
    try:
        while worker.status in (Status.running, Status.paused, Status.closing_gracefully):
            with suppress(OSError):
                return await _on_scheduler(worker, _until_withdrawn, name)
            await asyncio.sleep(1)
    finally:
        held_jobs.pop((worker.id, name)).stop()


async def _on_scheduler(worker: Any, function: Any, name: str) -> Any:
    """As ``Client.run_on_scheduler``, over the worker's own connection. A client would outlast the job."""
    answer = await worker.scheduler.run_function(function=pickle.dumps(function), args=pickle.dumps((name,)))
    return answer["result"]

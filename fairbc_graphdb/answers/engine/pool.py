"""What searches can share: threads on which they take turns, and what pruning left of their graphs."""

import functools
import os
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from itertools import count
from numbers import Integral
from queue import PriorityQueue
from typing import Any, NamedTuple, TypeVar

from fairbc_graphdb.model.declaring import declared
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.model.options import Running

T = TypeVar("T")

SHORT_SECONDS = 0.1
"""The work up to which a search counts as short."""

_MOST_KEPT = 256  # each question looks through them all


class StepQueue:
    """Threads that always take the waiting step with the lowest number."""

    def __init__(self, threads: int) -> None:
        self._executor = ThreadPoolExecutor(threads, "fairbc-search")
        self._waiting: PriorityQueue[tuple[int, int, Future[Any], Callable[[], Any]]] = PriorityQueue()
        self.numbers = count()

    def submit(self, number: int, work: Callable[[], T]) -> Future[T]:
        step: Future[T] = Future()
        self._waiting.put((number, next(self.numbers), step, work))
        self._executor.submit(self._take_one)
        return step

    def close(self) -> None:
        self._executor.shutdown()

    def _take_one(self) -> None:
        *_, step, work = self._waiting.get()
        if step.set_running_or_notify_cancel():
            try:
                step.set_result(work())
            except BaseException as error:
                step.set_exception(error)


class Ticket:
    """One search's place in a queue.

    A short search keeps the number that it drew first, so it waits for the others once, however many steps it takes.
    A long one goes to the back with each step.
    """

    def __init__(self, queue: StepQueue) -> None:
        self._queue, self._number, self._worked = queue, next(queue.numbers), 0.0

    def submit(self, work: Callable[[], T]) -> Future[T]:
        def timed() -> T:
            began = time.thread_time()
            try:
                return work()
            finally:
                self._worked += time.thread_time() - began

        is_short = self._worked < SHORT_SECONDS
        return self._queue.submit(self._number if is_short else next(self._queue.numbers), timed)


class cached_property(functools.cached_property[T]):
    """Without the one lock for all instances that Python 3.11 has, with which a large graph holds up a small one."""

    def __init__(self, func: Callable[[Any], T]) -> None:
        super().__init__(func)
        self.lock = nullcontext()


def thread_count(threads: int | None) -> int:
    """The threads asked for, or else the processors that this process may use."""
    if threads is None:
        return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    return int(declared(Running)["threads"].checked(threads))


class _Kept(NamedTuple):
    graph: weakref.ref[object]
    pruned: Any  # a Pruned, which takes so much ``memory``


class Pool(AbstractContextManager["Pool"]):
    """Threads that searches share, and their pruned graphs, kept for the next question.

    Searches take turns on the threads in steps of a few milliseconds, so a long one does not hold up a short one.
    A kept graph serves the same rule again, and is the start for pruning under a stricter one.

    Args:
        threads: By default, as many as there are processors.
        memory: The bytes of pruned graphs to keep. The one that was used longest ago goes first.
    """

    def __init__(self, threads: int | None = None, memory: int = 1 << 30) -> None:
        if not (isinstance(memory, Integral) and memory >= 0):
            raise InputError(f"{option('memory')} is {memory!r}. Use a whole number of bytes from 0.")
        self.threads: int = thread_count(threads)
        self._memory: int = int(memory)
        self._queue: StepQueue = StepQueue(self.threads)
        self._kept: list[_Kept] = []
        self._lock: threading.Lock = threading.Lock()

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the threads once their steps are done, and let go of what was kept."""
        self._queue.close()
        self._kept = []

    def _kept_of(self, graph: object) -> list[Any]:
        return [each.pruned for each in self._kept if each.graph() is graph]

    def _keep(self, graph: object, pruned: Any) -> None:
        if pruned.memory > self._memory:
            return
        with self._lock:
            kept = [each for each in self._kept if each.graph() is not None and each.pruned is not pruned]
            kept.append(_Kept(weakref.ref(graph), pruned))
            while len(kept) > _MOST_KEPT or sum(each.pruned.memory for each in kept) > self._memory:
                del kept[0]
            self._kept = kept

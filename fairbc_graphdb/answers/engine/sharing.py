"""How searches that run at the same time keep out of each other's way."""

import functools
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from itertools import count
from queue import PriorityQueue
from typing import Any, TypeVar

T = TypeVar("T")

SHORT_SECONDS = 0.1
"""The work up to which a search counts as short."""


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

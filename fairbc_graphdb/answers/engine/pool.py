"""What searches can share: threads, and what pruning left of their graphs."""

import os
import threading
import weakref
from numbers import Integral
from typing import Any, NamedTuple

from fairbc_graphdb.answers.engine.sharing import StepQueue
from fairbc_graphdb.model.declaring import declared
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Running
from fairbc_graphdb.model.terms import option

_MOST_KEPT = 256  # each question looks through them all


def thread_count(threads: int | None) -> int:
    """The threads asked for, or else the processors that this process may use."""
    if threads is None:
        return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    return int(declared(Running)["threads"].checked(threads))


class _Kept(NamedTuple):
    graph: weakref.ref[object]
    pruned: Any  # a Pruned, which takes so much ``memory``


class Pool:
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

    def __enter__(self) -> "Pool":
        return self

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

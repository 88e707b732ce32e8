"""Listing and picking on other threads, so that the caller's thread stays free for Ctrl-C and the clock."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS
from fairbc_graphdb.answers.pick.stretches import Piece
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.table import Workbench
from fairbc_graphdb.search.families.wider.workbench import workbench

T = TypeVar("T")

_PIECES_PER_THREAD = 2  # so that a thread has work while the caller waits for an earlier piece


class Lister:
    """Threads with a workbench each. Waiting for them raises ``Stopped`` once the deadline has passed."""

    def __init__(
        self, graph: FamilyGraph, threads: int, deadline: float, check_cancel: Callable[[], None]
    ) -> None:
        self._graph, self._threads, self._deadline, self._check_cancel = (
            graph,
            threads,
            deadline,
            check_cancel,
        )
        self._stop, self._thread = np.zeros(1, np.uint8), threading.local()
        self._pool = ThreadPoolExecutor(threads, "fairbc-list")

    def __enter__(self) -> "Lister":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def call(self, work: Callable[..., T], *arguments: Any) -> T:
        """``work(*arguments, workbench)``."""
        return self._wait(self._pool.submit(lambda: work(*arguments, self._bench())))

    def batches(self, pieces: Iterable[Piece], sizes: Array | None = None) -> Iterator[Batch]:
        """Each piece's results, in order, a few pieces ahead. With ``sizes``, they name their family."""
        ahead: deque[Future[Batch]] = deque()
        for piece in pieces:
            ahead.append(self._pool.submit(self._list, piece, sizes))
            while ahead and (len(ahead) > _PIECES_PER_THREAD * self._threads or ahead[0].done()):
                yield self._wait(ahead.popleft())
                if time.monotonic() >= self._deadline:
                    raise Stopped
        while ahead:
            yield self._wait(ahead.popleft())

    def _list(self, piece: Piece, sizes: Array | None) -> Batch:
        upper, lower = self._bench().results(piece.families, piece.stretches)
        if piece.order is not None:
            upper, lower = upper.take(piece.order), lower.take(piece.order)
        family = () if sizes is None else (piece.family + 1, sizes[piece.family])
        return Batch(upper, lower, *family)

    def _bench(self) -> Workbench:
        if not hasattr(self._thread, "bench"):
            self._thread.bench = workbench(self._graph, self._stop)
        return self._thread.bench

    def _wait(self, work: Future[T]) -> T:
        self._check_cancel()
        while futures.wait([work], POLL_SECONDS).not_done:
            self._check_cancel()
            if time.monotonic() >= self._deadline:
                raise Stopped
        return work.result()

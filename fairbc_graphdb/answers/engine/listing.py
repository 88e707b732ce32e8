"""Listing the results of families in pieces of bounded size, on other threads, so that Ctrl-C gets through."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS
from fairbc_graphdb.model.arrays import Array, starts
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import Families, FamilyGraph
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import Tiers, Workbench

MEMBERS_PER_BATCH = 1 << 20
FIRST_RESULT = np.array([[0, 0, 1]])  # the stretch of a table's first result

T = TypeVar("T")

_PIECES_PER_THREAD = 2  # so that a thread has work while the caller waits for an earlier piece


class Piece(NamedTuple):
    """One batch to list: rows of a family, results to skip and results to take; then any reordering."""

    families: Families
    stretches: Array
    order: Array | None = None


def family_by_family(families: Families) -> Iterator[Piece]:
    """All results of the first family, then all of the second, and so on."""
    return _pieces(families, np.arange(len(families.size)), 0, families.size)


def largest(families: Families, tiers: Tiers, limit: int | None) -> Iterator[Piece]:
    """The results from the most edges down."""
    take = tiers.take
    if limit is not None:
        before = np.cumsum(take.astype(object)) - take
        take = np.minimum(take, np.maximum(limit - before, 0).astype(np.int64))
    which = np.flatnonzero(take)
    return _pieces(families, tiers.family[which], tiers.skip[which], take[which])


def spread(families: Families, limit: int | None) -> Iterator[Piece]:
    """One result of each family, then a second of each, and so on."""
    left, done, active = HUGE if limit is None else limit, 0, np.arange(len(families.size))
    while left and len(active):
        rounds = min(MEMBERS_PER_BATCH // int(_widths(families, active).sum()), left // len(active))
        if rounds > 1:
            take = np.minimum(families.size[active] - done, rounds)
            turn = np.arange(take.sum()) - np.repeat(np.cumsum(take) - take, take)
            yield Piece(families, _stretches(active, done, take), np.argsort(turn, kind="stable"))
        else:
            rounds, take = 1, np.ones(min(len(active), left), np.int64)
            yield from _pieces(families, active[:left], done, take)
        left, done = left - int(take.sum()), done + rounds
        active = active[families.size[active] > done]


def _pieces(families: Families, which: Array, skip: Array | int, take: Array) -> Iterator[Piece]:
    widths, skip = _widths(families, which), np.broadcast_to(skip, len(which))
    members_before = starts(np.minimum(take, MEMBERS_PER_BATCH) * widths)
    first = 0
    while first < len(which):
        end = int(np.searchsorted(members_before, members_before[first] + MEMBERS_PER_BATCH, "right")) - 1
        if end > first:
            yield Piece(families, _stretches(which[first:end], skip[first:end], take[first:end]))
        else:
            end, step, size = first + 1, max(MEMBERS_PER_BATCH // int(widths[first]), 1), int(take[first])
            for done in range(0, size, step):
                stretch = _stretches(which[first:end], skip[first] + done, min(step, size - done))
                yield Piece(families, stretch)
        first = end


def _widths(families: Families, which: Array) -> Array:
    return families.upper_total[which] + families.lower_total[which]


def _stretches(which: Array, skip: Array | int, take: Array | int) -> Array:
    return np.column_stack(np.broadcast_arrays(which, skip, take))


class Lister(AbstractContextManager["Lister"]):
    """Threads with a workbench each. Waiting for them raises ``Stopped`` once the deadline has passed."""

    def __init__(
        self, graph: FamilyGraph, threads: int, deadline: float, check_cancel: Callable[[], None]
    ) -> None:
        self._graph, self._threads = graph, threads
        self._deadline, self._check_cancel = deadline, check_cancel
        self._stop, self._thread = np.zeros(1, np.uint8), threading.local()
        self._pool = ThreadPoolExecutor(threads, "fairbc-list")

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def call(self, work: Callable[..., T], *arguments: Any) -> T:
        """``work(workbench, *arguments)``."""
        return self._wait(self._pool.submit(lambda: work(self._bench(), *arguments)))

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
        sides = self._bench().results(piece.families, piece.stretches)
        batch = Batch(*sides)
        if sizes is not None:
            family = np.repeat(piece.stretches[:, 0], piece.stretches[:, 2])
            batch = Batch(*sides, family + 1, sizes[family])
        return batch if piece.order is None else batch.take(piece.order)

    def _bench(self) -> Workbench:
        if not hasattr(self._thread, "bench"):
            self._thread.bench = Workbench(self._graph, self._stop)
        return self._thread.bench

    def _wait(self, work: Future[T]) -> T:
        self._check_cancel()
        while futures.wait([work], POLL_SECONDS).not_done:
            self._check_cancel()
            if time.monotonic() >= self._deadline:
                raise Stopped
        return work.result()

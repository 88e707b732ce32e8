"""Transactions: retried when that can help, cut short by Ctrl-C, and with errors translated."""

import math
import random
import threading
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import neo4j
import numpy as np
from neo4j.exceptions import DriverError, ForbiddenOnReadOnlyDatabase, Neo4jError, NotALeader

from fairbc_graphdb.data.database.failures import OverLimit, TimedOut, may_pass, translated
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import FairbcError, log

T = TypeVar("T")
Transaction = neo4j.Transaction

RETRY_SECONDS = 30.0
# By signs of life, others tell long work from work whose client has died.
BEAT_SECONDS = 5.0
DEAD_SECONDS = 30.0
_FIRST_DELAY_SECONDS = 0.2
_LONGEST_DELAY_SECONDS = 3.0
# Mistyped names are detected by our own checks, which say more than the server's notifications.
NOTIFICATIONS = neo4j.NotificationMinimumSeverity.OFF


@dataclass(frozen=True)
class Access:
    """Access to one database behind a driver. Work may run more than once, so it must be safe to repeat."""

    driver: neo4j.Driver
    name: str | None = None
    retries: bool = True
    read_access: str = neo4j.READ_ACCESS

    def on_writer(self) -> "Access":
        """The same database, for reads that decide what to write: a cluster's other members lag."""
        return replace(self, read_access=neo4j.WRITE_ACCESS)

    def without_retries(self) -> "Access":
        """The same database, for work that must not run twice or must not wait."""
        return replace(self, retries=False)

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda tx: list(tx.run(query, parameters)))

    def value(self, query: str, /, **parameters: Any) -> Any:
        return self.reading(lambda tx: value(tx, query, **parameters))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.writing(lambda tx: list(tx.run(query, parameters)))

    def reading(self, work: Callable[[Transaction], T]) -> T:
        """Do ``work`` in one transaction that the server does not let write, unless it is ``on_writer``."""
        return self._transact(work, self.read_access)

    def writing(self, work: Callable[[Transaction], T]) -> T:
        """Do ``work`` in one transaction, which is rolled back if it raises."""
        return self._transact(work, neo4j.WRITE_ACCESS)

    @contextmanager
    def beating(self, query: str, /, **parameters: Any) -> Iterator[None]:
        """Run a statement every few seconds until the block ends."""
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(BEAT_SECONDS):
                with suppress(FairbcError):
                    self.without_retries().write(query, **parameters)

        threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _transact(self, work: Callable[[Transaction], T], access: str) -> T:
        """The driver's own retries would repeat a commit that is too large, and give up on one that is lost."""
        db, deadline, delay = self, None, _FIRST_DELAY_SECONDS
        with translated():
            while True:
                try:
                    return db._attempt(work, access)
                except (DriverError, Neo4jError) as error:
                    deadline = deadline or time.monotonic() + RETRY_SECONDS
                    if not (self.retries and may_pass(error)) or time.monotonic() > deadline:
                        raise
                    log.debug("A transaction failed, and will be tried again: %s", error)
                    if isinstance(error, NotALeader | ForbiddenOnReadOnlyDatabase):
                        db = db._by_name()
                time.sleep(delay * random.SystemRandom().uniform(0.8, 1.2))
                delay = min(delay * 1.5, _LONGEST_DELAY_SECONDS)

    def _by_name(self) -> "Access":
        """The driver forgets a former leader only if the database was named, so find the home database's name."""

        def name(tx: Transaction) -> str | None:
            return tx.run(statement("schema/ping")).consume().database

        with suppress(DriverError, Neo4jError):
            return replace(self, name=self.name or self._attempt(name, neo4j.READ_ACCESS))
        return self

    def _attempt(self, work: Callable[[Transaction], T], access: str) -> T:
        session = self.driver.session(
            database=self.name,
            default_access_mode=access,
            # In a cluster, a read must see the writes that came before it.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_min_severity=NOTIFICATIONS,
        )
        try:
            transaction = session.begin_transaction()
            outcome = work(transaction)
            if not transaction.closed():
                transaction.commit()
            return outcome
        except KeyboardInterrupt:
            # Closing would wait for the query. The driver drops the connection only on this error.
            session.__exit__(CancelledError, None, None)
            raise
        finally:
            # A failure to roll back must not hide the error that led to it.
            with suppress(DriverError, Neo4jError):
                session.close()


def value(tx: Transaction, query: str, /, **parameters: Any) -> Any:
    """The first value that a statement returns, or None if it returns no row."""
    return next(iter(tx.run(query, parameters).value()), None)


def in_pieces(
    step: Callable[[int, int], int | None],
    size: int,
    total: float = math.inf,
    report: Callable[[int], object] = lambda done: None,
) -> None:
    """Do long work in transactions whose ``size`` shrinks whenever the server's limits prove too tight.

    ``step`` takes how much is done and the size, and returns how much is done then, or None if nothing is left.
    """
    done: int | None = 0
    if total:
        report(0)
    while done is not None and done < total:
        try:
            done = step(done, size)
        except OverLimit as error:
            if size == 1:
                raise
            # Each try that times out costs the whole timeout, so there should be few.
            size = max(size // (8 if isinstance(error, TimedOut) else 2), 1)
        else:
            if done is not None:
                report(done)


def piece_end(start: Array, first: int, most: int) -> int:
    """Where the longest piece from ``first`` ends that has at most ``most`` items, or else just one row."""
    return max(int(np.searchsorted(start, start[first] + most, side="right")) - 1, first + 1)


def pieces(start: Array, most: int) -> Iterator[slice]:
    """All the rows, in such pieces."""
    first = 0
    while first < len(start) - 1:
        yield slice(first, first := piece_end(start, first, most))

"""One load at a time into a label, and each of its batches exactly once.

A load commits a ``FairBicliqueLoad`` node, and then looks for others. Of two that start together at least one
sees the other, and steps back. This needs no constraint, and so no right to create one.

Each batch locks that node, and leaves its number there. So a batch that is repeated, after a lost commit or a
change of leader, sees that it has landed; and a load whose node was removed as abandoned writes nothing more.
"""

import itertools
import logging
import random
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from fairbc_graphdb.data.database import heartbeat, rights
from fairbc_graphdb.data.database.failures import BadStatement
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.progress import Progress

log = logging.getLogger(__name__)

T = TypeVar("T")

WAITING = "Waiting for another load"
_POLL_SECONDS = 0.5


class Turn:
    """A load's right to write."""

    def __init__(self, db: Access) -> None:
        self._db, self.id = db, secrets.token_hex(8)
        self._batch = 1
        self._outcome: object = None

    def write(self, work: Callable[[Transaction], T]) -> T:
        """Do ``work`` in a transaction that lands once, however often it is tried."""

        def once(tx: Transaction) -> None:
            if self._landed(tx) < self._batch:
                self._outcome = work(tx)

        self._db.writing(once)
        self._batch += 1
        return self._outcome  # type: ignore[return-value]

    def _landed(self, tx: Transaction) -> int:
        for (landed,) in list(tx.run(statement("load/begin_batch"), load=self.id, batch=self._batch)):
            if landed is not None:
                return int(landed)
        raise FairbcError("This load stood still for so long that another took its turn.")


@contextmanager
def taking_turn(db: Access, labels: list[str], progress: Progress) -> Iterator[Turn]:
    """Wait until no other load writes to these labels, and keep others waiting until the block ends."""
    rights.check_node(db, rights.Written("FairBicliqueLoad", ["id", "labels", "batch", "seenAt"]))
    turn = Turn(db)
    try:
        _wait(db.on_writer(), turn.id, labels, progress)
        with heartbeat.beating(db, statement("load/alive"), load=turn.id):
            yield turn
    finally:
        with suppress(FairbcError):
            db.without_retries().write(statement("load/withdraw"), load=turn.id)


def _wait(db: Access, load: str, labels: list[str], progress: Progress) -> None:
    def has_rival() -> bool:
        return bool(db.read(statement("load/rivals"), load=load, labels=labels)[0]["rivals"])

    for attempt in itertools.count():
        with suppress(BadStatement):  # Another load may be removing the same node.
            db.write(statement("load/dismiss"), seconds=heartbeat.DEAD_SECONDS)
        if not has_rival():
            db.write(statement("load/announce"), load=load, labels=labels)
            if not has_rival():
                return
            db.write(statement("load/withdraw"), load=load)
        if not attempt:
            log.info(
                "Waiting for another load into these labels. One that was killed gives way after %.0f seconds.",
                heartbeat.DEAD_SECONDS,
            )
        progress(WAITING, 0, None)
        time.sleep(_POLL_SECONDS * (0.5 + random.SystemRandom().random()))

"""A run from its start: it is listed with its stage, gives signs of life, and is marked if it ends badly."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fairbc_graphdb.answers.engine.clock import Cancelled
from fairbc_graphdb.data.database import heartbeat
from fairbc_graphdb.data.database.failures import Refused, Vetoed
from fairbc_graphdb.data.database.runs.catalog import delete_run, make_way
from fairbc_graphdb.data.database.runs.preparation import prepare
from fairbc_graphdb.data.database.runs.record import RunRecord, property_names, to_properties
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.terms import command


class WrongResults(FairbcError):
    """The search gave results that fail the checks."""


@dataclasses.dataclass
class OpenRun:
    """A run that this client is at work on. ``record`` follows along."""

    db: Access
    record: RunRecord

    def enter(self, stage: str | None, properties: dict[str, Any] | None = None) -> None:
        """Go on to a stage. A finished run may have been replaced already, which is no fault."""
        (row,) = self.db.write(
            statement("store/enter"), run=self.record.id, stage=stage, properties=properties or {}
        )
        if not row["found"] and self.record.status != "finished":
            raise FairbcError("Someone deleted the run before it was stored.")


@contextmanager
def opened(db: Access, draft: RunRecord, name: str | None, replace: bool) -> Iterator[OpenRun]:
    """Begin a run at the draft's stage. One that is cancelled, or refused for its input or results, leaves no trace."""
    db = db.on_writer()
    make_way(db, name, replace)
    run = OpenRun(
        db, dataclasses.replace(draft, for_name=name) if replace else dataclasses.replace(draft, name=name)
    )
    prepare(db, property_names(run.record))
    try:
        _begin(db, run.record)
        with heartbeat.beating(db, statement("store/alive"), run=draft.id):
            yield run
    except BaseException as error:
        if run.record.status != "finished":
            _abandon(db, draft.id, error)
        raise


def _begin(db: Access, run: RunRecord) -> None:
    try:
        db.write(statement("store/begin"), run=run.id, stage=run.stage, properties=to_properties(run))
    except Vetoed as veto:
        raise InputError(f"{veto} Make room with {command('runs delete')}.") from None
    except Refused:
        make_way(db, run.name, False)  # Another run may have just taken it.
        raise


def _abandon(db: Access, run: str, error: BaseException) -> None:
    if isinstance(error, InputError | WrongResults | Cancelled):
        with suppress(FairbcError):
            delete_run(db, run)
        return
    status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
    with suppress(FairbcError):
        db.without_retries().write(statement("store/abandon"), run=run, status=status)
    if isinstance(error, FairbcError):
        raise FairbcError(
            f"{error} Run {run} is not finished; {command('runs delete', run)} clears what it stored."
        ) from error

"""A run from its start: it is listed with its stage, gives signs of life, and is marked if it ends badly."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fairbc_graphdb.answers.engine.clock import Cancelled
from fairbc_graphdb.data.database import rights, schema
from fairbc_graphdb.data.database.failures import Forbidden, Refused, Vetoed
from fairbc_graphdb.data.database.rights import Written
from fairbc_graphdb.data.database.runs import catalog
from fairbc_graphdb.data.database.runs.record import RunRecord, from_properties, property_names, to_properties
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, value
from fairbc_graphdb.model.messages import FairbcError, InputError, command, log, option, shown

_INDEXES = (
    ("FairBicliqueRun", "id", True),
    ("FairBicliqueRun", "name", True),
    ("FairBiclique", "id", True),
    ("FairBiclique", "runId", False),
)
_RESULT_PROPERTIES = "id runId rank upperSize lowerSize edges upperCounts lowerCounts family familySize"
_LINKS = (Written("IN_RUN"), Written("HAS_UPPER", ["group"]), Written("HAS_LOWER", ["group"]))


@dataclasses.dataclass
class OpenRun:
    """A run that this client is at work on. ``record`` follows along.

    Attributes:
        replaces: The name or the id of the run whose place it is to take.
        force: Whether it may do so with an answer that was cut short.
    """

    db: Access
    record: RunRecord
    replaces: str | None = None
    force: bool = False

    def enter(self, stage: str | None, properties: dict[str, Any] | None = None) -> None:
        """Go on to a stage. A finished run may have been replaced already, which is no fault."""
        query, changes = statement("store/enter"), {"stage": stage, "properties": properties or {}}
        if not self.db.write(query, run=self.record.id, **changes) and self.record.status != "finished":
            raise FairbcError("Someone deleted the run before it was stored.")

    def protected(self, tx: Transaction) -> RunRecord | None:
        """The finished run that this one must be as whole as, if there is one.

        Raises ``InputError`` if this run answers a request, and the one that it would replace does not.
        """
        if not (stored := self.replaces and value(tx, statement("runs/find"), run=self.replaces)):
            return None
        old = None
        with suppress(FairbcError):  # A damaged run is no loss.
            old = from_properties(stored)
        if self.record.by_request and not (old and old.by_request):
            raise InputError(
                f"The run {shown(self.replaces)} was not made by a request, so a request cannot replace it. "
                f"Choose another {option('name')}, or delete that run with {command('runs delete', stored['id'])}."
            )
        return old if old and old.status == "finished" and not self.force else None

    def check_proven(self, tx: Transaction) -> None:
        """Raise ``NotStored`` if results that are not proven would replace some that are."""
        if (old := self.protected(tx)) and old.best and not self.record.best:
            raise self.cut_short(f"The new {self.record.kind.name} is not proven")

    def cut_short(self, lack: str) -> catalog.NotStored:
        return catalog.NotStored(
            f"{lack}, so the run {shown(self.replaces)} stays as it was, and nothing was stored. Allow more "
            f"{option('timeout')}, choose another {option('name')}, or replace it anyway with {option('force', True)}."
        )


@contextmanager
def opened(
    db: Access,
    draft: RunRecord,
    name: str | None,
    replace: bool,
    force: bool = False,
    unnamed: str | None = None,
) -> Iterator[OpenRun]:
    """Begin a run at the draft's stage. One that is cancelled, or refused for its input or results, leaves no trace.

    With ``replace``, it is to take the place of the run with that ``name``, or else of the one whose id is ``unnamed``.
    """
    db, replaces = db.on_writer(), (name or unnamed) if replace else None
    if replace and replaces is None:
        raise InputError(
            f"{option('replace', True)} takes the place of the run that has a name. Give {option('name')}."
        )
    if force and not replace:
        raise InputError(
            f"{option('force', True)} only affects {option('replace', True)}. Add that, or leave it out."
        )
    catalog.make_way(db, name, replace)
    record = dataclasses.replace(draft, name=None if replace else name, for_name=name if replace else None)
    run = OpenRun(db, record, replaces, force)
    db.reading(run.protected)
    _prepare(db, record)
    try:
        _begin(db, record)
        with db.beating(statement("store/alive"), run=draft.id):
            yield run
    except BaseException as error:
        if run.record.status != "finished":
            _abandon(db, draft.id, error)
        raise


def _prepare(db: Access, record: RunRecord) -> None:
    """Create the indexes of stored runs, and raise ``FairbcError`` unless the user may store such a run."""
    run, of_results = Written("FairBicliqueRun", property_names(record)), _RESULT_PROPERTIES.split()
    of_results += ["missingUpper", "missingLower"] if record.rule.has_misses else []
    of_results += [] if record.assignment is None else ["score"]
    rights.check(db, "nodes", *_LINKS, start=Written("FairBiclique", of_results), end=run)
    lacking, refusal = [], None
    for index in _INDEXES:
        try:
            schema.ensure_index(db, *index)
        except Forbidden as error:
            lacking.append(schema.index_statement(*index))
            refusal = error
    if refusal is None:
        return
    statements = rights.for_administrator(lacking)
    if schema.indexed(db, run.name) is not None:
        raise FairbcError(
            f"Stored runs need indexes that this user may not create. {refusal} No run was stored. "
            f"An administrator can run this once:{statements}"
        )
    log.warning(
        "This user may neither list nor create indexes. Reading a run back is slow unless an administrator "
        "has run this once:%s",
        statements,
    )


def _begin(db: Access, run: RunRecord) -> None:
    try:
        db.write(statement("store/begin"), run=run.id, stage=run.stage, properties=to_properties(run))
    except Vetoed as veto:
        raise InputError(f"{veto} Make room with {command('runs delete')}.") from None
    except Refused:
        catalog.make_way(db, run.name, False)  # Another run may have just taken it.
        raise


def _abandon(db: Access, run: str, error: BaseException) -> None:
    if isinstance(error, InputError | catalog.NotStored | Cancelled):
        with suppress(FairbcError):
            catalog.delete_run(db, run)
        return
    status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
    with suppress(FairbcError):
        db.without_retries().write(statement("store/abandon"), run=run, status=status)
    if isinstance(error, FairbcError):
        raise FairbcError(
            f"{error} Run {run} is not finished; {command('runs delete', run)} clears what it stored."
        ) from error

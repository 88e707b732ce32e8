"""Finding, naming and deleting stored runs."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from fairbc_graphdb.data.database import heartbeat
from fairbc_graphdb.data.database.failures import Refused
from fairbc_graphdb.data.database.runs.audits import delete_audit
from fairbc_graphdb.data.database.runs.record import (
    NewerFormat,
    RunRecord,
    from_properties,
    is_alive,
    refuse_newer,
)
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, in_pieces
from fairbc_graphdb.model.errors import FairbcError, InputError, check_type
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.terms import command, option

log = logging.getLogger(__name__)

LATEST = "latest"
MAX_NAME_LENGTH = 200
DELETE_LINKS = 20_000
_HANDOVER_SECONDS = 0.2


class NotStored(FairbcError):
    """A new run was given up, and nothing of it is kept."""


class CutShort(NotStored):
    """An answer that was cut short would have replaced a whole one."""


def list_runs(db: Access) -> list[RunRecord]:
    """Every run, finished or not, the newest first. One that cannot be read gives a warning instead."""
    runs = []
    for (properties,) in db.read(statement("runs/list")):
        try:
            runs.append(from_properties(properties))
        except FairbcError as error:
            log.warning("%s", error)
    return runs


def get_run(db: Access, run: RunRecord | str = LATEST) -> RunRecord:
    """The run with this id or name, as it is now. ``latest`` is the one that finished last."""
    return from_properties(_find(db, run))


def finished_run(db: Access, run: RunRecord | str) -> RunRecord:
    """A run whose results are all there."""
    found = get_run(db, run)
    if found.status != "finished":
        if found.alive:
            raise FairbcError(f"Run {found.id} is not finished: it is still {found.stage}. Ask again later.")
        raise FairbcError(
            f"Run {found.id} is not finished: its status is '{found.status}', with {found.stored:,} results "
            f"stored. If nothing is writing it, clear it with {command('runs delete', found.id)} and run again."
        )
    return found


@contextmanager
def whole_run(db: Access, run: RunRecord | str) -> Iterator[RunRecord]:
    """A finished run to read. Reads are read-committed, so the block fails if the run has gone by its end."""
    found = finished_run(db, run)
    try:
        yield found
    except Exception:
        _check_still_there(db, found)
        raise
    _check_still_there(db, found)


def _check_still_there(db: Access, run: RunRecord) -> None:
    if [stored.get("status") for (stored,) in db.read(statement("runs/find"), run=run.id)] != ["finished"]:
        raise FairbcError(f"Run {run.title} was deleted or replaced while it was being read.") from None


def make_way(db: Access, name: str | None, replace: bool | None) -> None:
    """Raise ``InputError`` unless a run can have this name. A run that ended with nothing stored gives it up.

    ``replace`` is None where the caller has no such choice.
    """
    if name is None:
        return
    check_type("name", name, str)
    if name == LATEST or not name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(
            f"A run cannot be named {shown(name)}. Use 1 to {MAX_NAME_LENGTH} printable characters, "
            f"other than '{LATEST}'."
        )
    for (taken,) in db.read(statement("runs/find"), run=name):
        refuse_newer(taken)
        is_named = taken["id"] != name
        is_empty = taken.get("status") != "finished" and not taken.get("stored")
        if is_named and replace:
            return
        if is_named and is_empty and is_alive(taken) is False:
            _delete_unless_gone(db, taken["id"])
            return
        waiting = replacing = ""
        if is_empty and is_alive(taken):
            seconds = f"{heartbeat.DEAD_SECONDS:.0f} seconds"
            waiting = f" It is still {taken['stage']}; if its client has died, it gives way within {seconds}."
        if is_named and replace is False:
            replacing = f", take its place with {option('replace', True)}"
        raise InputError(
            f"There is already a run {shown(name)}.{waiting} Choose another name{replacing}, "
            f"or delete that one with {command('runs delete', taken['id'])}."
        )


def rename_run(db: Access, run: RunRecord | str, name: str) -> RunRecord:
    """Give a finished run a name that no other has."""
    check_type("name", name, str)
    found = finished_run(db := db.on_writer(), run)
    if name != found.name:
        make_way(db, name, None)
        try:
            db.write(statement("runs/rename"), run=found.id, name=name)
        except Refused:
            make_way(db, name, None)  # Another run may have just taken it.
            raise
    return finished_run(db, found.id)


def delete_replaced(db: Access, replaced: str, progress: Progress) -> None:
    """Delete the run with this id; or the runs that have lost this name, and those that died before they got it."""
    for (stored,) in db.read(statement("runs/list")):
        if stored["id"] == replaced or (stored.get("forName") == replaced and not is_alive(stored)):
            _delete_unless_gone(db, stored["id"], progress)


def _delete_unless_gone(db: Access, run: str, progress: Progress = silent) -> None:
    """Another client may be deleting the same run."""
    with suppress(InputError, NewerFormat):
        delete_run(db, run, progress)


def delete_run(db: Access, run: RunRecord | str, progress: Progress = silent) -> int:
    """Delete a run, its results and their links, and return how many results there were."""
    properties = _find(db, run)
    refuse_newer(properties)  # It may have parts that we would leave behind. A damaged run can be deleted.
    run_id = properties["id"]
    total = sum(results for (results,) in db.write(statement("runs/retire"), run=run_id))
    delete_audit(db, run_id)

    def delete_next(done: int, links: int) -> int | None:
        deleted = db.writing(partial(_delete_some, run=run_id, links=links))
        return None if deleted is None else done + deleted

    in_pieces(delete_next, DELETE_LINKS, report=lambda done: progress("Deleting", done, total))
    return int(total)


def _delete_some(tx: Transaction, run: str, links: int) -> int | None:
    """The number of results deleted, or ``None`` once the run itself has gone."""
    tx.run(statement("store/take_turn"), run=run).consume()
    parameters: dict[str, Any] = {"run": run, "links": links, "most": max(links // 20, 1)}
    seen, deleted = tx.run(statement("runs/delete_bicliques"), parameters).single(strict=True)
    if not seen:
        tx.run(statement("runs/delete"), run=run).consume()
        return None
    if not deleted:
        tx.run(statement("runs/delete_links"), parameters).consume()
    return int(deleted)


def _find(db: Access, run: RunRecord | str) -> dict[str, Any]:
    wanted = run.id if isinstance(run, RunRecord) else run
    check_type("run", wanted, str)
    for (properties,) in db.read(statement("runs/find"), run=wanted):
        return dict(properties)
    runs = [stored for (stored,) in db.read(statement("runs/list"))]
    if any(wanted in (stored.get("name"), stored.get("forName")) for stored in runs):
        # A scan can pass the new run just before the name changes hands, and the old one just after.
        time.sleep(_HANDOVER_SECONDS)
        for (properties,) in db.read(statement("runs/find"), run=wanted):
            return dict(properties)
    known = [stored.get("name") or stored.get("id") for stored in runs]
    if not known:
        raise InputError(f"This database has no stored run. Store one with {command('run')}.")
    if wanted == LATEST:
        raise InputError(
            f"No run in this database is finished. {command('runs list')} shows the unfinished ones."
        )
    raise InputError(f"There is no run {shown(wanted)}. The runs are: {listing(known, 10)}.")

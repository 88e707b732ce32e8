"""Finding, naming and deleting stored runs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.failures import Refused
from fairbc_graphdb.data.database.runs.record import (
    NewerFormat,
    RunRecord,
    from_properties,
    is_alive,
    refuse_newer,
)
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, in_pieces, value
from fairbc_graphdb.model.messages import (
    FairbcError,
    InputError,
    check_type,
    command,
    listing,
    log,
    option,
    shown,
)
from fairbc_graphdb.model.progress import Progress, silent

LATEST = "latest"
MAX_NAME_LENGTH = 200
DELETE_LINKS = 20_000
_HANDOVER_SECONDS = 0.2


class NotStored(FairbcError):
    """A new run was given up, and nothing of it is kept."""


def list_runs(db: Access) -> list[RunRecord]:
    """Every run, finished or not, the newest first. One that cannot be read gives a warning instead."""
    runs = []
    for properties in _all(db):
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

    def check() -> None:
        if (db.value(statement("runs/find"), run=found.id) or {}).get("status") != "finished":
            raise FairbcError(f"Run {found.title} was deleted or replaced while it was being read.") from None

    try:
        yield found
    except Exception:
        check()
        raise
    check()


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
    if (taken := db.value(statement("runs/find"), run=name)) is None:
        return
    refuse_newer(taken)
    is_named, is_empty = taken["id"] != name, taken.get("status") != "finished" and not taken.get("stored")
    if is_named and is_empty and not replace and is_alive(taken) is False:
        delete_unless_gone(db, taken["id"])
    elif not (is_named and replace):
        waiting = ""
        if is_empty and is_alive(taken):
            seconds = f"{transactions.DEAD_SECONDS:.0f} seconds"
            waiting = f" It is still {taken['stage']}; if its client has died, it gives way within {seconds}."
        replacing = (
            f", take its place with {option('replace', True)}" if is_named and replace is False else ""
        )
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
    for stored in _all(db):
        if stored["id"] == replaced or (stored.get("forName") == replaced and not is_alive(stored)):
            delete_unless_gone(db, stored["id"], progress)


def delete_unless_gone(db: Access, run: str, progress: Progress = silent) -> None:
    """Another client may be deleting the same run."""
    with suppress(InputError, NewerFormat):
        delete_run(db, run, progress)


def delete_run(db: Access, run: RunRecord | str, progress: Progress = silent) -> int:
    """Delete a run, its results and their links, and return how many results there were."""
    properties = _find(db, run)
    refuse_newer(properties)  # It may have parts that we would leave behind. A damaged run can be deleted.
    run_id, done = properties["id"], 0
    total = sum(results for (results,) in db.write(statement("runs/retire"), run=run_id))

    def delete_some(tx: Transaction, _: int | None, links: int) -> int | None:
        nonlocal done
        parameters: dict[str, Any] = {"run": run_id, "links": links, "most": max(links // 20, 1)}
        seen, deleted = tx.run(statement("runs/delete_bicliques"), parameters).single(strict=True)
        if not deleted:
            tx.run(statement("runs/delete_links" if seen else "runs/delete"), parameters).consume()
        return (done := min(done + deleted, total)) if seen else None

    delete_audit(db, run_id)
    in_turns(db, run_id, delete_some, DELETE_LINKS, lambda done: progress("Deleting", done, total))
    return int(total)


def delete_audit(db: Access, run: str) -> None:
    query = statement("audit/delete")
    in_turns(db, run, lambda tx, _, links: value(tx, query, run=run, links=links) or None, DELETE_LINKS)


def in_turns(
    db: Access,
    run: str,
    step: Callable[[Transaction, int | None, int], int | None],
    links: int,
    report: Callable[[int], object] = lambda done: None,
    total: float = math.inf,
) -> None:
    """Change a run as ``in_pieces`` does, in transactions that each first wait for all other writers.

    ``step`` is told how many results the run has, or None if it is being deleted, and how many links it may change.
    """

    def turn(tx: Transaction, size: int) -> int | None:
        return step(tx, value(tx, statement("store/take_turn"), run=run), size)

    in_pieces(lambda _, size: db.writing(partial(turn, size=size)), links, total, report)


def _all(db: Access) -> list[dict[str, Any]]:
    return [stored for (stored,) in db.read(statement("runs/list"))]


def _find(db: Access, run: RunRecord | str) -> dict[str, Any]:
    wanted = run.id if isinstance(run, RunRecord) else run
    check_type("run", wanted, str)
    found = db.value(statement("runs/find"), run=wanted)
    runs = [] if found else _all(db)
    if any(wanted in (stored.get("name"), stored.get("forName")) for stored in runs):
        # A scan can pass the new run just before the name changes hands, and the old one just after.
        time.sleep(_HANDOVER_SECONDS)
        found = db.value(statement("runs/find"), run=wanted)
    if found:
        return dict(found)
    known = [stored.get("name") or stored.get("id") for stored in runs]
    if not known:
        raise InputError(f"This database has no stored run. Store one with {command('run')}.")
    if wanted == LATEST:
        raise InputError(
            f"No run in this database is finished. {command('runs list')} shows the unfinished ones."
        )
    raise InputError(f"There is no run {shown(wanted)}. The runs are: {listing(known, 10)}.")

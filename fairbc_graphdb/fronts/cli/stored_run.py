"""Reading a run by a name that a newer run may take over at any moment."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from fairbc_graphdb.model.errors import FairbcError

if TYPE_CHECKING:
    from fairbc_graphdb import Database, Run

T = TypeVar("T")


def from_run(db: "Database", wanted: str, read: Callable[["Run"], T]) -> tuple["Run", T]:
    """The run and what ``read`` gives for it. If it is replaced meanwhile, the new run is read instead."""
    run = db.get_run(wanted)
    while True:
        try:
            return run, read(run)
        except FairbcError:
            follows = run.name is not None and wanted != run.id
            heirs = [each for each in db.get_runs() if each.name == run.name] if follows else []
            if not heirs or (heirs[0].id, heirs[0].status) == (run.id, run.status):
                raise
            run = heirs[0]

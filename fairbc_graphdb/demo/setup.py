"""Getting a database ready for the demo."""

from fairbc_graphdb.database.access import Database
from fairbc_graphdb.database.loading import Loaded, load
from fairbc_graphdb.database.runs import delete_run, list_runs
from fairbc_graphdb.demo.company import SOURCE, company
from fairbc_graphdb.files import Tables
from fairbc_graphdb.progress import Progress

_RUN_NAME = "demo"


def load_company(db: Database, progress: Progress) -> Loaded:
    return load(db.driver, Tables.from_frames(*company()), SOURCE, database=db.name, progress=progress)


def free_run_name(db: Database) -> str | None:
    """The name for the demo's run, once an earlier demo's run is gone. None if a user's own run has it."""
    for run in list_runs(db.driver, database=db.name):
        if run.name == _RUN_NAME:
            if (run.upper.label, run.lower.label) != (SOURCE.upper_label, SOURCE.lower_label):
                return None
            delete_run(db.driver, run, database=db.name)
    return _RUN_NAME

"""Putting the demo's company into a database."""

from fairbc_graphdb.database.access import Database
from fairbc_graphdb.database.loading import Loaded, load
from fairbc_graphdb.demo.company import SOURCE, company
from fairbc_graphdb.files import Tables
from fairbc_graphdb.progress import Progress

RUN_NAME = "demo"


def set_up(database: Database, progress: Progress) -> Loaded:
    return load(
        database.driver, Tables.from_frames(*company()), SOURCE, database=database.name, progress=progress
    )

"""From the connection options to an open driver, by way of the local Neo4j where there is no address."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.options import ConnectionOptions

if TYPE_CHECKING:
    from fairbc_graphdb.database.access import Database
    from fairbc_graphdb.database.connection import Settings

log = logging.getLogger(__name__)


@contextmanager
def connected(options: ConnectionOptions) -> Iterator["Database"]:
    """The database that the options name. Library calls take its ``driver`` and ``name``."""
    from fairbc_graphdb.database import connection
    from fairbc_graphdb.database.access import Database

    settings = connection.settings(
        options.uri, options.username, options.password, options.database, options.env_file
    )
    if settings.uri is None:
        settings = _local_settings(options)
    with connection.connect(settings) as driver:
        yield Database(driver, settings.database)


def _local_settings(options: ConnectionOptions) -> "Settings":
    """Only what was typed applies here: NEO4J_PASSWORD and its like belong to some other server."""
    from fairbc_graphdb.database.connection import Settings
    from fairbc_graphdb.local import LocalServer

    server = LocalServer()
    status = server.status()
    if status.running:
        log.info("Using the local Neo4j at %s.", status.uri)
    else:
        with progress_bar() as progress:
            status = server.start(progress)
    if options.username or options.password:
        log.warning(
            "With no --uri, --username and --password go to the local Neo4j. For your own, add --uri."
        )
    username = options.username or str(status.username)
    return Settings(status.uri, username, options.password or status.password, options.database)

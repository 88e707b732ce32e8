"""``fairbc report``: a stored run as one HTML page."""

from functools import partial
from pathlib import Path
from typing import Annotated

from fairbc_graphdb.fronts.cli.display.terminal import note
from fairbc_graphdb.fronts.cli.options.flatten import under
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import ConnectionOptions, RunName
from fairbc_graphdb.fronts.cli.stored_run import from_run
from fairbc_graphdb.model.declaring import Topic

_output = partial(under, Topic.OUTPUT)


def report(
    run: RunName,
    connection: ConnectionOptions,
    output: Annotated[Path, _output(metavar="FILE", help="The page to write.")] = Path("report.html"),
    limit: Annotated[int, _output(metavar="K", min=1, help="Show the first K results.")] = 10_000,
    since: Annotated[
        str | None, _output(metavar="RUN", help="Also show what has changed since this earlier run.")
    ] = None,
    left_out: Annotated[
        bool,
        _output(
            "--left-out", help="Also name those who are in no team. Otherwise it has only their numbers."
        ),
    ] = False,
) -> None:
    """Write a stored run as one HTML page that works offline."""
    with database(connection) as db:
        from_run(db, run, lambda found: found.report(output, limit, since=since, left_out=left_out))
    note(f"Wrote {output}. Open it in a browser.")

"""``fairbc report``: a stored run as one HTML page."""

from pathlib import Path
from typing import Annotated

import typer

from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.options import ConnectionOptions, RunName
from fairbc_graphdb.cli.terminal import note


def report(
    run: RunName,
    connection: ConnectionOptions,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    limit: Annotated[int, typer.Option(metavar="K", min=1, help="Show the first K results.")] = 10_000,
) -> None:
    """Write a stored run as one HTML page that works offline."""
    from fairbc_graphdb.database.reading import read_back
    from fairbc_graphdb.output import atomic
    from fairbc_graphdb.report import render

    with atomic(output) as file, connected(connection) as database, progress_bar() as progress:
        stored = read_back(database.driver, run, limit=limit, database=database.name, progress=progress)
        file.write(render(stored, limit).encode("utf-8", errors="replace"))
    note(f"Wrote {output}. Open it in a browser.")

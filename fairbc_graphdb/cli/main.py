"""The list of commands, and the entry point."""

import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from fairbc_graphdb.cli import db
from fairbc_graphdb.cli.feedback import log_messages
from fairbc_graphdb.cli.status import status_of

app = typer.Typer(add_completion=False, rich_markup_mode="markdown")
app.add_typer(db.app, name="db")


@app.callback()
def _fairbc() -> None:
    """Find fair bicliques in a bipartite graph, in Neo4j or in files. Start with `fairbc demo`."""


def execute(arguments: Sequence[str]) -> int:
    """Run one command line in this process, and give its exit status."""
    with log_messages():
        return status_of(lambda: _invoke(list(arguments) or ["--help"]))


def _invoke(arguments: list[str]) -> int | None:
    # Typer's own main loop would print errors and choose statuses itself.
    command = typer.main.get_command(app)
    try:
        with command.make_context("fairbc", arguments) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    return None


def main() -> NoReturn:
    """The ``fairbc`` process."""
    status = execute(sys.argv[1:])
    # Python flushes once more as it exits, and would complain of a closed pipe.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()
    sys.exit(status)

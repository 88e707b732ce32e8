"""``fairbc runs``: the stored runs."""

from functools import partial
from typing import Annotated

import typer

from fairbc_graphdb.fronts.cli.commands.run import show_job
from fairbc_graphdb.fronts.cli.commands.stored import from_run
from fairbc_graphdb.fronts.cli.display.run_diff import print_diff
from fairbc_graphdb.fronts.cli.display.run_summary import print_run, status_in_words
from fairbc_graphdb.fronts.cli.display.terminal import count_cell, note, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options.flatten import under, with_groups
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import (
    AsJson,
    ConnectionOptions,
    Members,
    OutputOptions,
    RunName,
)
from fairbc_graphdb.fronts.cli.status import end_partial, note_written
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import (
    Naming,
    Running,
)
from fairbc_graphdb.model.wording import counted

runs = typer.Typer(help="List, show, export, repeat, compare, rename and delete stored runs.")


@runs.command("list")
@with_groups
def list_(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """List the stored runs, newest first."""
    with database(connection) as db:
        found = db.get_runs()
    if as_json:
        print_json([run.as_dict() for run in found])
    elif not found:
        note("There is no stored run. 'fairbc run' makes one, and so does 'fairbc demo'.")
    else:
        print_table(
            ["id", "name", "status", "rule", "count", "stored", "started"],
            (
                [
                    run.id,
                    run.name or (run.for_name and f"({run.for_name})"),
                    status_in_words(run),
                    run.rule.in_words(),
                    count_cell(run.count, run.complete) if run.complete or run.kind.is_pick else None,
                    run.stored,
                    run.started_at and f"{run.started_at.astimezone():%Y-%m-%d %H:%M}",
                ]
                for run in found
            ),
        )


@runs.command()
@with_groups
def show(run: RunName, connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Show a run's totals and its first results."""
    with database(connection) as db:
        if as_json:
            print_json(db.get_run(run).as_dict())
        else:
            from_run(db, run, print_run)


@runs.command()
@with_groups
def export(
    run: RunName,
    to: OutputOptions,
    connection: ConnectionOptions,
    members: Members = False,
) -> None:
    """Write a run's stored results in order of rank, in the formats of `stream`."""
    format = to.checked_format(table=members)
    with database(connection) as db:
        found, written = from_run(db, run, lambda found: found.export(to.output, format, members))
    if found.kind.is_pick:
        note_written(written, found, to.output)
    elif to.output is not None:
        note(f"Wrote {counted(written, found.kind.noun)} to {to.output}.")
    if not found.best:
        note(f"This run's {found.kind.name} is not proven, so its answer is partial.")
    if written < found.stored:
        end_partial(
            f"This export is partial: it has {written:,} of the {found.stored:,} that the run stored."
        )


@runs.command()
@with_groups
def rerun(
    run: RunName,
    running: Running,
    connection: ConnectionOptions,
    naming: Naming,
    count: Annotated[
        bool | None,
        under(
            Topic.STORING,
            "--count/--no-count",
            help="Whether to count all results. Default: if the old run did.",
        ),
    ] = None,
    diff: Annotated[
        bool, under(Topic.STORING, "--diff", help="Also say what has changed from the old run.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Ask a stored run's question again, of today's graph.

    With --replace and no --name, the new run takes the place of the old one.
    """
    with database(connection) as db:
        found = db.get_run(run)
        counts = found.complete if count is None else count
        show_job(db, partial(found.rerun, **naming, count=counts, diff=diff, **running), counts, as_json)


@runs.command()
@with_groups
def diff(
    old: Annotated[
        str, typer.Argument(metavar="A", help="The earlier run: its id, its --name, or 'latest'.")
    ],
    new: Annotated[str, typer.Argument(metavar="B", help="The later run.")],
    connection: ConnectionOptions,
    as_json: AsJson = False,
) -> None:
    """Say which results are new, gone or changed from one run to another, and who came or went."""
    with database(connection) as db:
        found = db.get_run(old).diff(new)
    if as_json:
        print_json(found.as_dict())
    else:
        print_diff(found)


@runs.command()
@with_groups
def rename(
    run: RunName,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its new name, which no other run may have.")],
    connection: ConnectionOptions,
    as_json: AsJson = False,
) -> None:
    """Give a run another name."""
    with database(connection) as db:
        renamed = db.get_run(run).rename(name)
    if as_json:
        print_json({"run": renamed.id, "name": renamed.name})
    else:
        say(f"Run {renamed.id} is now named {name}.")


@runs.command()
@with_groups
def delete(run: RunName, connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Delete a run and its results. Your own nodes stay."""
    with database(connection) as db:
        if run == "latest":  # Any other is not read first, so that a damaged run can still be deleted.
            run = db.get_run(run).id
        deleted = db.delete_run(run)
    if as_json:
        print_json({"run": run, "deleted": deleted})
    else:
        say(f"Deleted run {run} and its {counted(deleted, 'result')}.")

"""``fairbc runs``: the stored runs."""

from functools import partial
from typing import Annotated, Any

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.commands.run import show_job
from fairbc_graphdb.fronts.cli.commands.stored import from_run
from fairbc_graphdb.fronts.cli.display.run_diff import diff_lines
from fairbc_graphdb.fronts.cli.display.run_summary import run_lines, status_in_words
from fairbc_graphdb.fronts.cli.display.terminal import Table, count_cell, note
from fairbc_graphdb.fronts.cli.options.flatten import subcommands
from fairbc_graphdb.fronts.cli.options.graph import Db
from fairbc_graphdb.fronts.cli.options.shared import Printing, RunName, Writing
from fairbc_graphdb.fronts.cli.status import end_partial, note_written
from fairbc_graphdb.model.options import Repeating
from fairbc_graphdb.model.wording import counted


def list_(db: Db, to: Printing) -> None:
    """List the stored runs, newest first."""
    found = db.get_runs()
    table = Table(["id", "name", "status", "rule", "count", "stored", "started"], map(_row, found))
    to.show([run.as_dict() for run in found], [table] if found else [])
    if not found:
        note("There is no stored run. 'fairbc run' makes one, and so does 'fairbc demo'.")


def _row(run: "fb.Run") -> list[Any]:
    name = run.name or (run.for_name and f"({run.for_name})")
    count = count_cell(run.count, run.complete) if run.complete or run.kind.is_pick else None
    started = run.started_at and f"{run.started_at.astimezone():%Y-%m-%d %H:%M}"
    return [run.id, name, status_in_words(run), run.rule.in_words(), count, run.stored, started]


def show(run: RunName, db: Db, to: Printing) -> None:
    """Show a run's totals and its first results."""
    from_run(db, run, lambda found: to.show(found.as_dict(), run_lines(found)))


def export(run: RunName, to: Writing, db: Db) -> None:
    """Write a run's stored results in order of rank, in the formats of `stream`."""
    format = to.format_of_results()
    found, written = from_run(db, run, lambda found: found.export(to.output, format, to.members))
    note_written(written, found.kind, found, to.output)
    if not found.best:
        note(f"This run's {found.kind.name} is not proven, so its answer is partial.")
    if written < found.stored:
        end_partial(
            f"This export is partial: it has {written:,} of the {found.stored:,} that the run stored."
        )


def rerun(run: RunName, options: Repeating, db: Db, to: Printing) -> None:
    """Ask a stored run's question again, of today's graph.

    With --replace and no --name, the new run takes the place of the old one.
    """
    found = db.get_run(run)
    show_job(db, partial(found.rerun, **options), bool(options.get("count", found.complete)), to)


def diff(
    old: Annotated[
        str, typer.Argument(metavar="A", help="The earlier run: its id, its --name, or 'latest'.")
    ],
    new: Annotated[str, typer.Argument(metavar="B", help="The later run.")],
    db: Db,
    to: Printing,
) -> None:
    """Say which results are new, gone or changed from one run to another, and who came or went."""
    found = db.get_run(old).diff(new)
    to.show(found.as_dict(), diff_lines(found))
    for caution in found.notes:
        note(caution)


def rename(
    run: RunName,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its new name, which no other run may have.")],
    db: Db,
    to: Printing,
) -> None:
    """Give a run another name."""
    renamed = db.get_run(run).rename(name)
    to.show({"run": renamed.id, "name": renamed.name}, [f"Run {renamed.id} is now named {name}."])


def delete(run: RunName, db: Db, to: Printing) -> None:
    """Delete a run and its results. Your own nodes stay."""
    if run == "latest":  # Any other is not read first, so that a damaged run can still be deleted.
        run = db.get_run(run).id
    deleted = db.delete_run(run)
    to.show({"run": run, "deleted": deleted}, [f"Deleted run {run} and its {counted(deleted, 'result')}."])


_HELP = "List, show, export, repeat, compare, rename and delete stored runs."
runs = subcommands(_HELP, list_, show, export, rerun, diff, rename, delete)

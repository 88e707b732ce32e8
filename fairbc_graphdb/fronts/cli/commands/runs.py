"""The commands that store a run, and those on stored runs."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Annotated, Any, TypedDict, TypeVar

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli import display, status
from fairbc_graphdb.fronts.cli.options import Choice, Db, Graph, Printing, Rule, RunName, Writing
from fairbc_graphdb.fronts.cli.parsing import hiding, pairs, subcommands
from fairbc_graphdb.fronts.cli.terminal import Lines, Table, count_cell, note, say
from fairbc_graphdb.fronts.summaries import run_json
from fairbc_graphdb.model.declaring import Topic, Whole, settled
from fairbc_graphdb.model.messages import FairbcError, InputError, counted, number
from fairbc_graphdb.model.options import Repeating, Searching, Storing

T = TypeVar("T")

_PROBLEMS_SHOWN = 20


@hiding(Topic.READING, "edges", "lower_file")
def run(graph: Graph, rule: Rule, choice: Choice, options: Searching, storing: Storing, to: Printing) -> None:
    """Find the best fair bicliques of a graph in Neo4j, store them there, and count them all.

    For a graph in files, use `fairbc load` first, or `fairbc stream`.
    """
    if isinstance(graph.source, dict):
        raise InputError(
            "run stores its results beside a graph in Neo4j, so it cannot take --edges. "
            "Put the files there with 'fairbc load', or use 'fairbc count' or 'fairbc stream'."
        )
    arguments: dict[str, Any] = {**graph.groups, **choice, **options, **storing}
    db = graph.connection.db
    show_job(db, partial(db.run, graph.source, rule, **arguments), storing.get("count", True), to)


def show_job(db: "fb.Database", job: Callable[..., "fb.Run"], counts: bool, to: Printing) -> None:
    """Do a job that stores a run and takes ``on_stored``. Print the run as soon as it is there, and end the command."""
    shown: list[fb.Run] = []

    def show_best(stored: "fb.Run") -> None:
        shown.append(stored)
        if not to.json:
            say(display.stored_line(stored), *display.first_results(stored))
        note(
            f"Run {stored.title} is ready to use. Going through all results now; Ctrl-C leaves the run in place."
        )

    def show(stored: "fb.Run") -> "fb.Audit | None":
        data = run_json(stored)
        lines = ["", *display.run_totals(stored)] if shown else display.run_lines(stored)
        if audit := stored.audit():
            data["audit"], lines = audit.as_dict(), chain(lines, [""], display.audit_lines(audit))
        if diff := stored.changes:
            data["diff"], lines = diff.as_dict(), chain(lines, [""], display.diff_lines(diff))
        to.show(data, lines)
        for caution in diff.notes if diff else ():
            note(caution)
        return audit

    try:
        stored = job(on_stored=show_best)
    except KeyboardInterrupt:
        if shown:
            show(db.get_run(shown[0].id))
        raise
    audit = show(stored)
    if stored.assignment:
        return status.end_if_unplaced(stored.best, len(stored.assignment["unplaced"]))
    status.end_if_unproven(stored)
    if audit:
        status.end_if_partial(audit, counts)
    if counts and not stored.complete:
        status.end_partial("The pick is proven. The count did not end within --timeout, so it is partial.")
    status.explain_if_empty(stored.count, stored.explain)


def from_run(db: "fb.Database", wanted: str, read: Callable[["fb.Run"], T]) -> tuple["fb.Run", T]:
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


class Page(TypedDict, total=False):
    output: Annotated[str, Topic.OUTPUT.option("FILE", default="report.html")]
    """The page to write."""
    limit: Annotated[int, Topic.OUTPUT.option("K", Whole(1, 10**18), default=10_000)]
    """Show the first K results."""
    since: Annotated[str, Topic.OUTPUT.option("RUN")]
    """Also show what has changed since this earlier run."""
    left_out: Annotated[bool, Topic.OUTPUT.option(default=False)]
    """Also name those who are in no team. Otherwise it has only their numbers."""


def report(run: RunName, page: Page, db: Db) -> None:
    """Write a stored run as one HTML page that works offline."""
    options = settled(Page, page)
    output = options.pop("output")
    from_run(db, run, lambda found: found.report(output, **options))
    note(f"Wrote {output}. Open it in a browser.")


def query(
    db: Db,
    to: Printing,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The query. Without one, the queries are listed.")
    ] = None,
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="A run's id or its --name.")] = "latest",
    param: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="A parameter of the query. Repeatable.")
    ] = None,
) -> None:
    """Ask a ready question of a stored run, such as who appears most or who is left out."""
    parameters, queries = pairs(param), db.queries()
    if name is None:
        defaults = ([f"{key}={value}" for key, value in each.items()] for each in queries["parameters"])
        listed = zip(queries["name"], queries["description"], defaults, strict=True)
        return to.show(queries.to_dict("records"), [Table(["name", "gives", "--param"], listed)])
    if name not in (names := list(queries["name"])):
        raise InputError(f"There is no query {name!r}. The queries are: {', '.join(names)}.")
    _, rows = from_run(db, run, lambda found: found.query(name, parameters))
    to.show(rows.to_dict("records"), [Table.of(rows)] if len(rows) else [])
    if not len(rows):
        note("No rows.")


def verify(run: RunName, db: Db, to: Printing) -> None:
    """Check that each stored result is still a fair and maximal biclique in today's graph."""
    _, verdict = from_run(db, run, fb.Run.verify)
    about = {"run": verdict.run.id, "ok": verdict.ok, "checked": verdict.checked}
    to.show(about | {"problems": verdict.to_frame().to_dict("records")}, _verdict_lines(verdict))
    if not verdict.ok:
        raise typer.Exit(status.ExitStatus.FAILED)


def _verdict_lines(verdict: "fb.Verdict") -> Lines:
    run, problems = verdict.run, verdict.to_frame()
    checked = f"Checked {counted(verdict.checked, f'stored {run.kind.noun}')} of run {run.title}"
    if verdict.ok:
        yield f"{checked}: {run.kind.holds}"
        return
    yield from (f"{checked}, and found {counted(len(problems), 'problem')}.", "")
    yield Table.of(problems[:_PROBLEMS_SHOWN])
    if len(problems) > _PROBLEMS_SHOWN:
        yield f"--json lists the other {number(len(problems) - _PROBLEMS_SHOWN)} too."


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
    return [run.id, name, display.status_in_words(run), run.rule.in_words(), count, run.stored, started]


def show(run: RunName, db: Db, to: Printing) -> None:
    """Show a run's totals and its first results."""
    from_run(db, run, lambda found: to.show(found.as_dict(), display.run_lines(found)))


def export(run: RunName, to: Writing, db: Db) -> None:
    """Write a run's stored results in order of rank, in the formats of `stream`."""
    format = to.format_of_results()
    found, written = from_run(db, run, lambda found: found.export(to.output, format, to.members))
    to.wrote_results(written, found.kind, found)
    if not found.best:
        note(f"This run's {found.kind.name} is not proven, so its answer is partial.")
    if written < found.stored:
        status.end_partial(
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
    to.show(found.as_dict(), display.diff_lines(found))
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

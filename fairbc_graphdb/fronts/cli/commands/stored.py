"""The commands that question one stored run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import note, print_frame, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options.flatten import under
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions, RunName
from fairbc_graphdb.fronts.cli.options.syntax import pairs
from fairbc_graphdb.fronts.cli.status import ExitStatus
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.wording import counted, number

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


def query(
    connection: ConnectionOptions,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The query. Without one, the queries are listed.")
    ] = None,
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="A run's id or its --name.")] = "latest",
    param: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="A parameter of the query. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Ask a ready question of a stored run, such as who appears most or who is left out."""
    parameters, queries = pairs(param), fb.Database.queries()
    if name is None:
        _print_queries(queries.to_dict("records"), as_json)
        return
    if name not in (names := list(queries["name"])):
        raise InputError(f"There is no query {name!r}. The queries are: {', '.join(names)}.")
    with database(connection) as db:
        _, rows = from_run(db, run, lambda found: found.query(name, parameters))
    if as_json:
        print_json(rows.to_dict("records"))
    elif len(rows):
        print_frame(rows)
    else:
        note("No rows.")


def _print_queries(queries: list[dict[Any, Any]], as_json: bool) -> None:
    if as_json:
        print_json(queries)
    else:
        rows = (
            [
                query["name"],
                query["description"],
                [f"{key}={value}" for key, value in query["parameters"].items()],
            ]
            for query in queries
        )
        print_table(["name", "gives", "--param"], rows)


_PROBLEMS_SHOWN = 20


def verify(run: RunName, connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Check that each stored result is still a fair and maximal biclique in today's graph."""
    with database(connection) as db:
        _, verdict = from_run(db, run, lambda found: found.verify())
    problems = verdict.to_frame()
    checked = (
        f"Checked {counted(verdict.checked, f'stored {verdict.run.kind.noun}')} of run {verdict.run.title}"
    )
    if as_json:
        print_json(
            {
                "run": verdict.run.id,
                "ok": verdict.ok,
                "checked": verdict.checked,
                "problems": problems.to_dict("records"),
            }
        )
    elif verdict.ok:
        say(f"{checked}: {verdict.run.kind.holds}")
    else:
        say(f"{checked}, and found {counted(len(problems), 'problem')}.", "")
        print_frame(problems[:_PROBLEMS_SHOWN])
        if len(problems) > _PROBLEMS_SHOWN:
            say(f"--json lists the other {number(len(problems) - _PROBLEMS_SHOWN)} too.")
    if not verdict.ok:
        raise typer.Exit(ExitStatus.FAILED)

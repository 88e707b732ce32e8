"""The commands that question one stored run."""

from collections.abc import Callable
from typing import Annotated, TypedDict, TypeVar

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import Lines, Table, note
from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.fronts.cli.options.graph import Db
from fairbc_graphdb.fronts.cli.options.shared import Printing, RunName
from fairbc_graphdb.fronts.cli.status import ExitStatus
from fairbc_graphdb.model.declaring import Topic, settled
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.parameters import Whole
from fairbc_graphdb.model.wording import counted, number

T = TypeVar("T")

_PROBLEMS_SHOWN = 20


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
    parameters, queries = syntax.pairs(param), db.queries()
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
        raise typer.Exit(ExitStatus.FAILED)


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

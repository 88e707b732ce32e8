"""``fairbc verify``."""

import typer

from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.options import AsJson, ConnectionOptions, RunName
from fairbc_graphdb.cli.run_summary import title
from fairbc_graphdb.cli.status import Status
from fairbc_graphdb.cli.terminal import counted, number, print_json, print_table, say

_PROBLEMS_SHOWN = 20


def verify(run: RunName, connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Check that each stored result is still complete, fair and maximal in the live graph."""
    with connected(connection) as database, progress_bar() as progress:
        from fairbc_graphdb.database import verification

        verdict = verification.verify(database.driver, run, database=database.name, progress=progress)
    problems = [{"rank": each.rank, "kind": each.kind, "detail": each.detail} for each in verdict.problems]
    checked = f"Checked {counted(verdict.checked, 'stored result')} of run {title(verdict.run)}"
    if as_json:
        print_json(
            {"run": verdict.run.id, "ok": verdict.ok, "checked": verdict.checked, "problems": problems}
        )
    elif verdict.ok:
        say(f"{checked}: each is complete, fair and maximal.")
    else:
        say(f"{checked}, and found {counted(len(problems), 'problem')}.", "")
        print_table(list(problems[0]), (list(problem.values()) for problem in problems[:_PROBLEMS_SHOWN]))
        if len(problems) > _PROBLEMS_SHOWN:
            say(f"--json lists the other {number(len(problems) - _PROBLEMS_SHOWN)} too.")
    if not verdict.ok:
        raise typer.Exit(Status.FAILED)

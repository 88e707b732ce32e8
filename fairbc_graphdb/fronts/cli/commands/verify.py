"""``fairbc verify``."""

import typer

from fairbc_graphdb.fronts.cli.display.terminal import print_frame, print_json, say
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions, RunName
from fairbc_graphdb.fronts.cli.status import ExitStatus
from fairbc_graphdb.fronts.cli.stored_run import from_run
from fairbc_graphdb.model.wording import counted, number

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

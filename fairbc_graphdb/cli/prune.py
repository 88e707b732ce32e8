"""``fairbc prune``."""

from typing import Annotated

import typer

from fairbc_graphdb.cli import checks
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.graphs import opened
from fairbc_graphdb.cli.options import AsJson, GraphOptions, RuleOptions
from fairbc_graphdb.cli.status import end_partial
from fairbc_graphdb.cli.terminal import print_json, print_table
from fairbc_graphdb.engine.settings import Settings


def prune(
    graph: GraphOptions,
    rule: RuleOptions,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop the colourful core then.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what each pruning leaves of the graph, and its time."""
    fairness = checks.fairness(rule)
    settings = Settings(timeout=timeout)
    with opened(graph) as reader, progress_bar() as progress:
        from fairbc_graphdb.prune.stages import stages

        found = stages(reader.read(progress), fairness, settings.timeout, progress)
    rows = [
        {
            "pruning": stage.pruning,
            "name": stage.name,
            **stage.left._asdict(),
            "seconds": round(stage.seconds, 6),
            "complete": stage.complete,
        }
        for stage in found
    ]
    complete = all(stage.complete for stage in found)
    if as_json:
        print_json({"stages": rows, "complete": complete})
    else:
        print_table(list(rows[0]), [list(row.values()) for row in rows])
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )

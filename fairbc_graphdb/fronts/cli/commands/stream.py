"""``fairbc stream``."""

import sys

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import note, wants_bar
from fairbc_graphdb.fronts.cli.endings import end_if_unproven, explain_if_empty, note_written
from fairbc_graphdb.fronts.cli.options.graph import (
    GraphOptions,
    opened,
)
from fairbc_graphdb.fronts.cli.options.shared import (
    ChoosingOptions,
    Members,
    OutputOptions,
    Rule,
)
from fairbc_graphdb.model.options import (
    Searching,
)
from fairbc_graphdb.model.wording import counted


def stream(
    graph: GraphOptions,
    rule: Rule,
    choosing: ChoosingOptions,
    options: Searching,
    to: OutputOptions,
    members: Members = False,
) -> None:
    """Write fair bicliques to standard output or a file. It needs no database, and stores nothing."""
    from fairbc_graphdb.answers.picks import pick_of

    choice, format = choosing.arguments(), to.checked_format(table=members)
    pick_of(**choice)
    with opened(graph) as named:
        whole = named.read(rule)
        options["progress"] = wants_bar() and (to.output is not None or not sys.stdout.isatty())
        search = fb.Search(whole, rule, **options)
        results = search.results(**choice, count=False)
        written = results.write(to.output, format, members=members)
    if results.most_teams is None:
        note_written(written, results.summary, to.output)
    elif to.output:
        note(f"Wrote {counted(written, 'team')} to {to.output}.")
    end_if_unproven(results)
    explain_if_empty(results.summary.count, search.explain)

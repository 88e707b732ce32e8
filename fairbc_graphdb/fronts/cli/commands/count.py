"""``fairbc count``."""

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import totals_json
from fairbc_graphdb.fronts.cli.display.terminal import print_json, say
from fairbc_graphdb.fronts.cli.display.totals import totals_lines
from fairbc_graphdb.fronts.cli.endings import CUT_SHORT, explain_if_empty
from fairbc_graphdb.fronts.cli.options.graph import (
    GraphOptions,
    opened,
)
from fairbc_graphdb.fronts.cli.options.shared import AsJson, Rule, with_bar
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.options import Searching


def count(
    graph: GraphOptions,
    rule: Rule,
    options: Searching,
    as_json: AsJson = False,
) -> None:
    """Count the fair bicliques exactly, without listing them."""
    with opened(graph) as named:
        whole = named.read(rule)
    search = fb.Search(whole, rule, **with_bar(options))
    summary = search.count()
    seconds = {"read": named.seconds, **summary.seconds}
    if as_json:
        print_json(totals_json(search.graph, summary, seconds, search.rule))
    else:
        say(*totals_lines(search.graph, search.rule, summary, seconds))
    if not summary.complete:
        end_partial(CUT_SHORT)
    explain_if_empty(summary.count, search.explain)

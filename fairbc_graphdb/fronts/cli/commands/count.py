"""``fairbc count``."""

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import totals_json
from fairbc_graphdb.fronts.cli.display.terminal import print_json, say, wants_bar
from fairbc_graphdb.fronts.cli.display.totals import totals_lines
from fairbc_graphdb.fronts.cli.endings import CUT_SHORT, explain_if_empty
from fairbc_graphdb.fronts.cli.options import values
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.groups import AsJson, ContainingOptions, RunningOptions
from fairbc_graphdb.fronts.cli.options.rule import RuleOptions, fairness_of
from fairbc_graphdb.fronts.cli.status import end_partial


def count(
    graph: GraphOptions,
    rule: RuleOptions,
    containing: ContainingOptions,
    running: RunningOptions,
    as_json: AsJson = False,
) -> None:
    """Count the fair bicliques exactly, without listing them."""
    fairness, options = fairness_of(rule), values.search_options(running, containing)
    with opened(graph) as named:
        whole = named.read(fairness)
    search = fb.Search(whole, fairness, **options, progress=wants_bar())
    summary = search.count()
    seconds = {"read": named.seconds, **summary.seconds}
    if as_json:
        print_json(totals_json(search.graph, summary, seconds, search.rule))
    else:
        say(*totals_lines(search.graph, search.rule, summary, seconds))
    if not summary.complete:
        end_partial(CUT_SHORT)
    explain_if_empty(summary.count, search.explain)

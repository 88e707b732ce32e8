"""``fairbc estimate``."""

from dataclasses import asdict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import print_json, say, wants_bar
from fairbc_graphdb.fronts.cli.options import values
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.groups import AsJson, ContainingOptions, RunningOptions
from fairbc_graphdb.fronts.cli.options.panels import Panel, hiding
from fairbc_graphdb.fronts.cli.options.rule import RuleOptions, fairness_of
from fairbc_graphdb.model.wording import counted, duration


@hiding(Panel.MISSES)
def estimate(
    graph: GraphOptions,
    rule: RuleOptions,
    containing: ContainingOptions,
    running: RunningOptions,
    as_json: AsJson = False,
) -> None:
    """Forecast, within a few seconds, how long `count` would take."""
    fairness, options = fairness_of(rule), values.search_options(running, containing)
    with opened(graph) as named:
        found = fb.estimate(named.read(fairness), fairness, **options, progress=wants_bar())
    threads = counted(found.threads, "thread")
    if as_json:
        print_json(asdict(found))
    elif found.seconds is None:
        say(
            "The count cannot be forecast: the results of single bicliques took seconds to count, and did not end. "
            "Try `count` with --timeout, or a rule that leaves less choice, such as one with a number for --delta."
        )
    elif found.complete:
        say(f"The count took {duration(found.seconds)} on {threads}: {counted(found.count, 'result')}.")
    else:
        say(f"The count would take {duration(found.seconds)} on {threads}, give or take a factor of 3.")
        if found.count:
            say(f"There are at least {counted(found.count, 'result')}.")
        if found.sooner:
            say(found.advice())

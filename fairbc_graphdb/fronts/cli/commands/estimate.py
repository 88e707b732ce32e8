"""``fairbc estimate``."""

from dataclasses import asdict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import print_json, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import (
    GraphOptions,
    opened,
)
from fairbc_graphdb.fronts.cli.options.shared import AsJson, Rule, with_bar
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.wording import counted, duration


@hiding(Topic.MISSES)
def estimate(
    graph: GraphOptions,
    rule: Rule,
    options: Searching,
    as_json: AsJson = False,
) -> None:
    """Forecast, within a few seconds, how long `count` would take."""
    with opened(graph) as named:
        found = fb.estimate(named.read(rule), rule, **with_bar(options))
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

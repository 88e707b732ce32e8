"""``fairbc prune``."""

from typing import Annotated

import fairbc_graphdb as fb
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.fronts.cli.display.terminal import print_frame, print_json, wants_bar
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.groups import AsJson
from fairbc_graphdb.fronts.cli.options.panels import Panel, hiding
from fairbc_graphdb.fronts.cli.options.rule import RuleOptions, fairness_of
from fairbc_graphdb.fronts.cli.status import end_partial


@hiding(Panel.MISSES)
def prune(
    graph: GraphOptions,
    rule: RuleOptions,
    timeout: Annotated[
        float | None,
        Panel.RUNNING.option(
            metavar="SECONDS", help="Stop the colourful core, the last pruning, after this time."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how much of the graph each kind of pruning leaves, and how long it takes."""
    fairness = fairness_of(rule)
    Settings(timeout=timeout)
    with opened(graph) as named:
        stages = fb.pruning_stages(named.read(), fairness, timeout=timeout, progress=wants_bar())
    complete = bool(stages["complete"].all())
    if as_json:
        print_json({"stages": stages.to_dict("records"), "complete": complete})
    else:
        print_frame(stages)
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )

"""``fairbc prune``."""

from typing import Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import print_frame, print_json, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import Taking, hiding
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, Rule
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import Topic, declared
from fairbc_graphdb.model.options import Running


@hiding(Topic.MISSES)
def prune(
    graph: GraphOptions,
    rule: Rule,
    running: Annotated[dict[str, Any], Taking(Running, without=declared(Running).keys() - {"timeout"})],
    as_json: AsJson = False,
) -> None:
    """Show how much of the graph each kind of pruning leaves, and how long it takes.

    --timeout stops the colourful core, which is the last pruning.
    """
    with opened(graph) as named:
        stages = fb.pruning_stages(named.read(), rule, **running, progress=wants_bar())
    complete = bool(stages["complete"].all())
    if as_json:
        print_json({"stages": stages.to_dict("records"), "complete": complete})
    else:
        print_frame(stages)
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )

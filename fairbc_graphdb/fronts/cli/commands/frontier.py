"""``fairbc frontier``."""

from typing import Annotated

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import frontier_json
from fairbc_graphdb.fronts.cli.display.charts import frontier_lines
from fairbc_graphdb.fronts.cli.display.terminal import note
from fairbc_graphdb.fronts.cli.options.flatten import Taking
from fairbc_graphdb.fronts.cli.options.graph import Graph
from fairbc_graphdb.fronts.cli.options.shared import Printing, SearchOptions
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import first_few


def frontier(
    graph: Graph,
    options: SearchOptions,
    rule: Annotated[Fairness, Taking(Fairness, only=("model",))],
    to: Printing,
) -> None:
    """Show which sizes of result the graph has. Start here with a new graph.

    For each beta, the lower vertices of each group, it gives the largest alpha, the upper vertices that they share.
    """
    whole = graph.read()
    found = frontier_json(fb.frontier(whole, model=rule.model, **options))
    to.show(found, frontier_lines(found["points"], whole) if found["points"] else [])
    if found["open"]:
        pairs = first_few([f"({pair['alpha']}, {pair['beta']})" for pair in found["open"]], 12)
        end_partial(
            "The search did not end within --timeout, so this frontier is partial. Each pair shown has a "
            f"result. Still open are these pairs of alpha and beta, and those above them: {pairs}."
        )
    if not found["points"]:
        note(fb.Search(whole, Fairness(rule.model, alpha=1, beta=1), **options).explain())

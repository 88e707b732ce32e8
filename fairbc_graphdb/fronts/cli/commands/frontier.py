"""``fairbc frontier``."""

from typing import Annotated

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import frontier_json
from fairbc_graphdb.fronts.cli.display.frontier_plot import print_points
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json
from fairbc_graphdb.fronts.cli.options.flatten import Taking
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, with_bar
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import declared
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import first_few


def frontier(
    graph: GraphOptions,
    options: Searching,
    rule: Annotated[Fairness, Taking(Fairness, without=declared(Fairness).keys() - {"model"})],
    as_json: AsJson = False,
) -> None:
    """Show which sizes of result the graph has. Start here with a new graph.

    For each beta, the lower vertices of each group, it gives the largest alpha, the upper vertices that they share.
    """
    with opened(graph) as named:
        whole = named.read()
        points = fb.frontier(whole, model=rule.model, **with_bar(options))
        unsettled = points.attrs["open"]
        if as_json:
            print_json(frontier_json(points))
        elif len(points):
            print_points(points, whole)
        elif not unsettled:
            note(fb.Search(whole, fb.Fairness(rule.model, alpha=1, beta=1), **options).explain())
    if unsettled:
        pairs = first_few([f"({alpha}, {beta})" for alpha, beta in unsettled], 12)
        end_partial(
            "The search did not end within --timeout, so this frontier is partial. Each pair shown has a "
            f"result. Still open are these pairs of alpha and beta, and those above them: {pairs}."
        )

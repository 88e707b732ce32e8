"""``fairbc sweep``."""

from typing import Annotated, Any, TypedDict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import graph_json
from fairbc_graphdb.fronts.cli.display.charts import AXES, heatmap_lines, sweep_lines
from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.fronts.cli.options.flatten import Taking, flag, hiding, under
from fairbc_graphdb.fronts.cli.options.graph import Graph
from fairbc_graphdb.fronts.cli.options.shared import Printing, SearchOptions
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.rule import Fairness, grid_of_rules
from fairbc_graphdb.model.wording import counted


class Grid(TypedDict, total=False):
    alpha: Annotated[str, Topic.START.option("LIST")]
    """The fewest upper vertices, as in `3`, `2,4`, `2..8` or `10..50:10`."""
    beta: Annotated[str, Topic.START.option("LIST")]
    """The fewest lower vertices of each group, in the same forms."""
    delta: Annotated[str, Topic.START.option("LIST")]
    """The most by which two groups may differ, as in `0..2,none`. Default: as for `count`."""
    theta: Annotated[str, Topic.START.option("LIST", default="none")]
    """The least share of each group, as in `none,0.4` or `0.3..0.5:0.05`."""


@hiding(Topic.MISSES)
def sweep(
    graph: Graph,
    grid: Annotated[dict[str, str], Taking(Grid, required=("alpha", "beta"))],
    others: Annotated[dict[str, Any], Taking(Fairness, without=AXES)],
    options: SearchOptions,
    to: Printing,
    heatmap: Annotated[bool, under(Topic.OUTPUT, "--heatmap", help="Draw the counts as a heat map.")] = False,
) -> None:
    """Count the results for every combination of several alphas, betas, deltas and thetas.

    It reads the graph once. --timeout applies to each combination.
    """
    axes: dict[str, Any] = {name: syntax.axis(flag(name), text) for name, text in grid.items()}
    rules = grid_of_rules(others, **axes)
    if heatmap and to.json:
        raise InputError("--heatmap and --json both say what to print. Give one of the two.")
    whole = graph.read()
    cells = fb.sweep(whole, **axes, **others, **options)
    rows: list[Any] = cells.to_dict("records")
    unfinished = int((~cells["complete"]).sum())
    about = {"model": cells.attrs["model"], **graph_json(whole, rules[0]), "complete": not unfinished}
    to.show(about | {"cells": rows}, heatmap_lines(rows) if heatmap else sweep_lines(rows))
    if unfinished:
        end_partial(f"{counted(unfinished, 'cell')} did not end within --timeout. Those counts are partial.")

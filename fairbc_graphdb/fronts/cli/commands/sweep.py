"""``fairbc sweep``."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import graph_json
from fairbc_graphdb.fronts.cli.display.terminal import count_cell, print_json, print_table
from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.fronts.cli.options.flatten import Taking, hiding, under
from fairbc_graphdb.fronts.cli.options.graph import (
    GraphOptions,
    opened,
)
from fairbc_graphdb.fronts.cli.options.shared import AsJson, with_bar
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import (
    Searching,
)
from fairbc_graphdb.model.rule import Fairness, grid_of_rules
from fairbc_graphdb.model.wording import counted

_AXES = ("alpha", "beta", "delta", "theta")
_rule = partial(under, Topic.START)


@dataclass(frozen=True)
class GridOptions:
    alpha: Annotated[
        str, _rule(metavar="LIST", help="The fewest upper vertices, as in `3`, `2,4`, `2..8` or `10..50:10`.")
    ]
    beta: Annotated[
        str, _rule(metavar="LIST", help="The fewest lower vertices of each group, in the same forms.")
    ]
    delta: Annotated[
        str | None,
        _rule(
            metavar="LIST",
            help="The most by which two groups may differ, as in `0..2,none`. Default: as for `count`.",
        ),
    ] = None
    theta: Annotated[
        str, _rule(metavar="LIST", help="The least share of each group, as in `none,0.4` or `0.3..0.5:0.05`.")
    ] = "none"


@hiding(Topic.MISSES)
def sweep(
    graph: GraphOptions,
    grid: GridOptions,
    others: Annotated[dict[str, Any], Taking(Fairness, without=_AXES)],
    options: Searching,
    heatmap: Annotated[bool, under(Topic.OUTPUT, "--heatmap", help="Draw the counts as a heat map.")] = False,
    as_json: AsJson = False,
) -> None:
    """Count the results for every combination of several alphas, betas, deltas and thetas.

    It reads the graph once. --timeout applies to each combination.
    """
    axes: dict[str, Any] = {
        name: syntax.whole_numbers(f"--{name}", getattr(grid, name)) for name in ("alpha", "beta")
    }
    axes["delta"] = ... if grid.delta is None else syntax.deltas("--delta", grid.delta)
    axes["theta"] = syntax.shares("--theta", grid.theta)
    rules = grid_of_rules(others, **axes)
    if heatmap and as_json:
        raise InputError("--heatmap and --json both say what to print. Give one of the two.")
    with opened(graph) as named:
        whole = named.read()
    cells = fb.sweep(whole, **axes, **others, **with_bar(options))
    rows: list[Any] = cells.to_dict("records")
    unfinished = int((~cells["complete"]).sum())
    if as_json:
        print_json(
            {
                "model": cells.attrs["model"],
                **graph_json(whole, rules[0]),
                "complete": not unfinished,
                "cells": rows,
            }
        )
    elif heatmap:
        from fairbc_graphdb.fronts.cli.display.heatmap import print_heatmap

        print_heatmap(rows)
    else:
        _print_rows(rows)
    if unfinished:
        end_partial(f"{counted(unfinished, 'cell')} did not end within --timeout. Those counts are partial.")


def _print_rows(rows: list[dict[str, Any]]) -> None:
    theta = ["theta"] if any(row["theta"] for row in rows) else []
    columns = ["alpha", "beta", "delta", *theta, "count", "families", "seconds"]
    rows = [
        row
        | {name: count_cell(row[name], row["complete"]) for name in ("count", "families")}
        | ({"delta": "none"} if row["delta"] is None else {})
        for row in rows
    ]
    print_table(
        [*columns, ""],
        [[*(row[column] for column in columns), "" if row["complete"] else "partial"] for row in rows],
    )

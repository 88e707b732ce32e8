"""``fairbc sweep``, with its table and its heat map."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from rich.text import Text

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import graph_json
from fairbc_graphdb.fronts.cli.display.terminal import count_cell, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.fronts.cli.options.flatten import Taking, hiding, under
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, with_bar
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.rule import Fairness, grid_of_rules
from fairbc_graphdb.model.wording import counted, number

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
        _print_heatmap(rows)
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


Row = dict[str, Any]

_PARAMETERS = ("alpha", "beta", "delta", "theta")
# The glyphs carry the scale where there is no colour, as in a pipe.
_SHADES = (("░░", "blue"), ("▒▒", "cyan"), ("▓▓", "yellow"), ("██", "red"))
_LARGEST_IN_FULL = 999_999


def _print_heatmap(rows: list[Row]) -> None:
    """Lay the two parameters with most values down and across, in a grid for each setting of the rest."""
    values = {name: list(dict.fromkeys(row[name] for row in rows)) for name in _PARAMETERS}
    down, across, *others = sorted(_PARAMETERS, key=lambda name: -len(values[name]))
    largest = max(row["count"] for row in rows)
    grids: dict[str, dict[tuple[Any, Any], Row]] = {}
    for row in rows:
        title = ", ".join(
            _setting(name, row[name]) for name in others if name != "theta" or any(values[name])
        )
        grids.setdefault(title, {})[row[down], row[across]] = row
    for title, grid in grids.items():
        say(title)
        print_table(
            ["", *(_setting(across, x) for x in values[across])],
            [
                [
                    _setting(down, y),
                    *(_cell(grid[y, x], largest) if (y, x) in grid else None for x in values[across]),
                ]
                for y in values[down]
            ],
        )
        say("")
    scale = "".join(glyph for glyph, _ in _SHADES)
    say(
        f"{scale} few to many results, on a log scale."
        + ("" if all(row["complete"] for row in rows) else " + means at least: that count is partial.")
    )


def _setting(name: str, value: object) -> str:
    return f"{name} {'none' if value is None else value}"


def _cell(row: Row, largest: int) -> Text:
    count = row["count"]
    text = number(count) if count <= _LARGEST_IN_FULL else f"{Decimal(count):.1e}".replace("+", "")
    glyph, colour = "  ", ""
    if count:
        glyph, colour = _SHADES[(count.bit_length() * len(_SHADES) - 1) // largest.bit_length()]
    return Text.assemble((glyph, colour), " ", text, "" if row["complete"] else "+")

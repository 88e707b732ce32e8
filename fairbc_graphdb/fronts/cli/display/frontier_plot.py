"""The frontier as a table of examples and a small plot."""

import math
from typing import TYPE_CHECKING

from fairbc_graphdb.fronts.cli.display.terminal import print_table, say
from fairbc_graphdb.model.wording import first_few, number

if TYPE_CHECKING:
    import pandas as pd

    from fairbc_graphdb import BipartiteGraph

_NAMES_SHOWN = 2
_WIDEST_NAME = 24
_PLOT_ROWS, _PLOT_COLUMNS = 10, 50


def print_points(points: "pd.DataFrame", graph: "BipartiteGraph") -> None:
    def example(side: str, ids: tuple[object, ...]) -> str:
        texts = graph.names(side, ids[: _NAMES_SHOWN + 1])
        short = [text if len(text) <= _WIDEST_NAME else text[: _WIDEST_NAME - 3] + "..." for text in texts]
        return first_few(short + [""] * (len(ids) - len(short)), _NAMES_SHOWN)

    print_table(
        ["alpha", "beta", "edges", "upper", "lower", ""],
        (
            [
                alpha,
                beta,
                len(upper) * len(lower),
                example("upper", upper),
                example("lower", lower),
                "" if proven else "at least",
            ]
            for alpha, beta, upper, lower, proven in points.itertuples(index=False, name=None)
        ),
    )
    if len(points) > 1:
        say("", *_plot(list(zip(points["alpha"], points["beta"], strict=True))))
    say("", "Each row has results, and so has any smaller alpha or beta, whatever --delta and --theta are.")


def _plot(pairs: list[tuple[int, int]]) -> list[str]:
    """Alpha against beta, on log scales. The dots are the pairs that have results."""
    top_alpha, top_beta = pairs[0][0], pairs[-1][1]
    rows = min(_PLOT_ROWS, top_alpha)
    grid = [[" "] * _PLOT_COLUMNS for _ in range(rows)]
    labels = [""] * rows
    for alpha, beta in pairs:
        row = round(math.log(alpha, top_alpha) * (rows - 1))
        column = round(math.log(beta, top_beta) * (_PLOT_COLUMNS - 1))
        for line in grid[: row + 1]:
            line[: column + 1] = [mark.strip() or "." for mark in line[: column + 1]]
        grid[row][column], labels[row] = "o", labels[row] or number(alpha)
    width = max(len(label) for label in [*labels, "alpha"])
    return [
        f"{'alpha':>{width}}",
        *(
            f"{label:>{width}} |{''.join(line).rstrip()}"
            for label, line in zip(labels[::-1], grid[::-1], strict=True)
        ),
        f"{'':{width}} +{'-' * _PLOT_COLUMNS}",
        f"{'':{width}}  1{'beta, both on log scales':^{_PLOT_COLUMNS - 8}}{number(top_beta):>7}",
    ]

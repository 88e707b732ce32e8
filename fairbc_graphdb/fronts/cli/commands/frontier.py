"""``fairbc frontier``, with its table of examples and its small plot."""

import math
from typing import TYPE_CHECKING, Annotated

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import frontier_json
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options.flatten import Taking
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, with_bar
from fairbc_graphdb.fronts.cli.status import end_partial
from fairbc_graphdb.model.declaring import declared
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import first_few, number

if TYPE_CHECKING:
    import pandas as pd

    from fairbc_graphdb import BipartiteGraph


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
            _print_points(points, whole)
        elif not unsettled:
            note(fb.Search(whole, fb.Fairness(rule.model, alpha=1, beta=1), **options).explain())
    if unsettled:
        pairs = first_few([f"({alpha}, {beta})" for alpha, beta in unsettled], 12)
        end_partial(
            "The search did not end within --timeout, so this frontier is partial. Each pair shown has a "
            f"result. Still open are these pairs of alpha and beta, and those above them: {pairs}."
        )


_NAMES_SHOWN = 2
_WIDEST_NAME = 24
_PLOT_ROWS, _PLOT_COLUMNS = 10, 50


def _print_points(points: "pd.DataFrame", graph: "BipartiteGraph") -> None:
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

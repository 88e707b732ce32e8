"""Help with choosing a rule: what a graph offers, how long a count takes, and counts over a grid."""

from collections.abc import Iterable
from typing import Any, Unpack

import pandas as pd

from fairbc_graphdb.answers.count import count_each
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.estimate import Estimate
from fairbc_graphdb.answers.frontier import Point, find_frontier
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.model.declaring import declared, with_options
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.parameters import plain
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.results import exact_column
from fairbc_graphdb.model.rule import Fairness, grid_of_rules


@with_options()
def frontier(
    graph: BipartiteGraph, *, model: str | None = None, **options: Unpack[Searching]
) -> pd.DataFrame:
    """What a graph has to offer: each pair of alpha and beta that has a result, while neither can grow.

    The rows come by falling ``alpha``, and ``upper`` and ``lower`` hold the ids of one result at delta 0. Every
    smaller pair has results too, whatever delta and theta are. With
    vertices that a result must contain, the pairs are those that have such a result at delta 0.

    After a ``timeout``, ``attrs["complete"]`` is false, rows that are not ``proven`` may be too low, and
    ``attrs["open"]`` lists the least pairs of which nothing is known.
    """
    question = Question.checked(graph, Fairness(model, alpha=1, beta=1), **options)
    with showing(question.progress):
        found = find_frontier(question)
    frame = pd.DataFrame(found.points, columns=list(Point._fields))
    frame.attrs.update(complete=found.complete, open=found.open)
    return frame


@with_options()
def estimate(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Searching]) -> Estimate:
    """Forecast, within a few seconds, how long ``count`` would take."""
    return Search(graph, rule, **options).estimate()


@with_options(Fairness, Searching)
def sweep(
    graph: BipartiteGraph,
    *,
    alpha: int | Iterable[int],
    beta: int | Iterable[int],
    delta: Any = ...,
    theta: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Count under every combination of the four parameters, each a value or several, with a row for each.

    The other arguments of ``Fairness`` hold for every row. A ``timeout`` applies to each row, and a row that it cuts
    short is not ``complete``. ``theta`` comes back as exact text, and ``attrs["model"]`` is the model used.
    """
    others = {name: options.pop(name) for name in declared(Fairness) if name in options}
    rules = grid_of_rules(others, alpha=alpha, beta=beta, delta=delta, theta=theta)
    with showing(options.pop("progress", False)) as report:
        questions = [Search(graph, rule, **options, progress=report)._question for rule in rules]
        totals = count_each(questions)
    deltas = [rule.lower.delta for rule in rules]
    frame = pd.DataFrame(
        {
            **{name: [getattr(rule, name) for rule in rules] for name in ("alpha", "beta")},
            "delta": pd.Series(deltas, dtype=object if None in deltas else "int64"),
            "theta": pd.Series([plain(rule.theta) for rule in rules], dtype=object),
            "count": exact_column([total.count for total in totals]),
            "families": [total.families for total in totals],
            "complete": [total.complete for total in totals],
            "seconds": [round(sum(total.seconds.values()), 6) for total in totals],
        }
    )
    frame.attrs["model"] = questions[0].rule.model
    return frame


def pruning_stages(
    graph: BipartiteGraph, rule: Fairness, *, timeout: float | None = None, progress: Progress | bool = False
) -> pd.DataFrame:
    """What each pruning leaves of the graph, and its time. The ``timeout`` ends the colourful core."""
    from fairbc_graphdb.search.prune.stages import stages

    with showing(progress) as report:
        question = Question.checked(graph, rule, timeout=timeout, progress=report)
        found = stages(graph, question.exact_for("The table of prunings").rule, timeout, report)
    rows = [(each.pruning, each.name, *each.left, round(each.seconds, 6), each.complete) for each in found]
    return pd.DataFrame(rows, columns=["pruning", "name", "upper", "lower", "edges", "seconds", "complete"])

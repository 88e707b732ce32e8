"""The JSON of answers, which the commands print and the service sends. A search and a stored run read the same."""

from typing import TYPE_CHECKING, Any

from fairbc_graphdb.model.rule import Fairness

if TYPE_CHECKING:
    import pandas as pd

    from fairbc_graphdb.data.database.runs.record import RunSide
    from fairbc_graphdb.fronts.api.run import Run
    from fairbc_graphdb.model.graph.graph import Graph, Side
    from fairbc_graphdb.model.results import Summary


def graph_json(graph: "Graph | Run", rule: Fairness | None = None) -> dict[str, Any]:
    """The groups that the rule speaks of, by default a run's own, and the size of the whole graph."""
    rule = rule or getattr(graph, "rule", None)
    upper, lower = graph.upper, graph.lower
    groups = {name: list(rule_groups(getattr(graph, name), name, rule)) for name in ("upper", "lower")}
    cells = {"upper": list(upper.groups), "lower": list(lower.groups)}
    return {
        "groups": groups,
        **({} if cells == groups else {"cells": cells}),
        "graph": {
            "upper": sum(upper.group_sizes),
            "lower": sum(lower.group_sizes),
            "edges": whole_edges(graph),
        },
    }


def count_json(summary: "Summary | Run") -> dict[str, Any]:
    return {"count": summary.count, "families": summary.families, "complete": summary.complete}


def totals_json(
    graph: "Graph | Run", summary: "Summary | Run", seconds: dict[str, float], rule: Fairness | None = None
) -> dict[str, Any]:
    return {
        **count_json(summary),
        **graph_json(graph, rule),
        "core": summary.core._asdict(),
        "seconds": {stage: round(spent, 6) for stage, spent in seconds.items()},
    }


def frontier_json(points: "pd.DataFrame") -> dict[str, Any]:
    unsettled = [{"alpha": alpha, "beta": beta} for alpha, beta in points.attrs["open"]]
    return {"complete": not unsettled, "points": points.to_dict("records"), "open": unsettled}


def whole_edges(graph: "Graph | Run") -> int:
    return graph.edges if hasattr(graph, "edges") else graph.graph.edges


def rule_groups(side: "Side | RunSide", name: str, rule: Fairness | None) -> dict[str, int]:
    return side.sizes_under(getattr(rule, name).balance if rule else "combined")

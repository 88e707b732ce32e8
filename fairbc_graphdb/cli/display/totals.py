"""The totals of a search, as JSON and in words. A fresh search and a stored run read the same."""

from typing import TYPE_CHECKING, Any

from fairbc_graphdb.rule import Fairness
from fairbc_graphdb.wording import at_least, counted, number, side_in_words

if TYPE_CHECKING:
    from fairbc_graphdb import Run, RunSide, Side, Summary
    from fairbc_graphdb.graph.graph import Graph


def graph_json(graph: "Graph | Run", rule: Fairness | None = None) -> dict[str, Any]:
    """The groups that the rule speaks of, by default a run's own, and the size of the whole graph."""
    rule = rule or getattr(graph, "rule", None)
    upper, lower = graph.upper, graph.lower
    groups = {name: list(_groups(getattr(graph, name), name, rule)) for name in ("upper", "lower")}
    cells = {"upper": list(upper.groups), "lower": list(lower.groups)}
    return {
        "groups": groups,
        **({} if cells == groups else {"cells": cells}),
        "graph": {"upper": sum(upper.group_sizes), "lower": sum(lower.group_sizes), "edges": _edges(graph)},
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


def totals_lines(
    graph: "Graph | Run", rule: Fairness, summary: "Summary | Run", seconds: dict[str, float]
) -> list[str]:
    balanced = graph.lower.groups or (rule.model == "bi" and graph.upper.groups)
    kind = "fair biclique" if balanced else "maximal biclique"
    least = at_least(summary.complete)
    found = (
        f"{least}{counted(summary.count, kind)} in {least}{counted(summary.families, 'family', 'families')}"
    )
    core = summary.core
    return [
        found if summary.complete else f"Partial: {found}",
        "",
        f"Rule     {rule.in_words()}" + ("" if balanced else "; no attribute, so nothing is balanced"),
        f"Upper    {_side(graph.upper, 'upper', rule)}",
        f"Lower    {_side(graph.lower, 'lower', rule)}",
        f"Pruning  left {number(core.upper)} upper and {number(core.lower)} lower vertices, "
        f"and {number(core.edges)} of {counted(_edges(graph), 'edge')}",
        "Seconds  " + ", ".join(f"{stage} {spent:.2f}" for stage, spent in seconds.items()),
    ]


def _edges(graph: "Graph | Run") -> int:
    return graph.edges if hasattr(graph, "edges") else graph.graph.edges


def _groups(side: "Side | RunSide", name: str, rule: Fairness | None) -> dict[str, int]:
    if not hasattr(side, "sizes_under"):
        return dict(zip(side.groups, side.group_sizes, strict=False))
    return side.sizes_under(getattr(rule, name).balance if rule else "combined")


def _side(side: "Side | RunSide", name: str, rule: Fairness) -> str:
    groups = _groups(side, name, rule)
    return side_in_words(side.attribute, list(groups), list(groups.values()), sum(side.group_sizes))

"""The totals of a search, in words. A fresh search and a stored run read the same."""

from typing import TYPE_CHECKING

from fairbc_graphdb.fronts.api.as_json import rule_groups, whole_edges
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import at_least, counted, number, side_in_words

if TYPE_CHECKING:
    from fairbc_graphdb import Run, RunSide, Side, Summary
    from fairbc_graphdb.model.graph.graph import Graph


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
        f"and {number(core.edges)} of {counted(whole_edges(graph), 'edge')}",
        "Seconds  " + ", ".join(f"{stage} {spent:.2f}" for stage, spent in seconds.items()),
    ]


def _side(side: "Side | RunSide", name: str, rule: Fairness) -> str:
    groups = rule_groups(side, name, rule)
    return side_in_words(side.attribute, list(groups), list(groups.values()), sum(side.group_sizes))

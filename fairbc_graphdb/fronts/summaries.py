"""What an answer says of itself on every front, as JSON and in words. A search and a stored run read the same."""

from collections.abc import Iterator, Mapping
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.model.messages import at_least, counted, number, score_text, side_in_words
from fairbc_graphdb.model.rule import SIDES, Fairness


def graph_json(graph: "fb.BipartiteGraph | fb.Run", rule: Fairness | None) -> dict[str, Any]:
    """The groups that the rule speaks of, and the size of the whole graph."""
    groups = {side: list(rule_groups(graph, side, rule)) for side in SIDES}
    cells = {side: list(getattr(graph, side).groups) for side in SIDES}
    size = {side: sum(getattr(graph, side).group_sizes) for side in SIDES}
    size["edges"] = graph.edges if hasattr(graph, "edges") else graph.graph.edges
    return {"groups": groups, **({} if cells == groups else {"cells": cells}), "graph": size}


def rule_groups(graph: "fb.BipartiteGraph | fb.Run", side: str, rule: Fairness | None) -> dict[str, int]:
    return getattr(graph, side).sizes_under(getattr(rule, side).balance if rule else "combined")


def count_json(summary: "fb.Summary | fb.Run", **before: float) -> dict[str, Any]:
    """``before`` has the seconds of the stages that came before the search."""
    seconds = {stage: round(spent, 6) for stage, spent in (before | summary.seconds).items()}
    totals = {"count": summary.count, "families": summary.families, "complete": summary.complete}
    return totals | {"core": summary.core._asdict(), "seconds": seconds}


def frontier_json(points: Any) -> dict[str, Any]:
    unsettled = [{"alpha": alpha, "beta": beta} for alpha, beta in points.attrs["open"]]
    return {"complete": not unsettled, "points": points.to_dict("records"), "open": unsettled}


def totals_in_words(
    graph: "fb.BipartiteGraph | fb.Run", rule: Fairness, totals: Mapping[str, Any]
) -> dict[str, str]:
    """By their headings. ``totals`` has what ``count_json`` and ``graph_json`` give."""

    def side(name: str) -> str:
        own, groups = getattr(graph, name), rule_groups(graph, name, rule)
        return side_in_words(own.attribute, list(groups), list(groups.values()), totals["graph"][name])

    core, is_balanced = totals["core"], graph.lower.groups or (rule.model == "bi" and graph.upper.groups)
    found = counted(totals["count"], "fair biclique" if is_balanced else "maximal biclique")
    least, families = at_least(totals["complete"]), counted(totals["families"], "family", "families")
    return {
        "Found": f"{'Partial: ' if least else ''}{least}{found} in {least}{families}",
        "Rule": rule.in_words() + ("" if is_balanced else "; no attribute, so nothing is balanced"),
        "Upper": side("upper"),
        "Lower": side("lower"),
        "Pruning": f"left {number(core['upper'])} upper and {number(core['lower'])} lower vertices, "
        f"and {number(core['edges'])} of {counted(totals['graph']['edges'], 'edge')}",
        "Seconds": ", ".join(f"{stage} {spent:.2f}" for stage, spent in totals["seconds"].items()),
    }


def run_json(run: "fb.Run") -> dict[str, Any]:
    about = {"run": run.id} | {name: getattr(run, name) for name in ("stored", "best", "bound", "most_teams")}
    return count_json(run) | graph_json(run, run.rule) | about | (run.assignment or {})


def run_facts(run: Any) -> dict[str, str]:
    """Its totals. What a search met on its way to some teams says nothing about them."""
    facts = totals_in_words(run, run.rule, run_json(run))
    if not (run.kind.is_pick or run.complete):
        facts["Found"] = counted(run.stored, run.kind.noun)
    return facts


def assignment_sentences(found: Mapping[str, Any]) -> Iterator[str]:
    """How good it is. ``found`` is as ``Assignment.as_dict`` gives it."""
    if found["kept"] is not None:
        yield f"Kept {counted(found['kept'], 'seat')} of the earlier assignment."
    if found["worst"] is not None:
        yield f"The score is {score_text(found['score'])} in all, and {score_text(found['worst'])} at the lowest."
    if found["best"]:
        yield "No assignment is better."
    elif found["bound"] is not None:
        yield f"No assignment that does as well otherwise scores more than {score_text(found['bound'])}."

"""The data that the scripts draw, as ``assets/types.js`` describes it."""

from typing import Any

from fairbc_graphdb.fronts.report import wording
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide
from fairbc_graphdb.model.results import Sets, Size
from fairbc_graphdb.model.wording import at_least, counted, number


def page_data(answer: Answer) -> dict[str, Any]:
    """All but ``reach``, ``empty`` and ``changes``."""
    run, upper, lower = answer.run, answer.upper, answer.lower
    return {
        "title": f"Fair teams of {lower.noun.many} with {upper.noun.many} in common",
        "name": run and run.name,
        "finished": run.finished_at.isoformat() if run and run.finished_at else None,
        "meaning": wording.meaning(answer),
        "rules": wording.rules(answer),
        **totals_data(answer),
        "best": answer.best,
        "kind": answer.kind,
        "remarks": [],
        "namesAll": answer.names_all,
        "ranks": answer.ranks.tolist(),
        "lower": _side(lower, 0),
        "upper": _side(upper, len(lower.groups)),
        "method": _method(answer),
        "reach": None,
        "empty": None,
        "changes": None,
    }


def totals_data(answer: Answer) -> dict[str, Any]:
    """The part that a later count changes."""
    return {
        "headline": wording.headline(answer),
        "cautions": list(wording.cautions(answer)),
        "complete": answer.complete,
        "whole": answer.is_whole,
    }


def _side(side: AnswerSide, first_colour: int) -> dict[str, Any]:
    return {
        "side": side.name,
        **side.noun._asdict(),
        "groups": list(side.groups),
        "cells": [
            [at for at, cells in enumerate(side.groups.values()) if cell in cells]
            for cell in range(len(side.cells))
        ],
        "firstColour": first_colour,
        "rows": side.members,
        **_sets(side.sets),
        "missing": side.missing and _sets(side.missing),
    }


def _sets(sets: Sets) -> dict[str, list[int]]:
    return {"start": sets.start.tolist(), "members": sets.members.tolist()}


def _method(answer: Answer) -> dict[str, Any]:
    upper, lower = answer.upper.noun, answer.lower.noun
    words = (
        f"The data is a bipartite graph, with {upper.many} as its upper vertices, {lower.many} as its lower vertices, "
        "and an edge for each link between them. A team is a biclique: a set of vertices in which every upper one has "
        "an edge to every lower one."
    )
    if answer.kind in ("pick", "seating"):
        words += (
            " It is fair if it meets the rule, and its size is its number of edges. Pruning first drops the vertices "
            "that cannot be in any team. A family is all the teams within one maximal biclique. The model is that of "
            "Yin, Zhang, Zhang, Li and Wang, “Fairness-aware Maximal Biclique Enumeration on Bipartite Graphs” "
            "(ICDE 2023)."
        )
    if answer.rule.has_misses:
        words += " Here the teams are near-bicliques, which may lack as many edges as the rule allows."
    facts = {"Rule": answer.rule.in_words(), "Pick": answer.pick}
    if answer.complete and answer.kind == "pick":
        facts["Count"] = number(answer.count)
    if not answer.best and answer.bound is not None:
        facts["Bound"] = f"No team has more than {counted(answer.bound, 'edge')}."
    if run := answer.run:
        facts["Pick"] += f", seed {run.seed}" if run.pick == "sample" else ""
        facts |= {
            "Edges": " or ".join(getattr(run.source, "relationships", ["from a query"])),
            "Graph": _size(run.graph),
            "After pruning": _size(run.core),
            "Families": at_least(run.complete) + number(run.families),
            "Run": run.title,
        }
    return {"words": words, "facts": list(facts.items())}


def _size(size: Size) -> str:
    upper, lower, edges = size
    return f"{number(upper)} upper and {number(lower)} lower vertices, {counted(edges, 'edge')}"

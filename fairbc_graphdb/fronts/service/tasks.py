"""What a reader can do on the live page: the form of each task, and its question as a request.

The page's address holds each argument under its own name, as JSON.
"""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import ValidationError

from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.fronts.report.form import PageVoice, place_in_form, side_of
from fairbc_graphdb.fronts.service import answers, bodies
from fairbc_graphdb.fronts.service.graphs import ServedGraph
from fairbc_graphdb.fronts.service.state import Asked
from fairbc_graphdb.model.declaring import Option, Topic, declared
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Checking, Choosing, Narrowing, Placing
from fairbc_graphdb.model.parameters import OneOf
from fairbc_graphdb.model.rule import SIDES, Fairness

FRONTIER_SECONDS = 3
_LADDER = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000)
_IMPLIED = (
    "model",
    "upper_delta",
    "upper_misses",
    "lower_misses",
    "seed",
    "seating_upper",
    "seating_lower",
    "apart",
    "together",
)


class Task(NamedTuple):
    """``start`` has the arguments that its form begins with, and ``rare`` the parts that it folds away."""

    title: str
    about: str
    body: type[bodies.OfGraph]
    groups: tuple[Any, ...]
    start: dict[str, Any]
    rare: tuple[str, ...]


TASKS = {
    "check": Task(
        "Check today's teams",
        "See which {upper.many} have a balanced set of {lower.many} as they are, and what the others lack.",
        bodies.Check,
        (Fairness, Checking),
        {"beta": 1, "lower_representation": 0.8},
        ("theta", "balance"),
    ),
    "find": Task(
        "Find teams",
        "Find balanced sets of {lower.many} who have {upper.many} in common, and see who is left out.",
        bodies.Results,
        (Fairness, Narrowing, Choosing),
        {"delta": 1},
        ("theta", "balance", "misses"),
    ),
    "assign": Task(
        "Assign everyone",
        "Place the {lower.many} in balanced teams, or give each {upper.one} one, with the best scores.",
        bodies.Assign,
        (Fairness, Placing),
        {"place": "lower", "beta": 1},
        ("theta", "balance", "representation", "alpha", "min_uses", "raise_worst"),
    ),
}


def described(graph: ServedGraph) -> list[dict[str, Any]]:
    voice, first = PageVoice(graph.nouns), [each.name for each in graph.offered.lower[:1]]
    score = Option(Topic.ASSIGNING, "", kind=OneOf(("", *graph.scores)), name="score")
    return [
        {
            "name": name,
            "title": task.title,
            "about": task.about.format(**graph.nouns),
            "start": address(task.start | {"lower_attribute": first or None}),
            "fields": [
                voice.field(each) | _place(each, task)
                for each in sorted(
                    [*declared(*task.groups).values(), *[score] * bool(graph.scores)], key=place_in_form
                )
                if each.name in task.body.model_fields and each.name not in _IMPLIED
            ],
        }
        for name, task in TASKS.items()
    ]


def _place(each: Option, task: Task) -> dict[str, Any]:
    """Where the form has an option, and when."""
    side, part = each.side_and_part
    needs: dict[str, str | None] = {"pick": "disjoint"} if each.topic == Topic.SEATING else {}
    if each.topic == Topic.UPPER or part in ("balance", "representation"):
        needs[f"{side}_attribute"] = None
    return {
        "needs": needs,
        "isRare": part in task.rare or (side == "upper" and each.topic != Topic.ASSIGNING),
        "shapesFrontier": each.name in declared(Fairness, Narrowing) and part not in ("alpha", "beta"),
    }


def body_of(model: type[bodies.Body], question: Mapping[str, Any]) -> bodies.Body:
    """What the form leaves empty does not apply, and those who must be in teams that share nobody get a seat."""
    given: dict[str, Any] = {"lower_attribute": [], "delta": None, **question}
    if "model" in model.model_fields:
        given["model"] = "bi" if given.get("upper_attribute") else "single"
    else:
        given = {
            name: value for name, value in given.items() if name not in ("upper_attribute", "upper_values")
        }
    for side in SIDES:
        if isinstance(names := given.get(f"{side}_attribute"), list) and len(names) > 1:
            given.setdefault(f"{side}_balance", "each")
        if given.get("pick") == "disjoint":
            given[f"seating_{side}"] = given.pop(f"containing_{side}", [])
    if "timeout" not in model.model_fields:
        given.pop("timeout", None)
    try:
        return model(**given)
    except ValidationError as error:
        raise InputError(bodies.in_words(error.errors(), ())) from None


def with_optional_groups(asked: Asked[bodies.Body]) -> Asked[bodies.Body]:
    """Mirroring a side would ask for some of each group, so one that is optional is spared its share."""
    for name in SIDES:
        own, side = getattr(asked.rule, name), getattr(asked.graph, name)
        if own.representation and (
            optional := [group for group, least in (own.minimum or {}).items() if not least]
        ):
            shares = {
                group.name: own.representation * Fraction(group.size, sum(side.group_sizes))
                for group in side.groups_under(own.balance)
                if not any(map(group.is_called, optional))
            }
            for group, share in (own.shares or {}).items():
                shares[group] = max(share, shares.get(group, 0))
            changes: dict[str, Any] = {f"{name}_representation": None, f"{name}_shares": shares}
            asked = replace(asked, rule=replace(asked.rule, **changes))
    return asked


def address(changes: Mapping[str, Any], question: Mapping[str, Any] | None = None) -> dict[str, str | None]:
    """Changes to a request's arguments, as changes to the page's address."""
    update: dict[str, Any] = {}
    for name, value in changes.items():
        side = side_of(name)
        if name.endswith("values") and question:
            value = {question[f"{side}_attribute"][0]: value}
        elif name.endswith("shares") and value is None:
            update[f"{side}_representation"] = None
        elif isinstance(value, list | tuple):
            value = list(map(str, value)) or None  # JavaScript rounds integers beyond 2^53.
        update["misses" if name.endswith("misses") else name.replace("seating", "containing")] = value
    return {
        name: value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in update.items()
    }


def groups(asked: Asked[Any]) -> dict[str, Any]:
    """The rows of the form's tables. A group that is one value of an attribute need not take part."""

    def rows(name: str) -> list[dict[str, Any]]:
        attributes = {each.name: each for each in getattr(asked.reading.choice, name)}
        only, found = next(iter(attributes)) if len(attributes) == 1 else None, []
        for group in getattr(asked.graph, name).groups_under(getattr(asked.rule, name).balance):
            own = attributes.get(group.attribute or only)
            value = group.name.removeprefix(f"{own.name}:") if own and not own.bins else None
            found.append(
                {"name": group.name, "size": group.size, "attribute": own and own.name, "value": value}
            )
        return found

    return {side: rows(side) for side in SIDES}


def frontier(asked: Asked[Any]) -> dict[str, Any]:
    """The library's frontier is that of the plain rule. Under any other, a ladder of squares is tried."""
    rule = asked.rule
    if rule.has_misses:
        return {"points": [], "complete": True, "note": "There is no such map for teams with gaps."}
    seconds = min(asked.options["timeout"], FRONTIER_SECONDS)
    asked = replace(asked, options=asked.options | {"timeout": seconds})
    if rule.wider_options or asked.graph.lower.holds_several or asked.graph.upper.holds_several:
        warm_up_extras(("wider",))  # Their first compilation would use up the time.
        found = _ladder(asked, time.monotonic() + seconds)
    else:
        found = answers.frontier(asked)
    points = [{"alpha": each["alpha"], "beta": each["beta"]} for each in found["points"]]
    note = "No team meets the other conditions." if found["complete"] else "A quick look found no team."
    return {"points": points, "complete": found["complete"], "note": note}


def _ladder(asked: Asked[Any], deadline: float) -> dict[str, Any]:
    alphas, most, complete = list(_LADDER), dict[int, int](), True
    for beta in _LADDER:
        while alphas and (left := deadline - time.monotonic()) > 0:
            exists: bool | None = False
            with suppress(InputError):  # The other conditions may rule such numbers out.
                rule = replace(asked.rule, alpha=alphas[-1], beta=beta)
                exists = replace(asked, rule=rule).search(timeout=left / 4).exists()
            complete &= exists is not None
            if exists:
                most[alphas[-1]] = beta
                break
            alphas.pop()
    points = [{"alpha": alpha, "beta": beta} for alpha, beta in most.items()]
    return {"points": points, "complete": complete and time.monotonic() < deadline}

"""What a reader can do on the live page: the form of each task, and its question as a request."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.fronts.api import exploring
from fairbc_graphdb.fronts.report.form import PageVoice, address, place_in_form
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.desk import Turn
from fairbc_graphdb.fronts.service.graphs import ServedGraph
from fairbc_graphdb.fronts.service.state import Asked, Service
from fairbc_graphdb.model.declaring import Option, Topic, declared
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Checking, Choosing, Narrowing, Placing
from fairbc_graphdb.model.parameters import OneOf
from fairbc_graphdb.model.rule import SIDES, Fairness

FRONTIER_SECONDS = 3
_LADDER = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000)
_IMPLIED = {"model", "upper_delta", "upper_misses", "lower_misses", "seating_upper", "seating_lower"}
_NOT_OFFERED = {"seed", "apart", "together"}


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


def described(graph: ServedGraph, timeout: float) -> dict[str, Any]:
    """A graph with its tasks."""
    voice, first = PageVoice(graph.nouns), [each.name for each in graph.offered.lower[:1]]
    score = replace(Topic.ASSIGNING.option(kind=OneOf(("", *graph.scores))), name="score")

    def form(name: str, task: Task) -> dict[str, Any]:
        options = sorted([*declared(*task.groups).values(), *[score] * bool(graph.scores)], key=place_in_form)
        offered = task.body.model_fields.keys() - _IMPLIED - _NOT_OFFERED
        return {
            "name": name,
            "title": task.title,
            "about": task.about.format(**graph.nouns),
            "start": address(task.start | {"lower_attribute": first or None}, {}),
            "fields": [voice.field(each) | _place(each, task) for each in options if each.name in offered],
        }

    title = "{lower.many} and {upper.many}".format(**graph.nouns)
    return graph.as_dict() | {
        "title": title[0].upper() + title[1:] + ("" if graph.name == "default" else f" ({graph.name})"),
        "nouns": {side: noun._asdict() for side, noun in graph.nouns.items()},
        "tasks": [form(name, task) for name, task in TASKS.items()],
        "timeout": timeout,
    }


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


def asked_by(service: Service, name: str, task: str, question: Mapping[str, Any], turn: Turn) -> Asked[Any]:
    """What the form leaves empty does not apply, and those who must be in teams that share nobody get a seat."""
    model = TASKS[task].body
    given: dict[str, Any] = {"lower_attribute": [], "delta": None, **question}
    if task == "find":
        given["model"] = "bi" if given.get("upper_attribute") else "single"
    else:
        unused = ("upper_attribute", "upper_values", *["timeout"] * (task == "check"))
        given = {name: value for name, value in given.items() if name not in unused}
    for side in SIDES:
        if isinstance(names := given.get(f"{side}_attribute"), list) and len(names) > 1:
            given.setdefault(f"{side}_balance", "each")
        if given.get("pick") == "disjoint":
            given[f"seating_{side}"] = given.pop(f"containing_{side}", [])
    asked = service.asked(name, bodies.validated(model, given), turn)
    changes = [_sparing_optional_groups(asked, side) for side in SIDES]
    return replace(asked, rule=replace(asked.rule, **changes[0], **changes[1])) if any(changes) else asked


def _sparing_optional_groups(asked: Asked[Any], name: str) -> dict[str, Any]:
    """Mirroring a side would ask for some of each group, so it becomes a share for each that is not optional."""
    own, side = getattr(asked.rule, name), getattr(asked.graph, name)
    optional = [group for group, least in (own.minimum or {}).items() if not least]
    if not (own.representation and optional):
        return {}
    shares = {
        group.name: own.representation * Fraction(group.size, sum(side.group_sizes))
        for group in side.groups_under(own.balance)
        if not any(map(group.is_called, optional))
    }
    for group, share in (own.shares or {}).items():
        shares[group] = max(share, shares.get(group, 0))
    return {f"{name}_representation": None, f"{name}_shares": shares}


def groups(asked: Asked[Any]) -> dict[str, Any]:
    """The rows of the form's tables. A group that is one value of an attribute need not take part."""

    def rows(name: str) -> Iterator[dict[str, Any]]:
        attributes = {each.name: each for each in getattr(asked.reading.choice, name)}
        only = next(iter(attributes)) if len(attributes) == 1 else None
        for group in getattr(asked.graph, name).groups_under(getattr(asked.rule, name).balance):
            own = attributes.get(group.attribute or only)
            value = group.name.removeprefix(f"{own.name}:") if own and not own.bins else None
            yield {"name": group.name, "size": group.size, "attribute": own and own.name, "value": value}

    return {side: list(rows(side)) for side in SIDES}


def frontier(asked: Asked[Any]) -> dict[str, Any]:
    """The library's frontier is that of the plain rule. Under any other, a ladder of squares is tried."""
    if asked.rule.has_misses:
        return {"points": [], "complete": True, "note": "There is no such map for teams with gaps."}
    options: dict[str, Any] = dict(asked.options, timeout=min(asked.options["timeout"], FRONTIER_SECONDS))
    if asked.rule.wider_options or asked.graph.lower.holds_several or asked.graph.upper.holds_several:
        warm_up_extras(("wider",))  # Their first compilation would use up the time.
        corners, complete = _ladder(asked, time.monotonic() + options["timeout"])
    else:
        found = exploring.frontier(asked.graph, model=asked.body.model, **options)
        corners, complete = found[["alpha", "beta"]].to_numpy().tolist(), not found.attrs["open"]
    note = "No team meets the other conditions." if complete else "A quick look found no team."
    points = [{"alpha": alpha, "beta": beta} for alpha, beta in corners]
    return {"points": points, "complete": complete, "note": note}


def _ladder(asked: Asked[Any], deadline: float) -> tuple[list[Any], bool]:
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
    return list(most.items()), complete and time.monotonic() < deadline

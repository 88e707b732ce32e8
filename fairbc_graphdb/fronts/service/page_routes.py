"""The page's routes, which are no part of the API, and its tasks: the form of each, and its question as a request."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.fronts.api import page, search
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report.answer import Noun, linking, nouns
from fairbc_graphdb.fronts.report.form import PageVoice, address, place_in_form
from fairbc_graphdb.fronts.report.page import live_page
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.api import Data, looked_up
from fairbc_graphdb.fronts.service.desk import Refusal, Reply, Turn, sent
from fairbc_graphdb.fronts.service.graphs import Asked, ServedGraph, Service, Serving
from fairbc_graphdb.fronts.service.kept import HELD, Assigned, Checked, Found, Kept, Stored
from fairbc_graphdb.model.declaring import OneOf, Option, Topic, declared, side_and_part
from fairbc_graphdb.model.messages import InputError, speaking
from fairbc_graphdb.model.options import Checking, Choosing, Narrowing, Placing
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
    answer: Callable[[Asked[Any], Data], Kept]
    groups: tuple[Any, ...]
    start: Data
    rare: tuple[str, ...]


TASKS = {
    "check": Task(
        "Check today's teams",
        "See which {upper.many} have a balanced set of {lower.many} as they are, and what the others lack.",
        bodies.Check,
        Checked,
        (Fairness, Checking),
        {"beta": 1, "lower_representation": 0.8},
        ("theta", "balance"),
    ),
    "find": Task(
        "Find teams",
        "Find balanced sets of {lower.many} who have {upper.many} in common, and see who is left out.",
        bodies.Results,
        Found,
        (Fairness, Narrowing, Choosing),
        {"delta": 1},
        ("theta", "balance", "misses"),
    ),
    "assign": Task(
        "Assign everyone",
        "Place the {lower.many} in balanced teams, or give each {upper.one} one, with the best scores.",
        bodies.Assign,
        Assigned,
        (Fairness, Placing),
        {"place": "lower", "beta": 1},
        ("theta", "balance", "representation", "alpha", "min_uses", "raise_worst"),
    ),
}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def home() -> Response:
    return HTMLResponse(live_page())


@router.get("/api/page/graphs")
async def graphs(service: Serving) -> Response:
    return sent(200, [each.as_dict(service.settings) | _described(each) for each in service.graphs.values()])


@router.get("/api/page/graphs/{name}/vertices")
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    def work(_: Turn) -> Data:
        wanted.lower_attribute = wanted.lower_attribute or []
        found = looked_up(service.graph(name), wanted)
        for vertex in found["vertices"]:  # As text, since JavaScript rounds integers beyond 2^53.
            vertex.update(id=str(vertex["id"]), side=wanted.side)
        return found

    return Reply(service.desk, work)


@router.post("/api/page/graphs/{name}/{task}")
async def ask(name: str, task: str, question: Data, service: Serving) -> Response:
    for_the_form = {"groups": _groups, "frontier": _frontier}
    if task not in (*TASKS, *for_the_form):
        raise Refusal(404, "The page has no such task.")

    @_in_words_of(names := service.graph(name).nouns)
    def work(turn: Turn) -> Data:
        if task in for_the_form:
            return for_the_form[task](_asked(service, name, "find", question | {"alpha": 1, "beta": 1}, turn))
        asked = _asked(service, name, task, question, turn)
        read_at = asked.reading.read_at.isoformat()
        return TASKS[task].answer(asked, question).held(names) | {"read_at": read_at}

    return Reply(service.desk, work)


@router.post("/api/page/kept/{token}/{action}")
async def follow(
    token: str, action: Literal["count", "audit", "why", "store"], body: Data, service: Serving
) -> Response:
    if not (work := getattr(kept := HELD.get(token), action, None)) or kept is None:
        raise Refusal(410, "The service no longer held that answer, so it was asked again.")
    return Reply(service.desk, _in_words_of(kept.nouns)(lambda turn: work(service.running(turn), body)))


@router.get("/api/page/runs")
async def runs(service: Serving) -> Response:
    def work(_: Turn) -> list[Data]:
        served = [reading.graph for graph in service.graphs.values() if (reading := graph.current)]
        found = service.reachable_database().get_runs()
        return [run.as_dict() | page.run_in_words(run, served) for run in found]

    return Reply(service.desk, work)


@router.post("/api/page/runs/{run}/{action}")
async def manage(
    run: str, action: Literal["show", "rerun", "rename", "delete"], body: Data, service: Serving
) -> Response:
    def work(turn: Turn) -> Data:
        found, running = service.run(run), service.running(turn)
        with _in_words_of(names := nouns(found.upper.label, found.lower.label)):
            if action == "delete":
                return {"deleted": found.delete()}
            if action == "rename":
                return {"id": found.rename(str(body.get("name"))).id}
            found = Run._of(found, found._db, running.pop("progress"))  # Its work ends if the client leaves.
            if action == "rerun":
                return {"id": found.rerun(**running).id}
            return Stored(found, service.run(body["since"]) if body.get("since") else None).held(names)

    return Reply(service.desk, work)


@contextmanager
def _in_words_of(names: Mapping[str, Noun]) -> Iterator[None]:
    """A refusal also lists the arguments that it names, for the form to mark."""
    with speaking(voice := PageVoice(names)):
        try:
            yield
        except InputError as error:
            raise Refusal(422, str(error), arguments=voice.named_in(str(error))) from None


def _described(graph: ServedGraph) -> Data:
    """What the page calls a graph, and its tasks."""
    voice, first = PageVoice(graph.nouns), [each.name for each in graph.offered.lower[:1]]
    score = replace(Topic.ASSIGNING.option(kind=OneOf(("", *graph.scores))), name="score")

    def form(name: str, task: Task) -> Data:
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
    return {
        "title": title[0].upper() + title[1:] + ("" if graph.name == "default" else f" ({graph.name})"),
        "nouns": {side: noun._asdict() for side, noun in graph.nouns.items()},
        "tasks": [form(name, task) for name, task in TASKS.items()],
    }


def _place(each: Option, task: Task) -> Data:
    """Where the form has an option, and when."""
    side, part = side_and_part(each.name)
    needs: dict[str, str | None] = {"pick": "disjoint"} if each.topic == Topic.SEATING else {}
    if each.topic == Topic.UPPER or part in ("balance", "representation"):
        needs[f"{side}_attribute"] = None
    return {
        "needs": needs,
        "isRare": part in task.rare or (side == "upper" and each.topic != Topic.ASSIGNING),
        "shapesFrontier": each.name in declared(Fairness, Narrowing) and part not in ("alpha", "beta"),
    }


def _asked(service: Service, name: str, task: str, question: Mapping[str, Any], turn: Turn) -> Asked[Any]:
    """What the form leaves empty does not apply, and those who must be in teams that share nobody get a seat."""
    model = TASKS[task].body
    given: Data = {"lower_attribute": [], "delta": None, **question}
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


def _sparing_optional_groups(asked: Asked[Any], name: str) -> Data:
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


def _groups(asked: Asked[Any]) -> Data:
    """The rows of the form's tables. A group that is one value of an attribute need not take part."""

    def rows(name: str) -> Iterator[Data]:
        attributes = {each.name: each for each in getattr(asked.reading.choice, name)}
        only = next(iter(attributes)) if len(attributes) == 1 else None
        for group in getattr(asked.graph, name).groups_under(getattr(asked.rule, name).balance):
            own = attributes.get(group.attribute or only)
            value = group.name.removeprefix(f"{own.name}:") if own and not own.bins else None
            yield {"name": group.name, "size": group.size, "attribute": own and own.name, "value": value}

    return {side: list(rows(side)) for side in SIDES}


def _frontier(asked: Asked[Any]) -> Data:
    """The library's frontier is that of the plain rule. Under any other, a ladder of squares is tried."""
    if not linking(asked.rule).can_explain:
        return {"points": [], "complete": True, "note": "There is no such map for teams with gaps."}
    options: Data = dict(asked.options, timeout=min(asked.options["timeout"], FRONTIER_SECONDS))
    if asked.rule.wider_options or asked.graph.lower.holds_several or asked.graph.upper.holds_several:
        warm_up_extras(("wider",))  # Their first compilation would use up the time.
        corners, complete = _ladder(asked, time.monotonic() + options["timeout"])
    else:
        found = search.frontier(asked.graph, model=asked.body.model, **options)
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

"""The page, and the data that only it asks for. None of this is part of the API."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from fairbc_graphdb.data.database.runs.read_results import read_back
from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report import live_page
from fairbc_graphdb.fronts.report.form import PageVoice
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.fronts.service import answers, bodies, tasks
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.kept import HELD, Assigned, Checked, Data, Found, Kept, keep
from fairbc_graphdb.fronts.service.responses import Answer, encoded, sent
from fairbc_graphdb.fronts.service.settings import MAX_RESULTS
from fairbc_graphdb.fronts.service.state import Service, Serving
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import InputError

_ANSWERS: dict[str, Any] = {"check": Checked, "find": Found, "assign": Assigned}
_FOR_THE_FORM = {"groups": tasks.groups, "frontier": tasks.frontier}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def home() -> Response:
    return HTMLResponse(live_page())


@router.get("/api/page/graphs")
async def graphs(service: Serving) -> Response:
    listed = []
    for graph in service.graphs.values():
        upper, lower = graph.nouns["upper"], graph.nouns["lower"]
        title = f"{lower.many} and {upper.many}" + ("" if graph.name == "default" else f" ({graph.name})")
        own = {
            "title": title[0].upper() + title[1:],
            "nouns": {"upper": upper._asdict(), "lower": lower._asdict()},
        }
        more = {"tasks": tasks.described(graph), "timeout": service.settings.default_timeout}
        listed.append(graph.as_dict() | own | more)
    return sent(200, encoded(listed))


@router.get("/api/page/graphs/{name}/vertices")
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    def work(_: Turn) -> Data:
        wanted.lower_attribute = wanted.lower_attribute or []
        found = answers.vertices(service.graph(name), wanted)
        # As text, since JavaScript rounds integers beyond 2^53.
        return found | {
            "vertices": [each | {"id": str(each["id"]), "side": wanted.side} for each in found["vertices"]]
        }

    return Answer(service.desk, work)


@router.post("/api/page/graphs/{name}/{task}")
async def ask(name: str, task: str, question: Data, service: Serving) -> Response:
    def work(turn: Turn) -> Data:
        if task in _FOR_THE_FORM:
            body = tasks.body_of(bodies.Question, question | {"alpha": 1, "beta": 1})
            return _FOR_THE_FORM[task](tasks.with_optional_groups(service.asked(name, body, turn)))
        asked: Any = service.asked(name, tasks.body_of(tasks.TASKS[task].body, question), turn)
        answer = _ANSWERS[task](service, tasks.with_optional_groups(asked), question)
        return answer.data | {"kept": keep(answer), "read_at": asked.reading.read_at.isoformat()}

    if task not in _FOR_THE_FORM | _ANSWERS:
        raise Refusal(404, "The page has no such task.")
    return Answer(service.desk, partial(_in_words_of, service.graph(name).nouns, work))


@router.post("/api/page/kept/{token}/{action}")
async def follow(
    token: str, action: Literal["count", "audit", "why", "store"], body: Data, service: Serving
) -> Response:
    if not (work := getattr(kept := HELD.get(token), action, None)) or kept is None:
        raise Refusal(410, "The service no longer held that answer, so it was asked again.")
    return Answer(service.desk, partial(_in_words_of, kept.nouns, lambda turn: work(turn, body)))


@router.get("/api/page/runs")
async def runs(service: Serving) -> Response:
    def work(_: Turn) -> list[Data]:
        served = [reading.graph for graph in service.graphs.values() if (reading := graph.current)]
        return [
            run.as_dict() | page.run_in_words(run, served) for run in service.reachable_database().get_runs()
        ]

    return Answer(service.desk, work)


@router.post("/api/page/runs/{run}/{action}")
async def manage(
    run: str, action: Literal["show", "rerun", "rename", "delete"], body: Data, service: Serving
) -> Response:
    def act(found: Run, turn: Turn) -> Data:
        if action == "show":
            return _shown(service, found, body.get("since"), turn)
        if action == "delete":
            return {"deleted": found.delete()}
        if action == "rename":
            return {"id": found.rename(str(body.get("name"))).id}
        running = service.running(turn)
        return {"id": Run._of(found, found._db, running.pop("progress")).rerun(**running).id}

    def work(turn: Turn) -> Data:
        found = service.run(run)
        return _in_words_of(nouns(found.upper.label, found.lower.label), partial(act, found), turn)

    return Answer(service.desk, work)


def _shown(service: Service, run: Run, since: str | None, turn: Turn) -> Data:
    stored = read_back(run._db, run.id, MAX_RESULTS, turn)
    data = page.run_data(run._db, stored, MAX_RESULTS, since and service.run(since), turn, left_out=True)
    kept = Kept(service, nouns(run.upper.label, run.lower.label), partial(page.Subject.of_run, run._db, run))
    token, has_audit = keep(kept), data["reach"] and data["reach"]["findings"]
    can_audit = data["kind"] == "pick" and data["ranks"] and not (has_audit or run.rule.has_misses)
    return data | {"kept": token, "run": run.id, "audit": f"{run.id} {token}" if can_audit else None}


def _in_words_of(names: dict[str, Noun], work: Callable[[Turn], Data], turn: Turn) -> Data:
    """A refusal also lists the arguments that it names, for the form to mark."""
    with terms.speaking(voice := PageVoice(names)):
        try:
            return work(turn)
        except InputError as error:
            raise Refusal(422, str(error), arguments=voice.named_in(str(error))) from None

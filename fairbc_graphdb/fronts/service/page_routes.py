"""The page, and the data that only it asks for. None of this is part of the API."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report import live_page
from fairbc_graphdb.fronts.report.form import PageVoice
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.fronts.service import bodies, tasks
from fairbc_graphdb.fronts.service.api import Data, looked_up
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.kept import HELD, Assigned, Checked, Found, Stored
from fairbc_graphdb.fronts.service.responses import Answer, sent
from fairbc_graphdb.fronts.service.state import Serving
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import InputError

_ANSWERS: Data = {"check": Checked, "find": Found, "assign": Assigned}
_FOR_THE_FORM = {"groups": tasks.groups, "frontier": tasks.frontier}
Task = Literal["check", "find", "assign", "groups", "frontier"]

router = APIRouter(include_in_schema=False)


@router.get("/")
async def home() -> Response:
    return HTMLResponse(live_page())


@router.get("/api/page/graphs")
async def graphs(service: Serving) -> Response:
    return sent(
        200, [tasks.described(each, service.settings.default_timeout) for each in service.graphs.values()]
    )


@router.get("/api/page/graphs/{name}/vertices")
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    def work(_: Turn) -> Data:
        wanted.lower_attribute = wanted.lower_attribute or []
        found = looked_up(service.graph(name), wanted)
        for vertex in found["vertices"]:  # As text, since JavaScript rounds integers beyond 2^53.
            vertex.update(id=str(vertex["id"]), side=wanted.side)
        return found

    return Answer(service.desk, work)


@router.post("/api/page/graphs/{name}/{task}")
async def ask(name: str, task: Task, question: Data, service: Serving) -> Response:
    @_in_words_of(names := service.graph(name).nouns)
    def work(turn: Turn) -> Any:
        if task in _FOR_THE_FORM:
            any_rule = question | {"alpha": 1, "beta": 1}
            return _FOR_THE_FORM[task](tasks.asked_by(service, name, "find", any_rule, turn))
        asked = tasks.asked_by(service, name, task, question, turn)
        return _ANSWERS[task](asked, question).held(names) | {"read_at": asked.reading.read_at.isoformat()}

    return Answer(service.desk, work)


@router.post("/api/page/kept/{token}/{action}")
async def follow(
    token: str, action: Literal["count", "audit", "why", "store"], body: Data, service: Serving
) -> Response:
    if not (work := getattr(kept := HELD.get(token), action, None)) or kept is None:
        raise Refusal(410, "The service no longer held that answer, so it was asked again.")
    return Answer(service.desk, _in_words_of(kept.nouns)(lambda turn: work(service.running(turn), body)))


@router.get("/api/page/runs")
async def runs(service: Serving) -> Response:
    def work(_: Turn) -> list[Data]:
        served = [reading.graph for graph in service.graphs.values() if (reading := graph.current)]
        found = service.reachable_database().get_runs()
        return [run.as_dict() | page.run_in_words(run, served) for run in found]

    return Answer(service.desk, work)


@router.post("/api/page/runs/{run}/{action}")
async def manage(
    run: str, action: Literal["show", "rerun", "rename", "delete"], body: Data, service: Serving
) -> Response:
    def work(turn: Turn) -> Data:
        found, running = service.run(run), service.running(turn)
        with _in_words_of(names := nouns(found.upper.label, found.lower.label)):
            if action == "show":
                return Stored(found, service.run(body["since"]) if body.get("since") else None, turn).held(
                    names
                )
            if action == "delete":
                return {"deleted": found.delete()}
            if action == "rename":
                return {"id": found.rename(str(body.get("name"))).id}
            return {"id": Run._of(found, found._db, running.pop("progress")).rerun(**running).id}

    return Answer(service.desk, work)


@contextmanager
def _in_words_of(names: Mapping[str, Noun]) -> Iterator[None]:
    """A refusal also lists the arguments that it names, for the form to mark."""
    with terms.speaking(voice := PageVoice(names)):
        try:
            yield
        except InputError as error:
            raise Refusal(422, str(error), arguments=voice.named_in(str(error))) from None

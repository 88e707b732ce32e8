"""The page, and the data that only it asks for. None of this is part of the API."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from fairbc_graphdb.data.database.runs.read_results import read_back
from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.audit import audit as audit_of
from fairbc_graphdb.fronts.report import live_page
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.fronts.service import answers, bodies
from fairbc_graphdb.fronts.service.desk import Turn
from fairbc_graphdb.fronts.service.responses import Answer, encoded, sent
from fairbc_graphdb.fronts.service.settings import MAX_RESULTS
from fairbc_graphdb.fronts.service.state import Asked, Serving

router = APIRouter(include_in_schema=False)


@router.get("/")
async def home() -> Response:
    return HTMLResponse(live_page())


@router.get("/api/page/graphs")
async def graphs(service: Serving) -> Response:
    listed = [
        graph.as_dict()
        | {"nouns": {side: noun._asdict() for side, noun in _nouns(graph.current.labels).items()}}
        | {"timeout": service.settings.default_timeout}
        for graph in service.graphs.values()
    ]
    return sent(200, encoded(listed))


@router.post("/api/page/graphs/{name}/frontier")
async def frontier(name: str, body: bodies.Frontier, service: Serving) -> Response:
    def work(asked: Asked[bodies.Frontier]) -> dict[str, Any]:
        balanced = (asked.graph.lower, asked.graph.upper) if body.model == "bi" else (asked.graph.lower,)
        has_none = any(side.holds_several for side in balanced)
        return {"points": None} if has_none else answers.frontier(asked)

    return service.ask(name, body, work)


@router.post("/api/page/graphs/{name}/answer")
async def answer(name: str, body: bodies.Results, service: Serving) -> Response:
    def work(asked: Asked[bodies.Results]) -> dict[str, Any]:
        search = asked.search()
        results = search.results(**body.pick_options(), count=False)
        return page.search_data(search, results, answers._that_fit(results), _nouns(asked.labels))

    return service.ask(name, body, work)


@router.post("/api/page/graphs/{name}/count")
async def count(name: str, body: bodies.Results, service: Serving) -> Response:
    def work(asked: Asked[bodies.Results]) -> dict[str, Any]:
        search = asked.search()
        results = search.results(**body.pick_options())
        return page.search_data(search, results, answers._that_fit(results), _nouns(asked.labels))

    return service.ask(name, body, work)


@router.post("/api/page/graphs/{name}/audit")
async def audit(name: str, body: bodies.Question, service: Serving) -> Response:
    def work(asked: Asked[bodies.Question]) -> dict[str, Any]:
        found = audit_of(asked.graph, asked.rule, **asked.options)
        return page.audit_data(asked.graph, found, _nouns(asked.labels))

    return service.ask(name, body, work)


@router.get("/api/page/graphs/{name}/vertices")
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    def work(_: Turn) -> dict[str, Any]:
        found = answers.vertices(service.graph(name).current, wanted)
        # As text, since JavaScript rounds integers beyond 2^53.
        return found | {"vertices": [each | {"id": str(each["id"])} for each in found["vertices"]]}

    return Answer(service.desk, work)


@router.get("/api/page/runs")
async def runs(service: Serving) -> Response:
    def work(_: object) -> list[dict[str, Any]]:
        served = [graph.current.graph for graph in service.graphs.values()]
        return [
            run.as_dict() | {"rules": page.run_in_words(run, served)}
            for run in service.reachable_database().get_runs()
        ]

    return Answer(service.desk, work)


@router.get("/api/page/runs/{run:path}")
async def run(run: str, service: Serving) -> Response:
    def work(turn: Turn) -> dict[str, Any]:
        found = service.run(run)
        stored = read_back(found._db, found.id, MAX_RESULTS, turn)
        return page.run_data(found._db, stored, MAX_RESULTS, None, turn, left_out=True)

    return Answer(service.desk, work)


def _nouns(labels: dict[str, str | None]) -> dict[str, Noun]:
    return nouns(labels["upper"], labels["lower"])

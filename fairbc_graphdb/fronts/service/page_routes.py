"""The page, and the data that only it asks for. None of this is part of the API."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, HTMLResponse

from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.audit import audit as audit_of
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report import ASSETS, live_page
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.fronts.service import answers, bodies
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.responses import Answer, encoded, sent
from fairbc_graphdb.fronts.service.settings import MAX_RESULTS
from fairbc_graphdb.fronts.service.state import Asked, Serving

# Named here, as some systems register other types for these endings.
_TYPES = {".js": "text/javascript", ".css": "text/css"}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def home() -> Response:
    return HTMLResponse(live_page())


@router.get("/assets/{name}")
async def asset(name: str) -> Response:
    for path in ASSETS.iterdir():
        if path.name == name and path.suffix in _TYPES:
            return FileResponse(path, media_type=_TYPES[path.suffix])
    raise Refusal(404, "The page has no such file.")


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


@router.post("/api/page/graphs/{name}/audit")
async def audit(name: str, body: bodies.Question, service: Serving) -> Response:
    def work(asked: Asked[bodies.Question]) -> dict[str, Any]:
        found = audit_of(asked.graph, asked.rule, **asked.options)
        return page.audit_data(asked.graph, found, _nouns(asked.labels))

    return service.ask(name, body, work)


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
        return Run._of(found, found._db, turn)._page_data(MAX_RESULTS)  # It ends when its reader leaves.

    return Answer(service.desk, work)


def _nouns(labels: dict[str, str | None]) -> dict[str, Noun]:
    return nouns(labels["upper"], labels["lower"])

"""The routes."""

import mimetypes
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from fairbc_graphdb import __version__
from fairbc_graphdb.fronts.report import ASSETS
from fairbc_graphdb.fronts.service import answers, bodies, page_routes, shapes
from fairbc_graphdb.fronts.service.desk import Outcome, Turn
from fairbc_graphdb.fronts.service.graphs import ServedGraph
from fairbc_graphdb.fronts.service.guard import TOO_LARGE, Guard, Logged
from fairbc_graphdb.fronts.service.responses import LINES, Answer, encoded, refused, sent
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES, MAX_RESULTS
from fairbc_graphdb.fronts.service.state import Service, Serving
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.options import Naming

DESCRIPTION = (
    "Fair bicliques of graphs that the service holds in memory. A body has the arguments of the Python library. "
    f"With `Accept: {LINES}`, a search sends lines of progress, and then a line with its `status` and `answer`."
)
_REFUSALS = {
    400: "The body is not valid JSON.",
    404: "There is no such route. /openapi.json lists them.",
    413: TOO_LARGE,
}

api = APIRouter(responses={status: {"model": shapes.Error} for status in ("4XX", 503)})


@api.get("/health", response_model=shapes.Health, openapi_extra={"security": []})
async def health(service: Serving) -> Response:
    """200 once every graph is read and the kernels are ready. It stays so while Neo4j is away."""
    return sent(200, encoded({"status": "ready", "searches": service.desk.in_progress}))


@api.get("/api/graphs", response_model=list[shapes.ServedGraph])
async def graphs(service: Serving) -> Response:
    """Each graph's name, size, attributes and groups, and when it was read."""
    return sent(200, encoded([_described(service, graph) for graph in service.graphs.values()]))


def _add_question(
    work: Callable[..., dict[str, Any]], question: type[BaseModel], shape: type[BaseModel]
) -> None:
    """The route has the name and the description of its ``work``."""

    async def route(name: str, body: Any, service: Serving) -> Response:
        return service.ask(name, body, work)

    route.__annotations__["body"] = question
    path = f"/api/graphs/{{name}}/{work.__name__}"
    api.post(path, response_model=shape, name=work.__name__, description=work.__doc__)(route)


_add_question(answers.count, bodies.Question, shapes.Count)
_add_question(answers.results, bodies.Results, shapes.Results)
_add_question(answers.estimate, bodies.Question, shapes.Estimate)
_add_question(answers.audit, bodies.Audit, shapes.Audit)
_add_question(answers.explain, bodies.Question, shapes.Explanation)
_add_question(answers.check, bodies.Check, shapes.Check)


@api.post("/api/graphs/{name}/frontier", response_model=shapes.Frontier)
async def frontier(name: str, service: Serving, body: bodies.Frontier | None = None) -> Response:
    """For each beta, the largest alpha that has a result."""
    return service.ask(name, body or bodies.Frontier(), answers.frontier)


@api.post("/api/graphs/{name}/assign", response_model=shapes.Assignment)
async def assign(name: str, body: bodies.Assign, service: Serving) -> Response:
    """Place as many as can be in fair teams. With a `name`, read the graph again and store them as a run."""
    return service.ask(name, body, partial(answers.assign, service), is_stored=bool(body.given(Naming)))


@api.post("/api/graphs/{name}/runs", response_model=shapes.Run)
async def store_run(name: str, body: bodies.Run, service: Serving) -> Response:
    """Read the graph again, and store a run beside it in Neo4j."""
    return service.ask(name, body, partial(answers.run, service), is_stored=True)


@api.get("/api/graphs/{name}/vertices", response_model=shapes.Vertices)
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    """Find vertices by a part of their name, or by id. The closest come first, and then the alphabet decides."""
    graph = service.graph(name)
    return Answer(service.desk, lambda _: answers.vertices(graph, wanted))


@api.post("/api/graphs/{name}/refresh", response_model=shapes.ServedGraph)
async def refresh(name: str, service: Serving) -> Response:
    """Read the graph again. Until that is done, and if it fails, questions get the earlier graph."""
    graph = service.graph(name)

    def read_again(turn: Turn) -> dict[str, Any]:
        service.refresh(graph)
        return _described(service, graph)

    return Answer(service.desk, read_again)


@api.get("/api/runs", response_model=list[shapes.Run])
async def runs(service: Serving) -> Response:
    """The runs in the service's database, the newest first."""
    if service.database is None:
        return sent(200, "[]")
    return Answer(service.desk, lambda _: [run.as_dict() for run in service.reachable_database().get_runs()])


@api.get("/api/runs/{run:path}", response_model=shapes.Run)
async def run(run: str, service: Serving) -> Response:
    """The run with this id or name. `latest` is the one that finished last."""
    return Answer(service.desk, lambda _: service.run(run).as_dict())


def _described(service: Service, graph: ServedGraph) -> dict[str, Any]:
    settings = service.settings
    bounds = {
        "timeout": settings.default_timeout,
        "max_timeout": settings.max_timeout,
        "max_limit": MAX_RESULTS,
    }
    return graph.as_dict() | bounds


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return refused(422, _bad_body(error))
    if isinstance(error, HTTPException):
        response = refused(error.status_code, _REFUSALS.get(error.status_code, f"{error.detail}."))
        response.headers.update(error.headers or {})
        return response
    status, answer = Outcome.of(error)
    return sent(status, encoded(answer))


def _bad_body(error: RequestValidationError) -> str:
    faults = [fault | {"loc": fault["loc"][1:]} for fault in error.errors()]
    if faults[0]["type"] == "json_invalid":
        return f"The body is not valid JSON, at character {faults[0]['loc'][0] + 1}: {faults[0]['ctx']['error']}."
    if not all(fault["loc"] for fault in faults):
        return 'The body must be a JSON object, such as {"alpha": 4, "beta": 2, "delta": 1}.'
    with terms.request(bodies.ARGUMENTS):
        return bodies.in_words(faults, bodies.ARGUMENTS)


def application(service: Service) -> ASGIApp:
    # FastAPI's own pages of documentation load their scripts from the network.
    app = FastAPI(
        title="fairbc",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        max_body_size=MAX_BODY_BYTES,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys((FairbcError, RequestValidationError, HTTPException), _failure),
    )
    app.state.service = service
    app.include_router(page_routes.router)
    app.include_router(api)
    mimetypes.add_type("text/javascript", ".js")  # Some systems register another type, which no browser runs.
    app.mount("/assets", StaticFiles(directory=ASSETS))
    _describe_token_and_graphs(app.openapi(), list(service.graphs))
    settings = service.settings
    shared = CORSMiddleware(
        Guard(app, settings),
        settings.allow_origin,
        allow_methods=("GET", "POST"),
        allow_headers=("Authorization",),
    )
    return Logged(shared, settings.token)


def _describe_token_and_graphs(description: dict[str, Any], names: list[str]) -> None:
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    for path, methods in description["paths"].items():
        if "{name}" in path:
            next(iter(methods.values()))["parameters"][0]["schema"]["enum"] = names

"""The routes as one application, with what it says when a request reaches none of them."""

import mimetypes

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from fairbc_graphdb import __version__
from fairbc_graphdb.fronts.report import ASSETS
from fairbc_graphdb.fronts.service import api, bodies, page_routes
from fairbc_graphdb.fronts.service.desk import refusal_of
from fairbc_graphdb.fronts.service.guard import TOO_LARGE, Guard, Logged
from fairbc_graphdb.fronts.service.responses import LINES, sent
from fairbc_graphdb.fronts.service.settings import MAX_BODY_BYTES
from fairbc_graphdb.fronts.service.state import Service
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.errors import FairbcError

DESCRIPTION = (
    "Fair bicliques of graphs that the service holds in memory. A body has the arguments of the Python library. "
    "In an answer, `read_at` is when the reading of the graph began, and an `error` names the cause and the fix. "
    f"With `Accept: {LINES}`, a search sends lines of progress, and then a line with its `status` and `answer`."
)
_REFUSALS = {
    400: "The body is not valid JSON.",
    404: "There is no such route. /openapi.json lists them.",
    413: TOO_LARGE,
}


def application(service: Service, token: str) -> ASGIApp:
    app = FastAPI(
        title="fairbc",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,  # FastAPI's own pages of documentation load their scripts from the network.
        redoc_url=None,
        redirect_slashes=False,
        max_body_size=MAX_BODY_BYTES,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys((FairbcError, RequestValidationError, HTTPException), _failure),
    )
    app.state.service, settings = service, service.settings
    app.include_router(page_routes.router)
    app.include_router(api.router)
    mimetypes.add_type("text/javascript", ".js")  # Some systems register another type, which no browser runs.
    app.mount("/assets", StaticFiles(directory=ASSETS))

    description = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    for path, methods in description["paths"].items():
        if "{name}" in path:
            next(iter(methods.values()))["parameters"][0]["schema"]["enum"] = list(service.graphs)

    guarded = Guard(app, settings, token)
    return Logged(CORSMiddleware(guarded, settings.allow_origin, ("GET", "POST"), ("Authorization",)), token)


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return sent(422, {"error": _bad_body(error)})
    if isinstance(error, HTTPException):
        response = sent(error.status_code, {"error": _REFUSALS.get(error.status_code, f"{error.detail}.")})
        response.headers.update(error.headers or {})
        return response
    return sent((refusal := refusal_of(error)).status, refusal.answer)


def _bad_body(error: RequestValidationError) -> str:
    faults = [fault | {"loc": fault["loc"][1:]} for fault in error.errors()]
    if faults[0]["type"] == "json_invalid":
        return f"The body is not valid JSON, at character {faults[0]['loc'][0] + 1}: {faults[0]['ctx']['error']}."
    if not all(fault["loc"] for fault in faults):
        return 'The body must be a JSON object, such as {"alpha": 4, "beta": 2, "delta": 1}.'
    with terms.request(bodies.ARGUMENTS):
        return bodies.in_words(faults, bodies.ARGUMENTS)

"""The routes of the API. Each declares the fields of its answer for OpenAPI, and a later release may add some."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Any, TypeVar, get_type_hints

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import create_model

from fairbc_graphdb.answers.count import Estimate
from fairbc_graphdb.answers.why.empty import Explanation
from fairbc_graphdb.fronts.api import assignment, search
from fairbc_graphdb.fronts.api.audit import audit as audited
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.api.search import Results
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.desk import Reply, Turn, sent
from fairbc_graphdb.fronts.service.graphs import Asked, ServedGraph, Serving
from fairbc_graphdb.fronts.service.settings import MAX_MEMBERS
from fairbc_graphdb.fronts.summaries import count_json, frontier_json
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import option
from fairbc_graphdb.model.options import Assigning, Auditing, Checking, Choosing, Naming, Storing
from fairbc_graphdb.model.results import Batch, Summary, decimal, held_at_once
from fairbc_graphdb.model.rule import SIDES

Data = dict[str, Any]
Work = TypeVar("Work", bound=Callable[[Any], Data])


def _shape(title: str, /, **fields: Any) -> Any:
    """A field that an answer may lack is a pair of its type and None."""
    defined: Any = {name: each if isinstance(each, tuple) else (each, ...) for name, each in fields.items()}
    return create_model(title, **defined)


def _sides(title: str, each: Any, /, **more: Any) -> Any:
    return _shape(title, upper=each, lower=each, **more)


_Size: Any = _sides("Size", int, edges=int)
_Names: Any = _sides("Names", list[str])
_Pair: Any = _shape("Pair", alpha=int, beta=int)
_Point: Any = _sides("Point", list[Any], alpha=int, beta=int, proven=bool)
_Result: Any = _sides("Result", list[Any], edges=int, family=int, missing=(list[tuple[Any, Any]], None))
_Members: Any = _sides("Members", list[Any])
_Vertex: Any = _shape("Vertex", id=Any, name=str, group=str | None)
_Remedy: Any = _shape("Remedy", changes=Data, text=str)
_OF_GRAPH: Data = {"graph": _Size, "groups": _Names, "group_sizes": _sides("Sizes", list[int])}
_OF_GRAPH |= {"read_at": datetime, "notes": list[str]}
_OF_RUN: Data = {"id": str, "name": str | None, "status": str, "rule": Data}
_OF_RUN |= {"count": int, "complete": bool, "stored": int, "best": bool}
_Run: Any = _shape("StoredRun", **_OF_RUN)
_Graph: Any = _shape(
    "ServedGraph",
    name=str,
    attributes=_Names,
    labels=_sides("Labels", str | None),
    stores_runs=bool,
    refresh_error=str | None,
    timeout=float,
    max_timeout=float,
    max_limit=int,
)

_Error: Any = _shape("Error", error=str)
router = APIRouter(responses={status: {"model": _Error} for status in ("4XX", 503)})


def _question(model: type[bodies.OfGraph], like: type = object, /, **more: Any) -> Callable[[Work], Work]:
    """Make a function the route of its name. The answer has the fields of ``like`` and of its graph, and ``more``."""
    fields = _OF_GRAPH | get_type_hints(like) | more

    def routed(work: Work) -> Work:
        needs_body = any(each.is_required() for each in model.model_fields.values())

        async def route(name: str, service: Serving, body: Any = ... if needs_body else None) -> Response:
            def answered(turn: Turn) -> Data:
                own = body or model()
                is_stored = model is bodies.Run or any(own.given(Naming).values())
                asked = service.asked(name, own, turn, is_stored)
                return asked.reading.as_dict(asked.rule) | {"notes": turn.notes} | work(asked)

            service.graph(name)
            return Reply(service.desk, answered)

        route.__annotations__["body"], title = model, work.__name__
        shape, path = _shape(f"{title.title()}Answer", **fields), f"/api/graphs/{{name}}/{title}"
        router.post(path, response_model=shape, name=title, description=work.__doc__)(route)
        return work

    return routed


@router.get(
    "/health", response_model=_shape("Health", status=str, searches=int), openapi_extra={"security": []}
)
async def health(service: Serving) -> Response:
    """200 once it answers questions, also while Neo4j is away. `searches` counts the requests in progress."""
    return sent(200, {"status": "ready", "searches": len(service.desk.turns)})


@router.get("/api/graphs", response_model=list[_Graph])
async def graphs(service: Serving) -> Response:
    """Each graph's name, attributes and bounds of a request. Once it is read, it has the fields of every answer."""
    return sent(200, [graph.as_dict(service.settings) for graph in service.graphs.values()])


@_question(bodies.Question, Summary, core=_Size, count_text=str)
def count(asked: Asked[bodies.Question]) -> Data:
    """Count the results exactly. Unless `complete`, the numbers are lower bounds. `count_text` has every digit."""
    summary = asked.search().count()
    return count_json(summary, read=0.0) | {"count_text": decimal(summary.count)}


@_question(
    bodies.Results,
    results=list[_Result],
    best=bool,
    bound=int | None,
    most_teams=int | None,
    limit=int,
    count=(int, None),
    complete=(bool, None),
    vertices=(_sides("Named", list[_Vertex]), None),
)
def results(asked: Asked[bodies.Results]) -> Data:
    """Pick results. `best` says that the pick is proven, and no result has more edges than `bound`."""
    body, graph = asked.body, asked.graph
    choosing: Data = body.given(Choosing) | {"limit": body.limit}
    picked = asked.search().results(**choosing, count="later" if body.count else False)
    batch = that_fit(picked)
    answer: Data = {"results": _rows(graph, batch) if len(batch) else [], "limit": body.limit}
    answer |= {"best": picked.best, "bound": picked.bound, "most_teams": picked.most_teams}
    if body.count:
        answer |= count_json(summary := picked.count()) | {"count_text": decimal(summary.count)}
    if body.names:
        answer["vertices"] = {
            side: _described(graph, side, np.unique(getattr(batch, side).members)) for side in SIDES
        }
    return answer


@_question(bodies.Frontier, points=list[_Point], open=list[_Pair], complete=bool)
def frontier(asked: Asked[bodies.Frontier]) -> Data:
    """For each beta, the largest alpha that has a result. Nothing is known of the pairs in `open` and above them."""
    return frontier_json(search.frontier(asked.graph, model=asked.body.model, **asked.options))


@_question(bodies.Question, Estimate)
def estimate(asked: Asked[bodies.Question]) -> Data:
    """Forecast a count's time. If `complete`, it was simply run. With a value in `sooner`, it would end soon."""
    return asdict(asked.search().estimate())


@_question(
    bodies.Audit,
    count=int,
    complete=bool,
    groups=list[Data],
    cost=Data,
    chance=list[Data],
    sentences=dict[str, list[str]],
    vertices=(list[Data], None),
)
def audit(asked: Asked[bodies.Audit]) -> Data:
    """All that `fairbc audit --json` prints: who is in no result, what the rule costs, and whether it is chance."""
    found = audited(asked.graph, asked.rule, **asked.body.given(Auditing), **asked.options)
    rows = {"vertices": found.to_frame().to_dict("records")} if asked.body.vertices else {}
    return found.as_dict() | rows


@_question(bodies.Question, Explanation, remedies=list[_Remedy], text=str)
def explain(asked: Asked[bodies.Question]) -> Data:
    """Why a rule has no result. It has some without any one of the `causes`, or with a remedy's `changes`.

    There, null leaves an argument out, and for `delta` allows any number.
    """
    return asked.search()._explanation().as_dict()


@_question(bodies.Check, teams=int, meeting=int, failing=list[Data])
def check(asked: Asked[bodies.Check]) -> Data:
    """Judge each upper vertex, with all its neighbours, as a team."""
    return assignment.check(asked.graph, asked.rule, **asked.body.given(Checking)).as_dict()


@_question(bodies.Assign, teams=list[_Members], score=float | None, best=bool, unplaced=list[Any])
def assign(asked: Asked[bodies.Assign]) -> Data:
    """Place as many as can be in fair teams. With a `name`, read the graph again and store them as a run."""
    if not any((naming := asked.body.given(Naming)).values()):
        return assigned(asked).as_dict()
    found = asked.database().assign(assigned(asked), asked.rule, **naming)
    return found.as_dict() | {"run": found.run and found.run.id}


@_question(bodies.Run, **_OF_RUN)
def runs(asked: Asked[bodies.Run]) -> Data:
    """Read the graph again, and store a run beside it. The answer has all that `fairbc runs show --json` prints."""
    run = stored(asked)
    return {"run": run.id} | run.as_dict() | {"count_text": decimal(run.count)}


@router.get(
    "/api/graphs/{name}/vertices",
    response_model=_shape("Vertices", vertices=list[_Vertex], total=int, read_at=datetime),
)
async def vertices(name: str, wanted: Annotated[bodies.Lookup, Query()], service: Serving) -> Response:
    """Find vertices by id or by a part of their name, the closest first. `total` counts all that match."""
    graph = service.graph(name)
    return Reply(service.desk, lambda _: looked_up(graph, wanted))


@router.post("/api/graphs/{name}/refresh", response_model=_Graph)
async def refresh(name: str, service: Serving) -> Response:
    """Read the graph again. Until that is done, and if it fails, questions get the earlier graph."""
    graph = service.graph(name)

    def read_again(_: Turn) -> Data:
        service.refresh(graph)
        return graph.as_dict(service.settings)

    return Reply(service.desk, read_again)


@router.get("/api/runs", response_model=list[_Run])
async def list_runs(service: Serving) -> Response:
    """The runs in the service's database, the newest first."""
    if service.database is None:
        return sent(200, [])
    return Reply(service.desk, lambda _: [run.as_dict() for run in service.reachable_database().get_runs()])


@router.get("/api/runs/{run:path}", response_model=_Run)
async def show_run(run: str, service: Serving) -> Response:
    """The run with this id or name. `latest` is the one that finished last."""
    return Reply(service.desk, lambda _: service.run(run).as_dict())


def assigned(asked: Asked[bodies.Assign], **changes: Any) -> assignment.Assignment:
    running = {name: asked.options[name] for name in ("timeout", "cancel", "progress")}
    return assignment.assign(asked.graph, asked.rule, **asked.body.given(Assigning) | running | changes)


def stored(asked: Asked[bodies.Run], run_id: str | None = None) -> Run:
    options = asked.body.given(Storing, Choosing) | asked.options
    return asked.database().run(asked.graph, asked.rule, _id=run_id, **options)


def looked_up(served: ServedGraph, wanted: bodies.Lookup) -> Data:
    reading = served.reading(wanted)
    positions = reading.find_vertices(wanted.side, wanted.q, wanted.id)
    listed = _described(reading.graph, wanted.side, positions[: wanted.limit])
    return {"vertices": listed, "total": len(positions), "read_at": reading.read_at.isoformat()}


def that_fit(picked: Results) -> Batch:
    def refusal(fitting: int) -> str:
        fix = f"The first {fitting:,} fit: use {option('limit', fitting)}." if fitting else "Store a run."
        return (
            f"These results have over {MAX_MEMBERS:,} members in all, which is the most for one answer. {fix}"
        )

    return held_at_once(picked, MAX_MEMBERS, refusal)


def _rows(graph: BipartiteGraph, batch: Batch) -> list[Data]:
    def ids(of: Any) -> list[Any]:
        return [getattr(of, side).tuples(getattr(graph, side).ids) for side in SIDES]

    assert batch.family is not None
    upper, lower = ids(batch)
    columns = {"upper": upper, "lower": lower, "edges": batch.edges.tolist(), "family": batch.family.tolist()}
    if batch.missing is not None:
        columns["missing"] = [list(zip(*ends, strict=True)) for ends in zip(*ids(batch.missing), strict=True)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _described(graph: BipartiteGraph, side: str, positions: Array) -> list[Data]:
    about = graph._described(side, positions)
    return [{"id": vertex, "name": name, "group": group} for vertex, name, group in about.to_numpy()]

"""Each question as a call of the library, and its JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fairbc_graphdb.fronts.api import assignment, exploring
from fairbc_graphdb.fronts.api.as_json import count_json, frontier_json, totals_json
from fairbc_graphdb.fronts.api.audit import audit as audited
from fairbc_graphdb.fronts.api.database import Database
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.results import Results
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.graphs import ServedGraph
from fairbc_graphdb.fronts.service.lookup import find_vertices
from fairbc_graphdb.fronts.service.settings import MAX_MEMBERS
from fairbc_graphdb.fronts.service.state import Asked, Service
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Assigning, Checking, Choosing, Naming, Storing
from fairbc_graphdb.model.results import Batch, Sets, Summary, decimal
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import command, option


def count(asked: Asked[bodies.Question]) -> dict[str, Any]:
    """Count the results exactly. After the timeout, `complete` is false."""
    summary = asked.search().count()
    return totals_json(asked.graph, summary, {"read": 0.0, **summary.seconds}, asked.rule) | _count_text(
        summary
    )


def frontier(asked: Asked[bodies.Frontier]) -> dict[str, Any]:
    return frontier_json(exploring.frontier(asked.graph, model=asked.body.model, **asked.options))


def estimate(asked: Asked[bodies.Question]) -> dict[str, Any]:
    """Forecast how long a count would take."""
    return asdict(asked.search().estimate())


def audit(asked: Asked[bodies.Audit]) -> dict[str, Any]:
    """Who is in no result, what the rule costs, and whether the groups' shares are chance."""
    body = asked.body
    found = audited(
        asked.graph, asked.rule, count=body.count, shuffles=body.shuffles, seed=body.seed, **asked.options
    )
    return found.as_dict() | ({"vertices": found.to_frame().to_dict("records")} if body.vertices else {})


def explain(asked: Asked[bodies.Question]) -> dict[str, Any]:
    """For a rule with no result: why there is none, and which changes give some."""
    return asked.search()._explanation().as_dict()


def results(asked: Asked[bodies.Results]) -> dict[str, Any]:
    """Pick results. After the timeout, `best` is false."""
    body, graph = asked.body, asked.graph
    picked = asked.search().results(**body.pick_options(), count="later" if body.count else False)
    batches = that_fit(picked)
    sets = {side: Sets.joined([getattr(batch, side) for batch in batches]) for side in SIDES}
    upper, lower = (_ids(graph, side, sets[side]) for side in SIDES)
    families = [family for batch in batches if batch.family is not None for family in batch.family.tolist()]
    edges = [number for batch in batches for number in batch.edges.tolist()]
    rows = [
        {"upper": above, "lower": below, "edges": number, "family": family}
        for above, below, number, family in zip(upper, lower, edges, families, strict=True)
    ]
    if missing := [batch.missing for batch in batches if batch.missing is not None]:
        ends = (_ids(graph, side, Sets.joined([getattr(each, side) for each in missing])) for side in SIDES)
        for row, above, below in zip(rows, *ends, strict=True):
            row["missing"] = list(zip(above, below, strict=True))
    answer = {
        "results": rows,
        "best": picked.best,
        "bound": picked.bound,
        "most_teams": picked.most_teams,
        "limit": body.limit,
    }
    if body.count:
        answer |= count_json(summary := picked.count()) | _count_text(summary)
    if body.names:
        answer["vertices"] = {side: described(graph, side, np.unique(sets[side].members)) for side in SIDES}
    return answer


def check(asked: Asked[bodies.Check]) -> dict[str, Any]:
    """Judge each upper vertex, with all its neighbours, as a team."""
    return checked(asked).as_dict()


def assign(service: Service, asked: Asked[bodies.Assign]) -> dict[str, Any]:
    if not (naming := asked.body.given(Naming)):
        return assigned(asked).as_dict()
    found = _database_of(service, asked).assign(assigned(asked), asked.rule, **naming)
    return found.as_dict() | {"run": found.run and found.run.id}


def checked(asked: Asked[bodies.Check]) -> assignment.Check:
    return assignment.check(asked.graph, asked.rule, **asked.body.given(Checking))


def assigned(asked: Asked[bodies.Assign], **changes: Any) -> assignment.Assignment:
    running = {name: asked.options[name] for name in ("timeout", "cancel", "progress")}
    return assignment.assign(asked.graph, asked.rule, **asked.body.given(Assigning) | running | changes)


def vertices(served: ServedGraph, wanted: bodies.Lookup) -> dict[str, Any]:
    reading = served.reading(wanted)
    graph = reading.graph
    positions = find_vertices(getattr(graph, wanted.side), wanted.q, wanted.id)
    listed = described(graph, wanted.side, positions[: wanted.limit])
    return {"vertices": listed, "total": len(positions), "read_at": reading.read_at.isoformat()}


def run(service: Service, asked: Asked[bodies.Run]) -> dict[str, Any]:
    """What ``fairbc run --json`` and ``fairbc runs show --json`` print."""
    stored = store(service, asked)
    return {"run": stored.id} | stored.as_dict() | _count_text(stored)


def store(service: Service, asked: Asked[bodies.Run], run_id: str | None = None) -> Run:
    options = asked.body.given(Storing, Choosing) | asked.options
    return _database_of(service, asked).run(asked.graph, asked.rule, _id=run_id, **options)


def _database_of(service: Service, asked: Asked[Any]) -> Database:
    if not asked.served.in_database:
        raise InputError(
            "A run is stored beside its graph in Neo4j, and this graph is served from files. Ask for `results`, or "
            f"put the files there with {command('load')} and serve that."
        )
    return service.reachable_database()


def _count_text(summary: Summary | Run) -> dict[str, str]:
    """For clients whose JSON numbers are doubles, which lose digits beyond 2^53."""
    return {"count_text": decimal(summary.count)}


def that_fit(picked: Results) -> list[Batch]:
    batches, members, fitting = [], 0, 0
    for batch in picked:
        reached = members + np.cumsum(batch.upper.sizes + batch.lower.sizes)
        members, fitting = int(reached.max(initial=members)), fitting + int((reached <= MAX_MEMBERS).sum())
        if members > MAX_MEMBERS:
            raise InputError(
                f"These results have over {MAX_MEMBERS:,} members in all, which is the most for one answer. "
                + (
                    f"The first {fitting:,} fit: use {option('limit', fitting)}."
                    if fitting
                    else "Store a run."
                )
            )
        batches.append(batch)
    return batches


def _ids(graph: BipartiteGraph, side: str, sets: Sets) -> list[list[Any]]:
    return list(map(list, sets.tuples(getattr(graph, side).ids)))


def described(graph: BipartiteGraph, side: str, positions: Array) -> list[dict[str, Any]]:
    about = graph._described(side, positions)
    return [{"id": vertex, "name": name, "group": group} for vertex, name, group in about.to_numpy()]

"""The ``:FairBicliqueRequest`` nodes, through which Cypher asks a service for a run.

A service claims a request by adding to its ``attempts`` the id that it will give the run. The last attempt is the
only one that can end the request, and the earlier ones tell a successor what was left behind.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import neo4j

from fairbc_graphdb.data.database.failures import translated
from fairbc_graphdb.data.database.runs.catalog import delete_unless_gone
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import NOTIFICATIONS, Access

LEASE_SECONDS = 10
"""A claim with no sign of life for this long, by the server's clock, can be taken over."""
STATE = ("status", "error", "attempts", "seenAt", "aliveAt", "finishedAt")
"""The properties that a service sets."""


class Open(NamedTuple):
    """A request that no service is at work on. It has no ``status`` until a service of its graph has seen it."""

    element: str
    graph: str | None
    status: str | None


class Claim(NamedTuple):
    element: str
    run: str
    properties: dict[str, Any]


def open_requests(db: Access) -> list[Open]:
    return [Open(*row) for row in db.read(statement("requests/open"), lease=LEASE_SECONDS)]


def claim(db: Access, request: Open, run: str) -> Claim | None:
    """None if another service was quicker."""
    parameters = {"element": request.element, "graph": request.graph, "run": run, "lease": LEASE_SECONDS}
    rows = _write_at_once(db, "requests/claim", **parameters)
    return Claim(request.element, run, rows[0]["request"]) if rows else None


def notice(db: Access, elements: Sequence[str], error: str | None = None) -> None:
    """Mark requests that have no status yet as waiting, or with an ``error`` as failed."""
    _write_at_once(db, "requests/notice", elements=elements, error=error)


def keep_alive(db: Access, claims: Iterable[Claim]) -> set[str]:
    """The runs of those claims that still hold."""
    named = [{"element": each.element, "run": each.run} for each in claims]
    return {run for (run,) in _write_at_once(db, "requests/alive", claims=named)}


def finish(db: Access, claimed: Claim) -> bool:
    """Link the run that this or an earlier attempt has finished. False if there is none, or the claim is lost."""
    return bool(db.write(statement("requests/finish"), element=claimed.element, run=claimed.run))


def end(db: Access, claimed: Claim, error: str | None) -> None:
    """Fail the request, or with no ``error`` leave it to the next service."""
    db.write(statement("requests/end"), element=claimed.element, run=claimed.run, error=error)


def delete_leftovers(db: Access, runs: Sequence[str]) -> None:
    for (run,) in db.on_writer().read(statement("requests/leftovers"), runs=runs):
        delete_unless_gone(db, run)


def _write_at_once(db: Access, path: str, **parameters: Any) -> list[neo4j.Record]:
    """The server commits with no word from us, so a service that hangs keeps no request locked."""
    with (
        translated(),
        db.driver.session(database=db.name, notifications_min_severity=NOTIFICATIONS) as session,
    ):
        return list(session.run(statement(path), parameters))

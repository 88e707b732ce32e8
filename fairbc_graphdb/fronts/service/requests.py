"""Answering the requests that are made in Cypher."""

import json
import secrets
import time
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from fairbc_graphdb.data.database import requests
from fairbc_graphdb.data.database.failures import Unreachable
from fairbc_graphdb.data.database.requests import Claim, Open
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.service import api, bodies, log
from fairbc_graphdb.fronts.service.desk import Desk, Turn, refusal_of
from fairbc_graphdb.fronts.service.graphs import Service
from fairbc_graphdb.model.declaring import ByGroup, Difference, declared, stored_as
from fairbc_graphdb.model.messages import FairbcError, InputError, Voice, listing, shown, speaking
from fairbc_graphdb.model.options import Listing, Storing
from fairbc_graphdb.model.rule import Fairness

POLL_SECONDS = 0.4
AT_ONCE = 8
MOST_ATTEMPTS = 5
UNKNOWN_GRAPH_SECONDS = 5  # in which the service of that graph, if there is one, will have seen the request


_OPTIONS = declared(Fairness, Listing, Storing)
PROPERTIES = {name: stored_as(name) for name in bodies.Run.model_fields}
_ARGUMENTS = {name: argument for argument, name in PROPERTIES.items()}


def body_of(properties: dict[str, Any]) -> bodies.Run:
    given = {}
    for name, value in properties.items():
        if name in _ARGUMENTS:
            given[_ARGUMENTS[name]] = _value(_ARGUMENTS[name], value)
        elif name not in ("graph", "id", "note", *requests.STATE):
            raise InputError(bodies.unknown(name, _ARGUMENTS))
    return bodies.validated(bodies.Run, given)


def _value(argument: str, value: Any) -> Any:
    """A property holds no map and no null, and JavaScript's driver sends every number as a float."""
    match _OPTIONS[argument].kind if argument in _OPTIONS else None, value:
        case ByGroup(), str():
            with suppress(ValueError, RecursionError):
                return json.loads(value)
        case Difference(), "none":
            return None
        case _, list():
            return [_value(argument, each) for each in value]
        case _, float() if value.is_integer() and abs(value) <= 2**53:
            return int(value)
    return value


class Watcher:
    """Looks for requests, and keeps its claims alive while their runs are made."""

    def __init__(self, service: Service, db: Access) -> None:
        self.desk = Desk(AT_ONCE)
        self._service, self._db = service, db
        self._quick = db.without_retries()  # The next look comes soon enough.
        self._held: dict[str, tuple[Claim, Turn]] = {}
        self._first_seen: dict[str, float] = {}

    def watch(self) -> None:
        """Until the service stops. A fault, such as Neo4j's absence, is logged once."""
        fault = None
        while not self._service.stopping.wait(POLL_SECONDS):
            try:
                self._keep_alive()
                self._look()
            except Exception as error:  # Nothing that is stored in the database may end the service.
                if type(error) is not fault:
                    log.warning("Requests from Cypher cannot be taken up for now. %s", error)
                fault = type(error)
            else:
                if fault:
                    log.info("Requests from Cypher are taken up again.")
                fault = None
        self.desk.close()

    def _keep_alive(self) -> None:
        self._held = {element: own for element, own in self._held.items() if not own[1].outcome.done()}
        if self._held:
            holding = requests.keep_alive(self._quick, [claim for claim, _ in self._held.values()])
            for claim, turn in self._held.values():
                if claim.run not in holding:
                    turn.cancel.set()

    def _look(self) -> None:
        found = [each for each in requests.open_requests(self._quick) if each.element not in self._held]
        unseen, strangers = [], []
        for request in found:
            if request.graph not in self._service.graphs:
                strangers.append(request)
            elif len(self.desk.turns) >= AT_ONCE:
                unseen += [request.element] if request.status is None else []
            elif claim := requests.claim(self._quick, request, secrets.token_hex(6)):
                turn = self.desk.start(partial(self._answer, str(request.graph), claim))
                turn.outcome.add_done_callback(partial(_log_end, claim))
                self._held[claim.element] = claim, turn
        if unseen:
            requests.notice(self._quick, unseen)
        self._fail_in_time([each for each in strangers if each.status is None])

    def _fail_in_time(self, strangers: list[Open]) -> None:
        now = time.monotonic()
        self._first_seen = {each.element: self._first_seen.get(each.element, now) for each in strangers}
        for request in strangers:
            if now - self._first_seen[request.element] > UNKNOWN_GRAPH_SECONDS:
                error = (
                    f"No service has the graph {shown(request.graph)}. "
                    f"Set `graph` to one that is served, such as {listing(self._service.graphs, 10)}."
                )
                requests.notice(self._quick, [request.element], error)

    def _answer(self, graph: str, claim: Claim, turn: Turn) -> None:
        """Ends the request, unless Neo4j is away. The claim then lapses, and the request is taken up anew."""
        attempts, is_linked = claim.properties["attempts"], False
        try:
            if len(attempts) > 1:
                requests.delete_leftovers(self._db, attempts[:-1])
                if requests.finish(self._db, claim):
                    return
            if len(attempts) > MOST_ATTEMPTS:
                raise FairbcError(
                    f"The request was begun {MOST_ATTEMPTS} times, and each time the service or Neo4j stopped. "
                    "Look for the cause in the service's log, and then make a new request."
                )
            with speaking(Voice(PROPERTIES)):
                asked = self._service.asked(graph, body_of(claim.properties), turn, is_stored=True)
                api.stored(asked, claim.run)
            if not (is_linked := requests.finish(self._db, claim)):
                requests.end(self._db, claim, "The run was deleted or replaced as soon as it was stored.")
        except Exception as error:
            if any(isinstance(each, Unreachable) for each in (error, error.__cause__)):
                raise
            requests.end(self._db, claim, None if turn.cancel.is_set() else str(refusal_of(error)))
            raise FairbcError("It was given up." if turn.cancel.is_set() else str(error)) from None
        finally:
            if not is_linked:  # A linked run stays, also if its request is deleted at once.
                with suppress(FairbcError):
                    requests.delete_leftovers(self._quick, [claim.run])


def _log_end(claim: Claim, outcome: Future[tuple[int, Any]]) -> None:
    status, answer = outcome.result()
    ending = "It is answered." if status == 200 else answer["error"]
    log.info("Request from Cypher, attempt %s: %s", claim.run, ending)

"""All that a running service holds, and a request's question of one of its graphs."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic

from fastapi import Depends, Request

from fairbc_graphdb.answers.engine.pool import Pool
from fairbc_graphdb.data.database.failures import translated
from fairbc_graphdb.fronts.api.database import Database
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.fronts.service.bodies import Body
from fairbc_graphdb.fronts.service.desk import Desk, Refusal, Turn
from fairbc_graphdb.fronts.service.graphs import Reading, ServedGraph
from fairbc_graphdb.fronts.service.settings import ServiceSettings
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import command, option

log = logging.getLogger(__name__)

_CROWD = 2  # requests in progress for each thread


@dataclass(frozen=True)
class Asked(Generic[Body]):
    """A request, with the graph as it chose it, and the options of ``Search`` that it gets."""

    service: "Service"
    body: Body
    rule: Fairness
    options: dict[str, Any]
    served: ServedGraph
    reading: Reading

    @property
    def graph(self) -> BipartiteGraph:
        return self.reading.graph

    def search(self, **changes: Any) -> Search:
        return Search(self.graph, self.rule, **self.options | changes)

    def database(self) -> Database:
        if not self.served.database:
            raise InputError(
                "A run is stored beside its graph in Neo4j, and this graph is served from files. Ask for `results`, "
                f"or put the files there with {command('load')} and serve that."
            )
        return self.service.reachable_database()


class Service:
    """``database`` holds the graphs that are in Neo4j, and is None if all are in files."""

    def __init__(self, graphs: Sequence[ServedGraph], settings: ServiceSettings) -> None:
        self.graphs, self.settings = {graph.name: graph for graph in graphs}, settings
        self.database = next((graph.database for graph in graphs if graph.database), None)
        self.pool, self.desk = Pool(settings.threads, settings.memory << 20), Desk(settings.max_requests)
        self.ready, self.stopping = threading.Event(), threading.Event()

    def graph(self, name: str) -> ServedGraph:
        if name not in self.graphs:
            raise Refusal(404, f"There is no graph {shown(name)}. There are: {listing(self.graphs, 10)}.")
        return self.graphs[name]

    def reachable_database(self) -> Database:
        """Fails at once while Neo4j is away, where the library would try for half a minute."""
        if self.database is None:
            raise Refusal(404, "This service has no runs, since none of its graphs is in Neo4j.")
        with translated():
            self.database.driver.verify_connectivity()
        return self.database

    def refresh(self, graph: ServedGraph) -> None:
        try:
            if graph.database:
                self.reachable_database()
            graph.refresh()
        except (FairbcError, OSError, MemoryError) as error:
            graph.refresh_error, old = str(error) or "The service ran out of memory.", graph.current
            stays = f", so the one that was read at {old.read_at:%Y-%m-%d %H:%M:%S} UTC stays" if old else ""
            message = f"The graph {shown(graph.name)} could not be read again{stays}. {graph.refresh_error}"
            log.warning("%s", message)
            raise Refusal(503, message) from error

    def run(self, run: str) -> Run:
        try:
            return self.reachable_database().get_run(run)
        except InputError as error:
            raise Refusal(404, str(error)) from None

    def asked(self, name: str, body: Body, turn: Turn, is_stored: bool = False) -> Asked[Body]:
        """What is to be stored must be right for the graph that Neo4j holds, so that is read again first."""
        served = self.graph(name)
        given = {name: value for name, value in body.given(Searching).items() if value is not None}
        for bound, most in (("timeout", self.settings.max_timeout), ("threads", self.pool.threads)):
            if (wanted := given.get(bound, 0)) > most:
                raise InputError(f"{option(bound)} is {wanted}, and this service allows {most:g} at most.")
        if is_stored and served.database:
            self.refresh(served)
        return Asked(self, body, body.rule(), self.running(turn) | given, served, served.reading(body))

    def running(self, turn: Turn) -> dict[str, Any]:
        """The options with which a turn searches, unless its request says otherwise."""
        timeout = self.settings.default_timeout
        options = {"pool": self.pool, "cancel": turn.cancel, "progress": turn, "timeout": timeout}
        # In a crowd no thread would idle, and a short search costs half as much on one.
        return options | ({"threads": 1} if len(self.desk.turns) > _CROWD * self.pool.threads else {})


async def _ready_service(request: Request) -> Service:
    service: Service = request.app.state.service
    if not service.ready.is_set():
        raise Refusal(503, "The service is starting: it reads its graphs and loads its kernels.")
    return service


Serving = Annotated[Service, Depends(_ready_service)]
"""The parameter by which a route gets the service, once that is ready."""

"""The graphs that a service holds, and a request's question of one of them.

A refresh reads a whole new graph, and questions in progress keep the old.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from typing import Annotated, Any, Generic, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from fastapi import Depends, Request

from fairbc_graphdb.answers.engine.pool import Pool
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.failures import translated
from fairbc_graphdb.fronts.api.database import Database
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.fronts.report.answer import Noun, nouns
from fairbc_graphdb.fronts.service import log
from fairbc_graphdb.fronts.service.bodies import Body
from fairbc_graphdb.fronts.service.desk import Desk, Refusal, Turn
from fairbc_graphdb.fronts.service.settings import MAX_RESULTS, ServiceSettings
from fairbc_graphdb.fronts.summaries import graph_json, rule_groups
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.graph import Side, names_of
from fairbc_graphdb.model.messages import FairbcError, InputError, command, counted, listing, option, shown
from fairbc_graphdb.model.options import Searching
from fairbc_graphdb.model.rule import SIDES, Fairness

MOST_CHOICES_KEPT = 4
_CROWD = 2  # requests in progress for each thread


class Choice(NamedTuple):
    """The attributes that sort each side into groups, and the score that a request chose."""

    upper: tuple[Attribute, ...] = ()
    lower: tuple[Attribute, ...] = ()
    score: str | None = None


@dataclass(frozen=True)
class Reading:
    """A graph as it was read once, under one choice of attributes."""

    graph: BipartiteGraph
    choice: Choice
    read_at: datetime
    _directories: dict[str, pa.Table] = field(default_factory=dict)

    @cached_property
    def version(self) -> str:
        """The same for two readings that found the same data, in whatever order."""
        upper, lower = (_hashes(self.graph, side) for side in SIDES)
        start, neighbours = self.graph.upper.lists
        edges = lower[neighbours]
        if self.graph.scores is not None:
            edges *= pd.util.hash_array(self.graph.scores) | 1
        return f"{int((upper * np.add.reduceat(edges, start[:-1])).sum()):x}"

    def as_dict(self, rule: Fairness | None = None) -> dict[str, Any]:
        """What every answer says of its graph."""
        sizes = {side: list(rule_groups(self.graph, side, rule).values()) for side in SIDES}
        return {**graph_json(self.graph, rule), "group_sizes": sizes, "read_at": self.read_at.isoformat()}

    def find_vertices(self, side: str, typed: str, ids: Sequence[str]) -> Array:
        """The positions of those that hold each typed word: first just that name or id, then those with whole words."""
        if side not in self._directories:
            self._directories[side] = _directory(getattr(self.graph, side))
        found, text = self._directories[side], _folded([typed])[0].as_py()
        if ids:
            found = found.filter(pc.is_in(found["id"], pa.array(ids, pa.large_string())))
        for word in text.split():
            found = found.filter(pc.match_substring(found["words"], word))
        closeness = np.zeros(len(found), np.int64)
        for form in (f" {word}{end}" for word in text.split() for end in ("", " ")):
            closeness += np.asarray(pc.match_substring(found["words"], form), bool)
        is_just_that = np.asarray(pc.or_(pc.equal(found["name"], text), pc.equal(found["id"], typed)), bool)
        return np.asarray(found["position"], np.int64)[np.lexsort((-closeness, ~is_just_that))]


@dataclass(eq=False)
class ServedGraph:
    """A graph with a name, and the way to ``read`` it under a choice of the ``offered`` attributes.

    One that the service has found by itself comes with its ``labels`` and ``scores``. It is read only when it is
    asked, and then by the attributes that the question names.
    """

    name: str
    read: Callable[..., BipartiteGraph]
    offered: Choice
    database: Database | None
    labels: Mapping[str, str | None] = field(default_factory=dict)
    scores: Sequence[str] = ()
    refresh_error: str | None = None

    def __post_init__(self) -> None:
        self.is_found, self._began = bool(self.labels), -1.0
        self._readings: dict[Choice, Reading] = {}  # The first is the one that a refresh renews.
        self._refreshing, self._choosing = threading.Lock(), threading.Lock()

    @property
    def current(self) -> Reading | None:
        return next(iter(self._readings.copy().values()), None)  # Another thread may be adding one.

    @property
    def nouns(self) -> dict[str, Noun]:
        return nouns(self.labels["upper"], self.labels["lower"])

    def refresh(self) -> None:
        """Read the graph anew. Callers who wait together share one reading, which began after they called."""
        asked = time.monotonic()
        with self._refreshing:
            if self._began > asked:
                return
            # A first reading that is under way began too early, and must be renewed too.
            with self._choosing:
                began, old = time.monotonic(), self.current
            if old or not self.is_found:
                new = self._reading_of(old.choice if old else self.offered)
                self.offered = self.offered if self.is_found else new.choice
                self._readings = {new.choice: new}
            self._began, self.refresh_error = began, None

    def reading(self, asked: Any) -> Reading:
        """The graph by the attributes and values that a request names."""
        upper, lower = (self._attributes(side, asked) for side in SIDES)
        choice = Choice(upper, lower, getattr(asked, "score", None))
        if choice.score not in (None, *self.scores):
            raise InputError(f"{option('score')} names no score of this graph. {_among(self.scores)}")
        if found := self._readings.get(choice):
            return found
        with self._choosing:  # Many clients must not build the same graph at once.
            held, first = self._readings, self.current  # What is added here never outlasts a refresh.
            if choice not in held:
                held[choice] = (first and _regrouped(first, choice)) or self._reading_of(choice)
                for oldest in list(held)[1:-MOST_CHOICES_KEPT]:
                    del held[oldest]
            return held[choice]

    def as_dict(self, settings: ServiceSettings) -> dict[str, Any]:
        reading = self.current
        return {
            "name": self.name,
            **(reading.as_dict() | {"notes": reading.graph.notes} if reading else {}),
            "attributes": {side: [each.name for each in getattr(self.offered, side)] for side in SIDES},
            "labels": self.labels,
            "stores_runs": self.database is not None,
            "refresh_error": self.refresh_error,
            "timeout": settings.default_timeout,
            "max_timeout": settings.max_timeout,
            "max_limit": MAX_RESULTS,
        }

    def _reading_of(self, choice: Choice) -> Reading:
        began, read_at = time.monotonic(), datetime.now(UTC)
        score = {"score": choice.score} if choice.score else {}
        graph = self.read(upper_attribute=choice.upper, lower_attribute=choice.lower, **score)
        seconds = time.monotonic() - began
        log.info("Read the graph %s in %.2f s: %s.", shown(self.name), seconds, counted(graph.edges, "edge"))
        if not isinstance(graph, ExtractedGraph):
            self.labels = {side: getattr(graph, side).column for side in SIDES}
            return Reading(graph, choice, read_at)
        # A query tells its labels, and the groups that it returns, only once it has run.
        upper, lower = graph.upper_nodes, graph.lower_nodes
        self.labels = {"upper": upper.label, "lower": lower.label}
        return Reading(
            _with_names(graph), Choice(upper.attributes, lower.attributes, choice.score), graph.read_at
        )

    def _attributes(self, side: str, asked: Any) -> tuple[Attribute, ...]:
        served = {each.name: each for each in getattr(self.offered, side)}
        wanted, values = getattr(asked, f"{side}_attribute"), getattr(asked, f"{side}_values", None) or {}
        if wanted is None:
            wanted = () if self.is_found else served
        names = list(dict.fromkeys([wanted] if isinstance(wanted, str) else wanted))
        if not set(names) <= set(served):
            raise InputError(
                f"{option(f'{side}_attribute')} is {listing(names)}, and a request can only name the {side} "
                f"attributes that the graph is served with. {_among(list(served))}"
            )
        values = values if isinstance(values, dict) else {names[0] if len(names) == 1 else "": values}
        for name, own in values.items():
            if name not in names or not set(own) <= set(map(str, (old := served[name]).values or own)):
                raise InputError(
                    f"{option(f'{side}_values')} can only choose among the values of {listing(names) or 'none'}. "
                    'With several attributes, name one, as in {"party": ["Democrat", "Republican"]}.'
                )
            served[name] = Attribute(name, own, old.bins, old.split, as_written=old.as_written)
        return tuple(served[name] for name in names)


def found_graphs(db: Database) -> list[ServedGraph]:
    """All that a database holds. Nobody has said what a missing value means, so the page says whom it leaves out."""
    graphs = []
    for found in db.describe():
        lower = sorted(found.lower_attributes, key=lambda name: name != found.suggested["lower_attribute"])
        offered = Choice(tuple(map(Attribute, found.upper_attributes)), tuple(map(Attribute, lower)))
        name = f"{found.upper_label}-{found.relationship}-{found.lower_label}".replace("/", "_")
        labels = {"upper": found.upper_label, "lower": found.lower_label}
        read = partial(db.extract, found.source, missing="drop")
        graphs.append(ServedGraph(name, read, offered, db, labels, found.scores))
    if not graphs:
        raise InputError(
            f"This database holds no graph. Put files into it with {command('load')}, or serve them with "
            f"{option('edges')}."
        )
    return graphs


def _among(names: Sequence[str]) -> str:
    return f"Choose among {listing(names, 10)}." if names else "It has none, so leave that out."


def _hashes(graph: BipartiteGraph, name: str) -> np.ndarray:
    """A number for each vertex, from all that an answer or a run holds of it."""
    side = getattr(graph, name)
    held = {"id": side.ids, "group": np.array(side.groups or [""], object)[side.group], **side.numbers}
    if side.names is not None:
        held["name"] = side.names.reindex(side.ids).to_numpy(object)
    if nodes := getattr(graph, f"{name}_nodes", None):
        held["node"] = nodes.elements[nodes.ids.get_indexer(side.ids)]
    return pd.util.hash_pandas_object(pd.DataFrame(held), index=False).to_numpy()


def _directory(side: Side) -> pa.Table:
    """A side's vertices in the order of their folded names."""
    listed = side.ids.tolist()
    ids, known = list(map(str, listed)), {} if side.names is None else names_of(side.names, listed)
    names = _folded([known.get(vertex) or str(vertex) for vertex in listed])
    empty, space = pa.array(["", " "], pa.large_string())
    words = pc.binary_join_element_wise(empty, names, _folded(ids), empty, space)
    columns = [np.arange(len(side)), pa.array(ids, pa.large_string()), names, words]
    return pa.table(columns, ["position", "id", "name", "words"]).sort_by("name")


def _folded(texts: list[str]) -> pa.Array:
    """In lower case, without accents, and with a space in place of all that is no letter or digit."""
    lower = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.large_string()), "NFKD"))
    plain = pc.replace_substring_regex(lower, r"\pM", "")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(plain, r"[^\pL\pN]+", " "))


def _with_names(graph: ExtractedGraph) -> Any:
    """A graph from Neo4j gets its vertices' names, so that no question needs the database."""
    sides: dict[str, Any] = {}
    for side in SIDES:
        known = graph._known_names(side, (ids := graph._nodes(side).ids).tolist())
        names = pd.Series(known.values(), pd.Index(list(known), dtype=ids.dtype), dtype="string[pyarrow]")
        sides[side] = replace(getattr(graph, side), names=names if known else None)
    return replace(graph, db=None, **sides)


def _regrouped(first: Reading, choice: Choice) -> Reading | None:
    """A choice of fewer attributes needs no new reading."""
    graph, (upper, lower) = first.graph, ([each.name for each in own] for own in choice[:2])
    is_within = all({*getattr(choice, side)} <= {*getattr(first.choice, side)} for side in SIDES)
    if not (graph.regrouped and is_within and choice.score == first.choice.score):
        return None
    new = graph.regrouped(upper, lower)
    parts: dict[str, Any] = {"edges": new.edges, "notes": new.notes, "scores": new.scores}
    for side, names in zip(SIDES, (upper, lower), strict=True):
        parts[side] = replace(getattr(new, side), names=getattr(graph, side).names)
        if nodes := getattr(graph, f"{side}_nodes", None):
            parts[f"{side}_nodes"] = replace(nodes, vertices=nodes.vertices.by(names))
    return Reading(replace(graph, **parts), choice, first.read_at)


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

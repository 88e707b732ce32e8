"""GRAPH and the connection: which of the three sources the options name, and opening it."""

import sys
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, TypedDict

import fairbc_graphdb as fb
from fairbc_graphdb.data.database.source import CypherSource, LabelSource, Source
from fairbc_graphdb.data.small_files import text_of
from fairbc_graphdb.fronts.cli.display.answers import graph_lines
from fairbc_graphdb.fronts.cli.display.terminal import inert, wants_bar
from fairbc_graphdb.fronts.cli.options.attributes import GroupOptions, attributes
from fairbc_graphdb.fronts.cli.options.flatten import Taking, Through
from fairbc_graphdb.fronts.cli.options.shared import Connection
from fairbc_graphdb.fronts.cli.options.syntax import cypher_value, pairs
from fairbc_graphdb.model.declaring import Topic, declared
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.options import Calling, Filtering, Grouping, Identifying, Reading
from fairbc_graphdb.model.rule import SIDES, Fairness
from fairbc_graphdb.model.wording import flag

_GRAPHS_SHOWN = 5
_SWITCH_SECONDS = 0.0002  # A reader gives up the GIL often, and would wait 5 ms to get it back.


class Labels(TypedDict, total=False):
    upper_label: Annotated[str, Topic.START.option("NAME")]
    """In Neo4j: the label of one side, such as projects."""
    lower_label: Annotated[str, Topic.START.option("NAME")]
    """The label of the other side, such as people."""
    relationship: Annotated[list[str], Topic.START.option("NAME")]
    """The type that joins them, either way."""


class Query(TypedDict, total=False):
    cypher: Annotated[Path, Topic.QUERY.option("FILE")]
    """In place of labels: a query that returns `upper` and `lower` nodes."""
    param: Annotated[list[str], Topic.QUERY.option("K=V")]
    """A parameter of that query: JSON, or else text."""


class Files(Reading, total=False):
    edges: Annotated[list[Path], Topic.START.option("FILE")]
    """In files: the edges, as CSV, Parquet or a workbook."""


class AnySource(Filtering, Identifying, Calling, total=False):
    """What applies to labels, a query and files alike."""


@dataclass(frozen=True)
class GraphOptions:
    labels: Labels
    query: Query
    files: Files
    further: AnySource
    attributes: GroupOptions
    grouping: Grouping
    connection: Connection


@dataclass
class NamedGraph:
    """A graph that the options name. ``seconds`` is how long it took to read.

    Attributes:
        source: A source in the ``database``, or the arguments of ``BipartiteGraph.from_files``.
        groups: The arguments that sort its sides into groups.
    """

    source: Source | dict[str, Any]
    groups: dict[str, Any]
    database: "fb.Database | None" = None
    seconds: float = 0.0

    def read(self, rule: Fairness | None = None, for_search: bool = True) -> "fb.BipartiteGraph":
        """Given a rule, a database keeps back edges that no result of that rule can hold."""
        if isinstance(self.source, dict):
            from_files, began = fb.BipartiteGraph.from_files, time.perf_counter()
            with _search_imported_meanwhile() if for_search else nullcontext():
                graph = from_files(**self.source, **self.groups, progress=wants_bar())
                self.seconds = time.perf_counter() - began
        else:
            assert self.database is not None
            _ = self.database.driver  # Starting the local server is no part of reading.
            began = time.perf_counter()
            graph = self.database.extract(self.source, **self.groups, rule=rule)
            self.seconds = time.perf_counter() - began
        return graph


@contextmanager
def _search_imported_meanwhile() -> Iterator[None]:
    """Import the search on a second thread while files are read, which needs none of Numba.

    If that fails, the import fails again where the search is needed.
    """
    with suppress(ImportError):
        import_module("scipy")  # Both Numba and a reader may need it, and neither must find it half imported.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as second:
            second.submit(import_module, "fairbc_graphdb.fronts.api.search")
            yield
    finally:
        sys.setswitchinterval(usual)


def database(options: Connection) -> "fb.Database":
    """The database that the options name. It connects when it is first needed."""
    return fb.Database(**vars(options), progress=wants_bar())


@contextmanager
def opened(options: GraphOptions) -> Iterator[NamedGraph]:
    """Check the options, and hold the connection if the graph is in Neo4j."""
    groups = {
        f"{side}_attribute": attributes(side, options.attributes, bool(options.query)) for side in SIDES
    }
    source = _source(options)
    with nullcontext() if isinstance(source, dict) else database(options.connection) as db:
        yield NamedGraph(source, {**groups, **options.grouping}, db)


Db = Annotated["fb.Database", Through(database)]
Graph = Annotated[NamedGraph, Through(opened)]
AllLabels = Annotated[dict[str, Any], Taking(Labels, required=declared(Labels))]


def typed_flags(options: Mapping[str, Any]) -> list[str]:
    """How these options were typed."""
    return [
        flag(f"no_{name}" if value is False else name) for name, value in options.items() if value is not None
    ]


def _source(options: GraphOptions) -> Source | dict[str, Any]:
    labels, query, files = options.labels, options.query, options.files
    further = dict[str, Any](options.further)
    if len(ways := [typed_flags(way)[0] for way in (labels, query, files) if way]) > 1:
        raise InputError(f"{ways[0]} and {ways[1]} belong to different ways to name the graph. Use one way.")
    if files:
        if "edges" not in files:
            raise InputError("Give --edges FILE, a table with a row per edge.")
        return {**files, **further}
    if query:
        return _query_source(query, further)
    if not labels:
        raise InputError(
            "Name the graph. In Neo4j: --upper-label, --lower-label and --relationship, or --cypher FILE. "
            "In files: --edges FILE. " + _what_there_is(options.connection)
        )
    if lacking := [flag(name) for name in declared(Labels) if not labels.get(name)]:
        raise InputError(f"Give {' and '.join(lacking)} too. {_what_there_is(options.connection)}")
    return LabelSource(**labels, **further)


def _query_source(query: Query, further: dict[str, Any]) -> CypherSource:
    if "cypher" not in query:
        raise InputError("--param sets a parameter of a query. Give the query as --cypher FILE.")
    if on_edges := [name for name in further if name not in CypherSource.__dataclass_fields__]:
        raise InputError(
            f"{flag(on_edges[0])} cannot apply to --cypher, whose rows hold no relationship. "
            "Put the condition in the query, as in: WHERE r.stars >= 4."
        )
    parameters = {name: cypher_value(text) for name, text in pairs(query.get("param")).items()}
    return CypherSource(text_of(query["cypher"], "cypher"), parameters, **further)


def _what_there_is(connection: Connection) -> str:
    """The database's graphs. The local Neo4j is not started for this, as the user may have meant files."""
    with suppress(FairbcError), database(connection) as db:
        if db._is_at_hand() and (graphs := db.describe()):
            lines = ["This database holds:", "", *graph_lines(graphs[:_GRAPHS_SHOWN], vars(connection))]
            more = ["", "'fairbc describe' lists them all."] if len(graphs) > _GRAPHS_SHOWN else []
            return "\n".join(map(inert, lines + more))
    return "'fairbc describe' lists what a database holds, and 'fairbc demo' shows an example."

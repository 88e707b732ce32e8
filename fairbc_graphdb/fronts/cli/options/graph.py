"""GRAPH and the connection: which of the three sources the options name, and opening it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.data.small_files import text_of
from fairbc_graphdb.fronts.cli.display.graphs import graph_lines
from fairbc_graphdb.fronts.cli.display.terminal import inert, wants_bar
from fairbc_graphdb.fronts.cli.options.attributes import GroupOptions, attributes
from fairbc_graphdb.fronts.cli.options.flatten import flag, under
from fairbc_graphdb.fronts.cli.options.shared import ConnectionOptions
from fairbc_graphdb.fronts.cli.options.syntax import cypher_value, pairs
from fairbc_graphdb.fronts.cli.start import search_imported_meanwhile
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.options import (
    Calling,
    Filtering,
    Identifying,
    Reading,
    Verbatim,
)
from fairbc_graphdb.model.rule import Fairness

if TYPE_CHECKING:
    from fairbc_graphdb import BipartiteGraph, Database

_GRAPHS_SHOWN = 5


def _label(help: str) -> Any:
    return under(Topic.START, metavar="NAME", help=help)


@dataclass(frozen=True)
class LabelOptions:
    upper_label: Annotated[str | None, _label("In Neo4j: the label of one side, such as projects.")] = None
    lower_label: Annotated[str | None, _label("The label of the other side, such as people.")] = None
    relationship: Annotated[list[str] | None, _label("The type that joins them, either way. Repeatable.")] = (
        None
    )

    def source(self, **more: Any) -> LabelSource:
        if lacking := [flag(name) for name, value in vars(self).items() if not value]:
            raise InputError(
                f"Give {' and '.join(lacking)}, as in: --upper-label User --lower-label Job --relationship APPLIED."
            )
        return LabelSource(**vars(self), **more)


@dataclass(frozen=True)
class CypherOptions:
    cypher: Annotated[
        Path | None,
        under(
            Topic.QUERY,
            metavar="FILE",
            help="In place of labels: a query that returns `upper` and `lower` nodes.",
        ),
    ] = None
    param: Annotated[
        list[str] | None,
        under(Topic.QUERY, metavar="K=V", help="A parameter of that query: JSON, or else text. Repeatable."),
    ] = None

    def source(self, **more: Any) -> CypherSource:
        if self.cypher is None:
            raise InputError("--param sets a parameter of a query. Give the query as --cypher FILE.")
        if on_edges := [name for name in more if name not in CypherSource.__dataclass_fields__]:
            raise InputError(
                f"{flag(on_edges[0])} cannot apply to --cypher, whose rows hold no relationship. "
                "Put the condition in the query, as in: WHERE r.stars >= 4."
            )
        parameters = {name: cypher_value(text) for name, text in pairs(self.param).items()}
        return CypherSource(text_of(self.cypher, "cypher"), parameters, **more)


@dataclass(frozen=True)
class FileOptions:
    reading: Reading
    edges: Annotated[
        list[Path] | None,
        under(
            Topic.START,
            metavar="FILE",
            help="In files: the edges, as CSV, Parquet or a workbook. Repeatable.",
        ),
    ] = None

    def source(self, **more: Any) -> dict[str, Any]:
        """The arguments of ``BipartiteGraph.from_files``."""
        if self.edges is None:
            raise InputError("Give --edges FILE, a table with a row per edge.")
        return {"edges": self.edges, **self.reading, **more}


def typed_flags(options: object) -> list[str]:
    """Those options of a group that were typed."""
    own = dict(vars(options))
    reading = own.pop("reading", {})
    typed = {name: value for name, value in (own | reading).items() if value is not None}
    return [flag(f"no_{name}" if value is False else name) for name, value in typed.items()]


@dataclass(frozen=True)
class GraphOptions:
    labels: LabelOptions
    query: CypherOptions
    files: FileOptions
    choice: Filtering
    keys: Identifying
    names: Calling
    groups: GroupOptions
    verbatim: Verbatim
    connection: ConnectionOptions


@dataclass
class NamedGraph:
    """A graph that the options name. ``seconds`` is how long it took to read.

    Attributes:
        source: A source in the ``database``, or the arguments of ``BipartiteGraph.from_files``.
        groups: The arguments that sort its sides into groups.
    """

    source: LabelSource | CypherSource | dict[str, Any]
    groups: dict[str, Any]
    database: "Database | None" = None
    seconds: float = 0.0

    def read(self, rule: Fairness | None = None, for_search: bool = True) -> "BipartiteGraph":
        """Given a rule, a database keeps back edges that no result of that rule can hold."""
        from fairbc_graphdb import BipartiteGraph

        if isinstance(self.source, dict):
            began = time.perf_counter()
            with search_imported_meanwhile() if for_search else nullcontext():
                graph = BipartiteGraph.from_files(**self.source, **self.groups, progress=wants_bar())
                self.seconds = time.perf_counter() - began
        else:
            assert self.database is not None
            _ = self.database.driver  # Starting the local server is no part of reading.
            began = time.perf_counter()
            graph = self.database.extract(self.source, **self.groups, rule=rule)
            self.seconds = time.perf_counter() - began
        return graph


def database(options: ConnectionOptions) -> "Database":
    """The database that the options name. It connects when it is first needed."""
    from fairbc_graphdb import Database

    return Database(**vars(options), progress=wants_bar())


@contextmanager
def opened(options: GraphOptions) -> Iterator[NamedGraph]:
    """Check the options, and hold the connection if the graph is in Neo4j."""
    from_query = options.query.cypher is not None
    groups = {
        f"{side}_attribute": attributes(side, options.groups, from_query) for side in ("upper", "lower")
    }
    named = NamedGraph(_source(options), groups | {"missing": options.groups.missing, **options.verbatim})
    if isinstance(named.source, dict):
        yield named
    else:
        with database(options.connection) as named.database:
            yield named


def _source(options: GraphOptions) -> LabelSource | CypherSource | dict[str, Any]:
    ways: list[Any] = [way for way in (options.labels, options.query, options.files) if typed_flags(way)]
    if len(ways) > 1:
        first, second = (typed_flags(way)[0] for way in ways[:2])
        raise InputError(f"{first} and {second} belong to different ways to name the graph. Use one way.")
    if ways == [options.labels] and not all(vars(options.labels).values()):
        lacking = [flag(name) for name, value in vars(options.labels).items() if not value]
        raise InputError(f"Give {' and '.join(lacking)} too. {_what_there_is(options.connection)}")
    if ways:
        return ways[0].source(**options.choice, **options.keys, **options.names)
    raise InputError(
        "Name the graph. In Neo4j: --upper-label, --lower-label and --relationship, or --cypher FILE. "
        "In files: --edges FILE. " + _what_there_is(options.connection)
    )


def _what_there_is(connection: ConnectionOptions) -> str:
    """The database's graphs. The local Neo4j is not started for this, as the user may have meant files."""
    with suppress(FairbcError), database(connection) as db:
        if db._is_at_hand() and (graphs := db.describe()):
            lines = ["This database holds:", "", *graph_lines(graphs[:_GRAPHS_SHOWN], vars(connection))]
            more = ["", "'fairbc describe' lists them all."] if len(graphs) > _GRAPHS_SHOWN else []
            return "\n".join(map(inert, lines + more))
    return "'fairbc describe' lists what a database holds, and 'fairbc demo' shows an example."

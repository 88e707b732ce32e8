"""GRAPH and the connection: which of the three sources the options name, and opening it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.fronts.cli.display.terminal import wants_bar
from fairbc_graphdb.fronts.cli.options import values
from fairbc_graphdb.fronts.cli.options.attributes import GroupOptions, attributes
from fairbc_graphdb.fronts.cli.options.groups import ConnectionOptions
from fairbc_graphdb.fronts.cli.options.source import (
    CypherOptions,
    EdgeOptions,
    FileOptions,
    KeyOptions,
    LabelOptions,
    NameOptions,
    cypher_source,
    file_arguments,
    label_source,
    typed_values,
)
from fairbc_graphdb.fronts.cli.start import search_imported_meanwhile
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.rule import Fairness

if TYPE_CHECKING:
    from fairbc_graphdb import BipartiteGraph, Database


@dataclass(frozen=True)
class GraphOptions:
    labels: LabelOptions
    query: CypherOptions
    files: FileOptions
    choice: EdgeOptions
    keys: KeyOptions
    names: NameOptions
    groups: GroupOptions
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

    def read(self, rule: Fairness | None = None) -> "BipartiteGraph":
        """Given a rule, a database keeps back edges that no result of that rule can hold."""
        from fairbc_graphdb import BipartiteGraph

        if isinstance(self.source, dict):
            began = time.perf_counter()
            with search_imported_meanwhile():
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
    named = NamedGraph(_source(options), groups | {"missing": options.groups.missing})
    if isinstance(named.source, dict):
        yield named
    else:
        with database(options.connection) as named.database:
            yield named


def _source(options: GraphOptions) -> LabelSource | CypherSource | dict[str, Any]:
    labels, query, files = map(values.given, (options.labels, options.query, options.files))
    named = [typed[0] for typed in (labels, query, files) if typed]
    if len(named) > 1:
        raise InputError(
            f"{named[0]} and {named[1]} belong to different ways to name the graph. Use one way."
        )
    names = typed_values(options.names)
    if labels:
        return replace(label_source(options.labels, options.keys, options.choice), **names)
    if query:
        return replace(cypher_source(options.query, options.keys, options.choice), **names)
    if files:
        return file_arguments(options.files, options.choice) | vars(options.keys) | names
    raise InputError(
        "Name the graph. In Neo4j: --upper-label, --lower-label and --relationship, or --cypher FILE. "
        "In files: --edges FILE. To see an example, run 'fairbc demo'."
    )

"""The options that commands share: the graph, the rule, the connection and the output.

Checking them is cheap, and comes before any start or read.
"""

import re
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.data.database.source import CypherSource, LabelSource, Source
from fairbc_graphdb.data.files.writing.replacing import format_of
from fairbc_graphdb.data.small_files import text_of
from fairbc_graphdb.fronts.cli.display import graph_lines
from fairbc_graphdb.fronts.cli.parsing import Taking, comma_list, cypher_value, pairs
from fairbc_graphdb.fronts.cli.terminal import Table, inert, note, print_json, say, wants_bar
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.declaring import OneOf, Topic, declared
from fairbc_graphdb.model.kinds import Kind
from fairbc_graphdb.model.messages import FairbcError, InputError, at_least, counted, flag, number, quoted
from fairbc_graphdb.model.options import (
    Calling,
    Choosing,
    Filtering,
    Grouping,
    Identifying,
    Reading,
    Searching,
)
from fairbc_graphdb.model.rule import SIDES, Fairness

_GRAPHS_SHOWN = 5


def _with_bar(options: Searching) -> Searching:
    return {**options, "progress": wants_bar()}


class _Choosing(Choosing, total=False):
    all: Annotated[bool, Topic.PICK.option(default=False)]
    """Take every result."""


def _choice(typed: _Choosing) -> Choosing:
    if "limit" in typed and "all" in typed:
        raise InputError("--limit and --all both say how many results to take. Give one of the two.")
    if "seed" in typed and typed.get("pick") != "sample":
        raise InputError("--seed only affects a sample. Add --pick sample, or leave --seed out.")
    if typed.pop("all", False):
        typed["limit"] = None
    return typed


Rule = Annotated[Fairness, Taking(Fairness, required=("alpha", "beta"))]
StatedRule = Annotated[Fairness, Taking(Fairness)]
SearchOptions = Annotated[Searching, _with_bar]
Choice = Annotated[dict[str, Any], _choice]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, its --name, or 'latest'.")]


@dataclass(frozen=True)
class ConnectionOptions:
    uri: Annotated[str | None, Topic.CONNECTION.option("URI")] = None
    """The server. Default: NEO4J_URI."""
    username: Annotated[str | None, Topic.CONNECTION.option("NAME")] = None
    """Default: NEO4J_USERNAME."""
    password: Annotated[str | None, Topic.CONNECTION.option("TEXT")] = field(default=None, repr=False)
    """Default: NEO4J_PASSWORD."""
    database: Annotated[str | None, Topic.CONNECTION.option("NAME")] = None
    """Default: NEO4J_DATABASE."""
    env_file: Annotated[Path | None, Topic.CONNECTION.option("FILE")] = None
    """A file that sets those variables, such as Aura's credentials."""

    @cached_property
    def db(self) -> "fb.Database":
        """It connects when it is first needed."""
        return fb.Database(**asdict(self), progress=wants_bar())

    def close(self) -> None:
        if "db" in vars(self):
            self.db.close()


Connection = Annotated[ConnectionOptions, Taking(ConnectionOptions)]


def _database(connection: Connection) -> "fb.Database":
    return connection.db


Db = Annotated["fb.Database", _database]


@dataclass(frozen=True)
class OutputOptions:
    """Where an answer goes. Standard output holds just one of its rows, its JSON, and its summary in words."""

    format: Annotated[str | None, Topic.OUTPUT.option(kind=OneOf(("jsonl", "csv", "parquet", "xlsx")))] = None
    """Default: by the ending of {output}, else `jsonl`."""
    output: Annotated[Path | None, Topic.OUTPUT.option("FILE")] = None
    """The file to write. Default: standard output."""
    members: Annotated[bool, Topic.OUTPUT.option()] = False
    """Write a row for each member of each result, with its name and group. `xlsx` needs this."""
    json: Annotated[bool, Topic.OUTPUT.option()] = False
    """Print JSON."""

    def __post_init__(self) -> None:
        if self.json and self.prints_rows:
            rows = "--format" if self.format else "--members"
            raise InputError(
                f"--json and {rows} would both print. Give --output a file, or leave one of them out."
            )
        if self.output and self.output.is_dir():
            raise InputError(f"--output is the folder {self.output}. Name a file in it.")
        if self.output and not (folder := self.output.parent).is_dir():
            raise InputError(f"--output is in the folder {folder}, which does not exist. Make it first.")

    @property
    def wants_rows(self) -> bool:
        return bool(self.output or self.format or self.members)

    @property
    def prints_rows(self) -> bool:
        return self.wants_rows and not self.output

    def format_of_results(self) -> str:
        """Ask before the work, as results fit a workbook only with ``members``."""
        return format_of(self.output, self.format, table=self.members)

    def show(self, data: Any, summary: Iterable[str | Table]) -> None:
        """Print the JSON or the summary. A summary that is a generator is made only if it is wanted."""
        if self.json:
            print_json(data)
        elif not self.prints_rows:
            say(*summary)

    def wrote(self, what: str, is_news: bool = False) -> None:
        """Rows on standard output are there to be seen, so only news of those is told."""
        if self.output or is_news:
            note(f"Wrote {what}{f' to {self.output}' if self.output else ''}.")

    def wrote_results(self, written: int, kind: Kind, totals: "fb.Summary | fb.Run") -> None:
        is_part = kind.is_pick and (written < totals.count or not totals.complete)
        part = f"{number(written)} of {at_least(totals.complete)}{counted(totals.count, kind.noun)}"
        self.wrote(part if is_part else counted(written, kind.noun), is_news=is_part or not written)


Printing = Annotated[OutputOptions, Taking(OutputOptions, only=("json",))]
Writing = Annotated[OutputOptions, Taking(OutputOptions, without=("json",))]
PrintingAndTable = Annotated[OutputOptions, Taking(OutputOptions, without=("members",))]
PrintingAndWriting = Annotated[OutputOptions, Taking(OutputOptions)]


class GroupOptions(TypedDict, total=False):
    lower_attribute: Annotated[list[str], Topic.START.option("NAME")]
    """The property or column to balance, such as gender."""
    lower_values: Annotated[list[str], Topic.GROUPS.option("A,B")]
    """Keep only these groups, and leave out other vertices. With several attributes: `NAME=A,B`."""
    lower_bins: Annotated[list[str], Topic.GROUPS.option("CUT,CUT")]
    """Cut a number or a date into groups. A value on a cut goes above it. With several attributes: `NAME=CUT,CUT`."""
    lower_attribute_split: Annotated[list[str], Topic.GROUPS.option("S")]
    """Split a value such as `en;fr` at S, and count the vertex in each group. With several attributes: `NAME=S`."""
    upper_attribute: Annotated[list[str], Topic.UPPER.option("NAME")]
    """As {lower_attribute}. It balances the upper side too."""
    upper_values: Annotated[list[str], Topic.UPPER.option("A,B")]
    """As {lower_values}."""
    upper_bins: Annotated[list[str], Topic.UPPER.option("CUT,CUT")]
    """As {lower_bins}."""
    upper_attribute_split: Annotated[list[str], Topic.UPPER.option("S")]
    """As {lower_attribute_split}."""


def attributes(side: str, groups: Mapping[str, Any], from_query: bool) -> list[Attribute]:
    """How one side is sorted into groups. A query's own ``upper_group`` or ``lower_group`` needs no name."""
    parts = {f"--{side}-{part}": part.replace("-", "_") for part in ("values", "bins", "attribute-split")}
    typed = {option: groups.get(f"{side}_{part}", []) for option, part in parts.items()}
    names = list(dict.fromkeys(groups.get(f"{side}_attribute", [])))
    if not names and (given := [option for option, texts in typed.items() if texts]):
        if not from_query:
            raise InputError(f"{given[0]} needs --{side}-attribute, the property or column to look at.")
        names = [f"{side}_group"]
    values, bins, splits = (_by_attribute(option, texts, names) for option, texts in typed.items())
    found = []
    for name in names:
        if name in values and name in bins:
            raise InputError(
                f"--{side}-values and --{side}-bins both fix the groups of {name!r}. Give one of the two."
            )
        # Among several attributes, a sign alone spares numbers and dates, which may hold it.
        split = splits.get(name, None if name in bins else splits.get(None))
        found.append(Attribute(name, values.get(name), bins.get(name), split))
    return found


def _by_attribute(option: str, typed: Sequence[str], names: Sequence[str]) -> dict[str | None, Any]:
    """The list or the sign for each attribute, as in ``age=30,40``. A side's only attribute need not be named."""
    is_sign, found = option.endswith("split"), {}
    for text in typed:
        name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=None)
        # The values of a column `size` can themselves be size=S and size=L.
        are_data = option.endswith("values") and all(
            item.strip().startswith(f"{name}=") for item in text.split(",")
        )
        if name is not None and not (are_data and len(names) == 1):
            text = text.removeprefix(f"{name}=")
        elif re.match(r"\w.*=.", text) if is_sign else len(names) > 1:
            example = quoted(f"{names[-1]}={text.rpartition('=')[2]}")
            raise InputError(
                f"{option} is {text!r}, which starts with no attribute of the side: it has "
                f"{', '.join(map(repr, names))}. Start with the one that it is for, as in {option} {example}."
            )
        if (name := names[0] if len(names) == 1 else name) in found:
            fix = "Give one for each attribute" if is_sign else "Give one list, with commas between its items"
            raise InputError(f"{option} is given twice{f' for {name!r}' if name else ''}. {fix}.")
        found[name] = text if is_sign else comma_list(option, text)
    return found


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


@dataclass
class Graph:
    """The graph that the options name. They are checked at its first use. ``seconds`` is how long it took to read."""

    labels: Labels
    query: Query
    files: Files
    further: AnySource
    attributes: GroupOptions
    grouping: Grouping
    connection: Connection
    seconds = 0.0

    @cached_property
    def groups(self) -> dict[str, Any]:
        """The arguments that sort its sides into groups."""
        sides = {f"{side}_attribute": attributes(side, self.attributes, bool(self.query)) for side in SIDES}
        return {**sides, **self.grouping}

    @cached_property
    def source(self) -> Source | dict[str, Any]:
        """A source in the ``database``, or the arguments of ``BipartiteGraph.from_files``."""
        further = dict[str, Any](self.further)
        if len(ways := [typed_flags(way)[0] for way in (self.labels, self.query, self.files) if way]) > 1:
            raise InputError(
                f"{ways[0]} and {ways[1]} belong to different ways to name the graph. Use one way."
            )
        if self.files:
            if "edges" not in self.files:
                raise InputError("Give --edges FILE, a table with a row per edge.")
            return {**self.files, **further}
        if self.query:
            return _query_source(self.query, further)
        if not self.labels:
            raise InputError(
                "Name the graph. In Neo4j: --upper-label, --lower-label and --relationship, or --cypher FILE. "
                "In files: --edges FILE. " + _what_there_is(self.connection)
            )
        if lacking := [flag(name) for name in declared(Labels) if not self.labels.get(name)]:
            raise InputError(f"Give {' and '.join(lacking)} too. {_what_there_is(self.connection)}")
        return LabelSource(**self.labels, **further)

    @property
    def database(self) -> "fb.Database | None":
        return None if isinstance(self.source, dict) else self.connection.db

    def read(self, rule: Fairness | None = None, **instead: Any) -> "fb.BipartiteGraph":
        """Given a rule, a database keeps back edges that no result of that rule can hold."""
        groups = self.groups | instead
        if isinstance(self.source, dict):
            read = partial(fb.BipartiteGraph.from_files, **self.source, progress=wants_bar())
        else:
            _ = self.connection.db.driver  # Starting the local server is no part of reading.
            read = partial(self.connection.db.extract, self.source, rule=rule)
        began = time.perf_counter()
        graph = read(**groups)
        self.seconds = time.perf_counter() - began
        return graph


AllLabels = Annotated[dict[str, Any], Taking(Labels, required=declared(Labels))]


def typed_flags(options: Mapping[str, Any]) -> list[str]:
    """How these options were typed."""
    return [flag(name, value is not False) for name, value in options.items() if value is not None]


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
    with suppress(FairbcError):
        if connection.db._is_at_hand() and (graphs := connection.db.describe()):
            lines = ["This database holds:", "", *graph_lines(graphs[:_GRAPHS_SHOWN], asdict(connection))]
            more = ["", "'fairbc describe' lists them all."] if len(graphs) > _GRAPHS_SHOWN else []
            return "\n".join(map(inert, lines + more))
    return "'fairbc describe' lists what a database holds, and 'fairbc demo' shows an example."

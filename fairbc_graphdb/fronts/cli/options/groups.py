"""The options that commands share, each declared once. A command takes a group as one typed value."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

import typer

from fairbc_graphdb.fronts.cli.options.panels import Panel

_choosing = Panel.PICK.option
_vertices = Panel.VERTICES.option
_seating = Panel.SEATING.option
_running = Panel.RUNNING.option
_research = Panel.RESEARCH.option
_connection = Panel.CONNECTION.option
_output = Panel.OUTPUT.option

AsJson = Annotated[bool, _output("--json", help="Print JSON.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, its --name, or 'latest'.")]


@dataclass(frozen=True)
class ConnectionOptions:
    uri: Annotated[
        str | None, _connection("--uri", metavar="URI", help="The server. Default: NEO4J_URI.")
    ] = None
    username: Annotated[str | None, _connection(metavar="NAME", help="Default: NEO4J_USERNAME.")] = None
    password: Annotated[str | None, _connection(metavar="TEXT", help="Default: NEO4J_PASSWORD.")] = field(
        default=None, repr=False
    )
    database: Annotated[str | None, _connection(metavar="NAME", help="Default: NEO4J_DATABASE.")] = None
    env_file: Annotated[
        Path | None,
        _connection(metavar="FILE", help="A file that sets those variables, such as Aura's credentials."),
    ] = None


@dataclass(frozen=True)
class ContainingOptions:
    containing_upper: Annotated[
        list[str] | None,
        _vertices(metavar="ID", help="Only results that hold this upper vertex. Repeatable."),
    ] = None
    containing_lower: Annotated[
        list[str] | None,
        _vertices(metavar="ID", help="Only results that hold this lower vertex. Repeatable."),
    ] = None
    excluding_upper: Annotated[
        list[str] | None,
        _vertices(metavar="ID", help="Search the graph without this upper vertex. Repeatable."),
    ] = None
    excluding_lower: Annotated[
        list[str] | None,
        _vertices(metavar="ID", help="Search the graph without this lower vertex. Repeatable."),
    ] = None


@dataclass(frozen=True)
class SeatingOptions:
    lower_max_uses: Annotated[
        int | None, _seating(metavar="N", help="A lower vertex sits on at most N teams. Default: 1.")
    ] = None
    upper_max_uses: Annotated[
        int | None, _seating(metavar="N", help="The same for an upper vertex. Default: any number.")
    ] = None
    seating_lower: Annotated[
        list[str] | None, _seating(metavar="ID", help="This lower vertex sits on some team. Repeatable.")
    ] = None
    seating_upper: Annotated[
        list[str] | None, _seating(metavar="ID", help="The same for an upper vertex.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ChoosingOptions:
    limit: Annotated[
        int | None, _choosing(metavar="K", help="How many results. Default: 10,000 in run, all in stream.")
    ] = None
    everything: Annotated[bool, _choosing("--all", help="Take every result.")] = False
    pick: Annotated[
        Literal["spread", "largest", "cover", "sample", "disjoint"] | None,
        _choosing(
            metavar="HOW",
            help="`spread` (default): large results that differ, one from each family in turn. "
            "`largest`: those with most edges. `cover`: those that add most new edges. "
            "`sample`: a random sample. `disjoint`: teams that share no member.",
        ),
    ] = None
    seed: Annotated[int | None, _choosing(metavar="N", help="The seed of --pick sample. Default: 0.")] = None
    seating: SeatingOptions


@dataclass(frozen=True)
class RunningOptions:
    threads: Annotated[
        int | None, _running(metavar="N", help="How many threads search. Default: one for each core.")
    ] = None
    timeout: Annotated[
        float | None,
        _running(metavar="SECONDS", help="Stop the search after this time, with a partial answer."),
    ] = None
    scheduler: Annotated[str | None, _running(metavar="ADDRESS", help="Search on this Dask cluster.")] = None
    algorithm: Annotated[
        Literal["fairbcem++", "fairbcem", "naive"], _research(help="The search, or a slower baseline.")
    ] = "fairbcem++"
    pruning: Annotated[
        Literal["auto", "none", "core", "colorful"], _research(help="How the graph is pruned first.")
    ] = "auto"
    order: Annotated[Literal["degree", "id"], _research(help="The order in which the search branches.")] = (
        "degree"
    )


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[
        Literal["jsonl", "csv", "parquet", "xlsx"] | None,
        _output(help="Default: by the ending of --output, else `jsonl`."),
    ] = None
    output: Annotated[
        Path | None, _output(metavar="FILE", help="The file to write. Default: standard output.")
    ] = None


Members = Annotated[
    bool,
    _output(
        "--members",
        help="Write a row for each member of each result, with its name and group. `xlsx` needs this.",
    ),
]

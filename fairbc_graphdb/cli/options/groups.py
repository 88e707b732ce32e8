"""The options that commands share, each declared once. A command takes a group as one typed value."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

_choosing = partial(typer.Option, rich_help_panel="Choosing")
_seating = partial(typer.Option, rich_help_panel="Seating (--pick disjoint)")
_running = partial(typer.Option, rich_help_panel="Running")
_connection = partial(typer.Option, rich_help_panel="Connection (default: the local Neo4j)")

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, its --name, or 'latest'.")]


@dataclass(frozen=True)
class ConnectionOptions:
    uri: Annotated[str | None, _connection("--uri", metavar="URI", help="Or NEO4J_URI.")] = None
    username: Annotated[str | None, _connection(metavar="NAME", help="Or NEO4J_USERNAME.")] = None
    password: Annotated[str | None, _connection(metavar="TEXT", help="Or NEO4J_PASSWORD.")] = field(
        default=None, repr=False
    )
    database: Annotated[str | None, _connection(metavar="NAME", help="Or NEO4J_DATABASE.")] = None
    env_file: Annotated[
        Path | None, _connection(metavar="FILE", help="A file of those variables, as Aura hands out.")
    ] = None


@dataclass(frozen=True)
class ContainingOptions:
    containing_upper: Annotated[
        list[str] | None,
        _choosing(metavar="ID", help="Only results that hold this upper vertex. Repeatable."),
    ] = None
    containing_lower: Annotated[
        list[str] | None,
        _choosing(metavar="ID", help="Only results that hold this lower vertex. Repeatable."),
    ] = None
    excluding_upper: Annotated[
        list[str] | None,
        _choosing(metavar="ID", help="Search the graph without this upper vertex. Repeatable."),
    ] = None
    excluding_lower: Annotated[
        list[str] | None,
        _choosing(metavar="ID", help="Search the graph without this lower vertex. Repeatable."),
    ] = None


@dataclass(frozen=True)
class SeatingOptions:
    lower_max_uses: Annotated[
        int | None, _seating(metavar="N", help="A lower vertex sits on at most N teams. Default: 1.")
    ] = None
    upper_max_uses: Annotated[
        int | None, _seating(metavar="N", help="The same above. Default: any number.")
    ] = None
    seating_lower: Annotated[
        list[str] | None, _seating(metavar="ID", help="This lower vertex sits on some team. Repeatable.")
    ] = None
    seating_upper: Annotated[list[str] | None, _seating(metavar="ID", help="The same above.")] = None


@dataclass(frozen=True, kw_only=True)
class ChoosingOptions:
    limit: Annotated[
        int | None, _choosing(metavar="K", help="How many results. Default: 10,000 in run, all in stream.")
    ] = None
    everything: Annotated[bool, _choosing("--all", help="Every result.")] = False
    pick: Annotated[
        Literal["spread", "largest", "cover", "sample", "disjoint"] | None,
        _choosing(
            metavar="HOW",
            help="`spread` (default): each family in turn. `largest`: most edges. "
            "`cover`: most uncovered edges. `sample`: uniform. `disjoint`: teams that can be seated together.",
        ),
    ] = None
    seed: Annotated[int | None, _choosing(metavar="N", help="The seed of --pick sample. Default: 0.")] = None
    seating: SeatingOptions


@dataclass(frozen=True)
class RunningOptions:
    threads: Annotated[int | None, _running(metavar="N", help="Default: every core.")] = None
    timeout: Annotated[
        float | None, _running(metavar="SECONDS", help="Stop the search then, with a partial answer.")
    ] = None
    scheduler: Annotated[str | None, _running(metavar="ADDRESS", help="Search on this Dask cluster.")] = None
    algorithm: Annotated[Literal["fairbcem++", "fairbcem", "naive"], _running(help="For research.")] = (
        "fairbcem++"
    )
    pruning: Annotated[Literal["auto", "none", "core", "colorful"], _running(help="For research.")] = "auto"
    order: Annotated[Literal["degree", "id"], _running(help="For research.")] = "degree"


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[
        Literal["jsonl", "csv", "parquet", "xlsx"] | None,
        typer.Option(help="Default: what the name of --output says, else jsonl."),
    ] = None
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None


Members = Annotated[
    bool,
    typer.Option("--members", help="Write a row for each member of each result, with its name and group."),
]

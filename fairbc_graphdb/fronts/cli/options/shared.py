"""The options that commands share. All that is done with them here is cheap, and comes before any start or read."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.data.files.writing.replacing import format_of
from fairbc_graphdb.fronts.cli.parsing import Taking
from fairbc_graphdb.fronts.cli.terminal import Table, note, print_json, say, wants_bar
from fairbc_graphdb.model.declaring import OneOf, Topic
from fairbc_graphdb.model.kinds import Kind
from fairbc_graphdb.model.messages import InputError, at_least, counted, number
from fairbc_graphdb.model.options import Choosing, Searching
from fairbc_graphdb.model.rule import Fairness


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

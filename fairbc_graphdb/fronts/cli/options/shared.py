"""The options that commands share. All that is done with them here is cheap, and comes before any start or read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from fairbc_graphdb.fronts.cli.display.terminal import wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import Taking, under
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Choosing, Searching
from fairbc_graphdb.model.rule import Fairness

Rule = Annotated[Fairness, Taking(Fairness, required=("alpha", "beta"))]
StatedRule = Annotated[Fairness, Taking(Fairness)]
AsJson = Annotated[bool, under(Topic.OUTPUT, "--json", help="Print JSON.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, its --name, or 'latest'.")]
Members = Annotated[
    bool,
    under(
        Topic.OUTPUT,
        "--members",
        help="Write a row for each member of each result, with its name and group. `xlsx` needs this.",
    ),
]


def with_bar(options: Searching) -> Searching:
    """With a progress bar, where a terminal can show one."""
    return {**options, "progress": wants_bar()}


def _connection(metavar: str, help: str, *flags: str) -> Any:
    return under(Topic.CONNECTION, *flags, metavar=metavar, help=help)


@dataclass(frozen=True)
class ConnectionOptions:
    uri: Annotated[str | None, _connection("URI", "The server. Default: NEO4J_URI.", "--uri")] = None
    username: Annotated[str | None, _connection("NAME", "Default: NEO4J_USERNAME.")] = None
    password: Annotated[str | None, _connection("TEXT", "Default: NEO4J_PASSWORD.")] = field(
        default=None, repr=False
    )
    database: Annotated[str | None, _connection("NAME", "Default: NEO4J_DATABASE.")] = None
    env_file: Annotated[
        Path | None, _connection("FILE", "A file that sets those variables, such as Aura's credentials.")
    ] = None


@dataclass(frozen=True)
class ChoosingOptions:
    typed: Choosing
    everything: Annotated[bool, under(Topic.PICK, "--all", help="Take every result.")] = False

    def arguments(self) -> dict[str, Any]:
        if "limit" in self.typed and self.everything:
            raise InputError("--limit and --all both say how many results to take. Give one of the two.")
        if "seed" in self.typed and self.typed.get("pick") != "sample":
            raise InputError("--seed only affects a sample. Add --pick sample, or leave --seed out.")
        return {**self.typed, **({"limit": None} if self.everything else {})}


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[
        Literal["jsonl", "csv", "parquet", "xlsx"] | None,
        under(Topic.OUTPUT, help="Default: by the ending of --output, else `jsonl`."),
    ] = None
    output: Annotated[
        Path | None, under(Topic.OUTPUT, metavar="FILE", help="The file to write. Default: standard output.")
    ] = None

    def checked_format(self, table: bool = False) -> str:
        """The format to write, once it is clear that there is somewhere to write it. A ``table`` can be a workbook."""
        path = self.output
        if path is not None and path.is_dir():
            raise InputError(f"--output is the folder {path}. Name a file in it.")
        if path is not None and not path.parent.is_dir():
            raise InputError(f"--output is in the folder {path.parent}, which does not exist. Make it first.")
        from fairbc_graphdb.data.files.writing.replacing import format_of

        return format_of(path, self.format, table=table)

"""From options to the library's values. All of this is cheap, and comes before any server start or read."""

from typing import Any

from fairbc_graphdb.answers.engine.picks import pick_of
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.fronts.cli.options.groups import (
    ChoosingOptions,
    ContainingOptions,
    OutputOptions,
    RunningOptions,
)
from fairbc_graphdb.model.errors import InputError


def flag(field: str) -> str:
    """The option behind a field of an option group."""
    return "--" + field.replace("_", "-")


def given(group: object) -> list[str]:
    """The options of a group that were typed."""
    return [
        flag(f"no_{field}" if value is False else field)
        for field, value in vars(group).items()
        if value is not None
    ]


def search_options(running: RunningOptions, containing: ContainingOptions | None = None) -> dict[str, Any]:
    """The arguments of ``Search``."""
    named = {name: ids or () for name, ids in vars(containing).items()} if containing else {}
    Settings(**vars(running))
    return vars(running) | named


def choice(options: ChoosingOptions, default_limit: int | None = None) -> dict[str, Any]:
    """The arguments that choose results."""
    if options.limit is not None and options.everything:
        raise InputError("--limit and --all both say how many results to take. Give one of the two.")
    if options.seed is not None and options.pick != "sample":
        raise InputError("--seed only affects a sample. Add --pick sample, or leave --seed out.")
    limit = default_limit if options.limit is None and not options.everything else options.limit
    chosen: dict[str, Any] = {"limit": limit, "seed": options.seed or 0}
    chosen |= {name: value for name, value in vars(options.seating).items() if value is not None}
    pick_of(options.pick, **chosen)
    return chosen | ({"pick": options.pick} if options.pick else {})


def output_format(options: OutputOptions, table: bool = False) -> str:
    """The format to write, once it is clear that there is somewhere to write it. A ``table`` can be a workbook."""
    path = options.output
    if path is not None and path.is_dir():
        raise InputError(f"--output is the folder {path}. Name a file in it.")
    if path is not None and not path.parent.is_dir():
        raise InputError(f"--output is in the folder {path.parent}, which does not exist. Make it first.")
    from fairbc_graphdb.data.files.writing.formats import format_of

    return format_of(path, options.format, table=table)

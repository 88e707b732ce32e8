"""The difference between two runs, in words and by name."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.fronts.cli.display.terminal import note, say
from fairbc_graphdb.model.wording import first_few, number

if TYPE_CHECKING:
    import pandas as pd

    from fairbc_graphdb import RunDiff

_SIDES = ("lower", "upper")
_RESULTS_SHOWN = 20
_NAMES_SHOWN = 20


def print_diff(diff: "RunDiff") -> None:
    new, gone = diff.added.drop(diff.changed["new_rank"]), diff.removed.drop(diff.changed["old_rank"])
    say(
        f"From run {diff.old.title} to run {diff.new.title}: {number(len(new))} new, {number(len(gone))} gone, "
        f"{number(len(diff.changed))} changed and {number(diff.unchanged)} unchanged."
    )
    for heading, results in (("New", new), ("Gone", gone)):
        for rank, result in results[:_RESULTS_SHOWN].iterrows():
            say("", f"{heading}: #{rank}", *(_line(side, result[f"{side}_names"]) for side in _SIDES))
    for old_rank, new_rank in diff.changed[:_RESULTS_SHOWN].to_numpy().tolist():
        say(
            "",
            f"Changed: #{old_rank}, now #{new_rank}",
            *_changes(diff.removed.loc[old_rank], diff.added.loc[new_rank]),
        )
    for heading, members in (("Came", diff.came), ("Went", diff.went)):
        if len(members):
            say("", f"{heading}:", *_members(members))
    if max(len(new), len(gone), len(diff.changed)) > _RESULTS_SHOWN:
        say("", f"These are the first {_RESULTS_SHOWN} of each kind. --json lists them all.")
    for caution in diff.notes:
        note(caution)


def _changes(old: Any, new: Any) -> Iterator[str]:
    for side in _SIDES:
        before, after = (
            dict(zip(map(str, each[side]), each[f"{side}_names"], strict=True)) for each in (old, new)
        )
        for verb, names in (
            ("stayed", [name for member, name in after.items() if member in before]),
            ("joined", [name for member, name in after.items() if member not in before]),
            ("left", [name for member, name in before.items() if member not in after]),
        ):
            if names:
                yield _line(f"{side} {verb}", names)


def _members(members: "pd.DataFrame") -> Iterator[str]:
    names = members["name"].where(members["name"].notna(), members["id"]).map(str)
    for side in _SIDES:
        if own := names[members["side"] == side].tolist():
            yield _line(side, own)


def _line(heading: str, names: list[str]) -> str:
    return f"    {heading:12}  {first_few(list(names), _NAMES_SHOWN)}"

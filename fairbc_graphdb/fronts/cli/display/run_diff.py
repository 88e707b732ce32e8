"""The difference between two runs, in words and by name."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.fronts.cli.display.terminal import note, say
from fairbc_graphdb.model.wording import counted, first_few, number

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
            say("", f"{heading}: #{rank}", *(_whole(result, side) for side in _SIDES))
    for old_rank, new_rank in diff.changed[:_RESULTS_SHOWN].to_numpy().tolist():
        say(
            "",
            f"Changed: #{old_rank}, now #{new_rank}",
            *_changes(diff.removed.loc[old_rank], diff.added.loc[new_rank]),
        )
    for heading, members, deleted in (("Came", diff.came, {}), ("Went", diff.went, diff.deleted)):
        if lines := list(_members(members, deleted)):
            say("", f"{heading}:", *lines)
    if max(len(new), len(gone), len(diff.changed)) > _RESULTS_SHOWN:
        say("", f"These are the first {_RESULTS_SHOWN} of each kind. --json lists them all.")
    for caution in diff.notes:
        note(caution)


def _changes(old: Any, new: Any) -> Iterator[str]:
    for side in _SIDES:
        before, after = (
            dict(zip(map(str, each[side]), each[f"{side}_names"], strict=True)) for each in (old, new)
        )
        deleted = old[f"{side}_deleted"] - new[f"{side}_deleted"]
        for verb, names, unnamed in (
            ("stayed", [name for member, name in after.items() if member in before], 0),
            ("joined", [name for member, name in after.items() if member not in before], max(-deleted, 0)),
            ("left", [name for member, name in before.items() if member not in after], max(deleted, 0)),
        ):
            if names or unnamed:
                yield _line(f"{side} {verb}", names, unnamed)


def _whole(result: Any, side: str) -> str:
    return _line(side, result[f"{side}_names"], result[f"{side}_deleted"])


def _members(members: "pd.DataFrame", deleted: dict[str, int]) -> Iterator[str]:
    names = members["name"].where(members["name"].notna(), members["id"]).map(str)
    for side in _SIDES:
        if (own := names[members["side"] == side].tolist()) or deleted.get(side):
            yield _line(side, own, deleted.get(side, 0), "at least ")


def _line(heading: str, names: list[str], deleted: int, bound: str = "") -> str:
    parts = [first_few(list(names), _NAMES_SHOWN)] if len(names) else []
    parts += [bound + counted(int(deleted), "deleted node")] if deleted else []
    return f"    {heading:12}  {'; '.join(parts)}"

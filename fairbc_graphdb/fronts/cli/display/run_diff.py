"""The difference between two runs, in words and by name."""

from collections.abc import Iterator
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.run_summary import names_in
from fairbc_graphdb.fronts.cli.display.terminal import Lines
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import counted, first_few, number

_CHANGES_SHOWN = 20  # results of each kind, and names in a line


def diff_lines(diff: "fb.RunDiff") -> Lines:
    new, gone = diff.added.drop(diff.changed["new_rank"]), diff.removed.drop(diff.changed["old_rank"])
    yield (
        f"From run {diff.old.title} to run {diff.new.title}: {number(len(new))} new, {number(len(gone))} gone, "
        f"{number(len(diff.changed))} changed and {number(diff.unchanged)} unchanged."
    )
    for heading, results in (("New", new), ("Gone", gone)):
        for rank, result in results[:_CHANGES_SHOWN].iterrows():
            yield from ("", f"{heading}: #{rank}")
            yield from (
                _line(side, result[f"{side}_names"], result[f"{side}_deleted"]) for side in SIDES[::-1]
            )
    for old_rank, new_rank in diff.changed[:_CHANGES_SHOWN].to_numpy().tolist():
        yield from ("", f"Changed: #{old_rank}, now #{new_rank}")
        yield from _changes(diff.removed.loc[old_rank], diff.added.loc[new_rank])
    for heading, members, deleted in (("Came", diff.came, {}), ("Went", diff.went, diff.deleted)):
        if lines := list(_members(members, deleted)):
            yield from ("", f"{heading}:", *lines)
    if max(len(new), len(gone), len(diff.changed)) > _CHANGES_SHOWN:
        yield from ("", f"These are the first {_CHANGES_SHOWN} of each kind. --json lists them all.")


def _changes(old: Any, new: Any) -> Iterator[str]:
    for side in SIDES[::-1]:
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


def _members(members: Any, deleted: dict[str, int]) -> Iterator[str]:
    for side in SIDES[::-1]:
        if (names := names_in(members[members["side"] == side])) or deleted.get(side):
            yield _line(side, names, deleted.get(side, 0), "at least ")


def _line(heading: str, names: list[str], deleted: int, bound: str = "") -> str:
    parts = [first_few(list(names), _CHANGES_SHOWN)] if len(names) else []
    parts += [bound + counted(int(deleted), "deleted node")] if deleted else []
    return f"    {heading:12}  {'; '.join(parts)}"

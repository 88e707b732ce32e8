"""What has changed from one run to another."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.runs.read_results import read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.messages import InputError, at_least, counted, number, shown
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES

MOST_PAIRED = 10_000
_LEAST_LIKENESS = 0.5
_SIDE_OPTIONS = "attribute values bins split attributes containing excluding seating max_uses"


class RunDiff:
    """The stored results and the members that only one of two runs has. Members are the same if their ids are.

    Attributes:
        added, removed: The results of ``new`` only, and of ``old`` only. The index is the rank. ``upper`` and
            ``lower`` hold tuples of ids, and ``upper_names`` and ``lower_names`` what people call them.
            ``upper_deleted`` and ``lower_deleted`` count further members, whose nodes have been deleted since.
        changed: The ``old_rank`` and ``new_rank`` of each removed and added result that are taken for one team,
            as they share at least half of all their members.
        came, went: The ``side``, ``id``, ``name`` and ``group`` of those who are in some result of ``new`` and in
            none of ``old``, and the other way round.
        deleted: For each side, the fewest members of ``old`` whose nodes have been deleted. They went too, but
            nothing is left to name them by.
        unchanged: How many results both runs have.
        limited: Whether a difference may come only from the pick, as a run does not store every result.
        notes: That and other cautions, in words.
    """

    def __init__(self, first: "Snapshot", second: "Snapshot") -> None:
        self.old, self.new = old, new = first.run, second.run
        _check_comparable(old, new)
        before, after = first.numbered(first), second.numbered(first)
        identities = first.identities(before), second.identities(after)
        removed, added = _unmatched(*identities), _unmatched(*identities[::-1])
        self.removed, self.added = first.results(removed), second.results(added)
        was, became = _alike(before.take(removed[:MOST_PAIRED]), after.take(added[:MOST_PAIRED])).T
        self.changed = pd.DataFrame(
            {"old_rank": self.removed.index[was], "new_rank": self.added.index[became]}
        )
        self.came, self.went = second.members_not_in(first), first.members_not_in(second)
        self.deleted = {name: int(side.lost.max(initial=0)) for name, side in first.sides.items()}
        self.unchanged = len(first.ranks) - len(removed)
        self._of_limits = tuple(dict.fromkeys(_limit_notes(old, new, bool(len(added)), bool(len(removed)))))
        notes = [*_question_notes(old, new), *self._of_limits]
        for run, (upper, lower) in ((old, first.sides.values()), (new, second.sides.values())):
            if damaged := run.stored - int(((upper.lost == 0) & (lower.lost == 0)).sum()):
                notes.append(
                    f"Run {run.title} has {counted(damaged, 'result')} that lost a member or were deleted after it "
                    "was stored. Deleted nodes cannot be named."
                )
        if min(len(added), len(removed)) and max(len(added), len(removed)) > MOST_PAIRED:
            notes.append(
                f"Changed results were looked for among the first {MOST_PAIRED:,} that differ in each run."
            )
        self.notes, self.limited = tuple(notes), bool(self._of_limits)

    def __repr__(self) -> str:
        changed = len(self.changed)
        return (
            f"<From run {self.old.id} to {self.new.id}: {len(self.added) - changed} new, "
            f"{len(self.removed) - changed} gone, {changed} changed, {self.unchanged} unchanged>"
        )

    def as_dict(self) -> dict[str, Any]:
        """Every field as JSON holds it, with the runs as their ids."""
        return {
            "old": self.old.id,
            "new": self.new.id,
            **{name: getattr(self, name).reset_index().to_dict("records") for name in ("added", "removed")},
            **{name: getattr(self, name).to_dict("records") for name in ("changed", "came", "went")},
            **{name: getattr(self, name) for name in ("deleted", "unchanged", "limited")},
            "notes": list(self.notes),
        }


class Snapshot:
    """All the results of a run, which can be compared even after it has been replaced."""

    def __init__(self, db: Access, run: RunRecord | str, progress: Progress) -> None:
        self.run, table, self.sides = read_stored(db, run, progress)
        self.ranks = table["rank"].to_numpy()

    def ids(self, side: str) -> pd.Index:
        return keys.as_text(pd.Index(self.sides[side].members["id"]))

    def numbered(self, first: "Snapshot") -> Sets:
        """Each result's members of both sides, in a numbering that this run shares with the ``first``."""
        rows, members = [side.sets.owners for side in self.sides.values()], []
        for offset, (name, side) in enumerate(self.sides.items()):
            numbers = keys.positions(keys.joined([first.ids(name), self.ids(name)]), self.ids(name))
            members.append(2 * numbers[side.sets.members] + offset)
        return Sets.grouped(np.concatenate(rows), np.concatenate(members), len(self.ranks))

    def identities(self, numbered: Sets) -> list[tuple[bytes, int, int]]:
        """Each result's members, and how many it has lost on each side."""
        lost = zip(*(side.lost.tolist() for side in self.sides.values()), strict=True)
        return [(numbered.at(row).tobytes(), upper, lower) for row, (upper, lower) in enumerate(lost)]

    def results(self, rows: Array) -> pd.DataFrame:
        ids, names = {}, {}
        for name, (members, sets, _) in self.sides.items():
            called = members["name"].where(members["name"].notna(), members["id"].map(str))
            ids[name], names[f"{name}_names"] = (
                list(sets.take(rows).tuples(each)) for each in (members["id"], called)
            )
        frame = pd.DataFrame(ids | names, pd.Index(self.ranks[rows], name="rank"), dtype=object)
        return frame.assign(
            **{f"{name}_deleted": side.lost[rows].clip(0) for name, side in self.sides.items()}
        )

    def members_not_in(self, other: "Snapshot") -> pd.DataFrame:
        parts = [
            side.members.astype(object).assign(side=name)[keys.positions(other.ids(name), self.ids(name)) < 0]
            for name, side in self.sides.items()
        ]
        return pd.concat(parts, ignore_index=True)[["side", "id", "name", "group"]]


def difference(db: Access, first: RunRecord | str, second: RunRecord | str, progress: Progress) -> RunDiff:
    """Compare two finished runs."""
    return RunDiff(Snapshot(db, first, progress), Snapshot(db, second, progress))


def _check_comparable(old: RunRecord, new: RunRecord) -> None:
    for name in SIDES:
        one, other = getattr(old, name).key, getattr(new, name).key
        if one != other:
            one, other = (shown(key) if key else "element id" for key in (one, other))
            raise InputError(
                f"Run {old.title} knows its {name} vertices by {one}, and run {new.title} by {other}. "
                "Compare runs that have the same keys."
            )


def _unmatched(identities: list[Any], others: list[Any]) -> Array:
    """Results that differed only in members who have been deleted look alike, and are matched one to one."""
    left, rows = Counter(others), []
    for row, identity in enumerate(identities):
        left[identity] -= 1
        if left[identity] < 0:
            rows.append(row)
    return np.array(rows, np.int64)


def _alike(removed: Sets, added: Sets) -> Array:
    """Rows of a removed and an added result, each at most once. Those with the closest match choose first."""
    if not (len(removed.members) and len(added.members)):
        return np.empty((0, 2), np.int64)
    holders, sizes = Sets.grouped(added.members, added.owners, removed.members.max() + 1), added.sizes

    def likeness(row: int) -> Array:
        own = removed.at(row)
        shared = np.bincount(np.concatenate([own[:0], *map(holders.at, own)]), minlength=len(sizes))
        return np.asarray(shared / np.maximum(len(own) + sizes - shared, 1))

    def closest(row: int) -> tuple[float, int]:
        free = likeness(row) * is_free
        return float(free.max()), int(free.argmax())

    is_free, pairs = np.ones(len(sizes), bool), []
    wishes = [(*closest(row), row) for row in range(len(removed.sizes))]
    for match, partner, row in sorted(wishes, key=lambda wish: -wish[0]):
        if match >= _LEAST_LIKENESS and not is_free[partner]:
            match, partner = closest(row)
        if match >= _LEAST_LIKENESS:
            is_free[partner] = False
            pairs.append((row, partner))
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _question_notes(old: RunRecord, new: RunRecord) -> list[str]:
    def asked(run: RunRecord) -> dict[str, Any]:
        options = [getattr(side, name) for side in (run.upper, run.lower) for name in _SIDE_OPTIONS.split()]
        return {
            "source": run.source,
            "rule": run.rule,
            "groups or chosen vertices": options,
            "conditions": run.assignment and run.assignment["options"],
            "pick or limit": (run.pick, run.limit, run.seed),
        }

    differing = ", and their ".join(part for part, value in asked(old).items() if value != asked(new)[part])
    return [f"The two runs ask different questions: they differ in their {differing}."] if differing else []


def _limit_notes(old: RunRecord, new: RunRecord, has_added: bool, has_removed: bool) -> Iterator[str]:
    for run, matters, consequence in (
        (old, has_added, "a result that is new here may have been a result then too"),
        (new, has_removed, "a result that is gone here may still be a result"),
    ):
        if not matters or run.has_all or (new.assignment and new.assignment["kept"] is not None):
            continue
        if run.kind.is_pick:
            share = f"{number(run.stored)} of {at_least(run.complete)}{number(run.count)}"
            yield f"Run {run.title} stores {share} results, so {consequence}, beyond the limit of the pick."
        else:
            yield f"Each {run.kind.name} is one of many, so a team can be new or gone though nothing in it has changed."

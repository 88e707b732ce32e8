"""What has changed from one run to another."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import transposed
from fairbc_graphdb.data.database.runs.catalog import whole_run
from fairbc_graphdb.data.database.runs.read_results import StoredSide, read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord, RunSide
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Sets, starts
from fairbc_graphdb.model.wording import at_least, counted, number

SIDES = ("upper", "lower")
MOST_PAIRED = 10_000
_LEAST_LIKENESS = 0.5
_SIDE_OPTIONS = (
    "attribute",
    "values",
    "bins",
    "split",
    "attributes",
    "containing",
    "excluding",
    "seating",
    "max_uses",
)


@dataclass(frozen=True, eq=False, repr=False)
class RunDiff:
    """The stored results and the members that only one of two runs has.

    Attributes:
        added, removed: The results of ``new`` only, and of ``old`` only. The index is the rank. ``upper`` and
            ``lower`` hold tuples of ids, and ``upper_names`` and ``lower_names`` what people call them.
        changed: The ``old_rank`` and ``new_rank`` of each removed and added result that are taken for one team,
            as they share at least half of all their members.
        came, went: The ``side``, ``id``, ``name`` and ``group`` of those who are in some result of ``new`` and in
            none of ``old``, and the other way round.
        unchanged: How many results both runs have.
        limited: Whether a difference may come only from the pick, as a run does not store every result.
        notes: That and other cautions, in words.
    """

    old: RunRecord
    new: RunRecord
    added: pd.DataFrame
    removed: pd.DataFrame
    changed: pd.DataFrame
    came: pd.DataFrame
    went: pd.DataFrame
    unchanged: int
    limited: bool
    notes: tuple[str, ...]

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
            "unchanged": self.unchanged,
            "limited": self.limited,
            "notes": list(self.notes),
        }


class _Stored(NamedTuple):
    """A run's results, with the members of both sides in one numbering that both runs share."""

    ranks: Array
    sides: dict[str, StoredSide]
    numbers: dict[str, Array]
    sets: Sets
    is_whole: Array

    def results(self, rows: Array) -> pd.DataFrame:
        columns = {}
        for name, side in self.sides.items():
            ids = side.members["id"].to_numpy(object)
            names = np.where(
                side.members["name"].isna(), np.array(list(map(str, ids)), object), side.members["name"]
            )
            for column, values in ((name, ids), (f"{name}_names", names)):
                columns[column] = [tuple(values[side.sets.at(row)]) for row in rows]
        frame = pd.DataFrame(columns, pd.Index(self.ranks[rows], name="rank"), dtype=object)
        return frame[[*SIDES, "upper_names", "lower_names"]]

    def members_not_in(self, other: "_Stored") -> pd.DataFrame:
        parts = [
            side.members.astype(object).assign(side=name)[~np.isin(self.numbers[name], other.numbers[name])]
            for name, side in self.sides.items()
        ]
        return pd.concat(parts, ignore_index=True)[["side", "id", "name", "group"]]

    def rows_not_in(self, other: "_Stored") -> Array:
        """A result that has lost a member is the same as no other."""
        known = {other.sets.at(row).tobytes() for row in np.flatnonzero(other.is_whole).tolist()}
        return np.flatnonzero(
            [not whole or self.sets.at(row).tobytes() not in known for row, whole in enumerate(self.is_whole)]
        )


def difference(db: Access, first: RunRecord | str, second: RunRecord | str, progress: Progress) -> RunDiff:
    """Compare two finished runs. Members are the same if their ids are."""
    with whole_run(db, first) as old, whole_run(db, second) as new:
        _check_comparable(old, new)
        before, after = _numbered(*(read_stored(db, run, run.stored, progress) for run in (old, new)))
    removed, added = before.rows_not_in(after), after.rows_not_in(before)
    pairs = _alike(before.sets.take(removed[:MOST_PAIRED]), after.sets.take(added[:MOST_PAIRED]))
    limits = _limit_notes(old, new, bool(len(added)), bool(len(removed)))
    notes = [*_question_notes(old, new), *limits]
    for run, stored in ((old, before), (new, after)):
        if damaged := run.stored - int(stored.is_whole.sum()):
            notes.append(
                f"Run {run.title} has {counted(damaged, 'result')} that lost a member or were deleted after it was "
                "stored. Deleted nodes cannot be named."
            )
    if min(len(added), len(removed)) and max(len(added), len(removed)) > MOST_PAIRED:
        notes.append(
            f"Changed results were looked for among the first {MOST_PAIRED:,} that differ in each run."
        )
    return RunDiff(
        old,
        new,
        added=after.results(added),
        removed=before.results(removed),
        changed=pd.DataFrame(
            {"old_rank": before.ranks[removed[pairs[:, 0]]], "new_rank": after.ranks[added[pairs[:, 1]]]}
        ),
        came=after.members_not_in(before),
        went=before.members_not_in(after),
        unchanged=len(before.ranks) - len(removed),
        limited=bool(limits),
        notes=tuple(notes),
    )


def _check_comparable(old: RunRecord, new: RunRecord) -> None:
    for name in SIDES:
        one, other = getattr(old, name).key, getattr(new, name).key
        if one != other:
            one, other = (shown(key) if key else "element id" for key in (one, other))
            raise InputError(
                f"Run {old.title} knows its {name} vertices by {one}, and run {new.title} by {other}. "
                "Compare runs that have the same keys."
            )


def _numbered(*runs: tuple[pd.DataFrame, StoredSide, StoredSide]) -> list[_Stored]:
    sides = [dict(zip(SIDES, run[1:], strict=True)) for run in runs]
    numbers: list[dict[str, Array]] = [{} for _ in runs]
    for offset, name in enumerate(SIDES):
        ids = [keys.as_text(pd.Index(of_run[name].members["id"])) for of_run in sides]
        known = keys.joined(ids).unique()
        for of_run, own in zip(numbers, ids, strict=True):
            of_run[name] = 2 * keys.positions(known, own).astype(np.int64) + offset
    found = []
    for (table, upper, lower), its_sides, its_numbers in zip(runs, sides, numbers, strict=True):
        links = [
            np.repeat(np.arange(len(table)), side.sets.sizes) << 32 | its_numbers[name][side.sets.members]
            for name, side in its_sides.items()
        ]
        sets = Sets(
            starts(upper.sets.sizes + lower.sets.sizes), np.sort(np.concatenate(links)).astype(np.int32)
        )
        found.append(
            _Stored(
                table["rank"].to_numpy(), its_sides, its_numbers, sets, (upper.lost == 0) & (lower.lost == 0)
            )
        )
    return found


def _alike(removed: Sets, added: Sets) -> Array:
    """Rows of a removed and an added result, each at most once. Those with the closest match choose first."""
    if not (len(removed.members) and len(added.members)):
        return np.empty((0, 2), np.int64)
    holders, sizes = transposed(added, max(removed.members.max(), added.members.max()) + 1), added.sizes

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
        sides: tuple[RunSide, ...] = run.upper, run.lower
        return {
            "source": run.source,
            "rule": run.rule,
            "groups or chosen vertices": [getattr(side, name) for side in sides for name in _SIDE_OPTIONS],
            "pick or limit": (run.pick, run.limit, run.seed),
        }

    differing = [part for part, value in asked(old).items() if value != asked(new)[part]]
    return (
        [f"The two runs ask different questions: they differ in their {', and their '.join(differing)}."]
        if differing
        else []
    )


def _limit_notes(old: RunRecord, new: RunRecord, has_added: bool, has_removed: bool) -> list[str]:
    notes = []
    for run, matters, consequence in (
        (old, has_added, "a result that is new here may have been a result then too"),
        (new, has_removed, "a result that is gone here may still be a result"),
    ):
        if matters and run.is_seating:
            notes.append(
                "A seating is one of many, so a team can be new or gone though nothing in it has changed."
            )
        elif matters and not (run.complete and run.stored == run.count):
            total = at_least(run.complete) + number(run.count)
            notes.append(
                f"Run {run.title} stores {number(run.stored)} of {total} results, so {consequence}, "
                "beyond the limit of the pick."
            )
    return list(dict.fromkeys(notes))

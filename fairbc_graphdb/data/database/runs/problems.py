"""Whether a run's results hold in a graph in memory. Nothing here is shared with the search."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import sliced
from fairbc_graphdb.data.database.runs.near_checks import larger_within, surroundings
from fairbc_graphdb.data.database.runs.record import RunRecord, RunSide
from fairbc_graphdb.data.database.runs.result_checks import SideRule, common_neighbours
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Sets

_RESULTS_AT_ONCE = 2_000


class Problem(NamedTuple):
    """The first thing that does not hold for a result.

    Attributes:
        rank: The result, or ``None`` for a problem of the whole run.
        kind: ``graph``, ``deleted``, ``member``, ``incomplete``, ``unfair``, ``not maximal``, ``repeated``,
            ``overused`` or ``unseated``.
    """

    rank: int | None
    kind: str
    detail: str


@dataclass(frozen=True)
class CheckedSide:
    """One side of the results.

    Attributes:
        sets: Each result's members, as vertices of ``side`` or as -1 for one that is no longer there.
        is_excluded: For each vertex, whether the run took the graph to lack it.
        uses: For each vertex, the results that hold it.
        unseated: The ids that had to get a seat, and have none.
    """

    name: str
    side: Side
    rule: SideRule
    sets: Sets
    is_excluded: Array
    uses: Array
    max_uses: int | None
    unseated: list[str]
    misses: int = 0  # of each member

    @staticmethod
    def of(run: RunRecord, name: str, side: Side, ids: pd.Index, sets: Sets) -> "CheckedSide":
        """``ids`` are those by which the run knows the vertices. Raises ``InputError`` as ``SideRule.of`` does."""
        asked: RunSide = getattr(run, name)
        uses = np.bincount(sets.members[sets.members >= 0], minlength=len(side))
        excluded, seated = (
            keys.positions(ids, pd.Index(texts, dtype=object)) if texts else np.empty(0, np.int64)
            for texts in (asked.excluding, asked.seating)
        )
        is_excluded = np.zeros(len(side), bool)
        is_excluded[excluded[excluded >= 0]] = True
        unseated = [text for text, at in zip(asked.seating, seated, strict=True) if at < 0 or not uses[at]]
        rule = SideRule.of(run.rule, name, side)
        return CheckedSide(
            name,
            side,
            rule,
            sets,
            is_excluded,
            uses,
            asked.max_uses,
            unseated,
            getattr(run.rule, f"{name}_misses") or 0,
        )

    @property
    def open_cell(self) -> Array:
        """The cell of each vertex that could join a further result, and one past the last cell for the others."""
        is_closed = self.is_excluded | (self.uses >= self.max_uses if self.max_uses else False)
        return np.where(is_closed, self.rule.cells, self.rule.cell.astype(np.int64))


def find_problems(
    upper: CheckedSide, lower: CheckedSide, ranks: Array, known: list[Problem], progress: Progress
) -> list[Problem]:
    """The first problem of each result, in rank order. One that has a ``known`` problem is not looked at again."""
    kept = np.flatnonzero(~np.isin(ranks, np.array([problem.rank for problem in known])))
    ranks, uppers, lowers = ranks[kept], upper.sets.take(kept), lower.sets.take(kept)
    problems = [*known, *_of_members(upper, uppers, ranks), *_of_members(lower, lowers, ranks)]
    problems += _repeats(uppers, lowers, ranks)
    cells = {side.name: side.open_cell for side in (upper, lower)}
    for first in range(0, len(ranks), _RESULTS_AT_ONCE):
        end = min(first + _RESULTS_AT_ONCE, len(ranks))
        pieces = sliced(uppers, first, end), sliced(lowers, first, end)
        problems += (_of_near_results if upper.misses else _of_results)(
            ranks[first:end], upper, lower, *pieces, cells
        )
        progress("Verifying", end, len(ranks))
    first_of_each = {problem.rank or 0: problem for problem in reversed(problems)}
    unseated = [
        Problem(None, "unseated", f"No team has the {side.name} vertex {listing(side.unseated, 20)}.")
        for side in (upper, lower)
        if side.unseated and len(side.sets.sizes)  # A run with no team says so, and claims to seat nobody.
    ]
    return unseated + [first_of_each[rank] for rank in sorted(first_of_each)]


def first_marked(sets: Sets, is_marked: Array) -> Iterator[tuple[int, int]]:
    """Each set with a marked place among its members, and the first such place."""
    places = np.flatnonzero(is_marked)
    rows, first = np.unique(np.searchsorted(sets.start, places, side="right") - 1, return_index=True)
    return zip(rows.tolist(), places[first].tolist(), strict=True)


def _of_members(checked: CheckedSide, sets: Sets, ranks: Array) -> Iterator[Problem]:
    def named(place: int) -> str:
        return f"The {checked.name} vertex {shown(checked.side.ids[sets.members[place]])}"

    for row, place in first_marked(sets, checked.is_excluded[sets.members]):
        yield Problem(int(ranks[row]), "member", f"{named(place)} is one that the run excludes.")
    if checked.max_uses:
        uses = checked.uses[sets.members]
        for row, place in first_marked(sets, uses > checked.max_uses):
            detail = f"{named(place)} sits on {uses[place]} teams, and may sit on {checked.max_uses}."
            yield Problem(int(ranks[row]), "overused", detail)


def _repeats(uppers: Sets, lowers: Sets, ranks: Array) -> Iterator[Problem]:
    first_with: dict[tuple[bytes, bytes], int] = {}
    upper, lower = _sorted(uppers), _sorted(lowers)
    for row, rank in enumerate(ranks.tolist()):
        if (first := first_with.setdefault((upper.at(row).tobytes(), lower.at(row).tobytes()), rank)) != rank:
            yield Problem(rank, "repeated", f"It has the same members as the result of rank {first}.")


def _sorted(sets: Sets) -> Sets:
    rows = np.repeat(np.arange(len(sets.sizes)), sets.sizes)
    return Sets(sets.start, np.sort(rows << 32 | sets.members).astype(np.int32))


def _of_results(
    ranks: Array,
    upper: CheckedSide,
    lower: CheckedSide,
    uppers: Sets,
    lowers: Sets,
    open_cells: dict[str, Array],
) -> list[Problem]:
    """A larger fair biclique exists exactly if one side can grow while the other stays as it is."""
    incomplete, unfair, growing = [], [], []
    for checked, own, other, others in ((upper, uppers, lower, lowers), (lower, lowers, upper, uppers)):
        rule, open_cell, its_side = checked.rule, open_cells[checked.name], f"Its {checked.name} side has"
        counts = own.group_counts(rule.cell, rule.cells)
        common = common_neighbours(others, other.side.lists, own, open_cell, rule.cells + 1)
        # Its own members keep their seats, also those who have no further place.
        available = counts + (common.counts - own.group_counts(open_cell, rule.cells + 1))[:, :-1]
        for row in np.flatnonzero(common.stranger >= 0).tolist() if checked is upper else ():
            detail = _missing_edge(upper.side, lower.side, common.stranger[row], lowers.at(row))
            incomplete.append(Problem(int(ranks[row]), "incomplete", detail))
        for row in np.flatnonzero(~rule.is_fair(counts)).tolist():
            unfair.append(Problem(int(ranks[row]), "unfair", f"{its_side} {rule.describe(counts[row])}."))
        for row in np.flatnonzero(rule.can_grow(counts, available)).tolist():
            detail = f"{its_side} {rule.describe(counts[row])}, and can grow within {rule.describe(available[row])}."
            growing.append(Problem(int(ranks[row]), "not maximal", detail))
    return incomplete + unfair + growing


def _of_near_results(
    ranks: Array,
    upper: CheckedSide,
    lower: CheckedSide,
    uppers: Sets,
    lowers: Sets,
    open_cells: dict[str, Array],
) -> list[Problem]:
    """The same with misses. Those who join one side together share what the other side's members may still miss."""
    incomplete, unfair, growing = [], [], []
    for checked, own, other, others in ((upper, uppers, lower, lowers), (lower, lowers, upper, uppers)):
        rule, open_cell, its_side = checked.rule, open_cells[checked.name], f"Its {checked.name} side has"
        counts, misses = own.group_counts(rule.cell, rule.cells), (checked.misses, other.misses)
        can_grow = cache(lambda *both, rule=rule: bool(rule.can_grow(*np.array(both)[:, None])[0]))
        for row, (rank, is_fair) in enumerate(zip(ranks.tolist(), rule.is_fair(counts), strict=True)):
            found = surroundings(own.at(row), others.at(row), other.side.lists, misses, open_cell, rule.cells)
            if (most := int(found.lacking.max(initial=0))) > checked.misses:
                member = shown(checked.side.ids[own.at(row)[found.lacking.argmax()]])
                detail = (
                    f"The {checked.name} vertex {member} lacks {most} edges, and may lack {checked.misses}."
                )
                incomplete.append(Problem(rank, "incomplete", detail))
            elif not is_fair:
                unfair.append(Problem(rank, "unfair", f"{its_side} {rule.describe(counts[row])}."))
            elif (
                larger := larger_within(found, counts[row], partial(can_grow, tuple(counts[row])))
            ) is not None:
                detail = (
                    f"{its_side} {rule.describe(counts[row])}, and can grow within {rule.describe(larger)}."
                )
                growing.append(Problem(rank, "not maximal", detail))
    return incomplete + unfair + growing


def _missing_edge(upper: Side, lower: Side, vertex: int, members: Array) -> str:
    start, neighbours = upper.lists
    other = np.setdiff1d(members, neighbours[start[vertex] : start[vertex + 1]])[0]
    return f"There is no edge between {shown(upper.ids[vertex])} and {shown(lower.ids[other])}."

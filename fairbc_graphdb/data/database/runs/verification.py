"""Whether a run's results hold: before they are stored, and later in the graph as it is then.

Nothing here is shared with the search or the solver.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs.catalog import LATEST
from fairbc_graphdb.data.database.runs.read_results import StoredSide, read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord, RunSide
from fairbc_graphdb.data.database.runs.result_checks import SideRule, common_neighbours
from fairbc_graphdb.data.database.source import chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.kinds import PICK, Kind
from fairbc_graphdb.model.messages import InputError, listing, nouns, shown
from fairbc_graphdb.model.progress import Progress, silent

_RESULTS_AT_ONCE = 2_000


class Problem(NamedTuple):
    """The first thing that does not hold for a result.

    Attributes:
        rank: The result, or ``None`` for a problem of the whole run.
        kind: Such as ``incomplete``, ``unfair`` or ``not maximal``. The page docs/neo4j.md lists them all.
    """

    rank: int | None
    kind: str
    detail: str


class CheckedSide:
    """One side of the results.

    Attributes:
        sets: Each result's members, as vertices of ``side`` or as -1 for one that is no longer there.
        is_excluded: For each vertex, whether the run took the graph to lack it.
        uses: For each vertex, the results that hold it.
        unseated: The ids that had to get a seat, and have none.
        open_cell: The cell of each vertex that could join a further result, and one past the last cell for the others.
    """

    def __init__(self, run: RunRecord, name: str, side: Side, ids: pd.Index, sets: Sets) -> None:
        """``ids`` are those by which the run knows the vertices. Raises ``InputError`` as ``SideRule`` does."""
        asked: RunSide = getattr(run, name)
        self.name, self.side, self.sets, self.max_uses = name, side, sets, asked.max_uses
        self.rule, self.misses = SideRule(run.rule, name, side), getattr(run.rule, f"{name}_misses") or 0
        self.uses = uses = np.bincount(sets.members[sets.members >= 0], minlength=len(side))
        excluded, seated = (
            keys.positions(ids, pd.Index(texts, dtype=object)) if texts else np.empty(0, np.int64)
            for texts in (asked.excluding, asked.seating)
        )
        self.is_excluded = np.isin(np.arange(len(side)), excluded)
        self.unseated = [own for own, at in zip(asked.seating, seated, strict=True) if at < 0 or not uses[at]]
        is_closed = self.is_excluded | (uses >= self.max_uses if self.max_uses else False)
        self.open_cell = np.where(is_closed, self.rule.cells, self.rule.cell.astype(np.int64))

    def named(self, vertex: int) -> str:
        return f"The {self.name} vertex {shown(self.side.ids[vertex])}"


def find_problems(
    upper: CheckedSide,
    lower: CheckedSide,
    ranks: Array,
    known: list[Problem],
    progress: Progress,
    kind: Kind = PICK,
) -> list[Problem]:
    """The first problem of each result, in rank order. One that has a ``known`` problem is not looked at again."""
    kept = np.flatnonzero(~np.isin(ranks, np.array([problem.rank for problem in known])))
    ranks, uppers, lowers = ranks[kept], upper.sets.take(kept), lower.sets.take(kept)
    found = [*_of_members(upper, uppers, ranks), *_of_members(lower, lowers, ranks)]
    found += _repeats(uppers, lowers, ranks)
    for first in range(0, len(ranks), _RESULTS_AT_ONCE):
        end = min(first + _RESULTS_AT_ONCE, len(ranks))
        sides = (upper, uppers.take(np.arange(first, end))), (lower, lowers.take(np.arange(first, end)))
        for one, other in (sides, sides[::-1]):
            found += _of_side(ranks[first:end], *one, *other, "not maximal" in kind.checks)
        progress("Verifying", end, len(ranks))
    in_order = [*known, *(problem for check in kind.checks for problem in found if problem.kind == check)]
    unseated = [
        Problem(None, "unseated", f"No team has the {side.name} vertex {listing(side.unseated, 20)}.")
        for side in (upper, lower)
        if side.unseated and len(side.sets.sizes)  # A run with no team says so, and claims to seat nobody.
    ]
    return _first_of_each([*unseated, *in_order])


def _first_of_each(problems: list[Problem]) -> list[Problem]:
    """All the problems of the whole run, and then each result's first, in rank order."""
    first = {problem.rank: problem for problem in reversed(problems) if problem.rank is not None}
    return [problem for problem in problems if problem.rank is None] + [first[rank] for rank in sorted(first)]


def _first_marked(sets: Sets, is_marked: Array) -> Iterator[tuple[int, int]]:
    """Each set with a marked place among its members, and the first such place."""
    places = np.flatnonzero(is_marked)
    rows, first = np.unique(np.searchsorted(sets.start, places, side="right") - 1, return_index=True)
    return zip(rows.tolist(), places[first].tolist(), strict=True)


def _of_members(checked: CheckedSide, sets: Sets, ranks: Array) -> Iterator[Problem]:
    for row, place in _first_marked(sets, checked.is_excluded[sets.members]):
        who = checked.named(sets.members[place])
        yield Problem(int(ranks[row]), "member", f"{who} is one that the run excludes.")
    if checked.max_uses:
        yield from _overused(checked, sets, ranks, np.full(len(checked.uses), checked.max_uses))


def _overused(checked: CheckedSide, sets: Sets, ranks: Array, most: Array) -> Iterator[Problem]:
    """``most`` has each vertex's limit, which is NaN if its node has lost it."""
    for row, place in _first_marked(sets, (sets.members >= 0) & ~(checked.uses <= most)[sets.members]):
        who = sets.members[place]
        detail = f"{checked.named(who)} sits on {checked.uses[who]} teams, and may sit on {most[who]:g}."
        yield Problem(int(ranks[row]), "overused", detail)


def _repeats(uppers: Sets, lowers: Sets, ranks: Array) -> Iterator[Problem]:
    first_with: dict[tuple[bytes, bytes], int] = {}
    upper, lower = (Sets.grouped(sets.owners, sets.members, len(ranks)) for sets in (uppers, lowers))
    for row, rank in enumerate(ranks.tolist()):
        if (first := first_with.setdefault((upper.at(row).tobytes(), lower.at(row).tobytes()), rank)) != rank:
            yield Problem(rank, "repeated", f"It has the same members as the result of rank {first}.")


def _of_side(
    ranks: Array, checked: CheckedSide, own: Sets, other: CheckedSide, others: Sets, is_maximal: bool
) -> Iterator[Problem]:
    """A larger fair biclique exists exactly if one side can grow while the other stays as it is."""
    rule, its_side = checked.rule, f"Its {checked.name} side has"
    counts = own.group_counts(rule.cell, rule.cells)
    is_fair = rule.is_fair(counts)
    of_edges = _with_misses if checked.misses else _fully_linked
    gaps, room = of_edges(checked, own, other, others, counts, is_fair & is_maximal)
    for row, detail in gaps.items():
        yield Problem(int(ranks[row]), "incomplete", detail)
    for row in np.flatnonzero(~is_fair).tolist():
        yield Problem(int(ranks[row]), "unfair", f"{its_side} {rule.describe(counts[row])}.")
    for row, larger in room.items():
        detail = f"{its_side} {rule.describe(counts[row])}, and can grow within {rule.describe(larger)}."
        yield Problem(int(ranks[row]), "not maximal", detail)


def _fully_linked(
    checked: CheckedSide, own: Sets, other: CheckedSide, others: Sets, counts: Array, may_grow: Array
) -> tuple[dict[int, str], dict[int, Array]]:
    """By row: an edge that a result lacks, and the counts within which a side that ``may_grow`` can."""
    rule, open_cell, gaps = checked.rule, checked.open_cell, {}
    common, stranger = np.zeros((len(counts), rule.cells + 1), np.int64), np.full(len(counts), -1, np.int64)
    common_neighbours(others, other.side.lists, own, open_cell, np.zeros_like(open_cell), common, stranger)
    for row in np.flatnonzero(stranger >= 0).tolist():
        vertex = stranger[row]
        absent = np.setdiff1d(others.at(row), Sets(*checked.side.lists).at(vertex))[0]
        ends = shown(checked.side.ids[vertex]), shown(other.side.ids[absent])
        gaps[row] = f"There is no edge between {ends[0]} and {ends[1]}."
    # Its own members keep their seats, also those who have no further place.
    available = counts + (common - own.group_counts(open_cell, rule.cells + 1))[:, :-1]
    rows = np.flatnonzero(may_grow)
    growing = rows[rule.can_grow(counts[rows], available[rows])] if len(rows) else rows
    return gaps, {row: available[row] for row in growing.tolist()}


def _with_misses(
    checked: CheckedSide, own: Sets, other: CheckedSide, others: Sets, counts: Array, may_grow: Array
) -> tuple[dict[int, str], dict[int, Array]]:
    """The same for near-bicliques. Those who join together share what the other side's members may still miss."""
    rule, gaps, room = checked.rule, {}, {}
    can_grow = cache(lambda *both: bool(rule.can_grow(*np.array(both)[:, None])[0]))
    for row, its_counts in enumerate(counts):
        lacking, spare, outsiders = _surroundings(checked, own.at(row), other, others.at(row))
        if (most := int(lacking.max(initial=0))) > checked.misses:
            who = checked.named(own.at(row)[lacking.argmax()])
            gaps[row] = f"{who} lacks {most} edges, and may lack {checked.misses}."
        elif may_grow[row] and outsiders:
            larger = _larger_within(outsiders, spare, its_counts, partial(can_grow, tuple(its_counts)))
            if larger is not None:
                room[row] = larger
    return gaps, room


class _Outsider(NamedTuple):
    """A vertex's cell, and the places of the other side's members to which it has no edge."""

    cell: int
    lacks: tuple[int, ...]


def _surroundings(
    checked: CheckedSide, own: Array, other: CheckedSide, others: Array
) -> tuple[Array, Array, list[_Outsider]]:
    """The edges that each of ``own`` lacks, those that each of ``others`` may yet lack, and who alone could join."""
    reached = Sets(*other.side.lists).take(others)
    vertices, edges = np.unique(reached.members, return_counts=True)
    close = np.union1d(vertices[edges >= len(others) - checked.misses], own)
    linked = reached.filtered(np.isin(reached.members, close))
    is_absent = np.ones((len(others), len(close)), bool)
    is_absent[linked.owners, np.searchsorted(close, linked.members)] = False
    of_members = is_absent[:, np.searchsorted(close, own)]
    room, cell = other.misses - of_members.sum(axis=1), checked.open_cell[close]
    can_join = (cell < checked.rule.cells) & ~is_absent[room <= 0].any(axis=0) & ~np.isin(close, own)
    outsiders = [
        _Outsider(int(cell[at]), tuple(np.flatnonzero(is_absent[:, at]).tolist()))
        for at in np.flatnonzero(can_join)
    ]
    return of_members.sum(axis=0), room, outsiders


def _larger_within(
    outsiders: list[_Outsider], spare: Array, counts: Array, can_grow: Callable[[tuple[int, ...]], bool]
) -> Array | None:
    """The counts by cell of a near-biclique that holds both this one and a larger fair set, or ``None``."""

    def with_these(counts: Array, outsiders: list[_Outsider]) -> Array:
        return counts + np.bincount([each.cell for each in outsiders], minlength=len(counts))

    def search(counts: Array, room: Counter[int], waiting: list[_Outsider]) -> Array | None:
        if can_grow(tuple(counts.tolist())):
            return counts
        waiting = [each for each in waiting if all(room[member] for member in each.lacks)]
        while waiting and can_grow(tuple(with_these(counts, waiting).tolist())):
            first, *rest = waiting
            if (larger := search(with_these(counts, [first]), room - Counter(first.lacks), rest)) is not None:
                return larger
            waiting = [each for each in rest if each != first]
        return None

    whole = [each for each in outsiders if not each.lacks]
    room = Counter(dict(enumerate(spare.tolist())))
    return search(with_these(counts, whole), room, [each for each in outsiders if each.lacks])


@dataclass(frozen=True)
class Verdict:
    """How many results were checked, and their problems in rank order."""

    run: RunRecord
    checked: int
    problems: list[Problem]

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_frame(self) -> pd.DataFrame:
        """A row for each problem: its ``rank``, ``kind`` and ``detail``."""
        return pd.DataFrame(self.problems, columns=list(Problem._fields), dtype=object)


def verify(db: Access, run: RunRecord | str = LATEST, progress: Progress = silent) -> Verdict:
    """Check that each result of a finished run is still there, complete, fair and maximal."""
    found, table, stored = read_stored(db, run, progress)
    try:
        graph = extract_graph(db, found.source, found._reading(asks=False), progress)
        upper, lower = (_in_graph(found, graph, *side) for side in stored.items())
    except InputError as error:
        return Verdict(found, 0, [Problem(None, "graph", str(error))])
    ranks = table["rank"].to_numpy()
    deleted = np.setdiff1d(np.arange(1, found.stored + 1), ranks)
    known = [Problem(rank, "deleted", "The result has been deleted.") for rank in deleted.tolist()]
    for side in (upper, lower):
        known += _lost_members(side, stored[side.name], ranks, bool(chosen(found.source)))
    problems = find_problems(upper, lower, ranks, known, progress, found.kind)
    if found.assignment:
        problems += _of_assignment(found, graph, (upper, lower), table)
    return Verdict(found, found.stored, _first_of_each(problems))


def _in_graph(run: RunRecord, graph: ExtractedGraph, name: str, stored: StoredSide) -> CheckedSide:
    side = getattr(graph, name)
    # The run may have had no key where the label has one now.
    ids = side.ids if getattr(run, name).key else graph._nodes(name).elements[graph._node_rows(name)]
    vertex = keys.positions(ids, pd.Index(stored.members["id"])).astype(np.int32)
    return CheckedSide(run, name, side, ids, Sets(stored.sets.start, vertex[stored.sets.members]))


def _lost_members(
    checked: CheckedSide, stored: StoredSide, ranks: Array, is_chosen: bool
) -> Iterator[Problem]:
    for row in np.flatnonzero(stored.lost).tolist():
        lost = int(stored.lost[row])
        change = "lost" if lost > 0 else "gained"
        yield Problem(int(ranks[row]), "member", f"It has {change} {nouns(checked.name, abs(lost))}.")
    ids, causes = stored.members["id"].to_numpy(), "has lost its label, its group or all its edges"
    if is_chosen:
        causes += ", or the run's choice of edges now leaves it out"
    for row, place in _first_marked(checked.sets, checked.sets.members < 0):
        member = shown(ids[stored.sets.members[place]])
        yield Problem(int(ranks[row]), "member", f"The {checked.name} vertex {member} {causes}.")


def _of_assignment(
    run: RunRecord, graph: ExtractedGraph, sides: Sequence[CheckedSide], table: pd.DataFrame
) -> Iterator[Problem]:
    """What must hold beyond each team's edges and rule. ``table`` has each team's rank and score."""
    assert run.assignment is not None
    asked, (upper, lower), ranks = run.assignment["options"], sides, table["rank"].tolist()
    for side in sides:
        least, most = (_uses(side, asked[f"{side.name}_{end}_uses"]) for end in ("min", "max"))
        yield from _overused(side, side.sets, table["rank"].to_numpy(), most)
        if len(short := np.flatnonzero((side.uses < least) & ~side.is_excluded)):
            yield Problem(None, "underused", f"Too few teams have {listing(side.side.ids[short], 20)}.")
    balances, names = ("each", run.rule.lower_balance), asked["lower_never_alone"] or ()
    groups = {group.name: group for balance in balances for group in graph.lower.groups_under(balance)}
    never_alone = [group for group in groups.values() if any(map(group.is_called, names))]
    found = {name: _pairs_in(graph, asked[name]) for name in ("apart", "together")}
    for row, rank in enumerate(ranks):
        hosts, members = upper.sets.at(row), lower.sets.at(row)
        for group in never_alone:
            if np.isin(graph.lower.group[members], group.cells).sum() == 1:
                yield Problem(
                    rank, "unfair", f"It has only one member in {group.name}, who must not be alone."
                )
        for name, held in (("apart", 2), ("together", 1)):
            own = found[name][~lower.is_excluded[found[name]].any(axis=1)]
            for pair in own[np.isin(own, members).sum(axis=1) == held]:
                yield Problem(
                    rank, "pair", f"{' and '.join(map(shown, lower.side.ids[pair]))} are to be {name}."
                )
        if graph.scores is not None and (hosts >= 0).all():
            lists = Sets(*graph.upper.lists)
            edges = [lists.start[host] + np.flatnonzero(np.isin(lists.at(host), members)) for host in hosts]
            now, then = graph.scores[np.concatenate([hosts[:0], *edges])].sum(), table["score"].iloc[row]
            if not math.isclose(now, then, abs_tol=1e-12):
                yield Problem(rank, "score", f"Its score was {then:.10g}, and is now {now:.10g}.")


def _uses(checked: CheckedSide, given: int | str) -> Array:
    return checked.side.numbers[given] if isinstance(given, str) else np.full(len(checked.side), given)


def _pairs_in(graph: ExtractedGraph, stored: Any) -> Array:
    pairs = graph.pairs(stored, is_stored=True)
    ends = keys.positions(graph.lower.ids, keys.column([each for pair in pairs for each in pair]))
    return ends.reshape(-1, 2)[(ends.reshape(-1, 2) >= 0).all(axis=1)]

"""Checking a stored run against the graph as it is now. Nothing here is shared with the search or the solver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs.catalog import LATEST
from fairbc_graphdb.data.database.runs.problems import (
    CheckedSide,
    Problem,
    find_problems,
    first_marked,
    first_of_each,
    overused,
)
from fairbc_graphdb.data.database.runs.read_results import StoredSide, read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.source import chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.messages import InputError, listing, nouns, shown
from fairbc_graphdb.model.progress import Progress, silent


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
    return Verdict(found, found.stored, first_of_each(problems))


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
    for row, place in first_marked(checked.sets, checked.sets.members < 0):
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
        yield from overused(side, side.sets, table["rank"].to_numpy(), most)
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

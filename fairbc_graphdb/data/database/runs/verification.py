"""Checking a stored run against the graph as it is now."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs import assignments
from fairbc_graphdb.data.database.runs.catalog import LATEST, whole_run
from fairbc_graphdb.data.database.runs.problems import (
    CheckedSide,
    Problem,
    find_problems,
    first_marked,
    first_of_each,
)
from fairbc_graphdb.data.database.runs.read_results import StoredSide, read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.source import chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.wording import nouns, shown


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
    with whole_run(db, run) as found:
        table, stored_upper, stored_lower = read_stored(db, found, found.stored, progress)
    try:
        graph = live_graph(db, found, progress)
        upper = _in_graph(found, graph, "upper", stored_upper)
        lower = _in_graph(found, graph, "lower", stored_lower)
    except InputError as error:
        return Verdict(found, 0, [Problem(None, "graph", str(error))])
    ranks = table["rank"].to_numpy()
    deleted = np.setdiff1d(np.arange(1, found.stored + 1), ranks)
    known = [Problem(rank, "deleted", "The result has been deleted.") for rank in deleted.tolist()]
    for checked, stored in ((upper, stored_upper), (lower, stored_lower)):
        known += _lost_members(checked, stored, ranks, bool(chosen(found.source)))
    problems = find_problems(upper, lower, ranks, known, progress, found.kind)
    if found.assignment:
        problems += assignments.problems_of(db, found, graph, (upper, lower), table)
    return Verdict(found, found.stored, first_of_each(problems))


def live_graph(db: Access, run: RunRecord, progress: Progress) -> ExtractedGraph:
    """The whole graph as it is now, read as the run read it, but without refusing a vertex that has no group."""
    attributes = run.upper._as_asked(), run.lower._as_asked()
    return extract_graph(db, run.source, attributes, "drop", None, progress, run._scoring)


def _in_graph(run: RunRecord, graph: ExtractedGraph, name: str, stored: StoredSide) -> CheckedSide:
    side = getattr(graph, name)
    # The run may have had no key where the label has one now.
    ids = side.ids if getattr(run, name).key else graph._nodes(name).elements[graph._node_rows(name)]
    vertex = keys.positions(ids, pd.Index(stored.members["id"])).astype(np.int32)
    return CheckedSide.of(run, name, side, ids, Sets(stored.sets.start, vertex[stored.sets.members]))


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

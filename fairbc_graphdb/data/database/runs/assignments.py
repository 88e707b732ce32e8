"""What ``verify`` checks of a stored assignment beyond any team's edges and rule. It shares nothing with the solver."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, lower_pairs
from fairbc_graphdb.data.database.runs.problems import CheckedSide, Problem, first_marked
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.wording import listing, shown


def problems_of(
    db: Access, run: RunRecord, graph: ExtractedGraph, sides: Sequence[CheckedSide], table: pd.DataFrame
) -> Iterator[Problem]:
    """``table`` has each team's rank and score."""
    assert run.assignment is not None
    asked, (upper, lower), ranks = run.assignment["options"], sides, table["rank"].tolist()
    for side in sides:
        least, most = (_uses(side, asked[f"{side.name}_{end}_uses"]) for end in ("min", "max"))
        members = side.sets.members
        for row, place in first_marked(side.sets, (members >= 0) & ~(side.uses <= most)[members]):
            who, uses = shown(side.side.ids[members[place]]), side.uses[members[place]]
            yield Problem(
                ranks[row], "overused", f"{who} is in {uses} teams, and may be in {most[members[place]]:g}."
            )
        if len(short := np.flatnonzero((side.uses < least) & ~side.is_excluded)):
            yield Problem(None, "underused", f"Too few teams have {listing(side.side.ids[short], 20)}.")
    groups = {
        each.name: each
        for balance in ("each", run.rule.lower_balance)
        for each in graph.lower.groups_under(balance)
    }
    never_alone = [
        each for each in groups.values() if any(map(each.is_called, asked["lower_never_alone"] or ()))
    ]
    found = {name: _in_graph(graph, pairs_now(db, graph, asked[name])) for name in ("apart", "together")}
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


def pairs_now(db: Access, graph: ExtractedGraph, stored: Any) -> list[Any]:
    """The pairs that a run stores, or those of its type of relationship, of which the last may have been deleted."""
    return lower_pairs(db, graph, stored[1:], is_stored=True) if isinstance(stored, str) else stored


def _in_graph(graph: ExtractedGraph, pairs: list[Any]) -> Array:
    ends = keys.positions(graph.lower.ids, keys.column([each for pair in pairs for each in pair]))
    return ends.reshape(-1, 2)[(ends.reshape(-1, 2) >= 0).all(axis=1)]

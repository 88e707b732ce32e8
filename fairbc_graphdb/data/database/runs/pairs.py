"""The query ``together``, worked out here: the server would visit each pair of members in each result."""

import heapq
from typing import Any

import numpy as np

from fairbc_graphdb.data.database.batching import transposed
from fairbc_graphdb.data.database.runs.read_results import read_side, read_table
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.progress import silent

COLUMNS = ["first", "firstName", "second", "secondName", "results"]


def most_together(db: Access, run: RunRecord, side: str, top: int) -> list[dict[str, Any]]:
    """The pairs that share most results, and among equals in order of id. A pair's ``first`` is first as text."""
    stored = read_side(db, run, read_table(db, run, run.stored), side, silent)
    ids, names = stored.members["id"].tolist(), stored.members["name"].tolist()
    as_text = np.argsort(np.argsort(np.array(list(map(str, ids)), object)))
    holders = transposed(stored.sets, len(ids))
    best: list[tuple[int, int, int]] = []  # A heap, with the worst pair first.
    for first in range(len(ids)):
        # Members come in order of id, so a later pair must share more than the worst one so far.
        to_beat = best[0][0] if len(best) == top else 0
        if len(results := holders.at(first)) > to_beat:
            partners, shared = np.unique(stored.sets.take(results).members, return_counts=True)
            better = np.flatnonzero((shared > to_beat) & (as_text[partners] > as_text[first]))
            for row in better[np.argsort(-shared[better], kind="stable")[:top]]:
                add = heapq.heappush if len(best) < top else heapq.heappushpop
                add(best, (int(shared[row]), -first, -int(partners[row])))
    return [
        dict(zip(COLUMNS, (ids[-one], names[-one], ids[-other], names[-other], results), strict=True))
        for results, one, other in sorted(best, reverse=True)
    ]

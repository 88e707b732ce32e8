"""Writing picked results into a run that has begun.

The run's ``stored`` changes in the same transaction as its results, and each transaction starts from it.
So one that runs again, even after a commit whose outcome was lost, writes nothing twice.
"""

import time
from typing import Any

import numpy as np

from fairbc_graphdb.data.database.batching import piece_end, sliced
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs.catalog import NotStored, in_turns
from fairbc_graphdb.data.database.runs.open_run import OpenRun
from fairbc_graphdb.data.database.runs.record import RunRecord, from_properties
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import any_of, statement
from fairbc_graphdb.data.database.transactions import Transaction, value
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Batch, Sets, decimal

WRITE_LINKS = 25_000
# A result's node, properties and index entries take about as much memory as this many links.
_LINKS_PER_RESULT = 4
_RUN_AGAIN = "The graph has changed since it was read, so nothing was stored. Ask again."
_DELETED = "Someone deleted the run while it was being stored."


def write_results(run: OpenRun, graph: ExtractedGraph, picked: Batch, progress: Progress) -> RunRecord:
    """Write the results, and return the finished run."""
    upper, lower = _Members(graph, "upper", picked.upper), _Members(graph, "lower", picked.lower)
    links, run_id, began = picked.upper.start + picked.lower.start, run.record.id, time.monotonic()
    cost = links + np.arange(len(picked) + 1) * _LINKS_PER_RESULT

    def write_next(tx: Transaction, first: int | None, most: int) -> int:
        if first is None:
            raise FairbcError(_DELETED)
        if first == len(picked):
            return first
        some = picked.take(np.arange(first, end := piece_end(cost, first, most)))
        assert some.family is not None and some.family_size is not None
        digits = {size: decimal(size) for size in set(some.family_size)}
        absent = zip(some.missing or (), (graph.upper.ids, graph.lower.ids), strict=False)
        columns = {
            "upper": upper.checked_columns(tx, first, end),
            "lower": lower.checked_columns(tx, first, end),
            "missing": [list(ends.tuples(ids)) for ends, ids in absent] or None,
            "scores": None if some.score is None else some.score.tolist(),
            "families": some.family.tolist(),
            "familySizes": [digits[size] for size in some.family_size],
        }
        if value(tx, statement("store/bicliques"), run=run_id, before=first, **columns) != len(some):
            raise NotStored(f"A member was deleted just as it was being linked. {_RUN_AGAIN}")
        return end

    def finish(tx: Transaction) -> RunRecord:
        if value(tx, statement("store/take_turn"), run=run_id) is None:
            raise FairbcError(_DELETED)
        run.check_proven(tx)  # Another run may have got the name while this one was written.
        value(tx, statement("store/give_up_name"), run=run_id)
        seconds = time.monotonic() - began
        if finished := value(
            tx, statement("store/finish"), run=run_id, links=int(links[-1]), seconds=seconds
        ):
            return from_properties(finished)
        raise NotStored(f"A member was deleted after it had been linked. {_RUN_AGAIN}")

    in_turns(
        run.db,
        run_id,
        write_next,
        WRITE_LINKS,
        lambda done: progress("Storing", done, len(picked)),
        len(picked),
    )
    return run.db.writing(finish)


class _Members:
    """One side of the results."""

    def __init__(self, graph: ExtractedGraph, name: str, sets: Sets) -> None:
        vertices, first_link, members = np.unique(sets.members, return_index=True, return_inverse=True)
        self._graph, self._name, self._rows = graph, name, graph._node_rows(name, vertices)
        self._first_result = np.searchsorted(sets.start, first_link, side="right") - 1
        self._sets = Sets(sets.start, members.astype(np.int32))
        self._group, self._groups = getattr(graph, name).group[vertices], len(getattr(graph, name).groups)

    def checked_columns(self, tx: Transaction, first: int, end: int) -> dict[str, Any]:
        """The parameters for these results, once their members are known to be the extracted nodes."""
        sets, nodes, source = (
            sliced(self._sets, first, end),
            self._graph._nodes(self._name),
            self._graph.source,
        )
        vertices, members = np.unique(sets.members, return_inverse=True)
        identity, checks = nodes.identity(self._rows[vertices]), [statement("store/changed")]
        if isinstance(source, LabelSource):
            checks.append(statement("store/detached", relationship=any_of(source.relationships)))
        for check in checks:
            if gone := value(tx, check, **identity):
                raise NotStored(
                    f"Deleted, replaced or cut off: {text.vertices(len(gone), self._name)} "
                    f"({text.listing(nodes.ids[self._rows[vertices[gone]]])}). {_RUN_AGAIN}"
                )
        return {
            "elements": identity["elements"],
            "groups": self._group[vertices].tolist() if self._groups else [],
            "first": (self._first_result[vertices] - first).tolist(),
            "start": sets.start.tolist(),
            "members": members.tolist(),
            "counts": sets.group_counts(self._group, max(self._groups, 1))[:, : self._groups].tolist(),
        }

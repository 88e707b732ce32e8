"""The one writer of a run.

The run's ``stored`` changes in the same transaction as its results, and each transaction starts from it.
So one that runs again, even after a commit whose outcome was lost, writes nothing twice.
"""

import time
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import piece_end, sliced
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, Nodes
from fairbc_graphdb.data.database.runs.catalog import NotStored
from fairbc_graphdb.data.database.runs.open_run import OpenRun
from fairbc_graphdb.data.database.runs.record import RunRecord, from_properties
from fairbc_graphdb.data.database.source import LabelSource, Source
from fairbc_graphdb.data.database.statements import any_of, statement
from fairbc_graphdb.data.database.transactions import Transaction, in_pieces
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Batch, Sets, decimal

STAGE = "Storing"
WRITE_LINKS = 25_000
# A result's node, properties and index entries take about as much memory as this many links.
_LINKS_PER_RESULT = 4
_RUN_AGAIN = "The graph has changed since it was read, so nothing was stored. Ask again."


class Writer:
    """Writes picked results into a run that has begun."""

    def __init__(self, run: OpenRun, graph: ExtractedGraph, picked: Batch) -> None:
        assert picked.family is not None and picked.family_size is not None
        self._open, self._db, self._run, self._source = run, run.db, run.record.id, graph.source
        self._upper = _Members("upper", graph.upper, graph.upper_nodes, picked.upper)
        self._lower = _Members("lower", graph.lower, graph.lower_nodes, picked.lower)
        self._links = len(picked.upper.members) + len(picked.lower.members)
        self._cost = picked.upper.start + picked.lower.start + np.arange(len(picked) + 1) * _LINKS_PER_RESULT
        self._family, self._missing, self._scores = picked.family, picked.missing, picked.score
        self._ids = graph.upper.ids, graph.lower.ids
        _, first, self._size_of = np.unique(picked.family, return_index=True, return_inverse=True)
        self._sizes = np.array(list(map(decimal, picked.family_size[first])), object)

    def write(self, progress: Progress) -> RunRecord:
        def write_next(_: int, links: int) -> int:
            return self._db.writing(partial(self._write_next, links=links))

        began, total = time.monotonic(), len(self._family)
        in_pieces(write_next, WRITE_LINKS, total, lambda stored: progress(STAGE, stored, total))
        return self._db.writing(partial(self._finish, seconds=time.monotonic() - began))

    def _take_turn(self, tx: Transaction) -> int:
        """Wait for other writers, and return how many results the run has."""
        for status, stored in list(tx.run(statement("store/take_turn"), run=self._run)):
            if status in ("running", "finished"):
                return int(stored)
        raise FairbcError("Someone deleted the run while it was being stored.")

    def _write_next(self, tx: Transaction, links: int) -> int:
        first = self._take_turn(tx)
        if first == len(self._family):
            return first
        end = piece_end(self._cost, first, links)
        of_sides = zip(self._missing or (), self._ids, strict=False)
        written = tx.run(
            statement("store/bicliques"),
            run=self._run,
            before=first,
            upper=self._upper.checked_columns(tx, self._source, first, end),
            lower=self._lower.checked_columns(tx, self._source, first, end),
            missing=self._missing and [_ids_of(sliced(ends, first, end), ids) for ends, ids in of_sides],
            scores=None if self._scores is None else self._scores[first:end].tolist(),
            families=self._family[first:end].tolist(),
            familySizes=self._sizes[self._size_of[first:end]].tolist(),
        )
        if written.single(strict=True)["written"] != end - first:
            raise NotStored(f"A member was deleted just as it was being linked. {_RUN_AGAIN}")
        return end

    def _finish(self, tx: Transaction, seconds: float) -> RunRecord:
        self._take_turn(tx)
        if self._open.replaces is not None:
            self._open.check_proven(tx)  # Another run may have got the name while this one was written.
        tx.run(statement("store/give_up_name"), run=self._run).consume()
        for (properties,) in list(
            tx.run(statement("store/finish"), run=self._run, links=self._links, seconds=seconds)
        ):
            return from_properties(properties)
        raise NotStored(f"A member was deleted after it had been linked. {_RUN_AGAIN}")


def _ids_of(sets: Sets, ids: pd.Index) -> list[list[Any]]:
    members = ids[sets.members].tolist()
    return [members[first:end] for first, end in pairwise(sets.start.tolist())]


class _Members:
    """One side of the results."""

    def __init__(self, name: str, side: Side, nodes: Nodes, sets: Sets) -> None:
        self._name, self._nodes = name, nodes
        vertices, first_link, members = np.unique(sets.members, return_index=True, return_inverse=True)
        self._first_result = np.searchsorted(sets.start, first_link, side="right") - 1
        self._sets = Sets(sets.start, members.astype(np.int32))
        self._ids: pd.Index = side.ids[vertices]
        self._group, self._groups = side.group[vertices], len(side.groups)
        rows = keys.positions(self._ids, nodes.ids)
        found = np.flatnonzero(rows >= 0)
        self._rows = found[np.argsort(rows[found])]

    def checked_columns(self, tx: Transaction, source: Source, first: int, end: int) -> dict[str, Any]:
        """The parameters for these results, once their members are known to be the extracted nodes."""
        sets = sliced(self._sets, first, end)
        vertices, members = np.unique(sets.members, return_inverse=True)
        identity = self._nodes.identity(self._rows[vertices])
        self._check(tx, source, vertices, identity)
        counts = sets.group_counts(self._group, max(self._groups, 1))[:, : self._groups]
        return {
            "elements": identity["elements"],
            "groups": self._group[vertices].tolist() if self._groups else [],
            "first": (self._first_result[vertices] - first).tolist(),
            "start": sets.start.tolist(),
            "members": members.tolist(),
            "counts": counts.tolist(),
        }

    def _check(self, tx: Transaction, source: Source, vertices: Array, identity: dict[str, Any]) -> None:
        checks = [statement("store/changed")]
        if isinstance(source, LabelSource):
            checks.append(statement("store/detached", relationship=any_of(source.relationships)))
        for check in checks:
            if gone := tx.run(check, identity).single(strict=True)["positions"]:
                raise NotStored(
                    f"Deleted, replaced or cut off: {text.vertices(len(gone), self._name)} "
                    f"({text.listing(self._ids[vertices[gone]])}). {_RUN_AGAIN}"
                )

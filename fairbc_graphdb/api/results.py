"""The results of a search, as callers read them."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import pandas as pd

from fairbc_graphdb.engine.pace import whole_traversal
from fairbc_graphdb.engine.picking import Picked, pick_from
from fairbc_graphdb.engine.pruned import Pruned
from fairbc_graphdb.engine.question import Question
from fairbc_graphdb.engine.traversal import FAMILIES
from fairbc_graphdb.engine.warm_up import warm_up_cover
from fairbc_graphdb.errors import FairbcError
from fairbc_graphdb.families.exact import Stopped
from fairbc_graphdb.families.table import tiers
from fairbc_graphdb.pick import stretches
from fairbc_graphdb.pick.pick import Pick
from fairbc_graphdb.results import Batch, Summary
from fairbc_graphdb.wording import counted

log = logging.getLogger(__name__)

ALWAYS_LISTED = 1_000_000
"""A pick of up to this many results is listed whole, also after the timeout."""


class Results:
    """Results, which can be iterated once, as ``Batch`` after ``Batch``.

    Attributes:
        size: How many there are, for a pick; else None.
        best: Whether they are proven to be those that were asked for. Only a timeout makes it false.
        bound: For a pick, a number of edges that no result exceeds; else None.
        containing_upper: The ids that every result holds, as ``containing_lower`` for the other side.
    """

    def __init__(self, question: Question, pick: Pick | None, counting: bool = True) -> None:
        self.graph, self.rule = question.graph, question.rule
        self.pick: str | None = pick.name if pick else None
        self.seed = pick.seed if pick else 0
        self.containing_upper = tuple(self.graph.upper.ids[question.required[0]].tolist())
        self.containing_lower = tuple(self.graph.lower.ids[question.required[1]].tolist())
        self.size: int | None = None
        self.best = True
        self.bound: int | None = None
        self._seen: Summary | None = None
        if self.pick == "cover":
            warm_up_cover()
        self._pruned = Pruned(question, listing=True, counting=pick is not None)
        self._whole = whole_traversal(self._pruned)
        self._batches: Iterator[Batch] | None = self._picked(pick, counting) if pick else self._as_found()

    def __iter__(self) -> Iterator[Batch]:
        # Only the caller holds the iterator, so the search ends as soon as the caller lets go of it.
        batches, self._batches = self._batches, None
        if batches is None:
            raise FairbcError("These results have been read already. Ask the search for them again.")
        return batches

    @property
    def summary(self) -> Summary:
        """The totals: for a pick at once, else after the last batch. A timeout in listing clears ``complete``."""
        if self._seen is None:
            raise FairbcError("The totals of results in no set order are known after the last batch.")
        seen, walked = self._seen, self._whole.summary()
        if self.pick is None:
            return seen
        return replace(
            walked,
            count=max(seen.count, walked.count),
            families=max(seen.families, walked.families),
            complete=self.best and (seen.complete or walked.complete),
        )

    def count(self) -> Summary:
        """Count all results, if the pick has not, in what is left of the timeout. ``summary`` follows along."""
        if self.best and not self.summary.complete:
            with self._pruned.searching():
                self._whole.count()
        return self.summary

    def write(self, path: str | os.PathLike[str] | None, format: str | None = None) -> int:
        """Write the results to a file, or with None to standard output, and return their number.

        The format is ``"jsonl"``, ``"csv"`` or ``"parquet"``: by default that of the file's ending, else JSON
        Lines. Memory does not grow with the results, and a file is replaced only once the new one is whole.
        """
        from fairbc_graphdb.files.writing.formats import write

        return write(self, self.graph.upper.ids, self.graph.lower.ids, format, path)

    def to_frame(self) -> pd.DataFrame:
        """A row for each result, with tuples of ids. ``attrs`` has the ``count`` and whether that is ``complete``."""
        from fairbc_graphdb.files.writing.columnar import to_frame

        frame = to_frame(self, self.graph.upper.ids, self.graph.lower.ids)
        frame.attrs.update(count=self.summary.count, complete=self.summary.complete)
        return frame

    def _as_found(self) -> Iterator[Batch]:
        pruned, given = self._pruned, 0
        with (
            pruned.searching(),
            closing(self._whole.outcomes(FAMILIES)) as outcomes,
            pruned.lister(pruned.clock.deadline) as lister,
        ):
            if pruned.question.settings.is_fast:
                tables = (outcome.table.families for outcome in outcomes if outcome.table)
                batches = lister.batches(
                    piece for table in tables for piece in stretches.family_by_family(table)
                )
            else:
                batches = (outcome.listed for outcome in outcomes if outcome.listed)
            try:
                for batch in filter(len, batches):
                    given += len(batch)
                    yield batch
            except Stopped:
                self.best = False
        self.best &= self._whole.complete
        self._seen = replace(self._whole.summary(), count=given, complete=self.best)

    def _picked(self, pick: Pick, counting: bool) -> Iterator[Batch]:
        with self._pruned.searching():
            picked = pick_from(self._whole, pick, counting)
        self.best, self.bound = picked.best, picked.bound
        count = max(int(picked.sizes.sum()), len(picked.drawn or ()))
        families = max(picked.table.rows, min(count, 1))
        self._seen = replace(self._whole.summary(), count=count, families=families, complete=picked.saw_all)
        if picked.drawn is not None:
            self.size = len(picked.drawn)
            if pick.name == "cover" and self.best and self.size < min(pick.limit or count, count):
                log.info("The cover stops at %s: no other adds an edge.", counted(self.size, "result"))
            return filter(len, [picked.drawn])
        self.size = min(count, pick.limit or count)
        return self._first_of_families(picked, pick, self.size)

    def _first_of_families(self, picked: Picked, pick: Pick, size: int) -> Iterator[Batch]:
        families, deadline = (
            picked.table.families,
            self._pruned.clock.deadline if size > ALWAYS_LISTED else math.inf,
        )
        with self._pruned.lister(deadline) as lister:
            try:
                if pick.name == "largest":
                    pieces = stretches.largest(families, lister.call(tiers, picked.table), pick.limit)
                else:
                    pieces = stretches.spread(families, pick.limit)
                yield from lister.batches(pieces, picked.sizes)
            except Stopped:
                self.best = False

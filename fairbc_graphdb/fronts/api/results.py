"""The results of a search, as callers read them."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import pandas as pd

from fairbc_graphdb.answers.engine.ids import ids_of
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.picks import Pick
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.data.files.writing.output import Output
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.results import Batch, Summary
from fairbc_graphdb.search.families.exact import Stopped

log = logging.getLogger(__name__)


class Results:
    """Results, which can be iterated once, as ``Batch`` after ``Batch``.

    Attributes:
        size: How many there are, for a pick; else None.
        best: Whether they are proven to be those that were asked for. A timeout makes it false, as do a
            seating that may not have the most teams and a cover that could not try every choice.
        bound: For a pick, a number of edges that no result exceeds; else None.
        containing_upper: The ids that every result holds, as ``containing_lower`` for the other side.
        excluding_upper: The ids that the graph was taken to lack, as ``excluding_lower`` for the other side.
        most_teams: For a seating, a number of teams that none exceeds; else None.
        note: Where a cover or a seating is short of its limit or unproven, a message that says so.
    """

    def __init__(self, question: Question, pick: Pick | None, counting: bool = True) -> None:
        self.graph, self.rule = question.graph, question.rule
        self.pick: str | None = pick.name if pick else None
        self.kind = kind_of(self.pick)
        self.limit, self.seed = (pick.limit, pick.seed) if pick else (None, 0)
        self.containing_upper, self.containing_lower = ids_of(self.graph, question.required)
        self.excluding_upper, self.excluding_lower = ids_of(self.graph, question.excluded)
        self.upper_max_uses: int | None = getattr(pick, "upper_max_uses", None)
        self.lower_max_uses: int | None = getattr(pick, "lower_max_uses", None)
        self.seating_upper: tuple[Any, ...] = getattr(pick, "seating_upper", ())
        self.seating_lower: tuple[Any, ...] = getattr(pick, "seating_lower", ())
        self.most_teams: int | None = None
        self.note: str | None = None
        self.size: int | None = None
        self.best, self._is_cut_short = True, False
        self.bound: int | None = None
        self._seen: Summary | None = None
        self._call = call_of(question, listing=True, counting=pick is not None)
        self._whole = whole_of(self._call)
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
            complete=not self._is_cut_short and (seen.complete or walked.complete),
        )

    def count(self) -> Summary:
        """Count all results, if the pick has not, in what is left of the timeout. ``summary`` follows along."""
        if not (self._is_cut_short or self.summary.complete):
            with self._call.searching():
                self._whole.count()
        return self.summary

    def write(
        self, path: str | os.PathLike[str] | None, format: str | None = None, *, members: bool = False
    ) -> int:
        """Write the results to a file, or with None to standard output, and return their number.

        The format is ``"jsonl"``, ``"csv"`` or ``"parquet"``: by default that of the file's ending, else JSON
        Lines. Memory does not grow with the results, and a file is replaced only once the new one is whole.

        With ``members``, each member of each result has a row, with its name and group, and ``"xlsx"`` is a format.
        """
        return self._output().write(path, format, members)

    def to_frame(self) -> pd.DataFrame:
        """A row for each result, with tuples of ids. ``attrs`` has the ``count`` and whether that is ``complete``."""
        frame = self._output().to_frame()
        frame.attrs.update(count=self.summary.count, complete=self.summary.complete)
        if not self.kind.is_pick:
            frame.attrs.update(best=self.best, most_teams=self.most_teams)
        return frame

    def _output(self) -> Output:
        return Output.of(self.graph, self, self.kind.further(self.rule))

    def _as_found(self) -> Iterator[Batch]:
        given = 0
        with self._call.searching(), closing(self._whole.batches()) as batches:
            for batch in filter(len, self._until_stopped(batches)):
                given += len(batch)
                yield batch
        self.best &= self._whole.complete
        self._seen = replace(self._whole.summary(), count=given, complete=self.best)

    def _picked(self, pick: Pick, counting: bool) -> Iterator[Batch]:
        with self._call.searching():
            picked = pick.make(self._whole, counting)
        self.size, self.best, self.bound = picked.size, picked.best, picked.bound
        self._is_cut_short = not picked.best and self._call.clock.is_up
        self.most_teams, self.note = picked.most_teams, picked.note
        count, families, complete = picked.seen
        self._seen = replace(self._whole.summary(), count=count, families=families, complete=complete)
        if picked.note:
            log.log(logging.INFO if picked.best else logging.WARNING, "%s", picked.note)
        return self._until_stopped(picked.batches)

    def _until_stopped(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        try:
            yield from batches
        except Stopped:
            self.best, self._is_cut_short = False, True

"""The search as callers see it: count it, or get its results."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.engine.attempt import Attempt, Question
from fairbc_graphdb.engine.lister import Lister
from fairbc_graphdb.engine.narrowing import find_vertices, id_hashes
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.errors import FairbcError, InputError
from fairbc_graphdb.families.exact import Stopped
from fairbc_graphdb.families.table import Table, Workbench
from fairbc_graphdb.graph.bipartite import BipartiteGraph
from fairbc_graphdb.jit import Array
from fairbc_graphdb.progress import Progress, silent
from fairbc_graphdb.results import Batch, Summary
from fairbc_graphdb.rule import Fairness
from fairbc_graphdb.select import stretches
from fairbc_graphdb.select.cover import cover
from fairbc_graphdb.select.pick import Pick
from fairbc_graphdb.select.ranking import Ranking, Shortlist
from fairbc_graphdb.select.sample import sample

ALWAYS_LISTED = 1_000_000
"""A pick of up to this many results is listed whole, also after the timeout."""


class Search:
    """The fair bicliques of a graph under a rule.

    Args:
        containing_upper: Ids that every result must hold. Results stay maximal in the whole graph.
        containing_lower: The same for the lower side.
        threads: By default, as many as there are processors.
        timeout: Seconds after which pruning and search end, with ``Summary.complete`` false.
        scheduler: A ``distributed.Client``, or the address of a Dask scheduler, to search on.
        algorithm: ``"fairbcem++"``, or the paper's baselines ``"fairbcem"`` and ``"naive"``.
        pruning: ``"auto"``, ``"none"``, ``"core"`` or ``"colorful"``.
        order: Branch on vertices by ``"degree"`` or by ``"id"``.
        progress: Called now and then with a stage's name, the work done, and its total or None.
    """

    def __init__(
        self,
        graph: BipartiteGraph,
        rule: Fairness,
        *,
        containing_upper: Iterable[Any] = (),
        containing_lower: Iterable[Any] = (),
        threads: int | None = None,
        timeout: float | None = None,
        scheduler: Any = None,
        algorithm: str = "fairbcem++",
        pruning: str = "auto",
        order: str = "degree",
        progress: Progress = silent,
    ) -> None:
        if not isinstance(graph, BipartiteGraph) or not isinstance(rule, Fairness):
            raise InputError(
                "A search takes a BipartiteGraph, such as from_frames makes, and then a Fairness."
            )
        groups = len(graph.upper.groups), len(graph.lower.groups)
        self.graph, self.rule = graph, rule.fitted(*groups)
        if np.less(self.rule.least_degrees(*groups), graph.least_degrees).any():
            raise InputError(
                "The graph was extracted for a rule that asks for more, and lacks edges that this one needs. "
                "Extract it again, with this rule or with none."
            )
        settings = Settings(threads, timeout, scheduler, algorithm, pruning, order)
        upper = find_vertices(graph.upper, "upper", containing_upper)
        lower = find_vertices(graph.lower, "lower", containing_lower)
        self._question = Question(graph, self.rule, (upper, lower), settings, progress)

    def count(self) -> Summary:
        """Count the results without listing them."""
        attempt = Attempt(self._question, listing=False)
        for _ in attempt.outcomes():
            pass
        return attempt.summary()

    def exists(self) -> bool | None:
        """Whether there is a result; None if the timeout came before the answer."""
        attempt = Attempt(self._question, listing=False)
        with closing(attempt.outcomes()) as outcomes:
            if any(outcome.results for outcome in outcomes):
                return True
        return False if attempt.complete else None

    def results(self, pick: str | None = None, limit: int | None = None, seed: int = 0) -> "Results":
        """The results in batches.

        With neither ``pick`` nor ``limit``, all of them come as they are found, in no set order. Otherwise
        the search runs now, and the results come in the order of the pick, by default ``"spread"``.
        """
        if pick is None and limit is None:
            return Results(self._question, None)
        return Results(self._question, Pick("spread" if pick is None else pick, limit, seed))


class Results:
    """Results, which can be iterated once, as ``Batch`` after ``Batch``.

    Attributes:
        size: How many there are, for a pick; else None.
        containing_upper: The ids that every result holds, as ``containing_lower`` for the other side.
    """

    def __init__(self, question: Question, pick: Pick | None) -> None:
        self.graph, self.rule = question.graph, question.rule
        self.pick: str | None = pick.name if pick else None
        self.seed = pick.seed if pick else 0
        self.containing_upper = tuple(self.graph.upper.ids[question.required[0]].tolist())
        self.containing_lower = tuple(self.graph.lower.ids[question.required[1]].tolist())
        self.size: int | None = None
        self._summary: Summary | None = None
        self._attempt = Attempt(question, listing=True)
        self._batches: Iterator[Batch] | None = self._picked(pick) if pick else self._as_found()

    def __iter__(self) -> Iterator[Batch]:
        # Only the caller holds the iterator, so the search ends as soon as the caller lets go of it.
        batches, self._batches = self._batches, None
        if batches is None:
            raise FairbcError("These results have been read already. Ask the search for them again.")
        return batches

    @property
    def summary(self) -> Summary:
        """The totals: for a pick at once, else after the last batch. A timeout in listing clears ``complete``."""
        if self._summary is None:
            raise FairbcError("The totals of results in no set order are known after the last batch.")
        return self._summary

    def _lister(self, deadline: float) -> Lister:
        attempt = self._attempt
        return Lister(attempt.family_graph, attempt.question.settings.thread_count, deadline)

    def _as_found(self) -> Iterator[Batch]:
        attempt, given = self._attempt, 0
        with closing(attempt.outcomes(keep=True)) as outcomes, self._lister(attempt.deadline) as lister:
            if attempt.question.settings.is_fast:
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
                attempt.complete = False
        self._summary = replace(attempt.summary(), count=given)

    def _picked(self, pick: Pick) -> Iterator[Batch]:
        attempt = self._attempt
        ranking = Ranking(pick, id_hashes(self.graph.lower, attempt.core.lower))
        shortlist = Shortlist(ranking)
        with closing(attempt.outcomes(keep=True, ranking=ranking)) as outcomes:
            for outcome in outcomes:
                if outcome.table:
                    shortlist.add(outcome.table)
        table = shortlist.best()
        self.size = min(attempt.results, pick.limit or attempt.results)
        if table.rows and pick.name in ("sample", "cover"):
            attempt.question.progress("Picking", 0, None)
            batch = self._drawn(table, ranking)
            self.size, batches = len(batch), iter([batch])
        else:
            batches = self._first_of_families(table, pick, self.size)
        self._summary = attempt.summary()
        return batches

    def _drawn(self, table: Table, ranking: Ranking) -> Batch:
        attempt = self._attempt
        with self._lister(math.inf) as lister:
            if ranking.pick.name == "sample":
                upper, lower, family = lister.call(sample, table, ranking)
            else:
                covering = lister.call(cover, table.families, ranking.pick.limit, attempt.deadline)
                upper, lower, table = covering.upper, covering.lower, covering.families
                family = np.arange(table.rows)
                attempt.complete &= covering.complete
            sizes = lister.call(_exact_sizes, table)
        numbers = pd.factorize(ranking.fingerprints(table)[family])[0] + 1
        return Batch(upper, lower, numbers, sizes[family])

    def _first_of_families(self, table: Table, pick: Pick, size: int) -> Iterator[Batch]:
        cut = stretches.family_by_family if pick.name == "largest" else stretches.spread
        with self._lister(self._attempt.deadline if size > ALWAYS_LISTED else math.inf) as lister:
            try:
                yield from lister.batches(cut(table.families, pick.limit), lister.call(_exact_sizes, table))
            except Stopped:
                self._summary = replace(self.summary, complete=False)


def _exact_sizes(table: Table, bench: Workbench) -> Array:
    return bench.exact_sizes(table.families)

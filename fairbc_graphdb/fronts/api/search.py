"""A search as callers see it: its results, the calls that ask it one thing, and help with choosing a rule."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, Literal, Unpack

import pandas as pd

from fairbc_graphdb.answers.count import Estimate, count_all, count_each, forecast_count, has_result
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.frontier import Point, find_frontier
from fairbc_graphdb.answers.picks import checked_pick, make_pick, ready_for
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.answers.why.empty import Explanation, explain
from fairbc_graphdb.data.files.writing.output import Output
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.declaring import checked, declared, plain, with_options
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.messages import FairbcError, InputError, log
from fairbc_graphdb.model.options import Choosing, Listing, Searching, Seating, limit_of
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.results import Batch, Biclique, Summary, exact_column
from fairbc_graphdb.model.rule import Fairness, grid_of_rules
from fairbc_graphdb.search.families.exact import Stopped


class Results:
    """Results, which can be iterated once, as ``Batch`` after ``Batch``.

    Attributes:
        size: How many there are, for a pick; else None.
        best: Whether they are proven to be those that were asked for. A timeout makes it false, as do a
            seating that may not have the most teams and a cover that could not try every choice.
        bound: For a pick, a number of edges that no result exceeds; else None.
        options: Those of ``Narrowing``, and for a pick those of ``Choosing``, with ids in place of any names.
        most_teams: For a seating, a number of teams that none exceeds; else None.
        note: Where a cover or a seating is short of its limit or unproven, a message that says so.
    """

    def __init__(self, question: Question, pick: dict[str, Any], counting: bool = True) -> None:
        self.graph, self.rule, self.options = question.graph, question.rule, question.narrowing | pick
        self.pick, self.limit, self.kind = pick.get("pick"), pick.get("limit"), kind_of(pick.get("pick"))
        self.most_teams: int | None = None
        self.note: str | None = None
        self.size: int | None = None
        self.best, self._is_cut_short = True, False
        self.bound: int | None = None
        self._seen: Summary | None = None
        self._call = call_of(question, listing=True, counting=bool(pick))
        self._whole = whole_of(self._call)
        self._batches: Iterator[Batch] | None = self._picked(counting) if pick else self._as_found()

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

    def _picked(self, counting: bool) -> Iterator[Batch]:
        with self._call.searching():
            picked = make_pick(self._whole, self.options, counting)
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


class Search:
    """The fair bicliques of a graph under a rule.

    Wherever an id is taken, a name that only one vertex has will do. Results that must contain some vertices stay
    maximal in the whole graph, and excluding vertices leaves the groups and their shares as they are. After a
    ``timeout``, ``Summary.complete`` is false. ``scheduler`` may also be a ``distributed.Client``.
    """

    @with_options()
    def __init__(self, graph: Graph, rule: Fairness, **options: Unpack[Searching]) -> None:
        self._question = Question.checked(graph, rule, **options)
        self.graph, self.rule = graph, self._question.rule

    def count(self, *, beyond: int | None = None) -> Summary:
        """Count the results without listing them. A long count may end early once it is ``beyond`` a number."""
        return count_all(self._question, beyond)

    def estimate(self) -> Estimate:
        """Forecast, within a few seconds, how long ``count`` would take if there were no timeout."""
        return forecast_count(self._question.exact_for("An estimate"))

    def explain(self) -> str:
        """For a rule with no result: why there is none, and which options would give some. Takes seconds at most."""
        return str(self._explanation())

    def _explanation(self) -> Explanation:
        """The same as data, for the service."""
        return explain(self._question)

    def exists(self) -> bool | None:
        """Whether there is a result; None if the timeout came before the answer."""
        return has_result(self._question)

    @with_options()
    def results(
        self,
        pick: str | None = None,
        limit: int | None = None,
        seed: int = 0,
        *,
        count: bool | Literal["later"] = True,
        **seating: Unpack[Seating],
    ) -> Results:
        """The results in batches.

        With neither ``pick`` nor ``limit``, all of them come as they are found, in no set order. Otherwise
        the search runs now, and the results come in the order of the pick, by default ``"spread"``.

        With a limit, every pick but ``"sample"`` looks only at what can make it, which is far quicker than
        counting. ``count=False`` leaves the count out, and ``"later"`` leaves a long one to ``Results.count``.

        ``"disjoint"`` seats up to ``limit`` different teams, and with no limit as many as there can be.
        """
        chosen = checked_pick({"pick": pick, "limit": limit, "seed": seed, **seating})
        if pick is None and limit is None:
            return Results(self._question, {})
        results = Results(self._question, ready_for(self._question, chosen), bool(count))
        if count and count != "later":
            results.count()
        return results


@with_options()
def count(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Searching]) -> int:
    """The exact number of fair bicliques, without listing them."""
    return _whole_search(graph, rule, options).count().count


@with_options()
def iter_bicliques(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Listing]) -> Iterator[Biclique]:
    """Yield the fair bicliques of a graph, lazily. There can be exponentially many.

    A fair biclique is a set of upper and a set of lower vertices with every edge between them, that meets
    the rule and lies in no larger biclique that does (Yin, Zhang, Zhang, Li and Wang, "Fairness-aware
    Maximal Biclique Enumeration on Bipartite Graphs").

    >>> edges = pd.DataFrame({"upper": ["team"] * 3, "lower": ["j1", "j2", "s1"]})
    >>> people = pd.DataFrame({"id": ["j1", "j2", "s1"], "level": ["junior", "junior", "senior"]})
    >>> graph = BipartiteGraph.from_frames(edges, lower=people, lower_attribute="level")
    >>> [biclique.lower for biclique in iter_bicliques(graph, Fairness(alpha=1, beta=1), limit=5)]
    [('j1', 's1'), ('j2', 's1')]
    """
    results = _whole_search(graph, rule, options).results(**checked(Choosing, options), count=False)
    upper, lower = graph.upper.ids, graph.lower.ids
    return (
        each
        for batch in results
        for each in map(Biclique, batch.upper.tuples(upper), batch.lower.tuples(lower))
    )


@with_options()
def to_frame(
    graph: BipartiteGraph, rule: Fairness, *, count: bool = True, **options: Unpack[Listing]
) -> pd.DataFrame:
    """Fair bicliques as a data frame with a row each.

    ``attrs["count"]`` is the number that there are in all. Counting can take far longer than picking. With
    ``count=False`` it is only the number seen, and ``attrs["complete"]`` says whether those were all.
    """
    choosing = checked(Choosing, options, limit=limit_of(options))
    return _whole_search(graph, rule, options).results(**choosing, count=count).to_frame()


def _whole_search(graph: BipartiteGraph, rule: Fairness, options: Searching) -> Search:
    if options.get("timeout") is not None:
        raise InputError("This call cannot say that its answer is partial. For a timeout, use Search.")
    return Search(graph, rule, **checked(Searching, options))


@with_options()
def frontier(
    graph: BipartiteGraph, *, model: str | None = None, **options: Unpack[Searching]
) -> pd.DataFrame:
    """What a graph has to offer: each pair of alpha and beta that has a result, while neither can grow.

    The rows come by falling ``alpha``, and ``upper`` and ``lower`` hold the ids of one result at delta 0. Every
    smaller pair has results too, whatever delta and theta are. With
    vertices that a result must contain, the pairs are those that have such a result at delta 0.

    After a ``timeout``, ``attrs["complete"]`` is false, rows that are not ``proven`` may be too low, and
    ``attrs["open"]`` lists the least pairs of which nothing is known.
    """
    question = Question.checked(graph, Fairness(model, alpha=1, beta=1), **options)
    with showing(question.progress):
        points, undecided = find_frontier(question)
    frame = pd.DataFrame(points, columns=list(Point._fields))
    frame.attrs.update(complete=not undecided, open=undecided)
    return frame


@with_options()
def estimate(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Searching]) -> Estimate:
    """Forecast, within a few seconds, how long ``count`` would take."""
    return Search(graph, rule, **options).estimate()


@with_options(Fairness, Searching)
def sweep(
    graph: BipartiteGraph,
    *,
    alpha: int | Iterable[int],
    beta: int | Iterable[int],
    delta: Any = ...,
    theta: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Count under every combination of the four parameters, each a value or several, with a row for each.

    The other arguments of ``Fairness`` hold for every row. A ``timeout`` applies to each row, and a row that it cuts
    short is not ``complete``. ``theta`` comes back as exact text, and ``attrs["model"]`` is the model used.
    """
    others = {name: options.pop(name) for name in declared(Fairness) if name in options}
    rules = grid_of_rules(others, alpha=alpha, beta=beta, delta=delta, theta=theta)
    with showing(options.pop("progress", False)) as report:
        questions = [Search(graph, rule, **options, progress=report)._question for rule in rules]
        totals = count_each(questions)
    deltas = [rule.lower.delta for rule in rules]
    frame = pd.DataFrame(
        {
            **{name: [getattr(rule, name) for rule in rules] for name in ("alpha", "beta")},
            "delta": pd.Series(deltas, dtype=object if None in deltas else "int64"),
            "theta": pd.Series([plain(rule.theta) for rule in rules], dtype=object),
            "count": exact_column([total.count for total in totals]),
            "families": [total.families for total in totals],
            "complete": [total.complete for total in totals],
            "seconds": [round(sum(total.seconds.values()), 6) for total in totals],
        }
    )
    frame.attrs["model"] = questions[0].rule.model
    return frame


def pruning_stages(
    graph: BipartiteGraph, rule: Fairness, *, timeout: float | None = None, progress: Progress | bool = False
) -> pd.DataFrame:
    """What each pruning leaves of the graph, and its time. The ``timeout`` ends the colourful core."""
    from fairbc_graphdb.search.prune.stages import stages

    with showing(progress) as report:
        question = Question.checked(graph, rule, timeout=timeout, progress=report)
        return stages(graph, question.exact_for("The table of prunings").rule, timeout, report)

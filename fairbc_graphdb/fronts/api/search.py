"""The search as callers see it, and the calls that ask it one thing."""

from collections.abc import Iterator
from typing import Literal, Unpack

import pandas as pd

from fairbc_graphdb.answers.count import count_all, has_result
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.estimate import Estimate, forecast_count
from fairbc_graphdb.answers.picks import pick_of
from fairbc_graphdb.answers.why.empty import Explanation, explain
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.results import Results
from fairbc_graphdb.model.declaring import checked, with_options
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.options import Choosing, Listing, Searching, Seating, limit_of
from fairbc_graphdb.model.results import Biclique, Summary
from fairbc_graphdb.model.rule import Fairness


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
        chosen = pick_of(pick, limit, seed, **seating)
        if pick is None and limit is None:
            return Results(self._question, None)
        results = Results(self._question, chosen.ready_for(self._question), bool(count))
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

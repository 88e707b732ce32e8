"""The search as callers see it: count it, or get its results."""

from collections.abc import Iterable
from threading import Event
from typing import Any, Literal

from fairbc_graphdb.answers.engine.counting import count_all, has_result
from fairbc_graphdb.answers.engine.picks import pick_of
from fairbc_graphdb.answers.engine.pool import Pool
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.answers.explore.empty_answer import Explanation, explain
from fairbc_graphdb.answers.explore.estimate import Estimate, forecast_count
from fairbc_graphdb.fronts.api.results import Results
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.progress import Progress, as_progress
from fairbc_graphdb.model.results import Summary
from fairbc_graphdb.model.rule import Fairness


class Search:
    """The fair bicliques of a graph under a rule.

    Args:
        containing_upper: Ids that every result must hold. Results stay maximal in the whole graph.
        containing_lower: The same for the lower side. Wherever an id is taken, a name that only one vertex has will do.
        excluding_upper: Ids that the graph is taken to lack. Its groups and their shares stay as they are.
        excluding_lower: The same for the lower side.
        threads: By default, as many as there are processors.
        timeout: Seconds after which pruning and search end, with ``Summary.complete`` false.
        scheduler: A ``distributed.Client``, or the address of a Dask scheduler, to search on.
        algorithm: ``"fairbcem++"``, or the paper's baselines ``"fairbcem"`` and ``"naive"``.
        pruning: ``"auto"``, ``"none"``, ``"core"`` or ``"colorful"``.
        order: Branch on vertices by ``"degree"`` or by ``"id"``.
        progress: True for a bar on standard error. Or a function, which is called now and then with a
            stage's name, the work done, and its total or None.
        pool: Threads and pruned graphs to share with other searches.
        cancel: Once another thread sets this event, the search ends with a ``FairbcError``.
    """

    def __init__(
        self,
        graph: Graph,
        rule: Fairness,
        *,
        containing_upper: Iterable[Any] = (),
        containing_lower: Iterable[Any] = (),
        excluding_upper: Iterable[Any] = (),
        excluding_lower: Iterable[Any] = (),
        threads: int | None = None,
        timeout: float | None = None,
        scheduler: Any = None,
        algorithm: str = "fairbcem++",
        pruning: str = "auto",
        order: str = "degree",
        progress: Progress | bool = False,
        pool: Pool | None = None,
        cancel: Event | None = None,
    ) -> None:
        settings = Settings(threads, timeout, scheduler, algorithm, pruning, order, pool, cancel)
        containing, excluding = (containing_upper, containing_lower), (excluding_upper, excluding_lower)
        self._question = Question.checked(graph, rule, containing, settings, as_progress(progress), excluding)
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

    def results(
        self,
        pick: str | None = None,
        limit: int | None = None,
        seed: int = 0,
        *,
        count: bool | Literal["later"] = True,
        upper_max_uses: int | None = None,
        lower_max_uses: int | None = None,
        seating_upper: Iterable[Any] = (),
        seating_lower: Iterable[Any] = (),
    ) -> Results:
        """The results in batches.

        With neither ``pick`` nor ``limit``, all of them come as they are found, in no set order. Otherwise
        the search runs now, and the results come in the order of the pick, by default ``"spread"``.

        With a limit, every pick but ``"sample"`` looks only at what can make it, which is far quicker than
        counting. ``count=False`` leaves the count out, and ``"later"`` leaves a long one to ``Results.count``.

        ``"disjoint"`` seats up to ``limit`` different teams, and with no limit as many as there can be. A vertex sits
        on at most ``lower_max_uses`` of them, by default 1, or ``upper_max_uses``, by default any number. Those in
        ``seating_lower`` and ``seating_upper`` sit on some team.
        """
        chosen = pick_of(
            pick,
            limit,
            seed,
            upper_max_uses=upper_max_uses,
            lower_max_uses=lower_max_uses,
            seating_upper=seating_upper,
            seating_lower=seating_lower,
        )
        if pick is None and limit is None:
            return Results(self._question, None)
        chosen = chosen.with_misses() if self.rule.has_misses else chosen
        results = Results(self._question, chosen.found_in(self.graph), bool(count))
        if count and count != "later":
            results.count()
        return results

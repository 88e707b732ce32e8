"""The search as callers see it: count it, or get its results."""

from typing import Literal, Unpack

from fairbc_graphdb.answers.count import count_all, has_result
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.answers.estimate import Estimate, forecast_count
from fairbc_graphdb.answers.picks import pick_of
from fairbc_graphdb.answers.why.empty import Explanation, explain
from fairbc_graphdb.fronts.api.results import Results
from fairbc_graphdb.model.declaring import checked, with_options
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.options import Running, Searching, Seating
from fairbc_graphdb.model.progress import as_progress
from fairbc_graphdb.model.results import Summary
from fairbc_graphdb.model.rule import Fairness


class Search:
    """The fair bicliques of a graph under a rule.

    Wherever an id is taken, a name that only one vertex has will do. Results that must contain some vertices stay
    maximal in the whole graph, and excluding vertices leaves the groups and their shares as they are. After a
    ``timeout``, ``Summary.complete`` is false. ``scheduler`` may also be a ``distributed.Client``.
    """

    @with_options()
    def __init__(self, graph: Graph, rule: Fairness, **options: Unpack[Searching]) -> None:
        settings, progress = Settings(**checked(Running, options)), as_progress(options.get("progress"))
        containing = options.get("containing_upper", ()), options.get("containing_lower", ())
        excluding = options.get("excluding_upper", ()), options.get("excluding_lower", ())
        self._question = Question.checked(graph, rule, containing, settings, progress, excluding)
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

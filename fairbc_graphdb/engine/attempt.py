"""One run of a search: its pruned graph, its clock, and its totals so far."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from typing import NamedTuple

from fairbc_graphdb.engine import narrowing, schedule
from fairbc_graphdb.engine.job import Job, Outcome
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.engine.warm_up import warm_up, warm_up_counting
from fairbc_graphdb.families.counting import FamilyGraph
from fairbc_graphdb.families.table import family_graph
from fairbc_graphdb.graph.bipartite import BipartiteGraph
from fairbc_graphdb.jit import Array
from fairbc_graphdb.progress import Progress
from fairbc_graphdb.prune.subgraph import whole
from fairbc_graphdb.results import Summary
from fairbc_graphdb.rule import Fairness
from fairbc_graphdb.search.plan import plan
from fairbc_graphdb.select.ranking import Ranking


class Question(NamedTuple):
    """What is asked, and how to work it out."""

    graph: BipartiteGraph
    rule: Fairness
    required: tuple[Array, Array]
    settings: Settings
    progress: Progress


class Attempt:
    """Prunes at once; ``outcomes`` then searches. For ``listing``, nothing depends on the source's row order."""

    def __init__(self, question: Question, listing: bool) -> None:
        self.question = question
        graph, rule, required, settings, progress = question
        warm_up(settings, listing)
        began = time.monotonic()
        self.deadline = began + (settings.timeout or math.inf)
        progress("Pruning", 0, None)
        by_id = listing or settings.order == "id"
        pruned, vertices = narrowing.prune(whole(graph, rule), settings, progress, self.deadline)
        self.core = narrowing.by_group(pruned, vertices, graph if by_id else None)
        self._is_narrowed = any(map(len, required))
        self._part = (
            narrowing.around(self.core, *required) if self._is_narrowed else narrowing.renumbered(self.core)
        )
        self.results = self.families = 0
        self.complete = True
        self._search_began = time.monotonic()
        self._prune_seconds = self._search_began - began

    @cached_property
    def family_graph(self) -> FamilyGraph:
        """The core, indexed for families."""
        return family_graph(self.core, self.question.rule, *self.question.required)

    def summary(self) -> Summary:
        """The totals until now."""
        seconds = {"prune": self._prune_seconds, "search": time.monotonic() - self._search_began}
        return Summary(self.results, self.families, self.complete, self._part.size, seconds)

    def outcomes(self, keep: bool = False, ranking: Ranking | None = None) -> Generator[Outcome, None, None]:
        """Search, and add each outcome to the totals. With ``keep``, outcomes bring their families."""
        with ExitStack() as resources:
            for outcome in self._search(keep, ranking, resources):
                self.results += outcome.results
                self.families += outcome.families
                self.complete &= not outcome.stopped
                yield outcome

    def _search(self, keep: bool, ranking: Ranking | None, resources: ExitStack) -> Iterator[Outcome]:
        graph, rule, _, settings, progress = self.question
        remote = None
        if settings.scheduler is not None:
            from fairbc_graphdb.engine import cluster

            before = time.monotonic()
            remote = cluster.Cluster(resources.enter_context(cluster.connected(settings.scheduler)))
            resources.callback(remote.close)
            remote.warm_up(warm_up_counting, self.deadline)
            self._search_began += time.monotonic() - before
        if any(half.size < half.groups * half.need for half in self._part):
            return iter(())
        # A baseline tests maximality as it goes, so it needs all of the core.
        part = self._part if settings.is_fast else narrowing.renumbered(self.core)
        if settings.order == "id":
            part = narrowing.by_id(part, self.core, graph)
        if not settings.is_fast:
            from fairbc_graphdb.engine import baselines

            return baselines.outcomes(
                part, self.family_graph, rule, settings, bool(ranking), self.deadline, progress
            )
        needs_families = keep or part.upper.groups > 1 or part.lower.groups > 1
        job = Job(plan(part, settings.order), self.family_graph if needs_families else None, keep, ranking)
        workers = remote.start(job) if remote else schedule.Threads(job, settings.thread_count)
        return resources.enter_context(
            closing(schedule.outcomes(workers, job.plan.cost_before, self.deadline, progress))
        )

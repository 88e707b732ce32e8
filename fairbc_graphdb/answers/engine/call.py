"""What belongs to one call of the search: its clock, its way to be cancelled, its progress and its workers."""

import copy
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from fairbc_graphdb.answers.engine import schedule
from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.answers.engine.ids import Vertices, id_order
from fairbc_graphdb.answers.engine.job import EFFORT_PER_SECOND, Job
from fairbc_graphdb.answers.engine.listing import Lister
from fairbc_graphdb.answers.engine.pool import Pool, Ticket
from fairbc_graphdb.answers.engine.pruned import Pruned, by_group, prune
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import warm_up, warm_up_extras
from fairbc_graphdb.model.progress import showing
from fairbc_graphdb.search.subgraph import Subgraph, count_rules, whole

CLUSTER_SECONDS = 0.5
"""Work that is sure to end sooner stays in this process, as sending it to a cluster would take longer."""


class Call:
    """Prunes at once, unless its pool has the pruned graph. For ``listing``, nothing depends on the source's order.

    Without ``counting``, kernels that serve only to count are not loaded in advance. ``for_vertices`` also loads
    those of the counts for each vertex.
    """

    def __init__(
        self, question: Question, listing: bool, counting: bool = True, for_vertices: bool = False
    ) -> None:
        warm_up(question.settings, listing)
        self._begin(question, listing)
        rules = self.pruned.rules
        self._extras: tuple[str, ...] = () if rules.are_the_papers else ("wider",)
        if counting and not rules.are_plain and any(map(self.pruned.counts_by_rows, (True, False))):
            self._extras = ("tall",)
        if for_vertices:
            self._extras += ("vertex counts" if rules.are_the_papers else "wider vertex counts",)
        warm_up_extras(self._extras)

    def _begin(self, question: Question, listing: bool) -> None:
        self.question, self.progress, settings = question, question.progress, question.settings
        self.clock = Clock(settings.timeout, settings.cancel)
        self._pool = settings.pool
        self._roster: Any = None
        with self.clock.running("prune"):
            self.progress("Pruning", 0, None)
            pruned = self._prune(by_id=listing or settings.order == "id")
            self.pruned = pruned.narrowed(question.required, question.excluded)
            _ = self.pruned.region

    def narrowed(self, required: Vertices, excluded: Vertices) -> "Call":
        """A narrower question on the same clock and workers, for use within ``searching``."""
        other = copy.copy(self)
        other.pruned = self.pruned.narrowed(required, excluded)
        return other

    def in_branching_order(self, region: Subgraph) -> Subgraph:
        """A region of the core, renumbered in the order of the ids if the search is to branch by id."""
        if self.question.settings.order != "id":
            return region
        graph, core = self.question.graph, self.pruned.core
        upper = id_order(graph.upper.ids[core.upper.vertex[region.upper.vertex]])
        return region.induced(upper, id_order(graph.lower.ids[core.lower.vertex[region.lower.vertex]]))

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Run the clock and any progress bar, with threads at hand, and the cluster connected if there is one."""
        settings = self.question.settings
        with ExitStack() as held:
            held.enter_context(showing(self.progress))
            self._pool = settings.pool or held.enter_context(Pool(settings.threads))
            self._ticket = Ticket(self._pool._queue)
            if settings.scheduler is not None:
                from fairbc_graphdb.answers.engine.cluster.workers import prepared

                deadline = time.monotonic() + self.clock.seconds_left
                self._roster = held.enter_context(
                    prepared(settings.scheduler, self._extras, deadline, self.progress)
                )
            held.enter_context(self.clock.running("search"))
            yield

    def workers(self, job: Job, seconds: float) -> schedule.Workers:
        """Workers that hold the job, for work that pauses after so many seconds, or after the job's effort."""
        assert self._pool, "Workers exist only while searching."
        if self._roster is None or min(seconds, job.effort / EFFORT_PER_SECOND) < CLUSTER_SECONDS:
            threads = min(self.question.settings.thread_count, self._pool.threads)
            return schedule.Workers(job, self._ticket, threads, seconds)
        from fairbc_graphdb.answers.engine.cluster.workers import Cluster

        return Cluster(self._roster, job)

    def lister(self, deadline: float) -> Lister:
        threads = self.question.settings.thread_count
        return Lister(self.pruned.family_graph, threads, deadline, self.clock.check_cancel)

    def _prune(self, by_id: bool) -> Pruned:
        graph, rule, settings = self.question.graph, self.question.rule, self.question.settings
        rules = count_rules(graph, rule)
        pool = None if settings.is_colorful or settings.pruning == "none" else settings.pool
        kept: list[Pruned] = pool._kept_of(graph) if pool else []
        pruned = next((each for each in kept if each.rules == rules and each.by_id >= by_id), None)
        if pruned is None:
            start = whole(graph, rule)
            if cores := [each.core for each in kept if each.holds_core_of(start)]:
                upper, lower = min(cores, key=lambda core: core.size.edges)
                start = start.induced(upper.vertex, lower.vertex)
            left = prune(start, settings, self.progress, self.clock.deadline)
            pruned = Pruned(rules, by_group(*left, graph if by_id else None), by_id)
        if pool:
            pool._keep(graph, pruned)
        return pruned

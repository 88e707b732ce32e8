"""A question's pruned graph, and the workers that search it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from fairbc_graphdb.engine import schedule, subgraphs
from fairbc_graphdb.engine.job import Job
from fairbc_graphdb.engine.lister import Lister
from fairbc_graphdb.engine.question import Clock, Question
from fairbc_graphdb.engine.warm_up import warm_up, warm_up_extras
from fairbc_graphdb.families.counting import FamilyGraph
from fairbc_graphdb.families.indexing import family_graph
from fairbc_graphdb.families.tall import can_count
from fairbc_graphdb.graph.subgraph import Subgraph, count_rules, whole
from fairbc_graphdb.progress import showing
from fairbc_graphdb.search.plan import is_tall

CLUSTER_SECONDS = 0.5
"""Work that is sure to end sooner stays in this process, as sending it to a cluster would take longer."""


class Pruned:
    """Prunes at once. For ``listing``, nothing depends on the source's row order.

    Without ``counting``, kernels that serve only to count are not loaded in advance.

    Attributes:
        core: What pruning left. Families are judged in it.
        part: The part of the core that holds the results, with the core's numbers as ``vertex``.
    """

    def __init__(self, question: Question, listing: bool, counting: bool = True) -> None:
        self.question, self.rules = question, count_rules(question.graph, question.rule)
        self.balance = self.rules.balance
        graph, rule, required, settings, progress = question
        warm_up(settings, listing)
        self.clock = Clock(settings.timeout)
        self._roster: Any = None
        with self.clock.running("prune"):
            progress("Pruning", 0, None)
            by_id = listing or settings.order == "id"
            pruned, vertices = subgraphs.prune(whole(graph, rule), settings, progress, self.clock.deadline)
            self.core = subgraphs.by_group(pruned, vertices, graph if by_id else None)
            is_narrowed = any(map(len, required))
            self.part = (
                subgraphs.around(self.core, *required) if is_narrowed else subgraphs.renumbered(self.core)
            )
        self._extras: tuple[str, ...] = () if self.rules.are_the_papers else ("wider",)
        if counting and not self.rules.are_plain and any(map(self.counts_by_rows, (True, False))):
            self._extras = ("tall",)
        warm_up_extras(self._extras)

    def counts_by_rows(self, items_are_upper: bool) -> bool:
        """Whether a count of the whole core can use a ``TallCounter``, with these items."""
        items, bits = self.core if items_are_upper else self.core[::-1]
        is_whole = not any(map(len, self.question.required))
        return (
            is_whole and self.rules.are_the_papers and is_tall(items, bits) and can_count(bits, self.balance)
        )

    @cached_property
    def family_graph(self) -> FamilyGraph:
        """The core, indexed for families."""
        return family_graph(self.core, self.rules, *self.question.required)

    def in_branching_order(self, part: Subgraph) -> Subgraph:
        """A part of the core, renumbered if the search is to branch by id."""
        by_id = self.question.settings.order == "id"
        return subgraphs.by_id(part, self.core, self.question.graph) if by_id else part

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Run the clock and any progress bar, with the cluster connected if there is one."""
        with (
            showing(self.question.progress),
            self._connected(self.question.settings.scheduler),
            self.clock.running("search"),
        ):
            yield

    def workers(self, job: Job, seconds: float) -> schedule.Workers:
        """Workers that hold the job, for work that pauses after so many seconds."""
        if self._roster is None or seconds < CLUSTER_SECONDS:
            return schedule.Threads(job, self.question.settings.thread_count, seconds)
        from fairbc_graphdb.engine.cluster import Cluster

        return Cluster(self._roster, job)

    def lister(self, deadline: float) -> Lister:
        return Lister(self.family_graph, self.question.settings.thread_count, deadline)

    @contextmanager
    def _connected(self, scheduler: Any) -> Iterator[None]:
        if scheduler is None:
            yield
            return
        from fairbc_graphdb.engine import cluster

        deadline, progress = time.monotonic() + self.clock.seconds_left, self.question.progress
        with (
            cluster.connected(scheduler) as client,
            cluster.prepared(client, self._extras, deadline, progress) as roster,
        ):
            self._roster = roster
            try:
                yield
            finally:
                self._roster = None

"""What belongs to one call of the search: its pruned graph, its clock, its progress and its workers.

What pruning leaves of a graph under a rule never changes, so a pool can keep it for the next call.
"""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Self

import numpy as np

from fairbc_graphdb.answers.engine import schedule
from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.answers.engine.ids import Vertices, id_order, nobody
from fairbc_graphdb.answers.engine.job import EFFORT_PER_SECOND, Job
from fairbc_graphdb.answers.engine.listing import Lister
from fairbc_graphdb.answers.engine.pool import Pool, Ticket, cached_property
from fairbc_graphdb.answers.engine.question import Question, Settings
from fairbc_graphdb.answers.engine.warm_up import warm_up, warm_up_extras
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.table import family_graph
from fairbc_graphdb.search.families.tall import can_count
from fairbc_graphdb.search.maximal.plan import is_tall
from fairbc_graphdb.search.prune.core import Degrees, core_vertices, fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, count_rules, whole

CLUSTER_SECONDS = 0.5
"""Work that is sure to end sooner stays in this process, as sending it to a cluster would take longer."""


@dataclass(frozen=True, eq=False)
class Pruned:
    """A core, in which families are judged, and the vertices that every result must hold.

    Attributes:
        by_id: Whether each group is sorted by id, so that no listing depends on the source's row order.
    """

    rules: CountRules
    core: Subgraph
    by_id: bool
    required: Vertices = field(default_factory=nobody)

    @cached_property
    def region(self) -> Subgraph:
        """Where in the core the results lie, with the core's numbers as ``vertex``."""
        if any(map(len, self.required)):
            return around(self.core, *self.required)
        return renumbered(self.core)

    @cached_property
    def family_graph(self) -> FamilyGraph:
        """The core, indexed for families."""
        return family_graph(self.core, self.rules, self.required)

    @cached_property
    def degrees(self) -> Degrees:
        """What the region's degrees say of how large a result can be."""
        return Degrees(self.region, self.rules)

    @cached_property
    def fair_uppers(self) -> Callable[[int], int]:
        """The least size of a fair upper side from a given one on. Cutting stairs asks for the same ones often."""
        return cache(partial(self.rules.upper.smallest, most=self.region.upper.size))

    @cached_property
    def memory(self) -> int:
        """The bytes that it takes at most, with its index."""
        return _bytes((self.core, self.region, self.family_graph))

    def narrowed(self, required: Vertices, excluded: Vertices) -> Self:
        """The same without some vertices, and with some more required."""
        if not any(map(len, (*required, *excluded))):
            return self
        core = self.core
        if any(map(len, excluded)):
            are_left = (~np.isin(side.vertex, out) for side, out in zip(core, excluded, strict=True))
            core = self._core_of(core.induced(*map(np.flatnonzero, are_left)))
        upper, lower = map(np.union1d, self.required, required)
        return replace(self, core=core, required=(upper, lower))

    def _core_of(self, graph: Subgraph) -> Subgraph:
        return fair_core(graph)

    def holds_core_of(self, everything: Subgraph) -> bool:
        """Whether the same graph, with these minimums, has its core within this one."""
        return all(
            own.groups == other.groups
            and own.fewest <= other.fewest
            and bool((own.needs <= other.needs).all())
            and rule.overlap is None
            and np.array_equal(own.group, other.group[own.vertex])
            for own, other, rule in zip(self.core, everything, self.rules, strict=True)
        )

    def counts_by_rows(self, items_are_upper: bool) -> bool:
        """Whether a count of the whole core can use a ``TallCounter``, with these items."""
        items, bits = self.core if items_are_upper else self.core[::-1]
        return (
            not any(map(len, self.required))
            and self.rules.are_the_papers
            and is_tall(items, bits)
            and can_count(bits, self.rules.balance)
        )


def _bytes(value: object) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


def prune(
    everything: Subgraph, settings: Settings, progress: Progress, deadline: float
) -> tuple[Subgraph, tuple[Array, Array]]:
    """A graph, and the vertices of each side that pruning leaves in it."""
    if settings.pruning == "none":
        upper, lower = (np.flatnonzero(side.degrees) for side in everything)
        return everything, (upper, lower)
    if settings.is_colorful:
        from fairbc_graphdb.search.prune.colorful import colorful_core

        everything = colorful_core(everything, progress, deadline)
    return everything, core_vertices(everything)


def by_group(graph: Subgraph, vertices: tuple[Array, Array], source: Graph | None) -> Subgraph:
    """The subgraph on these vertices, sorted by group and cell, then by id if their source is given, else by degree.

    Hubs are in most results, so with them side by side, common neighbours lie in a few words of a row. Without
    groups, a count reads no rows, and it is quicker to keep the order.
    """

    def arranged(pruned_side: SubgraphSide, kept: Array, side: Side | None) -> Array:
        if side is not None:
            kept = kept[id_order(side.ids[pruned_side.vertex[kept]])]
        elif graph.upper.groups * graph.lower.groups > 1:
            kept = kept[np.argsort(-pruned_side.degrees[kept], kind="stable")]
        return kept[np.lexsort((pruned_side.cell[kept], pruned_side.group[kept]))]

    sides = (source.upper, source.lower) if source else (None, None)
    return graph.induced(*map(arranged, graph, vertices, sides))


def renumbered(core: Subgraph) -> Subgraph:
    """The same graph, in which ``vertex`` counts from 0, so that its regions lead back to it."""
    return Subgraph(*(side._replace(vertex=np.arange(side.size, dtype=np.int32)) for side in core))


def around(core: Subgraph, upper: Array, lower: Array) -> Subgraph:
    """The region of the core in which every maximal biclique holds these vertices of the whole graph.

    Its maximal bicliques are maximal in the core too: whatever could extend one is adjacent to them all.
    """
    kept = _adjacent_to_all(core.lower, lower, core.upper), _adjacent_to_all(core.upper, upper, core.lower)
    sides = zip((upper, lower), core, kept, strict=True)
    if not all(np.isin(required, side.vertex[own]).all() for required, side, own in sides):
        kept = kept[0][:0], kept[1][:0]
    return fair_core(renumbered(core).induced(*kept))


def _adjacent_to_all(side: SubgraphSide, required: Array, other: SubgraphSide) -> Array:
    positions = np.flatnonzero(np.isin(side.vertex, required))
    return np.flatnonzero(side.shared(positions, other.size) == len(positions))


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

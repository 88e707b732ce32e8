"""A search for near-bicliques: its core, its call, a walk of its tree, and one step of that walk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.call import Call, Pruned, by_group, renumbered
from fairbc_graphdb.answers.engine.ids import Vertices
from fairbc_graphdb.answers.engine.job import Harvest, Job, Outcome
from fairbc_graphdb.answers.engine.pool import cached_property
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import TOTALS, Traversal, Wanted
from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.model.arrays import Array, Sets, edge_keys
from fairbc_graphdb.model.results import Batch, Missing
from fairbc_graphdb.search.maximal.walk import Leg
from fairbc_graphdb.search.near.plan import Conditions, near_core, plan
from fairbc_graphdb.search.near.walk import Walker
from fairbc_graphdb.search.prune.core import Degrees
from fairbc_graphdb.search.subgraph import Subgraph, count_rules, whole

_RESULTS_PER_STEP = 1 << 14
_RESULTS_PER_RANKED_STEP = 512  # after which the floor may rise


@dataclass(frozen=True, eq=False)
class NearPruned(Pruned):
    """A core in which each vertex has the neighbours that it needs, but for its misses."""

    misses: tuple[int, int] = (0, 0)

    @cached_property
    def region(self) -> Subgraph:
        return renumbered(self.core)

    @cached_property
    def conditions(self) -> tuple[Conditions, Conditions]:
        upper, lower = map(Conditions.of, self.rules, self.misses)
        return upper, lower

    @cached_property
    def required_in_core(self) -> Vertices | None:
        """None if pruning has removed one."""
        upper, lower = (
            np.flatnonzero(np.isin(side.vertex, wanted))
            for side, wanted in zip(self.core, self.required, strict=True)
        )
        is_whole = (len(upper), len(lower)) == tuple(map(len, self.required))
        return (upper, lower) if is_whole else None

    @cached_property
    def degrees(self) -> Degrees:
        """As if each vertex had the edges that it may miss."""
        sides = zip(self.region, self.misses, strict=True)
        longer = (side._replace(start=side.start + more * np.arange(side.size + 1)) for side, more in sides)
        return Degrees(Subgraph(*longer), self.rules)

    def _core_of(self, graph: Subgraph) -> Subgraph:
        return graph.induced(*near_core(graph, self.misses))


class NearCall(Call):
    """It loads the kernels of near-bicliques, and none of the exact search's."""

    pruned: NearPruned

    def __init__(self, question: Question, listing: bool, counting: bool = True) -> None:
        warm_up_extras(("near",))
        self._begin(question, listing)
        self._extras = ("near",)

    def _prune(self, by_id: bool) -> NearPruned:
        graph, rule = self.question.graph, self.question.rule
        everything, misses = whole(graph, rule), rule.misses_allowed
        core = by_group(everything, near_core(everything, misses), graph if by_id else None)
        return NearPruned(count_rules(graph, rule), core, by_id, misses=misses)

    def for_users(self, batch: Batch) -> Batch:
        """Results with their members in the core's order, which is by group and id, and in the graph's numbers."""
        assert batch.missing
        (upper, lower), (above, below) = (side.vertex for side in self.pruned.core), batch.missing
        order = np.lexsort((below.members, edge_keys(above.owners, above.members)))
        ends = upper[above.members[order]], lower[below.members[order]]
        missing = Missing(*(Sets(above.start, each) for each in ends))
        return Batch(_sorted(batch.upper).named(upper), _sorted(batch.lower).named(lower), missing=missing)


def _sorted(sets: Sets) -> Sets:
    return Sets(sets.start, np.sort(edge_keys(sets.owners, sets.members)).astype(np.int32))


class NearTraversal(Traversal):
    """Walks the core under the region's least sizes. Its outcomes list results, as there are no families."""

    call: NearCall

    @staticmethod
    def _pruned(graph: Subgraph) -> Subgraph:
        return graph  # The plan prunes it.

    @cached_property
    def plan(self) -> Any:
        pruned = self.call.pruned
        if self.region.is_too_small or pruned.required_in_core is None:
            return None
        return plan(self.region, pruned.conditions, pruned.required_in_core, self._most and self._most[1])

    @property
    def complete(self) -> bool:
        return self.plan is None or super().complete

    def job(self, wanted: Wanted = TOTALS, effort: float = math.inf) -> Job:
        keeps = _RESULTS_PER_RANKED_STEP if wanted.is_ranked and self._most else _RESULTS_PER_STEP
        return Job(self.plan, _Results(0, math.inf) if wanted is TOTALS else _Results(keeps, keeps), effort)

    def _listed(self, outcomes: Iterator[Outcome]) -> Iterator[Batch]:
        return (self.call.for_users(outcome.listed) for outcome in outcomes if outcome.listed)


@dataclass(frozen=True, eq=False)
class _Results(Harvest):
    """Lists results in the core's numbers, about as many in a step as ``sets`` says. With 0 it counts them."""

    sets: int
    most_families: float

    def walker(self, plan: Any, stop: Array) -> Walker:
        return Walker(plan, stop)

    def gather(self, tool: None, leg: Leg, found: Outcome) -> None:
        super().gather(tool, leg, found)
        found.kept += [leg.sets] if leg.sets else []

    def finish(self, tool: None, found: Outcome) -> None:
        found.listed = Batch.joined(found.kept) if found.kept else None

"""A call under a rule with misses, and a walk of its tree."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine import subgraphs
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import Vertices
from fairbc_graphdb.answers.engine.near_job import NearJob, warm_up_near
from fairbc_graphdb.answers.engine.near_sizes import check_sizes
from fairbc_graphdb.answers.engine.pace import STAGE
from fairbc_graphdb.answers.engine.pruned import Pruned
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.sharing import cached_property
from fairbc_graphdb.answers.engine.traversal import TOTALS, Traversal, Wanted, Watcher
from fairbc_graphdb.model.results import Batch, Missing, Sets
from fairbc_graphdb.search.near.plan import Conditions, near_core, plan
from fairbc_graphdb.search.subgraph import Subgraph, count_rules, whole

_RESULTS_PER_STEP = 1 << 14
_RESULTS_PER_RANKED_STEP = 512  # after which the floor may rise


@dataclass(frozen=True, eq=False)
class NearPruned(Pruned):
    """A core in which each vertex has the neighbours that it needs, but for its misses."""

    misses: tuple[int, int] = (0, 0)

    @cached_property
    def region(self) -> Subgraph:
        return subgraphs.renumbered(self.core)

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

    def narrowed(self, required: Vertices, excluded: Vertices) -> "NearPruned":
        core = self.core
        if any(map(len, excluded)):
            left = (
                np.flatnonzero(~np.isin(side.vertex, gone)) for side, gone in zip(core, excluded, strict=True)
            )
            core = core.induced(*left)
            core = core.induced(*near_core(core, self.misses))
        upper, lower = map(np.union1d, self.required, required)
        return replace(self, core=core, required=(upper, lower))


class NearCall(Call):
    """It loads the kernels of near-bicliques, and none of the exact search's."""

    pruned: NearPruned

    def __init__(self, question: Question, listing: bool) -> None:
        check_sizes(question.graph, question.rule)
        warm_up_near()
        self._begin(question, listing)
        self._extras = ("near",)

    def _prune(self, by_id: bool) -> NearPruned:
        graph, rule = self.question.graph, self.question.rule
        everything, misses = whole(graph, rule), rule.misses_allowed
        core = subgraphs.by_group(everything, near_core(everything, misses), graph if by_id else None)
        return NearPruned(count_rules(graph, rule), core, by_id, misses=misses)

    def for_users(self, batch: Batch) -> Batch:
        """Results with their members in the core's order, which is by group and id, and in the graph's numbers."""
        assert batch.missing
        upper, lower = (side.vertex for side in self.pruned.core)
        (uppers,), (lowers,) = _sorted(batch.upper, names=[upper]), _sorted(batch.lower, names=[lower])
        return Batch(uppers, lowers, missing=Missing(*_sorted(*batch.missing, names=[upper, lower])))


def _sorted(*columns: Sets, names: list[Any]) -> list[Sets]:
    """The same sets, each sorted by its members in the first column and then in the second."""
    start, sizes = columns[0].start, columns[0].sizes
    keys = np.repeat(np.arange(len(sizes)) << 32, sizes) | columns[0].members
    if len(columns) == 1:
        return [Sets(start, names[0][np.sort(keys).astype(np.int32)])]
    order = np.lexsort((columns[1].members, keys))
    return [Sets(start, own[column.members[order]]) for column, own in zip(columns, names, strict=True)]


class NearTraversal(Traversal):
    """Walks the core under the region's least sizes. With ``most_lower`` it is bounded, and skips larger results."""

    call: NearCall

    def __init__(
        self, call: NearCall, region: Subgraph, watcher: Watcher, most_lower: int | None = None
    ) -> None:
        super().__init__(call, region, watcher)
        self._most_lower = most_lower

    @cached_property
    def plan(self) -> Any:
        pruned = self.call.pruned
        if self._region.is_too_small or pruned.required_in_core is None:
            return None
        return plan(self._region, pruned.conditions, pruned.required_in_core, self._most_lower)

    @property
    def complete(self) -> bool:
        return self.plan is None or super().complete

    def job(self, wanted: Wanted = TOTALS) -> Any:
        keeps = _RESULTS_PER_RANKED_STEP if wanted.is_ranked else _RESULTS_PER_STEP
        return NearJob(self.plan, 0 if wanted is TOTALS else keeps)


def whole_near(call: NearCall) -> NearTraversal:
    """The walk that visits every result, and reports its progress."""
    return NearTraversal(call, call.pruned.region, _report)


def _report(traversal: Traversal) -> None:
    if done := traversal.work:
        total = done if traversal.complete else done / min(max(traversal.backlog.share_done, 1e-9), 0.99)
        traversal.call.progress(STAGE, done, total)

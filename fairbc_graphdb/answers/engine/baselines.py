"""Running one of the paper's baseline searches, and finding the families of the results that it lists."""

from collections.abc import Generator, Iterator

import numpy as np

from fairbc_graphdb.answers.engine.call import renumbered
from fairbc_graphdb.answers.engine.job import Outcome
from fairbc_graphdb.answers.engine.traversal import Traversal, Wanted
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.lookup import FamilySide
from fairbc_graphdb.search.families.table import FamilyTable, Workbench, distinct_closures
from fairbc_graphdb.search.paper import backtracking


class BaselineTraversal(Traversal):
    """It cannot pause, and reports its own progress."""

    _has_ended = False

    @property
    def complete(self) -> bool:
        return self.region.is_too_small or (self._has_ended and not self._was_cut)

    def _listed(self, outcomes: Iterator[Outcome]) -> Iterator[Batch]:
        return (outcome.listed for outcome in outcomes if outcome.listed)

    def _steps(self, wanted: Wanted, seconds: float, effort: float) -> Generator[Outcome, None, None]:
        """The baseline's own results; or for a pick, which needs them whole, the families that they belong to."""
        call, rule, settings = self.call, self.call.question.rule, self.call.question.settings
        # A baseline tests maximality as it goes, so it needs all of the core.
        searched, graph = call.in_branching_order(renumbered(call.pruned.core)), call.pruned.family_graph
        bench, seen = Workbench(graph, np.zeros(1, np.uint8)), set[bytes]()
        for upper, lower, share in backtracking.results(searched, rule, settings.algorithm, settings.order):
            upper, lower = upper.named(searched.upper.vertex), lower.named(searched.lower.vertex)
            kept = np.flatnonzero(_holds_required(upper, graph.upper) & _holds_required(lower, graph.lower))
            upper, lower = upper.take(kept), lower.take(kept)
            new = distinct_closures(graph, lower) - seen
            seen |= new
            if not wanted.is_ranked:
                batch = Batch(upper.named(graph.upper.vertex), lower.named(graph.lower.vertex))
                yield Outcome(len(batch), len(new), listed=batch)
            elif new:
                bicliques = Sets.joined([Sets.of(np.frombuffer(members, np.int32)) for members in new])
                for table, count in bench.measure(bicliques, of_upper=True):
                    most_edges = int(table.edges.max(initial=0))
                    yield Outcome(count, table.rows, FamilyTable.joined([table]), most_edges=most_edges)
            call.progress("Searching", share, 1)
            if call.clock.is_up:
                yield Outcome(stopped=True)
                return
        self._has_ended = True


def _holds_required(sets: Sets, side: FamilySide) -> Array:
    return sets.sums(side.required[sets.members]) == side.required.sum()

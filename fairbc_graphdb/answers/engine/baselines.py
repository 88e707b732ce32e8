"""Running one of the paper's baseline searches, and finding the families of the results that it lists."""

import time
from collections.abc import Iterator

import numpy as np

from fairbc_graphdb.answers.engine.job import Outcome
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.search import paper
from fairbc_graphdb.search.families.blockers import FamilySide
from fairbc_graphdb.search.families.closure import distinct_closures
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.subgraph import Subgraph


def warm_up(graph: FamilyGraph) -> None:
    """Compile or load the kernels, on any graph."""
    paper.warm_up()
    distinct_closures(graph, Sets.of(np.zeros(1, np.int32)))


def outcomes(
    searched: Subgraph, graph: FamilyGraph, question: Question, for_pick: bool, deadline: float
) -> Iterator[Outcome]:
    """The baseline's own results; or for a pick, which needs them whole, the families that they belong to."""
    rule, settings, progress = question.rule, question.settings, question.progress
    bench = Workbench(graph, np.zeros(1, np.uint8))
    seen: set[bytes] = set()
    for upper, lower, share in paper.results(searched, rule, settings.algorithm, settings.order):
        upper, lower = upper.named(searched.upper.vertex), lower.named(searched.lower.vertex)
        wanted = np.flatnonzero(_holds_required(upper, graph.upper) & _holds_required(lower, graph.lower))
        upper, lower = upper.take(wanted), lower.take(wanted)
        new = distinct_closures(graph, lower) - seen
        seen |= new
        if not for_pick:
            batch = Batch(upper.named(graph.upper.vertex), lower.named(graph.lower.vertex))
            yield Outcome(len(batch), len(new), listed=batch)
        elif new:
            bicliques = Sets.joined([Sets.of(np.frombuffer(members, np.int32)) for members in new])
            for table, count in bench.measure(bicliques, of_upper=True):
                yield Outcome(
                    count, table.rows, FamilyTable.joined([table]), most_edges=int(table.edges.max(initial=0))
                )
        progress("Searching", share, 1)
        if time.monotonic() >= deadline:
            yield Outcome(0, 0, stopped=True)
            return


def _holds_required(sets: Sets, side: FamilySide) -> Array:
    held = np.concatenate([[0], np.cumsum(side.required[sets.members])])
    return np.diff(held[sets.start]) == side.required.sum()

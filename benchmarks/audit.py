"""The audit's two passes, against the searches that they stand for."""

from benchmarks import cases
from benchmarks.comparison import Comparison, Timed, heading, in_turn, processors, row, timed
from benchmarks.setup import Setup
from fairbc_graphdb import BipartiteGraph, Fairness, Search, best_results
from fairbc_graphdb.answers.auditing.vertices import Records
from fairbc_graphdb.answers.engine.call import Call

COUNTED = cases.FAIR[2], cases.FAIR[4], cases.PLAIN_AND_FAIR[1]
LISTED = cases.Case(cases.ERAS, "single", 10, 3, 1)


def counts(setup: Setup) -> None:
    """The counts for all vertices against one count, on one thread. Both include pruning."""
    heading("Counts for each vertex", "case", "results", "one count, s", "all vertices, s", "all over one")
    for case in COUNTED:
        search = Search(case.load(setup.data), case.rule, threads=1)
        sides = [
            lambda search=search: timed(lambda: search.count().count),
            lambda search=search: _each(search),
        ]
        with processors(1):
            results, seconds = in_turn(sides, setup.repeats + 1)
        row(case, results, *Comparison(*(each[1:] for each in seconds)).cells())


def lists(setup: Setup) -> None:
    """Each user's best result, against a search for each user. The sides must agree on the sum of the edges."""
    heading("Each user's best", "case", "threads", "edges", "at once, s", "one by one, s", "speed-up")
    graph = LISTED.load(setup.data)
    best_results(graph, Fairness(alpha=150, beta=1))  # compiles or loads the kernels
    for threads in (1, 2):
        sides = [
            lambda work=work, threads=threads: timed(lambda: work(graph, threads))
            for work in (_at_once, _one_by_one)
        ]
        with processors(threads):
            edges, seconds = in_turn(sides, setup.repeats)
        row(LISTED, threads, edges, *Comparison(*seconds).cells())


def _each(search: Search) -> Timed:
    def count() -> int:
        call = Call(search._question, listing=True, counting=False, for_vertices=True)
        with call.searching():
            (records := Records(call)).count()
        return records.whole.results

    return timed(count)


def _at_once(graph: BipartiteGraph, threads: int) -> int:
    return int(best_results(graph, LISTED.rule, threads=threads)["edges"].sum())


def _one_by_one(graph: BipartiteGraph, threads: int) -> int:
    searches = (
        Search(graph, LISTED.rule, containing_upper=[user], threads=threads) for user in graph.upper.ids
    )
    batches = (batch for search in searches for batch in search.results("largest", 1, count=False))
    return sum(int(batch.upper.sizes @ batch.lower.sizes) for batch in batches)

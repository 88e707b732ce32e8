"""The public graphs, against the answers of an independent enumerator."""

import pytest

from fairbc_graphdb import Fairness, Search
from tests.graphs import PICKS
from tests.shared_data import CASES, digest, load, needs_data, plain_or_eras

pytestmark = needs_data


@pytest.mark.slow
@pytest.mark.parametrize("threads", [pytest.param(1, marks=pytest.mark.long), 2])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_count_families_core_and_digest(case, threads):
    graph = case.load()
    search = Search(graph, case.rule, threads=threads)
    summary = search.count()
    assert (summary.count, summary.families, list(summary.core[:2])) == (case.count, case.families, case.core)
    if case.digest:
        assert digest(search.results(), graph.upper.ids, graph.lower.ids) == case.digest


@pytest.mark.parametrize("pick", PICKS)
def test_every_pick_answers_among_trillions(pick):
    results = Search(load("congress", None, "gender"), Fairness(alpha=1, beta=3, delta=1)).results(
        pick, 10_000
    )
    distinct = {(b.upper.at(i).tobytes(), b.lower.at(i).tobytes()) for b in results for i in range(len(b))}
    assert results.summary.count == 8_658_735_097_496
    assert len(distinct) == results.size and (results.size == 10_000 or pick == "cover")


def test_the_closed_item_sets_of_chess():
    """LCM 5.3 finds as many."""
    assert Search(plain_or_eras("chess"), Fairness(alpha=1000, beta=1)).count().count == 4_445_373

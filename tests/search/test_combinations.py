"""Rules, options and the search's forms in random combinations, against brute force."""

import random

import pytest

from fairbc_graphdb import Search
from fairbc_graphdb.answers.engine import traversal
from fairbc_graphdb.search.maximal import plan
from tests import oracle
from tests.cases import random_case, with_wider_rule
from tests.graphs import listed


def check_combination(seed, patch):
    rng, case = random.Random(seed), random_case(seed)
    case = with_wider_rule(case, seed) if rng.random() < 0.6 else case
    graph, rule, expected = case.graph(), case.rule(), oracle.results(case)
    containing = {}
    if expected and rng.random() < 0.3:
        side = rng.randrange(2)
        member = rng.choice(sorted({vertex for result in expected for vertex in result[side]}))
        containing = {("containing_upper", "containing_lower")[side]: [member]}
        expected = {result for result in expected if member in result[side]}
    pick = {"pick": rng.choice(["spread", "largest", "cover", "sample"]), "limit": rng.choice([1, 3, 10])}
    by_default = listed(graph, rule, **pick, **containing)

    items_are_upper, is_dense = rng.choice([None, True, False]), rng.random() < 0.5
    patch.setattr(plan, "TALL_FROM", rng.choice([1, 512]))
    patch.setattr(
        traversal, "plan", lambda *given: plan.plan(*given, items_are_upper)._replace(is_dense=is_dense)
    )
    choices = {"order": ["degree", "id"], "pruning": ["none", "core", "colorful"], "threads": [1, 2]}
    options = {name: rng.choice(values) for name, values in choices.items()} | containing
    assert Search(graph, rule, **options).count().count == len(expected), seed
    assert set(listed(graph, rule, **options)) == expected, seed
    assert listed(graph, rule, **pick, **options) == by_default and set(by_default) <= expected, seed
    return len(expected)


@pytest.mark.slow
def test_no_combination_changes_the_answer_or_a_pick():
    with_several = 0
    for seed in range(1000, 1120):
        with pytest.MonkeyPatch.context() as patch:
            with_several += check_combination(seed, patch) > 1
    assert with_several > 50

"""The checks behind ``verify``, against trying every set."""

import itertools
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from fairbc_graphdb.data.database.runs.result_checks import SideRule
from tests import oracle
from tests.cases import Case, random_wider_rule, with_maximums

GROUPS = dict(enumerate("aaaaabbbcc"))
PLAIN = Case([(0, vertex) for vertex in GROUPS], None, GROUPS, "single", 1, 1, theta=Fraction(1, 4))
PAPERS = [
    replace(PLAIN, delta=delta, theta=theta)
    for delta in (0, 1, 3)
    for theta in (None, Fraction(1, 4), Fraction(3, 10), Fraction(1, 3))
]
WIDER = [random_wider_rule(PLAIN, random.Random(seed), 12) for seed in range(150)]
MAXIMUMS = [with_maximums(PLAIN, seed) for seed in range(60)]
SHAPES = np.array(list(itertools.product(range(6), repeat=3)))


@pytest.mark.parametrize(
    "cases", [PAPERS, WIDER, MAXIMUMS], ids=["the paper's rules", "wider rules", "maximums"]
)
def test_fairness_and_growth_agree_with_trying_every_larger_set(cases):
    within = (SHAPES[:, None] <= SHAPES).all(axis=2)
    outcomes, side = set(), PLAIN.graph().lower
    for case in cases:
        test = oracle.count_test(case, "lower", GROUPS.values())
        fair = np.array([test(Counter(dict(zip("abc", shape, strict=True)))) for shape in SHAPES.tolist()])
        rule = SideRule(case.rule(), "lower", side)
        assert rule.is_fair(SHAPES).tolist() == fair.tolist(), case
        held, room = np.nonzero(within & fair[:, None])
        fair_between = (within & fair).astype(int) @ within
        expected = (fair_between[held, room] > 1).tolist()
        assert rule.can_grow(SHAPES[held], SHAPES[room]).tolist() == expected, case
        outcomes |= set(expected)
    assert outcomes == {True, False}

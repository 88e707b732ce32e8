"""Rules whose families are hard to count end with an answer, a refusal or the timeout."""

import random
from itertools import product
from math import comb, prod

import numpy as np
import pytest

from fairbc_graphdb import Fairness, InputError, Search
from fairbc_graphdb.answers import count as counting
from fairbc_graphdb.search.families import table, wider_quotas
from fairbc_graphdb.search.families.exact import ExactChoice
from tests.graphs import listed, of_matrix

FIFTHS = Fairness(alpha=1, beta=1, delta=None, theta="1/5")


def project(*sizes):
    return of_matrix(np.ones((1, sum(sizes))), None, sizes)


@pytest.mark.parametrize("sizes", [(20, 70, 45), (20, 41, 42), (30, 40, 45, 50), (300, 4200, 100)], ids=str)
def test_a_choice_among_groups_is_counted_exactly(sizes):
    scarcest = min(sizes)

    def ways(groups, places):
        if len(groups) == 1:
            return comb(groups[0], places) if places >= scarcest else 0
        takes = range(scarcest, min(groups[0], places) + 1)
        return sum(comb(groups[0], take) * ways(groups[1:], places - take) for take in takes)

    assert Search(project(*sizes), FIFTHS).count().count == ways(sizes, min(5 * scarcest, sum(sizes)))


def test_large_binomials():
    choice, rng = ExactChoice.__new__(ExactChoice), random.Random(0)
    choice._stop = [0]
    for n in (4096, 4099, 10_201, 16_384):
        assert all(choice._binomial(n, k) == comb(n, k) for k in (0, 64, n // 2, n, rng.randrange(n)))


@pytest.mark.slow
def test_a_hundred_thousand_people_are_counted():
    """Vandermonde's identity counts the choices of 40,000 among both large groups, of which hardly any is unfair."""
    summary = Search(project(10_000, 45_000, 45_000), FIFTHS, timeout=120).count()
    assert summary.complete and 0 < comb(90_000, 40_000) - summary.count < summary.count >> 10_000


@pytest.mark.slow
def test_a_count_that_would_take_days_ends_at_the_timeout_and_gets_no_forecast(monkeypatch):
    graph = project(10_000, 30_000, 30_000, 30_000)
    assert not Search(graph, FIFTHS, timeout=0.2).count().complete
    monkeypatch.setattr(counting, "_PATIENCE_SECONDS", 0.4)
    found = Search(graph, FIFTHS).estimate()
    assert (found.seconds, found.complete) == (None, False)


@pytest.mark.slow
@pytest.mark.parametrize("groups", [30, 64])
def test_too_many_ways_to_share_the_places_are_refused(groups, monkeypatch):
    monkeypatch.setattr(wider_quotas, "MOST_ENTRIES", wider_quotas.MOST_ENTRIES // 16)
    monkeypatch.setattr(table, "FIRST_ROOM", 16)
    graph = project(*[4] * groups)
    assert Search(graph, Fairness(alpha=1, beta=1, lower_max_size=groups)).count().count == 4**groups
    rule = Fairness(alpha=1, beta=1, lower_max_size=2 * groups + 5, lower_representation="0.5")
    for call in (lambda: listed(graph, rule, limit=1), Search(graph, rule).estimate):
        with pytest.raises(InputError, match=f"among its {groups} groups in too many ways.*values"):
            call()


def test_too_many_ways_on_both_sides_together_are_refused(monkeypatch, cramped):
    graph = of_matrix(np.ones((16, 16)), [4] * 4, [4] * 4)
    search = Search(graph, Fairness(alpha=1, beta=1, delta=2, upper_max_size=10, lower_max_size=10))
    shapes = (
        each for each in product(range(1, 5), repeat=4) if sum(each) == 10 and max(each) - min(each) <= 2
    )
    assert search.count().count == sum(prod(comb(4, take) for take in each) for each in shapes) ** 2
    monkeypatch.setattr("fairbc_graphdb.search.families.table.MOST_PARTS", 1)
    with pytest.raises(InputError, match="places of both sides"):
        search.count()


def test_minimums_beyond_any_side_are_no_error():
    assert Search(project(1, 1, 1), Fairness(alpha=1, beta=10**9)).count().count == 0

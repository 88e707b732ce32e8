"""Forecasts. They are checked in the search's own units of work, which no clock affects."""

import pytest

from fairbc_graphdb import Fairness, InputError, Search, estimate
from fairbc_graphdb.answers.engine import pace
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.model.messages import duration
from fairbc_graphdb.search.maximal.forecast import forecast
from fairbc_graphdb.search.maximal.plan import cut_roots, plan
from fairbc_graphdb.search.maximal.walk import Walker
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import whole
from tests.commands import endless_files, fairbc, rule, team_files
from tests.graphs import crown, random_graph

PLAIN = Fairness("single", alpha=1, beta=1)


@pytest.mark.slow
@pytest.mark.parametrize("graph", [crown(23), random_graph(130, 0.38), random_graph(900, 0.06)], ids=repr)
def test_the_work_of_a_whole_tree_and_of_what_a_pause_left(graph):
    planned = plan(fair_core(whole(graph, PLAIN)), Balance(0), "degree")
    walker, pauses, works = Walker(planned), cut_roots(planned.cost_before, 1), []
    while pauses[-1]:
        leg = walker.advance(pauses[-1])
        pauses.append(leg.rest)
        works.append(leg.work)
    for done in (0, len(works) // 2):
        found = forecast(planned, pauses[done].split(3), 1)
        assert 0.5 < found.work / sum(works[done:]) < 2
    assert len(works) > 4


def test_a_quick_count_is_simply_run(tmp_path):
    found = estimate(crown(5), PLAIN, threads=1)
    assert (found.complete, found.count, found.threads) == (True, 30, 1)
    assert (
        "2 results" in fairbc("estimate", team_files(tmp_path), "--lower-attribute", "group", rule(2, 1)).out
    )


@pytest.mark.slow
def test_an_endless_count_is_forecast_with_minimums_that_would_end(tmp_path):
    answer = fairbc("estimate", endless_files(tmp_path), rule(1, 1), "--threads", 2, "--json").json()
    assert answer["seconds"] > 1e5 and answer["threads"] == 2 and not answer["complete"]
    assert min(answer["sooner"].values()) > 45 and answer["sooner"].keys() == {"alpha", "beta"}


@pytest.mark.slow
def test_a_search_of_days_says_so_once_and_names_the_way_out(monkeypatch, caplog):
    monkeypatch.setattr(pace, "FIRST_FORECAST_SECONDS", 0.5)
    totals = []

    def until_warned(stage, done, total):
        totals.append(total and total / done)
        if caplog.records:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Search(crown(60), PLAIN, progress=until_warned).count()
    (warning,) = caplog.messages
    assert "would take" in warning
    assert all(words in warning for words in ("`alpha=", "`timeout`", "count=False")), warning
    assert totals[-1] > 1e3


def test_a_baseline_is_not_forecast():
    with pytest.raises(InputError, match="Only fairbcem"):
        estimate(crown(3), PLAIN, algorithm="naive")


def test_durations_keep_two_digits():
    words = ["0.012 seconds", "1 minute", "2.1 hours", "120 days", "over 1,000 years"]
    assert list(map(duration, [0.0123, 61, 7_500, 1e7, 1e40])) == words

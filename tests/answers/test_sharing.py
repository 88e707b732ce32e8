"""The order in which searches get a pool's threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from fairbc_graphdb.answers.engine import pool
from fairbc_graphdb.answers.engine.pool import StepQueue, Ticket, cached_property


@pytest.mark.parametrize(("short_seconds", "expected"), [(60, ["early", "late"]), (0, ["late", "early"])])
def test_only_a_short_search_keeps_its_place(monkeypatch, short_seconds, expected):
    monkeypatch.setattr(pool, "SHORT_SECONDS", short_seconds)
    order, has_begun, may_end = [], threading.Event(), threading.Event()
    with closing(StepQueue(1)) as queue:
        early, late = Ticket(queue), Ticket(queue)
        early.submit(lambda: has_begun.set() or may_end.wait(60))
        assert has_begun.wait(60)
        late.submit(partial(order.append, "late"))
        assert late.submit(partial(order.append, "cancelled")).cancel()
        early.submit(partial(order.append, "early"))
        may_end.set()
    assert order == expected


def test_a_step_that_fails_hands_over_its_error():
    with closing(StepQueue(1)) as queue, pytest.raises(ZeroDivisionError):
        Ticket(queue).submit(lambda: 1 / 0).result()


def test_two_objects_work_out_a_property_at_the_same_time():
    both = threading.Barrier(2, timeout=30)

    class Planned:
        @cached_property
        def plan(self):
            return both.wait()

    with ThreadPoolExecutor(2) as threads:
        assert set(threads.map(lambda each: each.plan, [Planned(), Planned()])) == {0, 1}

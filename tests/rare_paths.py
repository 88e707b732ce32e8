"""The one place where tests force the search down a path that small graphs would not take.

A test runs what users run, unless it names a path: with ``forced`` around a block, or with the fixture ``force``.
"""

import random
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import pytest

from fairbc_graphdb.search.maximal import plan

_PICKS, _STAIRS = "answers.pick.picking.", "answers.pick.staircase."
_PAUSES = {"answers.engine.schedule.STEP_SECONDS": 0, "answers.engine.schedule._FEW_EDGES": 0}
_BOUNDED = {_PICKS + "_collect_if_quick": lambda *_: None}

PATHS = {
    "as users run it": {},
    # A pick on a small graph visits every family, and on a sparse one it tries one search before the stairs.
    "stairs": _BOUNDED | {_STAIRS + "_SPARSE_PATHS": 0, "answers.engine.schedule._FEW_EDGES": 0},
    "one search": _BOUNDED | {_STAIRS + "_SPARSE_PATHS": 10**6, _STAIRS + "_SPARSE_WORK": 10**6},
    "one search, given up": _BOUNDED | {_STAIRS + "_SPARSE_PATHS": 10**6, _STAIRS + "_SPARSE_WORK": 0},
    "short turns": {_STAIRS + "FIRST_TURN": 1, "search.maximal.walk.WORK_PER_CALL": 2_000},
    "bounding at once": {_STAIRS + "_BOUNDING_AFTER": 0, _STAIRS + "_SHARE_FOR_BOUND": 0.9},
    "no bounding after the timeout": {_STAIRS + "_BOUNDING_SECONDS": 0},
    "no seeds": {"answers.pick.staircase._CHAINS_PER_SIDE": 0},
    "looking nearby": {"answers.pick.staircase._CHAINS_PER_SIDE": 1, "answers.frontier._NEARBY_FROM": 0},
    "small batches": {"answers.engine.listing.MEMBERS_PER_BATCH": 25},
    "short steps": _PAUSES | {"search.maximal.walk.WORK_PER_CALL": 300},
    "long steps": {
        "search.maximal.walk.WORK_PER_CALL": 50_000,
        "answers.engine.schedule.STEP_SECONDS": 0.002,
    },
    # Pause after every node, unfold few, start with stacks that must grow, and list a few members at a time.
    "cramped": _PAUSES
    | {"search.maximal.walk.WORK_PER_CALL": 1, "search.maximal.walk.MOST_MASKS": 4}
    | {"search.maximal.walk.FIRST_ROOM": 1, "search.families.table.FIRST_ROOM": 1}
    | {"answers.pick.cover.FIRST_QUOTAS": 1, "answers.engine.listing.MEMBERS_PER_BATCH": 20},
    "no unfolding": {"search.maximal.walk.UNFOLD_UP_TO": 0},
    "little unfolding": {"search.maximal.walk.UNFOLD_UP_TO": 3},
    "few masks": {"search.maximal.walk.MOST_MASKS": 6},
    "some masks": {"search.maximal.walk.MOST_MASKS": 40},
    "no looking ahead": {"search.maximal.walk.LOOKAHEAD_WORK": 0},
    "a short look ahead": {"search.maximal.walk.LOOKAHEAD_WORK": 500},
    "a longer look ahead": {"search.maximal.walk.LOOKAHEAD_WORK": 10_000},
    # Tall nodes for every search with at most 64 items, however few its bits are.
    "tall": {"search.maximal.plan.TALL_FROM": 1},
    # A step with misses ends after a result or a few, so the best are found on stairs.
    "near stairs": {
        "search.near.walk._RESULTS_PER_LEG": 1,
        "answers.near._RESULTS_PER_RANKED_STEP": 3,
        "answers.near._RESULTS_PER_STEP": 10,
        "answers.near._SHARE_WITHOUT_FLOOR": 0,
    },
    "countless ties": {"answers.near.MOST_TIES": 0},
    # The audit's count is forecast to take so long that bounded searches go first, or stand in for it.
    "a slow count": {"answers.auditing.procedure._count_if_quick": lambda *_: 100.0},
    "an endless count": {"answers.auditing.procedure._count_if_quick": lambda *_: 1e6},
    "seeds for each vertex": {"answers.auditing.vertices._EDGES_WORTH_SEEDS": 30},
    "all on the cluster": {"answers.engine.call.CLUSTER_SECONDS": 0},
}


@contextmanager
def forced(*paths):
    """Each path is a name in ``PATHS``, or what ``branching`` gives."""
    with ExitStack() as stack:
        for path in paths:
            for target, value in (PATHS[path] if isinstance(path, str) else path).items():
                stack.enter_context(patch(f"fairbc_graphdb.{target}", value))
        yield


def branching(on_upper, is_dense):
    """Branch on one side, with roots of rows where ``is_dense()`` and else of lists. None leaves either to the plan."""

    def planned(*arguments):
        found = plan.plan(*arguments, on_upper)
        return found if (dense := is_dense()) is None else found._replace(is_dense=dense)

    return {"answers.engine.traversal.plan": planned}


@pytest.fixture
def force():
    """Forces paths until the test ends."""
    with ExitStack() as stack:
        yield lambda *paths: stack.enter_context(forced(*paths))


@pytest.fixture(params=[True, False], ids=["branching on upper", "branching on lower"])
def either_side(request, force):
    """A root with rows takes turns with one of lists, as small graphs are all dense."""
    turns = random.Random(0)
    force(branching(request.param, lambda: turns.random() < 0.4))


@pytest.fixture
def tall(force):
    force("tall")


@pytest.fixture
def cramped(force):
    force("cramped")

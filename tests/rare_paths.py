"""Fixtures that force the search down its rarer paths."""

import random

import pytest

from fairbc_graphdb.answers.engine import picking, staircase, traversal
from fairbc_graphdb.answers.pick import cover, stretches
from fairbc_graphdb.search.families import table
from fairbc_graphdb.search.maximal import plan, walk


@pytest.fixture(autouse=True)
def always_bounded(request, monkeypatch):
    """These graphs are so small that a pick would otherwise visit every family in one step, or use no stairs."""
    if request.node.get_closest_marker("integration"):
        return
    monkeypatch.setattr(picking, "_SHORTEST_TRIAL_SECONDS", 10)
    monkeypatch.setattr(picking, "_SMALL_EDGES", 0)
    monkeypatch.setattr(staircase, "_SPARSE_PATHS", 0)
    monkeypatch.setattr("fairbc_graphdb.answers.engine.schedule._FEW_EDGES", 0)


@pytest.fixture(params=[True, False], ids=["branching on upper", "branching on lower"])
def either_side(request, monkeypatch):
    """Branch on one side. A root with rows takes turns with one of lists, as small graphs are all dense."""
    turns = random.Random(0)

    def planned(*arguments):
        return plan.plan(*arguments, request.param)._replace(is_dense=turns.random() < 0.4)

    monkeypatch.setattr(traversal, "plan", planned)


@pytest.fixture
def tall(monkeypatch):
    """Tall nodes for every search with at most 64 items, however few its bits are."""
    monkeypatch.setattr(plan, "TALL_FROM", 1)


@pytest.fixture
def cramped(monkeypatch):
    """Pause after every node, unfold few, start with stacks that must grow, and list a few members at a time."""
    monkeypatch.setattr(walk, "WORK_PER_CALL", 1)
    monkeypatch.setattr(walk, "MOST_MASKS", 4)
    monkeypatch.setattr(walk, "FIRST_ROOM", 1)
    monkeypatch.setattr(table, "FIRST_ROOM", 1)
    monkeypatch.setattr(cover, "FIRST_QUOTAS", 1)
    monkeypatch.setattr(stretches, "MEMBERS_PER_BATCH", 20)
    monkeypatch.setattr("fairbc_graphdb.answers.engine.schedule.STEP_SECONDS", 0)

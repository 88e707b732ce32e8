"""The benchmarks' simulated cluster, and through it how work is shared out among many workers."""

import pytest

from benchmarks import recording
from benchmarks.simulation import Overhead, simulate
from fairbc_graphdb import Fairness
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.search.maximal import walk
from tests.graphs import crown


@pytest.fixture
def recorded(monkeypatch):
    """A plan, and its slices with generated times that add up to 20 minutes."""
    monkeypatch.setattr(walk, "WORK_PER_CALL", 1)
    monkeypatch.setattr(walk, "UNFOLD_UP_TO", 0)
    monkeypatch.setattr(recording, "SLICE_SECONDS", 0)
    question = Question.checked(crown(15), Fairness(alpha=1, beta=1))
    call = Call(question, listing=False)
    job = Traversal(call, call.pruned.region, lambda _: None).job()
    found = recording.Recording.of(job)
    assert found.results == 2**15 - 2
    slices = len(found.places)
    return job.plan, found._replace(seconds_before=[1200 * done / slices for done in range(slices + 1)])


def test_a_slow_scheduler_is_not_swamped_by_many_workers(recorded):
    one, many, most = (1200 / simulate(*recorded, n, Overhead(0.006, 0.014)).now for n in (1, 64, 2048))
    assert one == pytest.approx(1, rel=0.01) and 48 < many < 64 and most >= many

"""Bounded searches of a dense graph of their own, with and without looking ahead."""

from unittest.mock import patch

from fairbc_graphdb import Search, frontier
from fairbc_graphdb.answers.engine import schedule
from fairbc_graphdb.search.maximal import walk
from tests.graphs import pairs_of
from tests.uneven import dense_case


def best_and_frontier(case, steps, limit):
    with patch.object(walk, "LOOKAHEAD_STEPS", steps):
        results = Search(case.graph(), case.rule(), threads=1).results("spread", limit, count=False)
        corners = frontier(case.graph(), model=case.model, threads=1)
        return list(pairs_of(results, case.graph())), list(zip(corners.alpha, corners.beta, strict=True))


def lookahead(trial):
    rng = trial.rng
    sizes = rng.choice([((10, 30), (20, 64, 65, 127, 128, 250)), ((50, 80), (40, 65, 100, 130))])
    case, limit = dense_case(rng.randrange(10**12), *sizes), rng.choice([1, 5, 40])
    # A graph of this size cannot pause at every node.
    with patch.object(walk, "WORK_PER_CALL", 50_000), patch.object(schedule, "STEP_SECONDS", 0.002):
        found = best_and_frontier(case, rng.choice([3, 50, walk.LOOKAHEAD_STEPS]), limit)
        assert found == best_and_frontier(case, 0, limit)
    return sum(map(len, found))

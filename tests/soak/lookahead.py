"""Bounded searches of a dense graph of their own, with and without looking ahead."""

from fairbc_graphdb import Search, frontier
from tests.graphs import pairs_of
from tests.rare_paths import forced
from tests.uneven import dense_case


def best_and_frontier(case, path, limit):
    with forced("stairs", path):
        results = Search(case.graph(), case.rule(), threads=1).results("spread", limit, count=False)
        corners = frontier(case.graph(), model=case.model, threads=1)
        return list(pairs_of(results, case.graph())), list(zip(corners.alpha, corners.beta, strict=True))


def lookahead(trial):
    rng = trial.rng
    sizes = rng.choice([((10, 30), (20, 64, 65, 127, 128, 250)), ((50, 80), (40, 65, 100, 130))])
    case, limit = dense_case(rng.randrange(10**12), *sizes), rng.choice([1, 5, 40])
    path = rng.choice(["a short look ahead", "a longer look ahead", "as users run it"])
    # A graph of this size cannot pause at every node.
    with forced("long steps"):
        found = best_and_frontier(case, path, limit)
        assert found == best_and_frontier(case, "no looking ahead", limit)
    return sum(map(len, found))

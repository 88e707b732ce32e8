"""The comparisons. Each takes a trial, and returns how many things it has compared."""

from collections import Counter

from fairbc_graphdb import Search, frontier
from tests import wide_oracle
from tests.assigning import assignment
from tests.soak.audit import audit, left_out
from tests.soak.lookahead import lookahead
from tests.soak.near import near
from tests.soak.seating import seating

_MOST_LISTED = 200


def edges(result):
    return len(result[0]) * len(result[1])


def listing(trial):
    """The count, the list and ``exists`` against the oracle."""
    if (expected := trial.expected) is None:
        return 0
    listed = trial.pairs(trial.search.results())
    assert len(listed) == len(expected) == trial.search.count().count and set(listed) == expected
    assert trial.search.exists() == bool(expected)
    return len(expected)


def bounded_picks(trial):
    """A pick with a limit against the start of the pick that visits every family, and against the oracle."""
    compared = 0
    # A cover tries each make-up of one side with each of the other, which can be a million pairs.
    has_many_make_ups = (
        trial.case.wider.get("upper_balance") == trial.case.wider.get("lower_balance") == "each"
    )
    for pick in ("spread", "largest") if has_many_make_ups else ("spread", "largest", "cover"):
        limit = trial.rng.choice([1, 2, 5, 30, 30, _MOST_LISTED, _MOST_LISTED])
        whole, bounded = trial.search.results(pick), trial.search.results(pick, limit, count=False)
        picked = trial.pairs(bounded)
        assert picked == trial.pairs(whole, limit), (pick, limit)
        assert bounded.best or (pick == "cover" and not whole.best)
        assert bounded.bound == whole.bound and bounded.summary.count <= whole.summary.count
        if trial.expected is not None:
            assert set(picked) <= trial.expected
            best = sorted(map(edges, trial.expected), reverse=True)[:limit]
            assert pick != "largest" or list(map(edges, picked)) == best
        compared += len(picked)
    return compared


def sample(trial):
    if trial.expected is None:
        return 0
    drawn = trial.pairs(trial.search.results("sample", 7, trial.rng.randrange(100)))
    assert len(set(drawn) & trial.expected) == len(drawn) == min(7, len(trial.expected))
    return len(drawn)


def frontier_corners(trial):
    """The frontier against the scarcest groups of all maximal bicliques."""
    case, graph = trial.case, trial.case.graph()
    if graph.upper.holds_several or graph.lower.holds_several:
        return 0
    bicliques = wide_oracle.maximal_bicliques(case.edges)
    groups = case.upper_groups if case.model == "bi" else None, case.lower_groups
    pairs = {tuple(map(_scarcest, sides, groups)) for sides in bicliques}
    corners = [
        (alpha, beta)
        for alpha, beta in sorted(pairs, reverse=True)
        if alpha and beta and sum(a >= alpha and b >= beta for a, b in pairs) == 1
    ]
    found = frontier(graph, model=case.model, **trial.running)
    assert list(zip(found.alpha, found.beta, strict=True)) == corners and found.proven.all()
    for point in found.itertuples():
        assert any(set(point.upper) <= upper and set(point.lower) <= lower for upper, lower in bicliques)
    return len(corners)


def baselines(trial):
    """The paper's FairBCEM against the oracle, where it can end."""
    case = trial.case
    overlaps = case.graph().upper.holds_several or case.graph().lower.holds_several
    if case.rule().is_wider or overlaps or len(case.edges) > 60 or trial.expected is None:
        return 0
    search = Search(case.graph(), case.rule(), **trial.narrowing, algorithm="fairbcem")
    assert Counter(trial.pairs(search.results())) == Counter(trial.expected)
    return len(trial.expected)


TWINS = (
    listing,
    bounded_picks,
    sample,
    frontier_corners,
    baselines,
    seating,
    assignment,
    audit,
    left_out,
    near,
    lookahead,
)
CHANCES = {assignment: 0.4, seating: 0.4, audit: 0.1, left_out: 0.1, lookahead: 0.3}
"""The slower twins take only a share of the trials."""


def _scarcest(vertices, groups):
    if not groups:
        return len(vertices)
    counts = Counter(groups[vertex] for vertex in vertices)
    return min(counts[group] for group in set(groups.values()))

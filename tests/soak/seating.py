"""The pick ``disjoint`` against brute force, on a small graph of its own."""

import random
from dataclasses import replace

import pytest

from fairbc_graphdb import InputError, Search
from fairbc_graphdb.model.options import DEFAULT_LIMIT
from tests import seating_oracle
from tests.cases import Case, any_case
from tests.graphs import pairs_of

USES = [(None, 1)] * 5 + [(None, 2)] * 3 + [(None, 3), (1, 1), (2, 1), (1, 2), (2, 2)]


def seating(trial):
    return check_seating(trial.rng.randrange(10**9))


def check_seating(seed):
    """Returns the teams of a seating whose number was compared too."""
    rng = random.Random(seed)
    uses = rng.choice(USES)
    case = _small_case(rng, 9 if uses == (None, 1) else rng.choice([4, 5, 6]))
    vertices = [sorted({edge[end] for edge in case.edges}) for end in (0, 1)]
    drawn = [rng.sample(side, 3) for side in vertices]
    excluded = [side[: rng.choice([0, 0, 0, 1])] for side in drawn]
    seated = drawn[0][1 : rng.choice([1, 1, 1, 1, 1, 2])], drawn[1][1 : rng.choice([1, 1, 1, 2, 3])]
    request, limit = seating_oracle.Request(uses, seated), rng.choice([None, None, DEFAULT_LIMIT, 1, 2, 3])
    every_team = seating_oracle.teams(case, excluded)
    sizes = seating_oracle.sizes(every_team, request)
    search = Search(
        case.graph(), case.rule(), excluding_upper=excluded[0], excluding_lower=excluded[1], threads=1
    )
    options = {
        "upper_max_uses": uses[0],
        "lower_max_uses": uses[1],
        "seating_upper": seated[0],
        "seating_lower": seated[1],
    }
    within = [size for size in sizes or () if size <= (limit or size)]
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("fairbc_graphdb.answers.seating.pick._SECONDS_FOR_TRIALS", 0)
            results = search.results("disjoint", limit, count=False, **options)
    except InputError:
        assert any(seated) and not within
        return 0
    teams = list(pairs_of(results, case.graph()))
    assert len(teams) == results.size <= min(results.most_teams, limit or results.most_teams)
    assert not teams or seating_oracle.is_seating(teams, every_team, request)
    is_promised = 1 in uses or (
        case.model == "single" and uses[0] is None and "upper_max_size" not in case.wider
    )
    assert results.best or (results.note and not is_promised)
    if sizes is None:
        return 0
    assert results.most_teams >= max(sizes, default=0)
    assert not results.best or len(teams) == max(within, default=0)
    return len(teams)


def _small_case(rng, lowers):
    uppers, density = rng.randint(3, 6), rng.choice([0.45, 0.6, 0.8])
    edges = [
        (u, v)
        for u in range(uppers)
        for v in range(lowers)
        if u == v % uppers or v == u % lowers or rng.random() < density
    ]
    if rng.random() < 0.4:
        return any_case(edges, rng.random(), most=4)
    groups = {vertex: "ab"[vertex % 2 if vertex < 2 else rng.random() < 0.6] for vertex in range(lowers)}
    case = Case(edges, None, groups, "single", rng.choice([1, 2, 2]), 1, rng.choice([0, 1]))
    return replace(case, lower_groups=None, beta=rng.choice([1, 2, 3])) if rng.random() < 0.3 else case

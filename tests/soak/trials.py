"""One trial: a graph, a rule, and the options and forms of search that its seed draws."""

import math
import random
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from fairbc_graphdb import Search
from tests import wide_oracle
from tests.cases import Case, any_case, random_case, with_maximums, with_two_deltas, with_wider_rule
from tests.graphs import pairs_of
from tests.rare_paths import branching, forced
from tests.uneven import dense_case, uneven_case

MOST_FOR_THE_ORACLE = 10_000
SIDES = ("upper", "lower")
_CHANCES = [
    (0.5, "no unfolding", "little unfolding"),
    (0.6, "few masks", "some masks"),
    (0.2, "tall"),
    (0.2, "cramped", "short turns"),
    (0.5, "looking nearby"),
]


@dataclass(frozen=True)
class Trial:
    case: Case
    narrowing: dict
    running: dict
    rng: random.Random

    @cached_property
    def search(self):
        return Search(self.case.graph(), self.case.rule(), **self.narrowing, **self.running)

    @cached_property
    def expected(self):
        """All results by the oracle, or None if the graph has too many for it to list."""
        if _tries(self.case) > MOST_FOR_THE_ORACLE:
            return None
        held = [set(self.narrowing.get(f"containing_{side}", ())) for side in SIDES]
        gone = [set(self.narrowing.get(f"excluding_{side}", ())) for side in SIDES]
        results = wide_oracle.results(self.case, gone)
        return {(upper, lower) for upper, lower in results if held[0] <= upper and held[1] <= lower}

    def pairs(self, results, limit=None):
        return list(islice(pairs_of(results, self.case.graph()), limit))


@contextmanager
def trial(seed):
    """Within the block, the search takes the paths that the seed has drawn."""
    rng = random.Random(seed)
    case = _case(rng)
    while not Search(case.graph(), case.rule(), threads=1).exists() and rng.random() < 0.9:
        case = _case(rng)
    edges = rng.sample(case.edges, 2)
    narrowing = {
        f"{stem}_{side}": [edge[end]]
        for stem, edge in zip(("containing", "excluding"), edges, strict=True)
        for end, side in enumerate(SIDES)
        if rng.random() < 0.08 and edges[0][end] != edges[1][end]
    }
    running = {
        "threads": rng.choice([1, 1, 2]),
        "order": rng.choice(["degree", "degree", "id"]),
        "pruning": rng.choice(["auto", "auto", "auto", "none", "colorful"]),
    }
    with forced(*_paths(rng)):
        yield Trial(case, narrowing, running, rng)


def _case(rng):
    seed, kind = rng.randrange(10**12), rng.random()
    small = partial(dense_case, narrow=(8, 11), wide=(10, 14, 20))
    case = rng.choices([random_case.__wrapped__, small, uneven_case], [15, 10, 75])[0](seed)
    if kind < 0.15 and len({lower for _, lower in case.edges}) <= 12:
        case = any_case(case.edges, seed)
    elif kind < 0.4:
        case = with_wider_rule(case, seed)
    case = with_maximums(case, seed) if rng.random() < 0.2 else case
    return with_two_deltas(case, seed) if rng.random() < 0.2 else case


def _tries(case):
    """At most how many pairs of subsets the oracle goes through."""
    of_upper, of_lower = wide_oracle.neighbourhoods(case.edges)
    upper = wide_oracle.Side(case, "upper", case.upper_groups if case.model == "bi" else None, of_upper)
    lower = wide_oracle.Side(case, "lower", case.lower_groups, of_lower)

    def subsets(side, vertices):
        sizes = side.shape(vertices)
        if not side.is_fair(sizes) and math.prod(size + 1 for size in sizes) > MOST_FOR_THE_ORACLE:
            return MOST_FOR_THE_ORACLE + 1
        return sum(math.prod(map(math.comb, sizes, shape)) for shape in side.maximal_shapes(sizes))

    uppers, lowers = zip(*wide_oracle.maximal_bicliques(case.edges), strict=True)
    return max(1, *(subsets(upper, each) for each in uppers)) * sum(subsets(lower, each) for each in lowers)


def _paths(rng):
    """One trial in five runs what users run."""
    if rng.random() < 0.2:
        return
    is_dense = rng.choice([None, True, False])
    yield branching(rng.choice([None, True, False]), lambda: is_dense)
    yield rng.choice(["stairs"] * 4 + ["one search", "one search, given up"])
    for chance, *paths in _CHANCES:
        if rng.random() < chance:
            yield rng.choice(paths)

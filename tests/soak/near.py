"""Near-bicliques against brute force, on a graph of its own."""

import random
from dataclasses import replace

from fairbc_graphdb import InputError, Search
from tests import near_oracle
from tests.cases import Case, any_case, with_maximums, with_two_deltas, with_wider_rule
from tests.graphs import pairs_of
from tests.rare_paths import forced


def near(trial):
    changes = [change for change in (with_maximums, with_two_deltas) if trial.rng.random() < 0.25]
    return check_near(trial.rng.randrange(10**9), changes) if trial.rng.random() < 0.5 else 0


def check_near(seed, changes=()):
    """Returns the number of results that were compared. Each of the changes is made to a small case."""
    rng = random.Random(seed)
    case = wide_near_case(seed) if seed % 8 == 0 else near_case(seed, changes)
    drawn = [rng.sample(sorted({edge[end] for edge in case.edges}), 3) for end in (0, 1)]
    excluded = [side[: rng.choice([0, 0, 0, 1])] for side in drawn]
    required = [set(side[1 : rng.choice([1, 1, 1, 1, 2, 3])]) for side in drawn]
    expected = {
        pair
        for pair in near_oracle.results(case, excluded)
        if required[0] <= pair[0] and required[1] <= pair[1]
    }
    options = {"excluding_upper": excluded[0], "excluding_lower": excluded[1], "threads": rng.choice([1, 3])}
    search = Search(
        case.graph(), case.rule(), containing_upper=required[0], containing_lower=required[1], **options
    )
    with forced(*rng.choice([(), (), ("near stairs",), ("near stairs", "countless ties")])):
        assert search.count().count == len(expected)
        listed = checked_pairs(search.results(), case)
        assert len(listed) == len(expected) and set(listed) == expected
        limit = rng.choice([1, 2, 5, 30])
        best = search.results("largest", limit, count=False)
        picked = checked_pairs(best, case)
    edges = {pair: len(pair[0]) * len(pair[1]) - len(near_oracle.absent(case, *pair)) for pair in expected}
    assert best.best and best.bound == max(edges.values(), default=0) and len(set(picked)) == len(picked)
    assert [edges[pair] for pair in picked] == sorted(edges.values(), reverse=True)[:limit]
    return len(expected)


def checked_pairs(results, case):
    """The results as pairs of sets, once each is seen to name its absent edges."""
    graph, found = case.graph(), []
    for batch in results:
        for index, pair in enumerate(pairs_of([batch], graph)):
            ends = (
                graph.upper.ids[batch.missing.upper.at(index)],
                graph.lower.ids[batch.missing.lower.at(index)],
            )
            assert sorted(zip(*ends, strict=True)) == sorted(near_oracle.absent(case, *pair))
            found.append(pair)
    return found


def near_case(seed, changes=()):
    """Up to 8 by 11 vertices, some of them alike, under a rule of any kind with sizes that allow its misses."""
    rng = random.Random(seed)
    while True:
        misses = rng.choice([(1, 1)] * 4 + [(1, 2), (2, 1), (2, 2), (3, 1)])
        sizes, density = (
            rng.sample([rng.randint(5, 8), rng.randint(7, 11)], 2),
            rng.choice([0.55, 0.7, 0.8, 0.9]),
        )
        rows = [
            [v for v in range(sizes[1]) if v == u % sizes[1] or rng.random() < density]
            for u in range(sizes[0])
        ]
        rows[1] = rng.choice([rows[0], rows[1], range(sizes[1])])
        edges = [(u, v) for u, row in enumerate(rows) for v in row]
        case = _any_rule(edges, rng)
        for change in changes:
            case = change(case, rng.random())
        wider = case.wider | {"upper_misses": misses[0], "lower_misses": misses[1]}
        for side, theirs in (("upper", misses[1]), ("lower", misses[0])):
            wider[f"{side}_min_size"] = 2 * theirs + rng.choice([1, 1, 1, 2])
        case = replace(case, wider=wider)
        try:
            Search(case.graph(), case.rule())
        except InputError:
            continue
        return case


def _any_rule(edges, rng):
    if rng.random() < 0.3:
        return any_case(edges, rng.random())
    upper, lower = (
        None if count == 1 else {vertex: rng.choice("aabc"[: count + 1]) for vertex in sorted(set(ends))}
        for ends, count in zip(zip(*edges, strict=True), rng.choices([1, 2, 2, 3], k=2), strict=True)
    )
    theta = rng.choice([None, None, "1/4", "0.3"])
    case = Case(
        edges, upper, lower, rng.choice(["single", "bi"]), 1, rng.choice([1, 2]), rng.choice([0, 1, 2]), theta
    )
    return with_wider_rule(replace(case, theta=None), rng.random()) if rng.random() < 0.3 else case


def wide_near_case(seed):
    """Seven vertices against up to 200, which come in blocks that share most of the seven. A few have holes."""
    rng = random.Random(seed)
    rows = [set(block) for block in (range(7), range(5), range(2, 7)) for _ in range(rng.choice([6, 35, 66]))]
    for row in rng.sample(rows, 5):
        row -= set(rng.sample(sorted(row), rng.choice([1, 1, 2])))
    edges = [(u, v) for u, row in enumerate(rows) for v in sorted(row)]
    narrow = rng.choice([None, {vertex: "ab"[vertex % 2] for vertex in range(7)}])
    wide = rng.choice([None, {vertex: "ab"[vertex % 2] for vertex in range(len(rows))}])
    wider = {"upper_misses": 1, "lower_misses": 1, "lower_min_size": 5, "upper_min_size": 3}
    least = max(len(rows) // rng.choice([2, 3]), 3) // (2 if wide else 1)
    if wide:  # An even split of the wide side has too many results to list.
        wider["upper_minimum"] = {"a": least}
    case = Case(edges, wide, narrow, "bi", least, 1, None if wide else 1, None, wider)
    if rng.random() < 0.5:
        return case
    other = {"upper": "lower", "lower": "upper"}
    turned = {other[name[:5]] + name[5:]: value for name, value in wider.items()}
    return Case([(v, u) for u, v in edges], narrow, wide, "bi", 1, least, case.delta, None, turned)

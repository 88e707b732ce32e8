"""Fair bicliques by brute force, straight from the definitions. It imports nothing of the product.

A case is anything with the fields of ``tests.cases.Case``. The cost is exponential in both sides, so keep
each to about a dozen vertices.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations


def results(case):
    """Every result, as a pair of frozensets: the upper ids and the lower ids."""
    return _maximal(_bicliques_that_meet_the_rule(case))


def families(case):
    """The results (l, r) of each non-empty family, keyed by the frozenset N(r)."""
    neighbours = _upper_neighbours(case)
    found = defaultdict(set)
    for upper, lower in results(case):
        found[_common(neighbours, lower)].add((upper, lower))
    return dict(found)


def is_fair(counts, least, delta, theta):
    """Whether a set with these counts, one for every group of its side, is fair."""
    return (
        min(counts) >= least
        and max(counts) - min(counts) <= delta
        and (theta is None or min(counts) >= Fraction(str(theta)) * sum(counts))
    )


def _bicliques_that_meet_the_rule(case):
    neighbours = _upper_neighbours(case)
    upper_groups = case.upper_groups if case.model == "bi" else None
    upper_is_fair = _fairness({upper for upper, _ in case.edges}, upper_groups, case.alpha, case)
    lower_is_fair = _fairness(neighbours, case.lower_groups, case.beta, case)

    @cache
    def upper_sets(common):
        # Only to save time: a fair set inside a larger one of the same N(r) is in a larger biclique.
        fair = [(subset, frozenset()) for subset in _subsets(common) if upper_is_fair(subset)]
        return [subset for subset, _ in _maximal(fair)]

    return [
        (upper, lower)
        for lower in _subsets(neighbours)
        if lower_is_fair(lower)
        for upper in upper_sets(_common(neighbours, lower))
    ]


def _fairness(vertices, group_of, least, case):
    """The test for subsets of one side. Its groups are those of the vertices that have an edge."""
    if group_of is None:
        return lambda subset: len(subset) >= least
    groups = {group_of[vertex] for vertex in vertices}
    fair = cache(lambda counts: is_fair(counts, least, case.delta, case.theta))

    def test(subset):
        members = Counter(group_of[vertex] for vertex in subset)
        return fair(tuple(members[group] for group in groups))

    return test


def _maximal(pairs):
    kept = []
    for upper, lower in sorted(pairs, key=lambda pair: -len(pair[0]) - len(pair[1])):
        if not any(upper <= larger_upper and lower <= larger_lower for larger_upper, larger_lower in kept):
            kept.append((upper, lower))
    return set(kept)


def _upper_neighbours(case):
    neighbours = defaultdict(frozenset)
    for upper, lower in case.edges:
        neighbours[lower] |= {upper}
    return dict(neighbours)


def _common(neighbours, lower):
    return frozenset.intersection(*(neighbours[vertex] for vertex in lower))


def _subsets(vertices):
    """Every non-empty subset."""
    for size in range(1, len(vertices) + 1):
        yield from map(frozenset, combinations(vertices, size))

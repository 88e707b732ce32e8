"""Fair bicliques by brute force, straight from the definitions. It imports nothing of the product.

A case is anything with the fields of ``tests.cases.Case``. The cost is exponential in both sides, so keep
each to about a dozen vertices.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product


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


def count_test(case, side, values_of_all):
    """The test for a set, as a Counter of its members' values, given the values of every vertex of its side."""
    everyone, balance = Counter(values_of_all), case.wider.get(f"{side}_balance", "combined")
    minimum, maximum, shares = (
        case.wider.get(f"{side}_{part}", {}) for part in ("minimum", "maximum", "shares")
    )
    delta = case.wider.get(f"{side}_delta", case.delta)
    representation = Fraction(str(case.wider.get(f"{side}_representation", 0)))
    each = case.alpha if side == "upper" else case.beta

    def by_group(members):
        return Counter(group for values in members.elements() for group in groups_of(values, balance))

    def named(given, group, default):
        return given.get(":".join(map(str, group)), given.get(group[1], default))

    population = by_group(everyone)

    def test(members):
        counts, size = by_group(members), members.total()
        return (
            case.wider.get(f"{side}_min_size", 1) <= size <= case.wider.get(f"{side}_max_size", size)
            and all(
                delta is None or this[0] != that[0] or abs(counts[this] - counts[that]) <= delta
                for this, that in combinations(population, 2)
            )
            and all(
                named(minimum, group, each) <= counts[group] <= named(maximum, group, size)
                and counts[group] >= size * Fraction(str(case.theta or 0))
                and counts[group] >= size * Fraction(str(named(shares, group, 0)))
                and counts[group] >= size * representation * vertices / everyone.total()
                for group, vertices in population.items()
            )
        )

    return test


@cache
def groups_of(values, balance):
    """The groups of a vertex, each as the attribute within which it is compared, and its name.

    ``values`` is one group's name, or for each of the attributes a0, a1 and so on a tuple of the values held.
    """
    if not isinstance(values, tuple):
        return [("", values)]
    if balance == "each":
        return [(f"a{number}", value) for number, held in enumerate(values) for value in held]
    return [("", "/".join(combination)) for combination in product(*values)]


def _bicliques_that_meet_the_rule(case):
    neighbours = _upper_neighbours(case)
    upper_groups = case.upper_groups if case.model == "bi" else None
    upper_is_fair = _fairness({upper for upper, _ in case.edges}, upper_groups, "upper", case)
    lower_is_fair = _fairness(neighbours, case.lower_groups, "lower", case)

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


def _fairness(vertices, group_of, side, case):
    """The test for subsets of one side. Its groups are those of the vertices that have an edge."""
    group_of = group_of or dict.fromkeys(vertices, "")
    test = count_test(case, side, [group_of[vertex] for vertex in vertices])
    fair = cache(lambda groups: test(Counter(groups)))
    return lambda subset: fair(tuple(sorted(group_of[vertex] for vertex in subset)))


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

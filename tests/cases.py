"""Seeded random graphs and rules, small enough for ``tests.oracle``."""

import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, partial

import pandas as pd

from fairbc_graphdb import BipartiteGraph, InputError, Search
from fairbc_graphdb.model.rule import Fairness
from tests.oracle import groups_of


@dataclass(frozen=True)
class Case:
    """A graph and a rule. A side's groups are None without an attribute.

    Else they map each id to its group, or to its values as ``oracle.groups_of`` takes them.
    """

    edges: list
    upper_groups: dict | None
    lower_groups: dict | None
    model: str
    alpha: int
    beta: int
    delta: int | None = 0
    theta: Fraction | None = None
    wider: dict = field(default_factory=dict)

    def graph(self):
        return self._graph

    @cached_property
    def _graph(self):
        upper, lower = _vertex_frame(self.upper_groups), _vertex_frame(self.lower_groups)
        return BipartiteGraph.from_frames(
            pd.DataFrame(self.edges, columns=["upper", "lower"]),
            upper,
            lower,
            upper_attribute=None if upper is None else list(upper.columns[1:]),
            lower_attribute=None if lower is None else list(lower.columns[1:]),
        )

    def rule(self):
        return Fairness(
            self.model, alpha=self.alpha, beta=self.beta, delta=self.delta, theta=self.theta, **self.wider
        )


@cache
def random_case(seed):
    """A case with 1 to 4 groups a side. The sides reuse the same integer ids; each vertex has an edge."""
    rng = random.Random(seed)
    model = rng.choice(["single", "bi"])
    upper_count, lower_count = rng.choice([1, 2, 2, 2, 3, 3, 4]), rng.choice([1, 2, 2, 2, 3, 3, 4])
    upper = _vertices(rng, rng.randint(5, 9), upper_count)
    lower = _vertices(rng, rng.randint(6, 10), lower_count)
    balanced = max(lower_count, upper_count if model == "bi" else 1)
    density = rng.choice([0.4, 0.55, 0.7, 0.85] if balanced < 3 else [0.6, 0.75, 0.85, 0.95])
    return Case(
        edges=_edges(rng, list(upper), list(lower), density),
        upper_groups=None if upper_count == 1 and rng.random() < 0.7 else upper,
        lower_groups=None if lower_count == 1 and rng.random() < 0.7 else lower,
        model=model,
        alpha=_least(rng, upper_count if model == "bi" else 1),
        beta=_least(rng, lower_count),
        delta=rng.choice([0, 0, 1, 1, 2, 3]),
        theta=rng.choice([None, Fraction(rng.choice([12, 15, 16, 17, 18, 20]), 20 * balanced)]),
    )


def wide_case(seed):
    """Seven vertices against up to 260. The wide side is nearly balanced, or nearly all of one group."""
    rng = random.Random(seed)
    width = rng.choice([90, 170, 260])
    kind = rng.choice(["plain", "plain", "skewed", "even"])
    narrow = {vertex: "ab"[vertex % 2] for vertex in range(7)}
    wide = {vertex: "ab"[vertex < 1 if kind == "skewed" else vertex % 2] for vertex in range(width)}
    density = rng.choice([0.6, 0.8, 0.9])
    edges = [(u, v) for u in narrow for v in wide if u == v % 7 or rng.random() < density]
    least = 1 if kind == "skewed" else rng.choice([1, 3, width // 8, width // 4])
    case = Case(edges, narrow, None if kind == "plain" else wide, "bi", rng.choice([1, 1, 2]), least)
    case = replace(case, delta=width if kind == "even" else 0, theta=rng.choice([None, Fraction(1, 4)]))
    if kind == "even":
        case = replace(case, theta=None)
    if rng.random() < 0.5:
        flipped = [(v, u) for u, v in edges]
        return Case(flipped, case.lower_groups, narrow, "bi", case.beta, case.alpha, case.delta, case.theta)
    return replace(case, model=rng.choice(["single", "bi"]))


def with_wider_rule(case, seed, most=7):
    """The case's graph under a random mix of the wider options, which some set can meet."""
    return _accepted(case, random.Random(seed), partial(random_wider_rule, most=most))


def any_case(edges, seed, most=7):
    """These edges with random attributes, which may be several and hold lists, under a rule of any kind."""
    rng = random.Random(seed)
    model = rng.choice(["single", "single", "bi"])
    upper, lower = (_values(rng, sorted(set(ends))) for ends in zip(*edges, strict=True))
    case = Case(list(edges), upper if model == "bi" else None, lower, model, 1, 1)
    return _accepted(case, rng, partial(random_rule, most=most))


def random_rule(case, rng, most):
    """A rule of any kind for the case's attributes. ``most`` is about the largest of the greatest sizes."""
    upper_groups = case.upper_groups if case.model == "bi" else None
    case = replace(case, alpha=rng.choice([1, 1, 1, 2]), beta=rng.choice([1, 1, 1, 1, 2]), wider={})
    case = replace(case, delta=rng.choice([0, 1, 1, 2]), theta=rng.choice([None, None, Fraction(1, 5)]))
    for side, groups in (("upper", upper_groups), ("lower", case.lower_groups)):
        if groups and rng.random() < 0.75:
            case.wider[f"{side}_balance"] = "each"
        if rng.random() < 0.3:
            case.wider[f"{side}_min_size"] = rng.randint(2, 4)
    return random_wider_rule(case, rng, most, case.wider) if rng.random() < 0.6 else case


def random_wider_rule(case, rng, most, given=()):
    """``most`` is about the largest of the greatest sizes."""
    options, upper_groups = dict(given), case.upper_groups if case.model == "bi" else None
    for side, groups in (("upper", upper_groups), ("lower", case.lower_groups)):
        names = _group_names(groups, options.get(f"{side}_balance", "combined"))
        if names and rng.random() < 0.5:
            named = rng.sample(names, rng.randint(1, len(names)))
            options[f"{side}_minimum"] = {name: rng.choice([0, 0, 0, 1, 2]) for name in named}
        if names and rng.random() < 0.4:
            named = rng.sample(names, rng.randint(1, len(names)))
            options[f"{side}_shares"] = {
                name: Fraction(rng.randint(0, 14), 10 * len(names)) for name in named
            }
        if names and rng.random() < 0.25:
            options[f"{side}_representation"] = rng.choice(["0.3", "0.5", "0.8", "1"])
        if rng.random() < 0.4:
            options[f"{side}_max_size"] = rng.randint(1, most)
    delta, theta = rng.choice([None, None, None, 0, 1, 2, 3]), rng.choice([None, None, None, case.theta])
    return replace(case, delta=delta, theta=theta, wider=options)


def with_maximums(case, seed):
    """The case with maximums for some of its groups, and often with the rest of its rule drawn anew."""
    return _accepted(case, random.Random(seed), random_maximums)


def random_maximums(case, rng):
    if rng.random() < 0.5:
        kept = {name: value for name, value in case.wider.items() if name.endswith(("balance", "misses"))}
        case = random_wider_rule(replace(case, alpha=min(case.alpha, 2), beta=1), rng, 7, kept)
    options = dict(case.wider)
    for side, groups in (("upper", case.model == "bi" and case.upper_groups), ("lower", case.lower_groups)):
        names = _group_names(groups, options.get(f"{side}_balance", "combined"))
        if names and rng.random() < 0.85:
            named = rng.sample(names, rng.choice([1, rng.randint(1, len(names))]))
            options[f"{side}_maximum"] = {name: rng.choice([0, 1, 1, 2, 2, 3, 4]) for name in named}
    return replace(case, delta=rng.choice([None, case.delta]), wider=options)


def with_two_deltas(case, seed):
    """The case with a delta of its own for the upper side, if it balances both."""

    def draw(case, rng):
        return replace(case, wider=case.wider | {"upper_delta": rng.choice([0, 1, 2, 3, None])})

    return _accepted(case, random.Random(seed), draw) if case.model == "bi" and case.upper_groups else case


def _group_names(groups, balance):
    found = {group for values in (groups or {}).values() for group in groups_of(values, balance)}
    return sorted(f"{of}:{name}" if of and name == "x" else name for of, name in found)


def _accepted(case, rng, draw):
    """The first drawn rule that is not refused, or else the case as it is."""
    for _ in range(300):
        drawn = draw(case, rng)
        try:
            Search(case.graph(), drawn.rule())
        except InputError:
            continue
        drawn.__dict__["_graph"] = case.graph()
        return drawn
    return case


def _values(rng, vertices):
    """One to three attributes, of which some hold lists. Any of them may have the value x."""
    # For each attribute: its number of values, and the most that a vertex has.
    kinds = rng.choice(
        [[(2, 1)], [(3, 1)], [(2, 2)], [(3, 2)], [(3, 3)], [(2, 1), (2, 2)], [(2, 1), (3, 1)], [(2, 1)] * 3]
        + [[(2, 1), (2, 1)]] * 3
    )
    values = [[rng.choice([own[0], own[0], "x"]), *own[1:]] for own in ("abc", "def", "ghi")]
    return {
        vertex: tuple(
            tuple(sorted(rng.sample(own[:number], rng.randint(1, most))))
            for own, (number, most) in zip(values, kinds, strict=False)
        )
        for vertex in vertices
    }


def _vertices(rng, size, groups):
    """Each group gets one vertex, and the rest are shared out evenly or with a skew."""
    skew = rng.choice([1, 1, 2, 3])
    drawn = rng.choices(range(groups), [skew] + [1] * (groups - 1), k=size - groups)
    names = rng.sample("abcd", groups)
    members = [names[group] for group in [*range(groups), *drawn]]
    return dict(zip(rng.sample(range(12), size), members, strict=True))


def _edges(rng, upper, lower, density):
    edges = {(u, v) for u in upper for v in lower if rng.random() < density}
    edges |= {(u, rng.choice(lower)) for u in sorted(set(upper) - {u for u, _ in edges})}
    edges |= {(rng.choice(upper), v) for v in sorted(set(lower) - {v for _, v in edges})}
    return rng.sample(sorted(edges), len(edges))


def _least(rng, groups):
    return rng.choice({1: [1, 1, 2, 2, 3], 2: [1, 1, 1, 2]}.get(groups, [1] * 9 + [2]))


def _vertex_frame(groups):
    if groups is None:
        return None
    values = list(groups.values())
    if not isinstance(values[0], tuple):
        return pd.DataFrame({"id": list(groups), "group": values})
    columns = {f"a{number}": list(map(list, held)) for number, held in enumerate(zip(*values, strict=True))}
    return pd.DataFrame({"id": list(groups), **columns})

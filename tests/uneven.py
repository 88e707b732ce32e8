"""Seeded uneven graphs: repeated rows, nested neighbourhoods and hubs, in up to six groups.

One side has at most 14 vertices and the other up to some hundreds, so ``tests.wide_oracle`` can answer.
"""

import random
from fractions import Fraction

from tests.cases import Case


def repeated_rows(rng, items):
    """A few kinds of row, each many times over. Most share a common base."""
    base = set(rng.sample(items, len(items) - rng.randint(1, rng.choice([3, 4, len(items)]))))
    rows = [base] * rng.choice([0, 5, 28])
    for _ in range(rng.randint(2, 7)):
        row = {item for item in items if rng.random() < (0.97 if item in base else 0.5)}
        rows += [row] * rng.choice([1, 1, 2, 3, 10, 28, 70])
    return rows


def nested_rows(rng, items):
    """Chains of rows, each within the one before."""
    rows = []
    for _ in range(rng.randint(1, 3)):
        order = rng.sample(items, len(items))
        for size in rng.sample(range(1, len(items) + 1), rng.randint(2, len(items))):
            rows += [set(order[:size])] * rng.choice([1, 1, 2, 5, 12])
    return rows


def rows_with_hubs(rng, items):
    """Some items are in nearly every row, and some rows hold nearly every item."""
    chance = {item: rng.choice([0.15, 0.4, 0.9, 1]) for item in items}
    reach = [rng.choice([0, 0, 0, 0.9]) for _ in range(rng.choice([8, 20, 70, 140]))]
    return [{item for item in items if rng.random() < max(chance[item], least)} for least in reach]


SHAPES = (repeated_rows, repeated_rows, nested_rows, rows_with_hubs)


def uneven_case(seed):
    """Either side may be the narrow one. Its groups differ much in size, and the wide side often has none."""
    rng = random.Random(seed)
    groups = rng.choice([1, 2, 3, 3, 3, 3, 4, 4, 5, 6])
    items = list(range(rng.randint(max(2 * groups + 1, 5), min(max(3 * groups + 2, 10), 14))))
    rows = [row or {rng.choice(items)} for row in rng.choice(SHAPES)(rng, items)]
    rows += [{item} for item in items if not any(item in row for row in rows)]
    rng.shuffle(rows)
    edges = [(number, item) for number, row in enumerate(rows) for item in sorted(row)]
    narrow, wide = _groups(rng, len(items), groups), _groups(rng, len(rows), rng.choice([1, 1, 1, 2, 3, 4]))
    most = max(groups, len(set(wide.values())))
    least = rng.choice([1, 1, 1, 2, 3, 8]), rng.choice([1, 1, 1, 2] if groups < 4 else [1])
    balance = rng.choice([0, 0, 0, 1, 1, 2, 500]), rng.choice([None, None, None, Fraction(2, 3 * most)])
    if rng.random() < 0.25:
        return Case([edge[::-1] for edge in edges], narrow, wide, "bi", *least[::-1], *balance)
    return Case(edges, wide, narrow, rng.choice(["single", "single", "bi"]), *least, *balance)


def _groups(rng, size, groups):
    names = "pqrstu"[: min(groups, size)]
    # Only where each group has two members can a search be under higher minimums than the rule's.
    sure = [*names, *names][: size if rng.random() < 0.85 else len(names)]
    drawn = [*sure, *rng.choices(names, [rng.choice([1, 1, 3]) for _ in names], k=size - len(sure))]
    return dict(enumerate(rng.sample(drawn, size)))


def dense_case(seed, narrow=(10, 14), wide=(20, 64, 65, 130, 250)):
    """Ratings in small: skewed degrees, many bicliques of like size, and minimums that leave few of them."""
    rng = random.Random(seed)
    sizes = rng.sample([rng.randint(*narrow), rng.choice(wide)], 2)
    density = rng.uniform(0.55, 0.85) if min(sizes) < 20 else rng.uniform(0.3, 0.5)
    upper, lower = ([rng.uniform(0.7, 1.3) for _ in range(size)] for size in sizes)
    edges = {
        (u, v) for u, a in enumerate(upper) for v, b in enumerate(lower) if rng.random() < density * a * b
    }
    edges |= {(number % sizes[0], number % sizes[1]) for number in range(max(sizes))}
    groups = [_groups(rng, size, rng.choice([1, 2, 2, 3])) for size in sizes]
    balance = rng.choice([0, 1, 2, 500]), rng.choice([None, None, Fraction(3, 10)])
    least = rng.randint(1, 3), rng.randint(1, 3)
    return Case(sorted(edges), *groups, rng.choice(["single", "bi"]), *least, *balance)

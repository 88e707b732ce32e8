"""A uniform sample of the results, without repeats."""

import heapq
import math
from bisect import bisect_right
from itertools import accumulate
from random import Random

import numpy as np

from fairbc_graphdb.answers.engine.ranking import ByChance, Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.picking import Picked, Seen, batch_of, lower_hashes
from fairbc_graphdb.answers.pick.staircase import upper_bound
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.families.counting import Families
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import FamilyTable, Workbench


def sampled(whole: Traversal, limit: int | None, seed: int) -> Picked:
    call = whole.call
    ranking = ByChance(lower_hashes(call), limit, seed)
    whole.collect(shortlist := Shortlist(ranking))
    bound = whole.most_edges
    if not whole.complete:
        # A sample keeps families of any size, so it cannot hold those that bounding finds.
        bound = max(bound, upper_bound(call, Shortlist(Ranking(ranking.lower_hashes, 1))))
    table, drawn = shortlist.best(), []
    if table.rows:
        call.progress("Picking", 0, None)
        with call.lister(math.inf) as lister:
            upper, lower, family = lister.call(_draw, table, ranking)
        drawn = [batch_of(upper, lower, ranking.fingerprints(table)[family], table.sizes[family])]
    return Picked(drawn, sum(map(len, drawn)), whole.complete, bound, Seen(table.results, table.rows, False))


def _draw(bench: Workbench, table: FamilyTable, ranking: ByChance) -> tuple[Sets, Sets, Array]:
    """The upper sets, lower sets and families of the sample, in the order drawn."""
    families, sizes = table.families, table.sizes.astype(object)
    seeds = ranking.seeds(table).tolist()
    drawn_from = _draw_families(ranking.keys(table), sizes, ranking.limit or 0, Random(seeds[0] + 1))
    draws = np.bincount(drawn_from, minlength=table.rows)
    is_huge = families.size == HUGE

    ordinary = np.repeat(np.arange(table.rows), np.where(is_huge, 0, draws))
    ranks: list[int] = []
    for family in np.flatnonzero((draws > 0) & ~is_huge).tolist():
        ranks += Random(seeds[family]).sample(range(sizes[family]), draws[family])
    stretches = np.column_stack([ordinary, np.array(ranks, np.int64), np.ones_like(ordinary)])
    parts = [bench.results(families, stretches)]
    for family in np.flatnonzero((draws > 0) & is_huge).tolist():
        parts += _draw_from_huge(families, family, draws[family], Random(seeds[family]), bench)

    listed_at = np.argsort(np.lexsort((drawn_from, is_huge[drawn_from])))
    upper, lower = (Sets.joined(side).take(listed_at) for side in zip(*parts, strict=True))
    return upper, lower, drawn_from


def _draw_families(first_times: Array, sizes: Array, limit: int, random: Random) -> Array:
    """The families of the earliest results, by the logarithmic times of ``ByChance.keys``."""
    queue = list(zip(first_times.tolist(), range(len(sizes)), sizes, strict=True))
    drawn: list[int] = []
    while queue and len(drawn) < limit:
        time, family, left = heapq.heappop(queue)
        drawn.append(family)
        if left > 1:
            wait = math.log(random.expovariate(1) or math.ulp(0)) - math.log(left - 1)
            later = max(time, wait) + math.log1p(math.exp(-abs(time - wait)))
            heapq.heappush(queue, (later, family, left - 1))
    return np.array(drawn)


def _draw_from_huge(
    families: Families, family: int, draws: int, random: Random, bench: Workbench
) -> list[tuple[Sets, Sets]]:
    parts = bench.exact(families, family)
    ends = list(accumulate(upper.count() * lower.count() for upper, lower in parts))
    uppers = bench.graph.upper.vertex[families.upper.at(family)]
    lowers = bench.graph.lower.vertex[families.lower.at(family)]
    results: dict[tuple[bytes, bytes], tuple[Sets, Sets]] = {}
    while len(results) < draws:
        upper_choice, lower_choice = parts[bisect_right(ends, random.randrange(ends[-1])) if parts[1:] else 0]
        upper, lower = uppers[upper_choice.draw(random)], lowers[lower_choice.draw(random)]
        results[upper.tobytes(), lower.tobytes()] = Sets.of(upper), Sets.of(lower)
    return list(results.values())

"""Making a pick: from a search that visits every family if that is quick or needed, else from bounded ones.

A sample is uniform over the results and has no repeats, so it always needs every family.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.engine import listing
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import id_hashes
from fairbc_graphdb.answers.engine.listing import Lister
from fairbc_graphdb.answers.engine.pace import seconds_left
from fairbc_graphdb.answers.engine.ranking import ByChance, Ranking, Shortlist, WholeFamilies
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick import staircase
from fairbc_graphdb.answers.pick.staircase import upper_bound
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import Families
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import FamilyTable, Workbench

QUICK_SECONDS = 1.0
"""Where the count is wanted too, one search for both gets this long before the pick goes first."""

ALWAYS_LISTED = 1_000_000
"""A pick of up to this many results is listed whole, also after the timeout."""

_SHARE_OF_TIMEOUT = 0.1
_EXTENSION = 3  # times as long again, for a search that is forecast to end by then
# Bounding takes about this long for each result on a sparse graph, so with a high limit it can be the slower way.
_SECONDS_PER_RESULT = 3e-5
_SHORTEST_TRIAL_SECONDS = 0.02
# A search of every family that stays within these ends before the stairs are set up. Work holds on a busy machine too.
_SMALL_EDGES, _SMALL_WORK, _SMALL_FAMILIES = 40_000, 5_000_000, 2_000
# Beyond this share of all pairs, a single step meets far more families than that, unless the graph is tiny.
_SMALL_DENSITY, _TINY_EDGES = 1 / 12, 2_000

_Pieces = Callable[[FamilyTable, Lister], Iterator[listing.Piece]]


class Seen(NamedTuple):
    """The results and the families that a pick has met, and whether those are all."""

    results: int
    families: int
    complete: bool


class Picked(NamedTuple):
    """A pick, and what was learned on the way.

    Attributes:
        batches: The results, listed as they are read. A timeout may end that with ``Stopped``.
        best: Whether it is proven to be the pick that was asked for.
        bound: A number of edges that no result exceeds.
        most_teams: For a seating, a number of teams that none exceeds.
        note: Why the pick is short of its limit, where that needs saying.
    """

    batches: Iterable[Batch]
    size: int
    best: bool
    bound: int
    seen: Seen
    most_teams: int | None = None
    note: str | None = None


def spread(whole: Traversal, limit: int | None, counting: bool) -> Picked:
    ranking = Ranking(lower_hashes(whole.call), limit)
    return _by_edges(whole, ranking, counting, lambda table, _: listing.spread(table.families, limit))


def largest(whole: Traversal, limit: int | None, counting: bool) -> Picked:
    def pieces(table: FamilyTable, lister: Lister) -> Iterator[listing.Piece]:
        return listing.largest(table.families, lister.call(Workbench.tiers, table), limit)

    return _by_edges(whole, WholeFamilies(lower_hashes(whole.call), limit), counting, pieces)


def lower_hashes(call: Call) -> Array:
    return id_hashes(call.question.graph.lower, call.pruned.core.lower.vertex)


def batch_of(upper: Sets, lower: Sets, fingerprints: Array, sizes: Array) -> Batch:
    """Results with the fingerprints and the sizes of their families."""
    return Batch(upper, lower, pd.factorize(fingerprints)[0] + 1, sizes.astype(object))


def needs_bounding(whole: Traversal, shortlist: Shortlist, worth: float | None, counting: bool) -> bool:
    """Give the shortlist every family, unless bounded searches, which take about ``worth`` seconds, promise more.

    With None they cannot help.
    """
    if worth is None or not whole.call.question.settings.is_fast:
        whole.collect(shortlist)
        return False
    _collect_if_quick(whole, shortlist, worth, counting)
    return not whole.complete


def _collect_if_quick(whole: Traversal, shortlist: Shortlist, worth: float, counting: bool) -> None:
    """Try the search of every family, and go on with it if that promises to end before bounded searches would."""
    share = whole.call.clock.seconds_left * _SHARE_OF_TIMEOUT
    while _is_small(whole) and not whole.complete and whole.seconds < share and not whole.call.clock.is_up:
        whole.collect(shortlist, effort=staircase.FIRST_TURN)
    trial = QUICK_SECONDS if counting else min(worth / 10, QUICK_SECONDS)
    if counting or trial >= _SHORTEST_TRIAL_SECONDS:
        trial, worth = min(trial, share), min(max(worth, _EXTENSION * trial), _EXTENSION * share)
        whole.collect(shortlist, trial)
        for_forecast = max(trial / 20, min(trial, _SHORTEST_TRIAL_SECONDS))
        if not whole.complete and seconds_left(whole, for_forecast) < worth:
            whole.collect(shortlist, worth)


def _is_small(whole: Traversal) -> bool:
    upper, lower, edges = whole.call.pruned.region.size
    most_edges = min(_SMALL_EDGES, max(_TINY_EDGES, _SMALL_DENSITY * upper * lower))
    return edges < most_edges and whole.work < _SMALL_WORK and whole.families < _SMALL_FAMILIES


def _by_edges(whole: Traversal, ranking: Ranking, counting: bool, pieces: _Pieces) -> Picked:
    """A pick from the families with most edges, of which ``pieces`` says what to list."""
    call, shortlist, limit = whole.call, Shortlist(ranking), ranking.limit
    is_bounded = needs_bounding(whole, shortlist, limit and limit * _SECONDS_PER_RESULT, counting)
    best = staircase.fill(call, shortlist) if is_bounded else whole.complete
    bound = max(shortlist.most_edges, whole.most_edges)
    if not best:
        bound = max(bound, staircase.upper_bound(call, shortlist))
    table = shortlist.best()
    seen = Seen(table.results, table.rows, is_bounded and best and not shortlist.refresh())
    size = min(seen.results, limit or seen.results)

    def batches() -> Iterator[Batch]:
        with call.lister(call.clock.deadline if size > ALWAYS_LISTED else math.inf) as lister:
            yield from lister.batches(pieces(table, lister), table.sizes.astype(object))

    return Picked(batches(), size, best, bound, seen)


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

"""A greedy cover that looks only for the families that can still make its next pick."""

import math
import time

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.lister import Lister
from fairbc_graphdb.answers.engine.picking import Picked, Seen, batch_of, lower_hashes, needs_bounding
from fairbc_graphdb.answers.engine.seeds import best_seeds
from fairbc_graphdb.answers.engine.staircase import Staircase, upper_bound
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.cover import Cover
from fairbc_graphdb.answers.pick.ranking import Ranking, Shortlist
from fairbc_graphdb.model.graph.csr import from_edges
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted
from fairbc_graphdb.search.families.table import FamilyTable, exact_sizes
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.prune.degrees import Degrees
from fairbc_graphdb.search.subgraph import Subgraph

_GUESSING_SECONDS = 1.0
"""To go on picking, without proof, after the timeout."""

_QUICK_SECONDS = 0.1
_DESCENT = 0.9  # of the floor, from one staircase to the next
_QUICK_DESCENT = 0.6  # the same after one that took no time; it rises to the other at ``_QUICK_SECONDS``
_SECONDS_PER_RESULT = 0.03  # that bounding takes on a sparse graph
_LONGEST_FOR_ALL = 20.0  # a search of every family, as a cover keeps all that it sees
_TOOK_TURNS = (
    "Some bicliques leave too many choices on both sides to try them all, so a result that was not picked may add "
    "more edges than one that was. More time does not change that."
)


def covering(whole: Traversal, limit: int | None, counting: bool) -> Picked:
    call = whole.call
    ranking, cover = Ranking(lower_hashes(call)), Cover(call.pruned.family_graph, limit)
    shortlist, worth = Shortlist(ranking), limit and min(limit * _SECONDS_PER_RESULT, _LONGEST_FOR_ALL)
    with call.lister(math.inf) as lister:
        if needs_bounding(whole, shortlist, worth, counting):
            best, bound, saw_all = _by_stairs(call, cover, ranking, lister)
        else:
            best, bound, saw_all = whole.complete, whole.most_edges, False
            if not best:
                bound = max(bound, upper_bound(call, shortlist))
            cover.offer(shortlist.best())
            call.progress("Picking", 0, None)
            with call.clock.overtime(_GUESSING_SECONDS):
                best &= lister.call(cover.pick, 1, call.clock.deadline)
        upper, lower, families = lister.call(cover.picks)
        drawn = batch_of(upper, lower, ranking.fingerprints(families), lister.call(exact_sizes, families))
        count = max(int(lister.call(exact_sizes, cover.offered).sum()), len(drawn))
    note = None
    if not best:
        note = f"The search did not end within {option('timeout')}."
    elif not cover.is_exact:
        best, note = False, _TOOK_TURNS
    elif len(drawn) < min(limit or count, count):
        note = f"The cover stops at {counted(len(drawn), 'result')}: no other adds an edge."
    seen = Seen(count, max(cover.offered.rows, min(count, 1)), saw_all)
    return Picked(filter(len, [drawn]), len(drawn), best, bound, seen, note=note)


def _by_stairs(call: Call, cover: Cover, ranking: Ranking, lister: Lister) -> tuple[bool, int, bool]:
    """Fill the cover. Returns whether that is proven, a bound on the edges, and whether it saw every family."""
    floor = _prove(call, cover, ranking, lister)
    table, best = cover.offered, cover.is_full or (floor <= 1 and not cover.can_gain)
    bound = int(table.edges.max(initial=0))
    if not best:
        _guess(call, cover, lister)
        if bound < floor - 1:
            largest = Shortlist(Ranking(ranking.lower_hashes, 1))
            largest.add(FamilyTable.joined([table.take(np.arange(min(table.rows, 1)))]))
            bound = upper_bound(call, largest, floor - 1)
    return best, bound, floor <= 1


def _prove(call: Call, cover: Cover, ranking: Ranking, lister: Lister) -> int:
    """Pick for as long as each pick can be proven. Returns the floor above which all families were seen.

    A result gains at most its edges. So families below the best gain on offer can wait.
    """
    degrees, least = Degrees(call.pruned.region, call.pruned.rules), call.pruned.region.least_edges
    ceiling = max(degrees.most_edges, least) + 1
    descent = None
    while ceiling > least and not cover.is_full:
        began = time.monotonic()
        # No floor need lie below what a greedy biclique gains, and the first can start right there.
        guessed = lister.call(cover.greatest_gain, _seeds(call, cover))
        floor = guessed if 0 < guessed < ceiling else int(ceiling * _QUICK_DESCENT)
        floor = max(floor, int(ceiling * descent) if descent else 0, least)
        shortlist, staircase = Shortlist(ranking, ceiling), Staircase(call, degrees, floor)
        staircase.finish(shortlist)
        cover.offer(shortlist.best())
        if not staircase.complete:
            break
        ceiling = floor if floor > least else 1
        if not lister.call(cover.pick, ceiling, call.clock.deadline):
            break
        descent = np.interp(time.monotonic() - began, (0, _QUICK_SECONDS), (_QUICK_DESCENT, _DESCENT))
    return ceiling


def _guess(call: Call, cover: Cover, lister: Lister) -> None:
    """Go on picking for a moment, from greedy bicliques of uncovered edges and the best families seen."""
    deadline = time.monotonic() + _GUESSING_SECONDS
    while not cover.is_full and lister.call(cover.guess, _seeds(call, cover)) and time.monotonic() < deadline:
        pass


def _seeds(call: Call, cover: Cover) -> FamilyTable:
    core, region = call.pruned.core, call.pruned.region
    uppers = np.repeat(np.arange(core.upper.size, dtype=np.int32), core.upper.degrees)
    uncovered = ~cover.covered
    lists = from_edges(uppers[uncovered], core.upper.neighbours[uncovered], core.upper.size, core.lower.size)
    sides = (
        side._replace(start=start, neighbours=neighbours, vertex=np.arange(side.size, dtype=np.int32))
        for side, (start, neighbours) in zip(core, lists, strict=True)
    )
    return best_seeds(call, fair_core(Subgraph(*sides).induced(region.upper.vertex, region.lower.vertex)))

"""The blocks that the integer program draws its teams from."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import chain, combinations, product
from operator import and_
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.count_rule import BEYOND, CountRule
from fairbc_graphdb.engine.call import Call
from fairbc_graphdb.engine.picking import lower_hashes
from fairbc_graphdb.engine.seating.makeups import TooLarge, all_makeups, least_makeups
from fairbc_graphdb.engine.seating.program import BlockSide
from fairbc_graphdb.engine.seating.teams import STAGE, Places, Request
from fairbc_graphdb.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.pick.ranking import Ranking, Shortlist
from fairbc_graphdb.results import Sets

MOST_FAMILIES = 1_000_000
MOST_COLUMNS = 1_000_000
MOST_LISTED = 5_000  # teams that are blocks of their own
_TURN_SECONDS = 1.0


class Blocks(NamedTuple):
    """The sides whose places matter, and the most teams of each block."""

    sides: list[BlockSide]
    most: Array
    are_all_teams: bool = False  # whether each block is one lower set, and every fair one is there


def blocks_of(whole: Traversal, request: Request, most_teams: int) -> Blocks | None:
    """Every team lies within a result, and so within a family's biclique. None if the timeout came first."""
    call, has_misses = whole.call, whole.call.question.rule.has_misses
    upper, lower = _near_bicliques(whole) if has_misses else _bicliques(whole)
    if not whole.complete:
        return None
    if not request.upper.matter:
        lower = lower.take(_within_no_other(lower, call))
    graph, core, rules = call.question.graph, call.pruned.core, call.pruned.rules
    sides = [
        _side(*each)
        for each in zip(
            (upper, lower), core, rules, request.places, (len(graph.upper), len(graph.lower)), strict=True
        )
        if each[3].matter
    ]
    if call.clock.is_up:
        return None
    blocks = Blocks(sides, np.full(len(lower.sizes), most_teams))
    takes_all_shared = not request.upper.matter and rules.upper.cells == 1 and rules.upper.max_size == BEYOND
    return (
        _with_small_ones_listed(blocks, rules.lower)
        if request.lower.uses != 1 and takes_all_shared and not has_misses
        else blocks
    )


def _turns(whole: Traversal) -> Iterator[None]:
    while not (whole.complete or whole.call.clock.is_up):
        if whole.families > MOST_FAMILIES:
            raise TooLarge
        yield


def _bicliques(whole: Traversal) -> tuple[Sets, Sets]:
    shortlist = Shortlist(Ranking(lower_hashes(whole.call)))
    for _ in _turns(whole):
        whole.collect(shortlist, _TURN_SECONDS)
    return shortlist.best().families[:2] if whole.complete else (Sets.joined([]), Sets.joined([]))


def _near_bicliques(whole: Traversal) -> tuple[Sets, Sets]:
    """Each is a family of its own, and any fair part of it is a team."""
    found = [
        each.listed for _ in _turns(whole) for each in whole.outcomes(FAMILIES, _TURN_SECONDS) if each.listed
    ]
    return Sets.joined([each.upper for each in found]), Sets.joined([each.lower for each in found])


def _within_no_other(sets: Sets, call: Call) -> Array:
    kept: list[int] = []
    holders = [0] * call.pruned.core.lower.size  # for each vertex, a bit for each kept set that has it
    for done, index in enumerate(np.argsort(-sets.sizes, kind="stable").tolist()):
        members = sets.at(index).tolist()
        if not reduce(and_, map(holders.__getitem__, members)):
            for vertex in members:
                holders[vertex] |= 1 << len(kept)
            kept.append(index)
        if not done % 1000:
            call.clock.check_cancel()
            call.progress(STAGE, done, len(sets.start))
            if call.clock.is_up:
                break
    return np.array(kept, np.int64)


def _side(members: Sets, core: SubgraphSide, rule: CountRule, places: Places, vertices: int) -> BlockSide:
    counts, cell = members.group_counts(core.cell, rule.cells), np.zeros(vertices, np.uint8)
    cell[core.vertex] = core.cell
    makeups = least_makeups(rule, counts.max(axis=0), np.bincount(cell[places.seated], minlength=rule.cells))
    fitting, columns = [], len(members.members)
    for makeup in makeups:
        fitting.append(np.flatnonzero((counts >= makeup).all(axis=1)))
        if (columns := columns + len(fitting[-1])) > MOST_COLUMNS:
            raise TooLarge
    rows = np.repeat(makeups, list(map(len, fitting)), axis=0)
    return BlockSide(members.named(core.vertex), cell, rows, np.concatenate(fitting), places)


def _with_small_ones_listed(blocks: Blocks, rule: CountRule) -> Blocks:
    """Where vertices sit several times, a block could hold one team twice. A block that is one team cannot."""
    (side,), large = blocks.sides, []
    teams: dict[tuple[int, ...], None] = {}
    for block in np.argsort(side.members.sizes, kind="stable").tolist():
        by_cell = defaultdict(list)
        for vertex in side.members.at(block).tolist():
            by_cell[int(side.cell[vertex])].append(vertex)
        cells = [by_cell[cell] for cell in range(rule.cells)]
        counts = list(map(len, cells))
        makeups = None if large else all_makeups(rule, counts, MOST_LISTED)
        if makeups is None or sum(
            math.prod(map(math.comb, counts, each)) for each in makeups
        ) > MOST_LISTED - len(teams):
            large.append(block)
            continue
        for makeup in makeups:
            teams |= {
                tuple(sorted(chain(*picks))): None for picks in product(*map(combinations, cells, makeup))
            }
    listed = Sets.joined([Sets.of(np.array(team, np.int32)) for team in teams])
    kept, rows = np.sort(np.array(large, np.int64)), np.isin(side.block, large)
    side = side._replace(
        members=Sets.joined([listed, side.members.take(kept)]),
        makeups=np.concatenate([listed.group_counts(side.cell, rule.cells), side.makeups[rows]]),
        block=np.append(np.arange(len(teams)), len(teams) + np.searchsorted(kept, side.block[rows])),
    )
    return Blocks([side], np.append(np.ones(len(teams), np.int64), blocks.most[kept]), not large)

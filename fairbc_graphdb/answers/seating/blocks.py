"""The blocks that the integer program draws its teams from."""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import chain, combinations, product
from operator import and_
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ranking import Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.answers.pick.picking import lower_hashes
from fairbc_graphdb.answers.seating.make_ups import TooLarge, all_make_ups, least_make_ups
from fairbc_graphdb.answers.seating.program import BlockSide
from fairbc_graphdb.answers.seating.teams import STAGE, Places, Request, Team
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND, CountRule
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.subgraph import SubgraphSide

MOST_FAMILIES = 1_000_000
MOST_COLUMNS = 1_000_000
MOST_LISTED = 5_000  # teams that are blocks of their own
_TURN_SECONDS = 1.0


class Blocks(NamedTuple):
    """The sides whose places matter, and the most teams of each block."""

    sides: list[BlockSide]
    most: Array
    teams: list[Team] | None = None  # if each block is one team, and every fair one is there


def blocks_of(whole: Traversal, request: Request, most_teams: int) -> Blocks | None:
    """Every team lies within a result, and so within a family's biclique. None if the timeout came first."""
    call, has_misses = whole.call, whole.call.question.rule.has_misses
    upper, lower = _near_bicliques(whole) if has_misses else _bicliques(whole)
    if not whole.complete:
        return None
    if not request.upper.matter:
        kept = _within_no_other(lower, call)
        upper, lower = upper.take(kept), lower.take(kept)
    graph, core, rules = call.question.graph, call.pruned.core, call.pruned.rules
    listed, blocks = 0, len(lower.sizes)
    takes_all_shared = (
        request.upper.uses is None and rules.upper.cells == 1 and rules.upper.max_size == BEYOND
    )
    if request.lower.uses != 1 and takes_all_shared and not has_misses:
        # Where vertices sit several times, a block could hold one team twice. A block that is one team cannot.
        small, large = _teams_of_small_blocks(lower, core.lower, rules.lower)
        listed, blocks = len(small), len(small) + len(large)
        shared = [Sets.of(_shared(core.lower, team)) for team in small]
        upper = Sets.joined([*shared, upper.take(large)])
        lower = Sets.joined([*map(Sets.of, small), lower.take(large)])
    sides = (
        [_side(upper, core.upper, rules.upper, request.upper, len(graph.upper), 0)]
        if request.upper.matter
        else []
    )
    sides.append(_side(lower, core.lower, rules.lower, request.lower, len(graph.lower), listed))
    if call.clock.is_up:
        return None
    upper, lower = upper.named(core.upper.vertex), lower.named(core.lower.vertex)
    teams = [(tuple(upper.at(at).tolist()), tuple(lower.at(at).tolist())) for at in range(listed)]
    return Blocks(
        sides, np.where(np.arange(blocks) < listed, 1, most_teams), teams if listed == blocks else None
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


def _side(
    members: Sets, core: SubgraphSide, rule: CountRule, places: Places, vertices: int, listed: int
) -> BlockSide:
    """The first ``listed`` blocks are taken whole."""
    counts, cell = members.group_counts(core.cell, rule.cells), np.zeros(vertices, np.uint8)
    cell[core.vertex] = core.cell
    seated = np.bincount(cell[places.seated], minlength=rule.cells)
    make_ups = least_make_ups(rule, counts[listed:].max(axis=0, initial=0), seated)
    fitting, columns = [], len(members.members)
    for make_up in make_ups:
        fitting.append(listed + np.flatnonzero((counts[listed:] >= make_up).all(axis=1)))
        if (columns := columns + len(fitting[-1])) > MOST_COLUMNS:
            raise TooLarge
    rows = np.concatenate([counts[:listed], np.repeat(make_ups, list(map(len, fitting)), axis=0)])
    return BlockSide(
        members.named(core.vertex), cell, rows, np.concatenate([np.arange(listed), *fitting]), places
    )


def _teams_of_small_blocks(blocks: Sets, core: SubgraphSide, rule: CountRule) -> tuple[list[Array], Array]:
    """The fair subsets of the smallest blocks, each once, and the positions of the other blocks."""
    teams: dict[tuple[int, ...], None] = {}
    order = np.argsort(blocks.sizes, kind="stable")
    while len(order):
        members = blocks.at(order[0])
        cells = [members[core.cell[members] == cell].tolist() for cell in range(rule.cells)]
        counts = list(map(len, cells))
        make_ups = all_make_ups(rule, counts, MOST_LISTED)
        ways = (math.prod(map(math.comb, counts, make_up)) for make_up in make_ups or ())
        if make_ups is None or len(teams) + sum(ways) > MOST_LISTED:
            break
        for make_up in make_ups:
            subsets = product(*map(combinations, cells, make_up))
            teams |= dict.fromkeys(tuple(sorted(chain(*picks))) for picks in subsets)
        order = order[1:]
    return [np.array(team, np.int32) for team in teams], order


def _shared(side: SubgraphSide, members: Array) -> Array:
    neighbours = Sets(side.start, side.neighbours).take(members).members
    return np.flatnonzero(np.bincount(neighbours) == len(members)).astype(np.int32)

"""The most teams that can be seated: the program's numbers, then who sits where, and then the teams grown."""

import math
from collections import defaultdict
from itertools import compress
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.seating.blocks import Blocks
from fairbc_graphdb.answers.seating.program import Program
from fairbc_graphdb.answers.seating.solver import Solution
from fairbc_graphdb.answers.seating.teams import Request, Seating, Team
from fairbc_graphdb.model.arrays import Array

STAGE = "Finding the most teams"
_SECONDS_TO_FINISH = 2.0  # for teams that the solver has found when the timeout comes
_ROUNDS_AGAINST_REPEATS = 30


class Most(NamedTuple):
    """The best seating found, if any, and the teams that none within the request exceeds: -1 if there is none.

    ``holds_beyond`` says whether a bound below the limit also holds for seatings beyond the limit.
    """

    seating: Seating | None
    bound: float
    holds_beyond: bool


def most_teams(call: Call, blocks: Blocks, request: Request, known: int) -> Most:
    """Look for more teams than ``known``."""
    program = Program(blocks.sides, blocks.most, request.limit, by_seat=False)
    seated = len(request.upper.seated) + len(request.lower.seated)
    found, growth = Most(None, math.inf, seated <= (request.limit or math.inf)), None
    while True:
        values, bound = _solved(program, call)
        found = found._replace(bound=min(bound, found.bound))
        if values is None or values[program.teams].sum() <= known:
            return found
        with call.clock.overtime(_SECONDS_TO_FINISH):
            seating = Seating(call, request)
            if blocks.teams:
                seating.grow(compress(blocks.teams, values[program.teams]))
            else:
                seating.grow(_seeds(program, values, call, request))
            if len(seating.teams) < found.bound:
                seating.fill()
        if len(seating.teams) > known and not seating.unseated():
            found, known = found._replace(seating=seating), len(seating.teams)
        if known >= found.bound or call.clock.is_up or not blocks.teams:
            return found
        growth = growth or _Growth(program, blocks.teams)
        if not growth.forbid(values):
            return found
        found = found._replace(holds_beyond=False)


def _solved(program: Program, call: Call) -> Solution:
    return program.model.solve(call.clock, lambda: call.progress(STAGE, 0, None))


def _seeds(program: Program, values: Array, call: Call, request: Request) -> list[Team]:
    """The members of each team, from the same program with a block for each team.

    Where a side has one place each, that is a transport problem, and all teams are sure to get their members.
    """
    sides = []
    for side, make_ups in zip(program.sides, program.make_ups, strict=True):
        rows = np.repeat(np.arange(len(make_ups)), values[make_ups])
        rows = rows[np.argsort(side.block[rows], kind="stable")]
        own = side._replace(members=side.members.take(side.block[rows]), make_ups=side.make_ups[rows])
        sides.append(own._replace(block=np.arange(len(rows))))
    each = Program(sides, np.ones(len(sides[0].block)), None, by_seat=True)
    teams: dict[tuple[tuple[int, ...], ...], list[int]] = {}
    for _ in range(_ROUNDS_AGAINST_REPEATS):
        if (seats := _solved(each, call).values) is None:
            break
        teams = defaultdict(list)
        for block in np.flatnonzero(seats[each.teams]).tolist():
            teams[tuple(tuple(sorted(members)) for members in each.members(seats, block))].append(block)
        repeated = {members: blocks for members, blocks in teams.items() if len(blocks) > 1}
        if not repeated:
            break
        for members, blocks in repeated.items():
            for other in blocks[1:]:
                each.keep_apart([blocks[0], other], list(members))
    return [(members[0] if request.upper.matter else (), members[-1]) for members in teams]


class _Growth:
    """Conditions under which a listed team cannot grow: one of those whom it could take has no place left.

    Growing never costs a team, unless two become the same. So they are added only for a solution where that happened.
    """

    def __init__(self, program: Program, teams: list[Team]) -> None:
        side, model = program.sides[-1], program.model
        self._program, self._uses = program, side.places.uses
        self._vertices, self._holder = np.unique(side.members.members, return_inverse=True)
        self._is_full = model.columns(len(self._vertices), 1, whole=True)
        rows = model.rows(len(self._vertices), 0, np.inf)
        model.put(rows[self._holder], program.seats[-1], 1)
        model.put(rows, self._is_full, -(self._uses or 0))
        self._shared, self._teams = [upper for upper, _ in teams], [frozenset(lower) for _, lower in teams]

    def forbid(self, values: Array) -> bool:
        """Add the conditions that this solution breaks. False if there are none."""
        program, model, added = self._program, self._program.model, False
        uses = np.bincount(self._holder, np.repeat(values[program.teams], program.sides[-1].members.sizes))
        free = set(self._vertices[uses < (self._uses or 0)].tolist())
        for block in np.flatnonzero(values[program.teams]).tolist():
            team, shared = self._teams[block], self._shared[block]
            additions = [
                other - team
                for other, same in zip(self._teams, self._shared, strict=True)
                if team < other and same == shared
            ]
            if not any(more <= free for more in additions):
                continue
            least: list[frozenset[int]] = []
            for more in sorted(additions, key=len):
                if not any(fewer <= more for fewer in least):
                    least.append(more)
                    row, added = model.rows(1, 0, np.inf), True
                    model.put(row, self._is_full[np.searchsorted(self._vertices, sorted(more))], 1)
                    model.put(row, program.teams[block], -1)
        return added

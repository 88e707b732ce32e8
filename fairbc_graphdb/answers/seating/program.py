"""The integer program for the most teams.

A *block* is a biclique from which teams can be drawn. Each has a whole number of teams of each make-up, and each of
its members has some seats there. The seats of each cell add up to what the teams need, and no vertex has more than
its places. Only a side whose places matter appears.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.seating.solver import Model
from fairbc_graphdb.answers.seating.teams import Places
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets


class BlockSide(NamedTuple):
    """One side of all blocks, with a row of ``make_ups`` for each make-up that a block may use."""

    members: Sets  # positions in the whole graph
    cell: Array  # of each vertex of the whole graph
    make_ups: Array
    block: Array  # of each of those rows
    places: Places


class Program:
    """``teams`` has the column of each block's teams. With ``by_seat``, seats are whole too, and so name members."""

    def __init__(self, sides: list[BlockSide], most: Array, limit: int | None, by_seat: bool) -> None:
        self.model, self.sides = Model(), sides
        self.teams = self.model.columns(len(most), most, whole=True, counted=True)
        if limit is not None:
            self.model.put(self.model.rows(1, 0, limit), self.teams, 1)
        self.make_ups = [self.model.columns(len(side.block), most[side.block], whole=True) for side in sides]
        self.seats = [
            self._add(side, make_ups, most, by_seat)
            for side, make_ups in zip(sides, self.make_ups, strict=True)
        ]

    def members(self, values: Array, block: int) -> list[tuple[int, ...]]:
        """Those of each side who have a seat in a block."""
        return [
            tuple(side.members.at(block)[values[Sets(side.members.start, seats).at(block)] > 0].tolist())
            for side, seats in zip(self.sides, self.seats, strict=True)
        ]

    def keep_apart(self, blocks: list[int], members: list[tuple[int, ...]]) -> None:
        """Forbid that each of these blocks, of one team each, seats all these vertices."""
        columns = [
            Sets(side.members.start, seats).at(block)[np.isin(side.members.at(block), own)]
            for side, seats, own in zip(self.sides, self.seats, members, strict=True)
            for block in blocks
        ]
        seats = np.concatenate(columns)
        self.model.put(self.model.rows(1, 0, len(seats) - 1), seats, 1)

    def _add(self, side: BlockSide, make_ups: Array, most: Array, by_seat: bool) -> Array:
        model, vertex, blocks = self.model, side.members.members, len(self.teams)
        block, cells = np.repeat(np.arange(blocks), side.members.sizes), side.make_ups.shape[1]
        seats = model.columns(len(vertex), np.minimum(most[block], side.places.uses or np.inf), whole=by_seat)
        adding_up = model.rows(blocks, 0, 0)
        model.put(adding_up, self.teams, 1)
        model.put(adding_up[side.block], make_ups, -1)
        by_cell = model.rows(blocks * cells, 0, 0).reshape(blocks, cells)
        model.put(by_cell[block, side.cell[vertex]], seats, 1)
        row, cell = np.nonzero(side.make_ups)
        model.put(by_cell[side.block[row], cell], make_ups[row], -side.make_ups[row, cell])
        vertices = np.union1d(vertex, side.places.seated)
        places = model.rows(len(vertices), np.isin(vertices, side.places.seated), side.places.uses or np.inf)
        model.put(places[np.searchsorted(vertices, vertex)], seats, 1)
        if side.places.uses != 1:
            once_a_team = model.rows(len(vertex), -np.inf, 0)
            model.put(once_a_team, seats, 1)
            model.put(once_a_team, self.teams[block], -1)
        return seats

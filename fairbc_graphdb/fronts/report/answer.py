"""A question and its teams, alike for a stored run and for a search of the service."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.fronts.report.nouns import Noun
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness


@dataclass(frozen=True)
class AnswerSide:
    """One side of the question and of its teams. A table of vertices has their ``id``, ``name`` and ``group``.

    Attributes:
        cells, cell_sizes: The ``groups`` of the graph's ``Side``, so each vertex is in one.
        is_apart: Whether the rule's groups are not the cells, but the values of each attribute.
        members: A table of the vertices in the teams, whose rows ``sets`` refers to.
        missing: Under a rule with misses, this end of each team's absent edges.
        chosen: A table for each of ``containing``, ``excluding`` and ``seating``.
        ruled_out: How many of the source's vertices take no part, for their value or for having none.
        names_all: Whether the page may name those who are in none of its teams.
    """

    name: str
    noun: Noun
    attributes: tuple[Attribute, ...]
    cells: tuple[str, ...]
    cell_sizes: tuple[int, ...]
    is_apart: bool
    members: pd.DataFrame
    sets: Sets
    missing: Sets | None
    chosen: dict[str, pd.DataFrame]
    max_uses: int | None
    names_all: bool
    ruled_out: int = 0

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The cells of each group that the rule speaks of. A stored run has only the cells' names to tell by."""
        parts = [cell.split("/") if len(self.attributes) > 1 else [cell] for cell in self.cells]
        if not self.is_apart or any(len(each) != len(self.attributes) for each in parts):
            return {cell: [at] for at, cell in enumerate(self.cells)}
        cells: dict[tuple[str, str], list[int]] = {}
        for position, attribute in enumerate(self.attributes):
            for at, each in enumerate(parts):
                for value in each[position].split("|"):
                    cells.setdefault((attribute.name, value), []).append(at)
        uses = Counter(value for _, value in cells)
        return {value if uses[value] == 1 else f"{name}:{value}": own for (name, value), own in cells.items()}

    @cached_property
    def _member_ids(self) -> set[str]:
        return set(map(str, self.members["id"]))

    def is_member(self, vertices: pd.DataFrame) -> Array:
        return np.array([str(each) in self._member_ids for each in vertices["id"]], bool)

    def cell_numbers(self, vertices: pd.DataFrame) -> Array:
        """The position of each one's cell, or -1 where there is none."""
        return pd.Index(self.cells, dtype=object).get_indexer(pd.Index(vertices["group"], dtype=object))

    def rows(self, vertices: pd.DataFrame) -> list[list[Any]]:
        """``[id, name, cell]`` of those whom the page may name. Every name reaches the page through here.

        Ids go as text, as JavaScript would round large integers.
        """
        named = vertices if self.names_all else vertices[self.is_member(vertices)]
        ids = list(map(str, named["id"]))
        names = [key if pd.isna(name) else str(name) for key, name in zip(ids, named["name"], strict=True)]
        return list(map(list, zip(ids, names, self.cell_numbers(named).tolist(), strict=True)))

    def places(self) -> Array:
        """The number of teams that each of ``members`` is in."""
        return np.bincount(self.sets.members, minlength=len(self.members))


@dataclass(frozen=True)
class Answer:
    """The fields that a run has mean the same here.

    Attributes:
        ranks: Of the teams on the page.
        picked: How many teams the pick gave. The page may have fewer.
        lost: How many of those that the page was to have are left out, as they lost a member.
        edge_choice: A sentence for each option that chose the graph's edges.
    """

    rule: Fairness
    upper: AnswerSide
    lower: AnswerSide
    ranks: Array
    pick: str
    picked: int
    count: int = 0
    complete: bool = True
    limit: int | None = None
    best: bool = True
    bound: int | None = None
    most_teams: int | None = None
    lost: int = 0
    edge_choice: tuple[str, ...] = ()

    @property
    def sides(self) -> tuple[AnswerSide, AnswerSide]:
        """In the order in which the page speaks of them."""
        return self.lower, self.upper

    @property
    def kind(self) -> str:
        return {"disjoint": "seating", "assign": "assignment", "check": "check"}.get(self.pick, "pick")

    @property
    def is_seating(self) -> bool:
        """Whether the teams exist at once, and are not some of all that could."""
        return self.kind != "pick"

    @property
    def is_empty(self) -> bool:
        """Whether it is proven that no team meets the rule."""
        return self.best and not self.picked and self.kind != "assignment"

    @property
    def is_whole(self) -> bool:
        """Whether every team that meets the rule is on the page."""
        return self.complete and len(self.ranks) == self.count

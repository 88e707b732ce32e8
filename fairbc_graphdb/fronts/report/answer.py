"""A question and its teams, alike for a stored run and for a search of the service."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.fronts.report.nouns import Noun
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness


@dataclass(frozen=True)
class AnswerSide:
    """One side of the question and of its teams.

    Attributes:
        attributes: The names of those that make the ``groups``.
        groups, group_sizes: As in the graph's ``Side``, so each vertex is in one.
        members: A row (``id``, ``name``, ``group``) for each vertex that ``sets`` refers to.
        sets: This side of each team.
        missing: Under a rule with misses, this end of each team's absent edges.
        containing, excluding, seating: The names of the vertices that those options chose.
    """

    name: str
    noun: Noun
    attributes: tuple[str, ...]
    groups: tuple[str, ...]
    group_sizes: tuple[int, ...]
    holds_several: bool
    members: pd.DataFrame
    sets: Sets
    missing: Sets | None
    containing: list[str]
    excluding: list[str]
    seating: list[str]
    max_uses: int | None

    def group_numbers(self, vertices: pd.DataFrame) -> Array:
        """The position of each one's group, or -1 on a side with no attribute."""
        return pd.Index(self.groups, dtype=object).get_indexer(pd.Index(vertices["group"], dtype=object))

    def rows(self, vertices: pd.DataFrame) -> list[list[Any]]:
        """``[id, name, group]`` for the scripts. Ids go as text, as JavaScript would round large integers."""
        ids = list(map(str, vertices["id"]))
        names = [key if pd.isna(name) else str(name) for key, name in zip(ids, vertices["name"], strict=True)]
        return list(map(list, zip(ids, names, self.group_numbers(vertices).tolist(), strict=True)))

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
    picked: int
    count: int
    complete: bool
    pick: str
    limit: int | None
    best: bool
    bound: int | None
    most_teams: int | None
    lost: int = 0
    edge_choice: tuple[str, ...] = ()

    @property
    def sides(self) -> tuple[AnswerSide, AnswerSide]:
        """In the order in which the page speaks of them."""
        return self.lower, self.upper

    @property
    def is_seating(self) -> bool:
        return self.pick == "disjoint"

    @property
    def is_empty(self) -> bool:
        """Whether it is proven that no team meets the rule."""
        return self.best and not self.picked

    @property
    def is_whole(self) -> bool:
        """Whether every team that meets the rule is on the page."""
        return self.complete and len(self.ranks) == self.count

"""A question and its teams, alike for a stored run and for a search of the service, and the nouns of its sides."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database.runs.read_results import StoredResults
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.messages import counted
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.model.rule import SIDES, Fairness, SideOptions

_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}
_NO_NOUNS = ("", "id", "ids", "upper", "lower", "source", "target", "from", "to")
_BETWEEN_WORDS = re.compile(r"[\s_]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Noun(NamedTuple):
    one: str
    many: str

    def counted(self, count: int) -> str:
        return counted(count, self.one, self.many)


def nouns(upper_label: str | None, lower_label: str | None) -> dict[str, Noun]:
    """Words that both labels begin with, such as the name of a project, tell nothing and are dropped."""
    upper, lower = _words(upper_label) or ["item"], _words(lower_label) or ["member"]
    while len(upper) > 1 < len(lower) and upper[0] == lower[0]:
        upper, lower = upper[1:], lower[1:]
    return {"upper": _noun(["linked", *upper] if upper == lower else upper), "lower": _noun(lower)}


def _words(label: str | None) -> list[str]:
    """Of a label, or of a file's column such as ``movieId``."""
    words = [word for word in _BETWEEN_WORDS.split(label or "") if word.lower() not in _NO_NOUNS]
    return [word if word.isupper() and len(word) <= 3 else word.lower() for word in words]


def _noun(words: list[str]) -> Noun:
    return Noun(" ".join(words), " ".join([*words[:-1], _plural(words[-1])]))


def _plural(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if word.endswith(("ss", "us", "x", "ch", "sh")):
        return word + "es"
    if re.search("[^aeiou]y$", word):
        return word[:-1] + "ies"
    takes_s = word[-1].isascii() and word[-1] != "s" and word not in _IRREGULAR.values()
    return word + "s" if takes_s else word


class Row(NamedTuple):
    """A vertex, with the position of its cell. The id is text, as JavaScript would round a large integer."""

    id: str
    name: str
    cell: int = -1


class Linking(NamedTuple):
    """All that differs on the page between teams that have every link, and teams with gaps.

    Attributes:
        can_explain: Whether there is an audit of such teams, a reason why someone is in none, and a map of their sizes.
        but, method: What follows the meaning of a team, and what follows the method.
        only_pick: What every pick amounts to, where there are no families to spread over.
    """

    can_explain: bool
    but: str = ""
    method: str = ""
    only_pick: str | None = None


def linking(rule: Fairness) -> Linking:
    method = " Here the teams are near-bicliques, which may lack as many edges as the rule allows."
    return Linking(False, ", but for a few gaps", method, "largest") if rule.has_misses else Linking(True)


@dataclass(kw_only=True)
class Answer:
    """The fields that a run has mean the same here.

    Attributes:
        graph: The ``BipartiteGraph`` of a search. For a run it is today's, or None if that was not read.
        options: The vertices that are required, seated or excluded, and their uses, as the library's arguments.
        question: That of the form, where the page can ask again.
        names_all: Whether the page may name those who are in none of its teams.
        picked: How many teams the pick gave. The page may have fewer.
        lost: How many of those that the page was to have are left out, as they lost a member.
    """

    graph: Any
    rule: Fairness
    attributes: Sequence[tuple[Attribute, ...]]
    nouns: Mapping[str, Noun]
    options: Mapping[str, Any]
    question: Mapping[str, Any] | None = None
    run: RunRecord | None = None
    stored: StoredResults | None = None
    names_all: bool = True
    teams: Batch = field(default_factory=lambda: Batch.joined([]))
    pick: str = "largest"
    picked: int = 0
    lost: int = 0
    count: int = 0
    complete: bool = True
    limit: int | None = None
    best: bool = True
    bound: int | None = None
    most_teams: int | None = None

    def __post_init__(self) -> None:
        self.ranks = self.stored.ranks if self.stored else np.arange(1, len(self.teams) + 1)
        self.picked = self.picked or len(self.ranks)
        self.upper, self.lower = (AnswerSide(self, name) for name in SIDES)
        self.sides = self.lower, self.upper  # in the order in which the page speaks of them
        self.kind = "check" if self.pick == "check" else kind_of(self.pick).name
        self.linking = linking(self.rule)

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


class AnswerSide:
    """One side of the question and of its teams.

    Attributes:
        cells, cell_sizes: The ``groups`` of the graph's ``Side``, so each vertex is in one.
        is_apart: Whether the rule's groups are not the cells, but the values of each attribute.
        ruled_out: How many of the source's vertices take no part, for their value or for having none.
        members: The vertices in the teams, by whose positions ``sets`` has the teams.
        missing: Under a rule with misses, this end of each team's absent edges.
    """

    def __init__(self, answer: Answer, name: str) -> None:
        self.name, self.noun, self.graph = name, answer.nouns[name], answer.graph
        self.asked: SideOptions = getattr(answer.rule, name)
        self.attributes, self._names_all = answer.attributes[SIDES.index(name)], answer.names_all
        searched = getattr(answer.run or answer.graph, name)
        self.cells, self.cell_sizes = searched.groups, searched.group_sizes
        self.is_apart = searched.holds_several or self.asked.balance == "each"
        self.ruled_out = 0 if answer.run else searched.ruled_out
        self.max_uses = answer.options.get(f"{name}_max_uses")

        sets, missing = getattr(answer.teams, name), getattr(answer.teams.missing, name, None)
        held = np.unique(sets.members)
        self.sets = _among(held, sets)
        self.missing = missing and _among(held, missing)
        self.members = self.rows(getattr(answer.stored, name).iloc[held]) if answer.stored else self.at(held)
        self.member_ids = {row.id for row in self.members}
        self.chosen = {
            part: self.by_id(answer.options.get(f"{part}_{name}") or ())
            for part in ("containing", "excluding", "seating")
        }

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

    def may_name(self, row: Row) -> bool:
        """Every vertex but the ``members`` must pass this on its way to the page."""
        return self._names_all or row.id in self.member_ids

    def rows(self, table: pd.DataFrame) -> list[Row]:
        """From a table of ``id``, ``name`` and ``group``."""
        cells = {cell: at for at, cell in enumerate(self.cells)}
        return [
            Row(str(vertex), str(vertex if pd.isna(name) else name), cells.get(group, -1))
            for vertex, name, group in zip(table["id"], table["name"], table["group"], strict=True)
        ]

    def at(self, positions: Array) -> list[Row]:
        """Vertices of the graph."""
        return self.rows(self.graph._described(self.name, positions)) if len(positions) else []

    def by_id(self, ids: Iterable[Any]) -> list[Row]:
        """One that is neither in the graph nor a member has its id for a name."""
        texts, known = list(map(str, ids)), self.members
        if texts and self.graph:
            known = self.at(np.flatnonzero(getattr(self.graph, self.name).ids.astype(str).isin(texts)))
        rows = {row.id: row for row in known} if texts else {}
        return [rows.get(text, Row(text, text)) for text in texts]


def _among(held: Array, sets: Sets) -> Sets:
    return Sets(sets.start, np.searchsorted(held, sets.members).astype(np.int32))

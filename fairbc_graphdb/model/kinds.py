"""The kinds of answer. Whatever differs between them is here, so that other code need not ask which it has."""

from dataclasses import dataclass

from fairbc_graphdb.model.rule import Fairness


@dataclass(frozen=True)
class Kind:
    """What the results of a search, an assignment or a stored run are.

    Attributes:
        name, noun: What all of them together are called, and what one is called.
        is_pick: Whether they are some of the results that a search counts. Otherwise they are teams, which are the
            whole answer and need not be among those results.
        checks: The problems that ``verify`` looks for in each result, the most basic first.
        holds: What ``verify`` has shown when it finds none.
        columns: What each result is written with, beside its members.
    """

    name: str
    noun: str
    is_pick: bool
    checks: tuple[str, ...]
    holds: str
    columns: tuple[str, ...] = ()

    def further(self, rule: Fairness) -> tuple[str, ...]:
        """The columns after the members, for results under this rule. Each is a field of ``Batch``."""
        return ("missing",) * rule.has_misses + self.columns


PICK = Kind(
    "pick",
    "result",
    is_pick=True,
    checks=("member", "repeated", "incomplete", "unfair", "not maximal"),
    holds="each is complete, fair and maximal.",
)
SEATING = Kind(
    "seating",
    "team",
    is_pick=False,
    checks=("member", "overused", "repeated", "incomplete", "unfair", "not maximal"),
    holds="the seating holds. Each team is complete and fair, and nobody with a place free can join it.",
)
ASSIGNMENT = Kind(
    "assignment",
    "team",
    is_pick=False,
    checks=("member", "repeated", "incomplete", "unfair"),
    holds="the assignment holds. Each team is complete, meets the conditions, and has the score that it had.",
    columns=("score",),
)
ASSIGN = "assign"
"""What an assignment has as its pick."""


def kind_of(pick: str | None) -> Kind:
    return {"disjoint": SEATING, ASSIGN: ASSIGNMENT}.get(pick or "", PICK)

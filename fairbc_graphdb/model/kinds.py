"""The kinds of run. Whatever differs between them is here, so that other code need not ask which it has."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """What the stored results of a run are.

    Attributes:
        name, noun: What all of them together are called, and what one is called.
        is_pick: Whether they are some of the results that the run counts. Otherwise they are teams, which are the
            whole answer and need not be among those results.
        checks: The problems that ``verify`` looks for in each result, the most basic first.
        holds: What ``verify`` has shown when it finds none.
    """

    name: str
    noun: str
    is_pick: bool
    checks: tuple[str, ...]
    holds: str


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
)
ASSIGN = "assign"
"""What an assignment has as its pick."""
_BY_PICK = {"disjoint": SEATING, ASSIGN: ASSIGNMENT}


def kind_of(pick: str) -> Kind:
    return _BY_PICK.get(pick, PICK)

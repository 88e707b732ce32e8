"""An assignment from end to end: the teams, what is proven of them, and why anyone is left without one."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign import causes
from fairbc_graphdb.answers.assign.encode import Encoded, Request, as_sets
from fairbc_graphdb.answers.assign.goals import Decided, decide
from fairbc_graphdb.answers.assign.problem import EVEN, Goal
from fairbc_graphdb.answers.assign.roster import Roster
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.answers.loosening import in_words
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import counted, option


class Outcome(NamedTuple):
    """The teams, as positions in the graph, with their scores if it has any. ``Assignment`` says what the rest is."""

    teams: Batch
    bound: float | None
    best: bool
    placed: int
    unplaced: list[Any]
    kept: int | None
    causes: list[dict[str, Any]]
    remedies: list[dict[str, Any]]
    why: str | None


def assigned(roster: Roster, request: Request, watch: Watch, why: dict[str, Any]) -> Outcome:
    """``why`` has the id of the vertex in question on one side, or on both for a seat."""
    asked = [int(roster.find(side, [why[side]], option(f"why_{side}"))[0]) for side in SIDES if side in why]
    encoded = Encoded(roster, request)
    problem, found = encoded.problem, decide(encoded.problem, encoded.goals, watch)
    if not len(problem.copies) or not len(found.teams.venue):
        causes.refuse_contradiction(encoded, watch)
    uses = problem.uses(found.teams)
    if len(short := np.flatnonzero(uses < problem.least_uses)):
        raise _unmet(encoded, found, short, watch)
    unplaced = np.flatnonzero(problem.wanted & (uses == 0))
    # Without all the sets of hosts, the bounds hold only among those that were looked at.
    is_placed = Goal.PLACED in found.proven and (encoded.are_all or not roster.has_edge[unplaced].any())
    best = found.proven == set(encoded.goals) and is_placed
    best &= encoded.are_all or not {Goal.KEPT, Goal.SCORE}.intersection(encoded.goals)
    hosts, members = as_sets(problem, found.teams)
    scores, bound = None, None
    if roster.graph.scores is not None:
        scores = np.array([tidy(each) for each in roster.scores(hosts, members)])
        bound = max(total(scores), -math.inf if best else _bound(encoded, found))
    can_help = roster.has_edge[unplaced].any() and is_placed
    helping = causes.remedies(encoded, Goal.PLACED, -len(unplaced), watch) if can_help else []
    return Outcome(
        Batch(hosts.named(roster.position), members.named(roster.position), score=scores),
        bound,
        best,
        int(problem.wanted.sum()) - len(unplaced),
        roster.ids(unplaced),
        None if request.keep is None else int(problem.value(Goal.KEPT, found.teams)),
        [{"cause": words, "ids": roster.ids(own)} for words, own in causes.of(encoded, unplaced, is_placed)],
        [{"changes": changes, "words": in_words(changes), "placed": placed} for changes, placed in helping],
        _why(encoded, found, asked, watch) if asked else None,
    )


def tidy(score: float) -> float:
    """A sum without the noise of floating point, so that 0.1 and 0.2 make 0.3."""
    return float(f"{score:.14g}")


def total(scores: Array) -> float:
    return tidy(math.fsum(scores))


def _bound(encoded: Encoded, found: Decided) -> float:
    """Where scores had to be rounded, each edge in a team may have lost half a unit."""
    roster, most = encoded.roster, encoded.problem.most_uses
    (lists, scores), (steps, unit) = roster.edges, roster.steps
    times = np.minimum(most[lists.owners], most[lists.members])
    if not encoded.are_all:
        return total(np.maximum(scores, 0) * times)
    seats = min(times.sum(), most[roster.uppers :].sum() * encoded.rule.alpha)
    return tidy(found.score_bound * unit + np.max(scores - steps * unit, initial=0) * seats)


def _unmet(encoded: Encoded, found: Decided, short: Array, watch: Watch) -> FairbcError:
    roster = encoded.roster
    name = option(f"{roster.side_of(short[0])}_min_uses")
    if Goal.OWED not in found.proven or not encoded.are_all:
        fix = "Allow more time" if encoded.are_all else f"Lower {option('alpha')}"
        return FairbcError(
            f"No assignment that meets {name} was found, though there may be one. {fix}, or ask for less."
        )
    short = short[roster.is_lower[short] == roster.is_lower[short[0]]]
    lacking = counted(-int(encoded.problem.value(Goal.OWED, found.teams)), "use")
    words = [f"{name} cannot be met: the nearest assignment lacks {lacking}, of {roster.called(short)}."]
    words += causes.of_least_uses(encoded, short)
    tried = causes.remedies(encoded, Goal.OWED, -1, watch)
    fixes = "; or with ".join(in_words(each.changes) for each in tried)
    return InputError(" ".join([*words, f"It can be met with {fixes}." if tried else "Ask for less."]))


def _why(encoded: Encoded, found: Decided, asked: list[int], watch: Watch) -> str:
    """Solve again with the vertex placed, or the seat taken, before any other goal, and compare."""
    roster, problem, weight = encoded.roster, encoded.problem, np.ones(encoded.problem.seats, np.int64)
    for vertex in asked:
        is_host = problem.hosts.sums(problem.hosts.members == vertex) > 0
        weight &= is_host[problem.venue] | (problem.members.members == vertex)
    who = roster.called(asked[-1:])
    team = f"a team of {roster.called(asked[:1])}" if len(asked) > 1 else "a team"
    if weight[problem.seats_of(found.teams)].any():
        return f"{who} is in {team} already."
    if len(asked) > 1 and asked[1] not in roster.edges[0].at(asked[0]):
        return f"{who} cannot be in {team}, as they are not linked, or have a conflict."
    for vertex in np.setdiff1d(asked, problem.present()):
        return f"{who} cannot be in {team}. {causes.without_venue(encoded, vertex)}"
    forced = replace(problem, weights=problem.weights | {Goal.ASKED: weight})
    goals = [Goal.OWED, Goal.ASKED, *(each for each in encoded.goals[1:] if each not in EVEN)]
    other = decide(forced, goals, watch)
    if forced.value(Goal.OWED, other.teams) or not forced.value(Goal.ASKED, other.teams):
        is_sure = Goal.ASKED in other.proven and encoded.are_all
        return f"No assignment with {who} in {team} {'meets the conditions' if is_sure else 'was found'}."
    costs = _costs(encoded, found, other)
    is_sure = other.proven == set(goals) and found.proven == set(encoded.goals) and encoded.are_all
    ending = f"{'; '.join(costs)}." if costs else "nothing is lost: that assignment is just as good."
    return f"With {who} in {team}, {ending}" + ("" if is_sure else " This comparison is not proven.")


def _costs(encoded: Encoded, now: Decided, other: Decided) -> list[str]:
    roster, problem, costs = encoded.roster, encoded.problem, []
    before, after = (problem.wanted & (problem.uses(each.teams) > 0) for each in (now, other))
    if len(losing := np.flatnonzero(before & ~after)):
        fewer = max(before.sum() - after.sum(), 0)
        costs.append(f"{fewer or 'no'} fewer are placed, and {roster.called(losing)} would have no team")
    figures: dict[str, list[float]] = {}
    if Goal.KEPT in encoded.goals:
        figures["the number of seats kept"] = [problem.value(Goal.KEPT, each.teams) for each in (now, other)]
    if Goal.SCORE in encoded.goals:
        scores = [roster.scores(*as_sets(problem, each.teams)) for each in (now, other)]
        if Goal.WORST in encoded.goals and all(map(len, scores)):
            figures["the lowest team"] = [tidy(each.min()) for each in scores]
        figures["the score"] = list(map(total, scores))
    return costs + [
        f"{name} goes from {old:,.10g} to {new:,.10g}" for name, (old, new) in figures.items() if old != new
    ]

"""An assignment from end to end: the teams, what is proven of them, why anyone has none, and what would help."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np

from fairbc_graphdb.answers.assign.encode import Encoded, Request, Roster, as_sets
from fairbc_graphdb.answers.assign.goals import Decided, decide
from fairbc_graphdb.answers.assign.problem import EVEN, Goal
from fairbc_graphdb.answers.assign.solver import Model, Watch
from fairbc_graphdb.answers.assign.team_rule import TeamRule
from fairbc_graphdb.answers.loosening import Changes, Remedy, Trials, Way, in_words, rule_ways
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.messages import FairbcError, InputError, counted, noun, nouns, number, option
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.model.rule import SIDES

_EFFORT_FOR_TRIALS = 800_000_000  # about four seconds, and as much again for each 200,000 edges
_EFFORT_PER_TRIAL, _EFFORT_PER_SEAT = 4_000_000, 600  # of all but the solver
_MOST_REMEDIES = 3
_MOST_NODES = 10_000


class Outcome:
    """What was decided. ``Assignment`` says what its attributes are. ``_batch`` has the teams, with any scores."""

    def __init__(self, roster: Roster, request: Request, watch: Watch, why: dict[str, Any]) -> None:
        """``why`` has the id of the vertex in question on one side, or on both for a seat."""
        asked = [int(roster.find(side, [each], option(f"why_{side}"))[0]) for side, each in why.items()]
        encoded = Encoded(roster, request)
        problem, found = encoded.problem, decide(encoded.problem, encoded.goals, watch)
        if not len(problem.copies) or not len(found.teams.venue):
            _refuse_contradiction(encoded, watch)
        uses = problem.uses(found.teams)
        if len(short := np.flatnonzero(uses < problem.least_uses)):
            raise _unmet(encoded, found, short, watch)
        unplaced = np.flatnonzero(problem.wanted & (uses == 0))
        self.placed, self.unplaced = int(problem.wanted.sum()) - len(unplaced), roster.ids(unplaced)
        self.kept = None if request["keep"] is None else int(problem.value(Goal.KEPT, found.teams))
        # Without all the sets of hosts, the bounds hold only among those that were looked at.
        is_placed = Goal.PLACED in found.proven and (encoded.are_all or not roster.has_edge[unplaced].any())
        self.best = found.proven == set(encoded.goals) and is_placed
        self.best &= encoded.are_all or not {Goal.KEPT, Goal.SCORE}.intersection(encoded.goals)
        hosts, members = as_sets(problem, found.teams)
        scores = self.score = self.worst = self.bound = None
        if roster.graph.scores is not None:
            scores = np.array([_tidy(each) for each in roster.scores(hosts, members)])
            self.score, self.worst = _total(scores), min(scores.tolist(), default=None)
            self.bound = max(self.score, -math.inf if self.best else _bound(encoded, found))
        self._batch = Batch(hosts.named(roster.position), members.named(roster.position), score=scores)
        self.causes = _causes(encoded, unplaced, is_placed)
        can_help = roster.has_edge[unplaced].any() and is_placed
        helping = _remedies(encoded, Goal.PLACED, -len(unplaced), watch) if can_help else []
        self.remedies = [{"changes": own, "words": in_words(own), "placed": more} for own, more in helping]
        self.why = _why(encoded, found, asked, watch) if asked else None


def _tidy(score: float) -> float:
    """A sum without the noise of floating point, so that 0.1 and 0.2 make 0.3."""
    return float(f"{score:.14g}")


def _total(scores: Array) -> float:
    return _tidy(math.fsum(scores))


def _bound(encoded: Encoded, found: Decided) -> float:
    """Where scores had to be rounded, each edge in a team may have lost half a unit."""
    roster, most = encoded.roster, encoded.problem.most_uses
    (lists, scores), (steps, unit) = roster.edges, roster.steps
    times = np.minimum(most[lists.owners], most[lists.members])
    if not encoded.are_all:
        return _total(np.maximum(scores, 0) * times)
    seats = min(times.sum(), most[roster.uppers :].sum() * encoded.rule.alpha)
    return _tidy(found.score_bound * unit + np.max(scores - steps * unit, initial=0) * seats)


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
    words += _of_least_uses(encoded, short)
    tried = _remedies(encoded, Goal.OWED, -1, watch)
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
        return f"{who} cannot be in {team}. {_without_venue(encoded, vertex)}"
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
            figures["the lowest team"] = [_tidy(each.min()) for each in scores]
        figures["the score"] = list(map(_total, scores))
    return costs + [
        f"{name} goes from {old:,.10g} to {new:,.10g}" for name, (old, new) in figures.items() if old != new
    ]


def _causes(encoded: Encoded, unplaced: Array, is_proven: bool) -> list[dict[str, Any]]:
    """Each cause, with the ids of those that it leaves without a team."""
    found, could_sit = defaultdict(list), np.isin(unplaced, encoded.problem.present())
    shared = _shared_cause(encoded, int(could_sit.sum()), is_proven)
    for vertex, is_present in zip(unplaced.tolist(), could_sit, strict=True):
        is_ruled_out = not encoded.roster.has_edge[vertex] or (not is_present and encoded.are_all)
        found[_without_venue(encoded, vertex) if is_ruled_out else shared].append(vertex)
    return [{"cause": words, "ids": encoded.roster.ids(np.array(own))} for words, own in found.items()]


def _shared_cause(encoded: Encoded, unplaced: int, is_proven: bool) -> str:
    """Why so many have no team, though each could sit somewhere. A shortage may explain only some of them."""
    explained, words = max(_shortages(encoded) if unplaced else (), key=itemgetter(0), default=(0, ""))
    if words and explained >= unplaced:
        return words
    start = f"{words} That leaves out {number(explained)}. " if words else ""
    whom = f"the other {number(unplaced - explained)}" if words else "them"
    if is_proven:
        return f"{start}Under these conditions, a place for any of {whom} would cost another theirs."
    return f"{start}No team was found for {whom}, though there may be one."


def _of_least_uses(encoded: Encoded, short: Array) -> list[str]:
    """What can be said of why these vertices of one side lack uses."""
    roster, problem = encoded.roster, encoded.problem
    for vertex in np.setdiff1d(short, problem.present()):
        return [f"{roster.called([vertex])} can be in no team.", _without_venue(encoded, vertex)]
    owed, teams = int(problem.least_uses[roster.of("lower")].sum()), problem.hosted_teams()
    if owed > (seats := teams * int(problem.most.max())):
        only = f"{counted(teams, 'team')} can have only {number(seats)}"
        return [f"It asks for {number(owed)} seats in all, and {only}."]
    return []


def _without_venue(encoded: Encoded, vertex: int) -> str:
    """Why counting alone leaves a vertex no team, in words that suit all who have that cause."""
    roster, rule, problem = encoded.roster, encoded.rule, encoded.problem
    side, lists = roster.side_of(vertex), roster.edges[0]
    hosts, other = nouns("upper", rule.alpha), "lower" if side == "upper" else "upper"
    if not roster.has_edge[vertex]:
        return f"They are linked to no {noun(other)}."
    if not problem.most_uses[vertex]:
        return f"They are excluded, or have 0 as their {option(f'{side}_max_uses')}."
    if side == "upper":
        members = lists.at(vertex)[problem.most_uses[lists.at(vertex)] > 0]
        counts = np.bincount(problem.cell[members], minlength=rule.cells)
        for group, row, need in _needs(rule):
            if counts @ row < need:
                return f"They are linked to too few {nouns(other)}{group}, of which a team needs {need:,}."
    elif np.count_nonzero(lists.members == vertex) < rule.rule.alpha:
        return f"They are linked to fewer than the {hosts} that {option('alpha')} asks a team to share."
    elif vertex in problem.together:
        return f"They are tied by {option('together')} to someone with whom no team can be formed."
    return f"Too few others could make up a team with them that shares {hosts} and meets the conditions."


def _needs(rule: TeamRule) -> list[tuple[str, Array, int]]:
    """Words for each group with a minimum and for a whole team, with its cells and that minimum."""
    groups = [
        (f" in {each.group.name}", each.group.holding(rule.cells), each.minimum) for each in rule.demands
    ]
    return [*(each for each in groups if each[2]), ("", np.ones(rule.cells, np.int64), rule.fewest)]


def _remedies(encoded: Encoded, goal: Goal, reached: float, watch: Watch) -> list[Remedy]:
    """Changes under which the goal passes what was ``reached``. Each finding is the number that are then placed.

    The trials have a budget of work and not of time, so the same input gives the same remedies.
    """
    roster, request, clock = encoded.roster, encoded.request, watch.clock
    goals = [Goal.OWED] if goal is Goal.OWED else [Goal.OWED, goal]

    def test(changes: Changes, effort: float) -> Any:
        if not watch.goes_on():
            return None
        problem = Encoded(roster, _changed(request, changes)).problem
        clock.effort += _EFFORT_PER_TRIAL + _EFFORT_PER_SEAT * problem.seats
        found = decide(problem, goals, watch._replace(most_effort=clock.effort + effort))
        if problem.value(Goal.OWED, found.teams) == 0 and problem.value(goal, found.teams) > reached:
            return int(problem.wanted.sum() + problem.value(Goal.PLACED, found.teams)) or True
        return False if goal in found.proven else None

    budget = _EFFORT_FOR_TRIALS * (1 + roster.graph.edges / 200_000)
    trials = Trials(_asked(request), test, budget, lambda: clock.effort)
    return list(islice(trials.remedies(_ways(request, goal)), _MOST_REMEDIES))


def _refuse_contradiction(encoded: Encoded, watch: Watch) -> None:
    """Refuse conditions that no team could meet, however many vertices each cell had, and name those at fault."""
    graph, request = encoded.roster.graph, encoded.request

    def is_possible(changes: Changes, _: float = math.inf) -> bool | None:
        asked, model = _changed(request, changes), Model()
        rule = TeamRule(graph, asked["rule"], asked["lower_never_alone"])
        most = min(rule.most, max(len(graph.lower), 2 * rule.fewest, 100))
        (matrix, bounds, never_alone), counts = rule.conditions(most), model.columns(rule.cells, most)
        model.put(model.rows(1, rule.fewest, most), counts, 1)
        model.put(model.rows(len(bounds), bounds)[:, None], counts, matrix)
        for group in never_alone:
            rows = model.rows(2, [0, -np.inf], [np.inf, 0])
            model.put(rows[:, None], counts, group)
            model.put(rows, model.columns(1, 1), [-2, -most])  # 1 if the team has some of the group
        values, bound = model.solve(watch, mip_max_nodes=_MOST_NODES)
        return True if values is not None else False if bound < 0 else None

    if is_possible({}) is False:
        ways = [way._replace(values=way.values[-1:]) for way in _ways(request, Goal.PLACED)]
        found = Trials(_asked(request), is_possible, math.inf).remedies(ways)
        names = " and ".join(dict.fromkeys(option(name) for each in found for name in each.changes))
        raise InputError(
            f"No team could meet all the conditions, whoever there was to choose from. Ask for less in "
            f"{names or 'the rule'}."
        )


def _shortages(encoded: Encoded) -> Iterator[tuple[int, str]]:
    """Counts over the whole graph that leave out some who could sit somewhere: how many at least, and in words."""
    roster, request, rule, problem = encoded.roster, encoded.request, encoded.rule, encoded.problem
    present = problem.present()
    members, wanted = present[roster.is_lower[present]], int(problem.wanted[present].sum())
    people = np.bincount(problem.cell[members], minlength=rule.cells)
    places = np.bincount(problem.cell[members], problem.most_uses[members], rule.cells).astype(np.int64)
    each_places = rule.alpha if request["place"] == "upper" else int(problem.most.max())
    allowed = [(int(places @ row) // need, group, row, need) for group, row, need in _needs(rule)]
    teams, group, row, need = min(allowed, key=lambda each: each[0])
    uses = f", with {number(int(places @ row))} uses," if places @ row > people @ row else ""
    having = f"{nouns('lower', int(people @ row))}{group}{uses}"
    limit = f"{having} allow only {counted(teams, 'team')} with {need} each"
    if problem.hosted_teams() < teams:
        teams = problem.hosted_teams()
        limit = f"With {option('upper_max_uses')}, the {nouns('upper')} allow only {counted(teams, 'team')}"
    if (room := teams * each_places) < wanted:
        yield wanted - room, f"{limit}, which {'has' if teams == 1 else 'have'} room for {number(room)}."
    if request["place"] == "upper":
        return
    for each in rule.demands:
        room, count = teams * each.maximum, int(people @ each.group.holding(rule.cells))
        if each.maximum < BEYOND and room < count:
            some = f"{number(room)} of the {number(count)} in {each.group.name}"
            yield count - room, f"{limit}, and {option('lower_maximum')} leaves them room for {some}."
    if rule.fewest == rule.most and places.sum() == wanted and wanted % rule.most:
        yield wanted % rule.most, f"{number(wanted)} cannot be divided into teams of exactly {rule.most}."


def _ways(request: Request, goal: Goal) -> list[Way]:
    """What gives more room comes before what gives up a condition."""
    ways = []
    for side in reversed(SIDES):
        least, most = request[f"{side}_min_uses"], request[f"{side}_max_uses"]
        if least:
            fewer = range(least - 1, -1, -1) if isinstance(least, int) else (None,)
            ways.append(Way(f"{side}_min_uses", fewer))
        # Nobody wants the side to place in a second team only to make up the numbers.
        if side != request["place"] or goal is Goal.OWED:
            ways.append(Way(f"{side}_max_uses", range(most + 1 if isinstance(most, int) else 1, 1000)))
    ways += rule_ways(request["rule"].as_stated())
    minimum = request["rule"].lower_minimum or {}
    ways += [Way("lower_minimum", (0,), (group,)) for group, least in minimum.items() if least == 1]
    ways += [Way("lower_never_alone", entries=(group,)) for group in request["lower_never_alone"]]
    return ways + [Way(name) for name in ("apart", "together") if request[name]]


def _asked(request: Request) -> dict[str, Any]:
    return {**request, **request["rule"].as_stated().as_dict()}


def _changed(request: Request, changes: Changes) -> Request:
    of_rule = {name: value for name, value in changes.items() if name not in request}
    own = {name: changes[name] or (0 if name.endswith("uses") else ()) for name in changes.keys() - of_rule}
    return {**request, **own, "rule": replace(request["rule"].as_stated(), **of_rule), "keep": None}

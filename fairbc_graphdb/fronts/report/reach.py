"""Who is in a team and who is in none: over all teams by an audit, or else over the teams on the page."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import nlargest
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.auditing.findings import Chance, Cost, Findings, Standing
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide, Row
from fairbc_graphdb.fronts.report.wording import percent
from fairbc_graphdb.model.wording import counted, number

_MOST_LEFT_OUT = 5_000
_MOST_HELD = 1_000


def reach_of_page(answer: Answer, notes: Sequence[str] = (), audit: Findings | None = None) -> dict[str, Any]:
    """Those who are in no team have names only if the graph was read. The ``audit`` is one beside a seating."""
    teams, can_audit = counted(len(answer.ranks), "team"), answer.linking.can_explain
    if answer.is_seating:
        basis = f"This covers the {teams} above. Other teams may have other {answer.lower.noun.many}."
    elif answer.is_whole:
        basis = "This covers the teams on this page, which are all that meet the rule."
        if can_audit:
            basis += (
                " That is all this page knows: an audit would also say what fairness costs, and whether the shares "
                "could be chance."
            )
    else:
        basis = (
            f"This covers only the {teams} on this page, and that is all it knows. Those who are in none of them "
            f"may well be in other teams.{' An audit would cover all teams.' * can_audit}"
        )
    sides = list(map(_side_on_page, answer.sides))
    scope = "seating" if answer.is_seating else "all" if answer.is_whole else "page"
    findings = _findings(answer, audit) if audit else []
    return {"scope": scope, "basis": [basis, *notes], "sides": sides, "findings": findings}


def reach_of_audit(answer: Answer, audit: Findings) -> dict[str, Any]:
    """From an audit of the answer's rule."""
    basis = ["An audit covers all teams, but could not count them. So it does not say how many each is in."]
    if audit.counted:
        basis = [
            f"An audit went through every team that meets the rule: {counted(audit.count, 'team')} in all."
        ]
    sides, vertices = [], audit._vertices()
    for side in answer.sides:
        own, some = vertices[vertices["side"] == side.name], side.noun.counted
        standings = [each for each in (*audit.sides, *audit.groups) if each.side == side.name]
        edges = own["best_edges"].astype(float)
        held, out = own[edges > 0], side.rows(_of_each_group(own[edges == 0]))
        places = [0 if pd.isna(each) else int(each) for each in held["results"]]
        sides.append(_side(side, standings, zip(side.rows(held), places, strict=True), out))
        if absent := standings[0].ruled_out + standings[0].stranded:
            basis.append(f"Before the search, {some(absent)} had been left out by the choice of values.")
        if undecided := standings[0].undecided:
            basis.append(f"Time ran out before it was known whether {some(undecided)} are in a team.")
    return {"scope": "all", "basis": basis, "sides": sides, "findings": _findings(answer, audit)}


def _findings(answer: Answer, audit: Findings) -> list[dict[str, Any]]:
    findings = {
        "The audit": list(_beside_seating(answer, audit)) if answer.is_seating else [],
        "Each group's share": list(_places(answer, audit.groups)),
        "What fairness costs": list(_cost(answer, audit.cost)),
        "Could it be chance?": list(_chance(answer, audit.chance)),
    }
    return [{"title": title, "sentences": lines} for title, lines in findings.items() if lines]


def _of_each_group(vertices: pd.DataFrame) -> pd.DataFrame:
    """Where there are too many, one of each group in turn."""
    turn = vertices.groupby("group", dropna=False).cumcount().to_numpy()
    return vertices.iloc[np.argsort(turn, kind="stable")[:_MOST_LEFT_OUT]]


def _side_on_page(side: AnswerSide) -> dict[str, Any]:
    """With the figures that an audit would give, if the page had all teams."""
    places = np.bincount(side.sets.members, minlength=len(side.members))
    cell, everyone = np.array([row.cell for row in side.members]), sum(side.cell_sizes)

    def standing(group: str | None, size: int, own: np.ndarray) -> Standing:
        held, share = int(np.count_nonzero(own)), int(own.sum()) / max(int(places.sum()), 1)
        return Standing(side.name, group, size, held, size - held, None, share, size / max(everyone, 1))

    standings = [standing(None, everyone, places)] + [
        standing(name, sum(side.cell_sizes[each] for each in cells), places[np.isin(cell, cells)])
        for name, cells in side.groups.items()
    ]
    out: list[Row] = []
    if side.graph:  # Names are looked up last, as they may have to come from the database.
        vertices = getattr(side.graph, side.name)
        others = pd.DataFrame({"group": vertices.group})[~vertices.ids.map(str).isin(side.member_ids)]
        out = side.at(_of_each_group(others).index.to_numpy())
    return _side(side, standings, zip(side.members, places.tolist(), strict=True), out)


def _side(
    side: AnswerSide, standings: list[Standing], held: Iterable[tuple[Row, int]], out: list[Row]
) -> dict[str, Any]:
    """The whole side's standing is the first. ``held`` has each vertex with its teams, or 0 if they are not counted."""
    whole, *groups = (
        {
            "name": each.group,
            "size": each.vertices,
            "held": each.in_results,
            "leftOut": each.left_out,
            "ofAll": _share(each.share_of_graph),
            "ofPlaces": _share(each.share_of_places),
        }
        for each in standings
    )
    often = nlargest(_MOST_HELD, (each for each in held if side.may_name(each[0])), key=lambda each: each[1])
    return whole | {
        "side": side.name,
        "groups": groups,
        "often": [row for row, _ in often],
        "teams": [number(teams) if teams else None for _, teams in often],
        "out": list(filter(side.may_name, out)),
    }


def _share(share: float | None) -> dict[str, Any] | None:
    return None if share is None else {"value": share, "text": percent(share)}


def _beside_seating(answer: Answer, audit: Findings) -> Iterator[str]:
    """An audit knows nothing of seats, so its findings begin by saying what it covers."""
    (lower,) = (each for each in audit.sides if each.side == "lower")
    teams = counted(audit.count, "team") if audit.counted else "teams"
    yield f"The findings here are about all {teams} that meet the rule, seated or not."
    if out := lower.left_out:
        yield (
            f"{'At least ' if lower.undecided else ''}{number(out)} of the {answer.lower.noun.counted(lower.vertices)} "
            f"{'is' if out == 1 else 'are'} in none of those, and so can have no seat under this rule."
        )


def _of_group(answer: Answer, of: Standing | Chance) -> str:
    """``members with gender F``, as a group's name alone may be "full" or "< 1990"."""
    side = getattr(answer, of.side)
    attribute = f"with {side.attributes[0].name}" if len(side.attributes) == 1 else "in the group"
    return f"{side.noun.many} {attribute} {of.group}"


def _places(answer: Answer, groups: Sequence[Standing]) -> Iterator[str]:
    for each in groups:
        if each.share_of_places is not None:
            forced = ""
            if each.least_share > each.share_of_graph:
                forced = f" The rule itself gives them at least {percent(each.least_share)}."
            elif each.most_share < each.share_of_graph:
                forced = f" The rule itself gives them at most {percent(each.most_share)}."
            yield (
                f"The {_of_group(answer, each)} are {percent(each.share_of_graph)} of all, "
                f"and have {percent(each.share_of_places)} of the places in teams.{forced}"
            )


def _cost(answer: Answer, cost: Cost) -> Iterator[str]:
    fair, plain, nouns = cost.edges, cost.plain_edges, answer.nouns
    if not (fair and plain):
        return
    if fair >= plain:
        yield "Nothing: the largest fair team is as large as any team without balance."
    else:
        yield (
            f"The largest fair team is {percent(1 - fair / plain)} smaller than the largest team without balance. "
            f"A team's size is its {nouns['lower'].many} times its {nouns['upper'].many}, so their sizes are "
            f"{number(fair)} and {number(plain)}."
        )
        if caps := [side.noun.counted(most) for side in answer.sides if (most := side.asked.max_size)]:
            yield (
                f"The team without balance is not held to the limit of {' and '.join(caps)}, so some or all of "
                "that may be the cost of the limit, and not of fairness."
            )
    if not cost.proven:
        yield "Those are the largest that were found in time, so the true cost may differ."


def _chance(answer: Answer, tests: Sequence[Chance]) -> Iterator[str]:
    for each in tests:
        same_side = [other for other in tests if other.side == each.side]
        if len(same_side) == 2 and each is not min(same_side, key=lambda other: other.expected):
            continue  # It mirrors the other group.
        share, verdict = percent(each.share), "Chance can explain that"
        usual = [] if each.as_dict()["low"] is None else [percent(each.low), percent(each.high)]
        if each.beyond_chance:
            verdict = f"That is {'more' if each.share > each.expected else 'less'} than chance explains"
            usual = [] if share in usual else usual  # Rounded, the share would seem to lie within the range.
        yield (
            f"With no balance, the {_of_group(answer, each)} have {share} of the places in the "
            f"{counted(each.bicliques, 'largest team')}. Among equally well linked {answer.nouns[each.side].many}, "
            f"chance would give them {' to '.join(usual) or 'about ' + percent(each.expected)}. {verdict} "
            f"(p = {each.p_value:.2g})."
        )
    if not all(each.proven for each in tests):
        yield "Those are the largest teams that were found in time."

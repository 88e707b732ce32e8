"""Who is in a team and who is in none: over all teams by an audit, or else over the teams on the page."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import nlargest
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.auditing.findings import Findings, Standing
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide, Row
from fairbc_graphdb.model.messages import counted, number, percent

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
    said = audit.sentences()
    findings = {
        "The audit": list(_beside_seating(answer, audit)) if answer.is_seating else [],
        "Each group's share": said["places"],
        "What fairness costs": said["cost"],
        "Could it be chance?": said["chance"],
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

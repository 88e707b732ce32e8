"""What has changed since an earlier answer, for the page. A changed team is neither new nor gone."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from fairbc_graphdb.data.database.runs.difference import RunDiff
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide, Row

_MOST_TEAMS = 500
_MOST_MEMBERS = 5_000
_DELETED = Row("", "")  # Nothing is left to name a member by whose node is gone.

Members = Callable[[int, str], list[Row]]
"""Those of the team of a rank, on one side."""


def changes_data(answer: Answer, diff: RunDiff) -> dict[str, Any]:
    """Between two runs."""

    def members(teams: pd.DataFrame, rank: int, side: str) -> list[Row]:
        return list(map(Row, map(str, teams[side][rank]), map(str, teams[f"{side}_names"][rank])))

    def earlier(rank: int, side: str) -> list[Row]:
        return members(diff.removed, rank, side) + [_DELETED] * int(diff.removed[f"{side}_deleted"][rank])

    def movers(side: AnswerSide, table: pd.DataFrame, deleted: int = 0) -> dict[str, Any]:
        return people(side, side.rows(table[table["side"] == side.name]) + [_DELETED] * deleted)

    pairs = diff.changed.sort_values("new_rank")[["old_rank", "new_rank"]].to_numpy().tolist()
    pairs += [(None, rank) for rank in diff.added.index.drop(diff.changed["new_rank"]).tolist()]
    pairs += [(rank, None) for rank in diff.removed.index.drop(diff.changed["old_rank"]).tolist()]
    limited = diff.limited and answer.kind == "pick"  # The page says that in its own words.
    return _teams(answer, pairs, earlier, partial(members, diff.added)) | {
        "came": {side.name: movers(side, diff.came) for side in answer.sides},
        "went": {side.name: movers(side, diff.went, diff.deleted.get(side.name, 0)) for side in answer.sides},
        "since": f"“{diff.old.name or diff.old.id}”",
        "unchanged": diff.unchanged,
        "limited": limited,
        "notes": [note for note in diff.notes if not (limited and note in diff._of_limits)],
    }


def moves_data(answer: Answer, before: Sequence[Any], after: Sequence[Any]) -> dict[str, Any]:
    """Between two assignments. A team is the one that had its hosts, and most of its members."""

    def rows(side: str, teams: Sequence[Any], without: Sequence[Any] = ()) -> list[Row]:
        held, others = ({each for team in own for each in getattr(team, side)} for own in (teams, without))
        ids = sorted(held - others, key=str)
        return list(map(Row, map(str, ids), answer.graph.names(side, ids)))

    def members(teams: Sequence[Any], rank: int, side: str) -> list[Row]:
        return rows(side, [teams[rank - 1]])

    same = {team[:2] for team in before} & {team[:2] for team in after}
    gone, pairs = {was: old for was, old in enumerate(before, 1) if old[:2] not in same}, []
    for rank, new in enumerate(after, 1):
        if new[:2] not in same:
            alike = {
                was: len({*old.lower} & {*new.lower}) for was, old in gone.items() if old.upper == new.upper
            }
            pairs.append((was := max(alike, key=alike.__getitem__, default=None), rank))
            gone.pop(was or 0, None)
    differing = [*pairs, *((was, None) for was in gone)]
    return _teams(answer, differing, partial(members, before), partial(members, after)) | {
        "came": {side.name: people(side, rows(side.name, after, before)) for side in answer.sides},
        "went": {side.name: people(side, rows(side.name, before, after)) for side in answer.sides},
        "since": "everyone took part",
        "unchanged": len(after) - len(pairs),
        "limited": False,
        "notes": [],
    }


def people(side: AnswerSide, rows: list[Row]) -> dict[str, Any]:
    """Their number, and those that the page names."""
    named = [row for row in rows[:_MOST_MEMBERS] if row is not _DELETED and side.may_name(row)]
    return {"total": len(rows), "rows": named}


def _teams(answer: Answer, pairs: Sequence[Any], before: Members, after: Members) -> dict[str, Any]:
    """``pairs`` has the earlier and the present rank of each team that differs, or None where it has none."""

    def team(was: int | None, rank: int | None) -> dict[str, Any]:
        found: dict[str, Any] = {"was": was, "rank": rank}
        for side in answer.sides:
            old, new = before(was, side.name) if was else [], after(rank, side.name) if rank else []
            old_ids, new_ids = {row.id for row in old}, {row.id for row in new}
            found[side.name] = {
                "kept": people(side, [row for row in new if row.id in old_ids]),
                "gained": people(side, [row for row in new if row.id not in old_ids]),
                "lost": people(side, [row for row in old if row.id not in new_ids]),
            }
        return found

    kinds = {
        "changed": [pair for pair in pairs if all(pair)],
        "added": [pair for pair in pairs if not pair[0]],
        "removed": [pair for pair in pairs if not pair[1]],
    }
    return {
        kind: {"total": len(own), "teams": [team(*pair) for pair in own[:_MOST_TEAMS]]}
        for kind, own in kinds.items()
    }

"""What has changed since an earlier run, for the page."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from fairbc_graphdb.data.database.runs.difference import RunDiff
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide
from fairbc_graphdb.model.rule import SIDES

_MOST_TEAMS = 500
_MOST_MEMBERS = 5_000

Members = dict[str, pd.DataFrame]
"""A table of vertices for each side."""


def changes_data(answer: Answer, diff: RunDiff) -> dict[str, Any]:
    """A changed team is neither new nor gone."""

    def members(teams: pd.DataFrame, rank: int | None) -> Members:
        return {
            side: _table((), ()) if rank is None else _table(teams[side][rank], teams[f"{side}_names"][rank])
            for side in SIDES
        }

    def team(was: int | None, rank: int | None) -> dict[str, Any]:
        deleted = {side: int(diff.removed[f"{side}_deleted"].get(was, 0)) for side in SIDES}
        return _team(answer, was, rank, members(diff.removed, was), members(diff.added, rank), deleted)

    pairs = diff.changed.sort_values("new_rank")[["old_rank", "new_rank"]].to_numpy().tolist()
    pairs += [(None, rank) for rank in diff.added.index.drop(diff.changed["new_rank"]).tolist()]
    pairs += [(rank, None) for rank in diff.removed.index.drop(diff.changed["old_rank"]).tolist()]
    came, went = ({side: each[each["side"] == side] for side in SIDES} for each in (diff.came, diff.went))
    limited = diff.limited and answer.kind == "pick"  # The page says that in its own words.
    return _changes(answer, pairs, team, came, went, diff.deleted) | {
        "since": f"“{diff.old.name or diff.old.id}”",
        "unchanged": diff.unchanged,
        "limited": limited,
        "notes": [note for note in diff.notes if not (limited and note in diff._of_limits)],
    }


def moves_data(
    answer: Answer, before: Sequence[Any], after: Sequence[Any], names: Callable[[str, list[Any]], list[str]]
) -> dict[str, Any]:
    """The same for two assignments. A team is the one that had its hosts, and most of its members."""

    def members(teams: Iterable[Any], without: Iterable[Any] = ()) -> Members:
        held, others = (
            {side: [each for team in own for each in getattr(team, side)] for side in SIDES}
            for own in (list(teams), list(without))
        )
        ids = {side: sorted(set(held[side]) - set(others[side]), key=str) for side in SIDES}
        return {side: _table(ids[side], names(side, ids[side])) for side in SIDES}

    def team(was: int | None, rank: int | None) -> dict[str, Any]:
        old, new = (members([own[at - 1]] if at else []) for own, at in ((before, was), (after, rank)))
        return _team(answer, was, rank, old, new, {})

    same = {team[:2] for team in before} & {team[:2] for team in after}
    gone, pairs = {was: old for was, old in enumerate(before, 1) if old[:2] not in same}, []
    for rank, new in enumerate(after, 1):
        if new[:2] not in same:
            likeness = {
                was: len({*old.lower} & {*new.lower}) for was, old in gone.items() if old.upper == new.upper
            }
            pairs.append((was := max(likeness, key=likeness.__getitem__, default=None), rank))
            gone.pop(was or 0, None)
    found = _changes(
        answer,
        [*pairs, *((was, None) for was in gone)],
        team,
        members(after, before),
        members(before, after),
        {},
    )
    return found | {
        "since": "everyone took part",
        "unchanged": len(after) - len(pairs),
        "limited": False,
        "notes": [],
    }


def people(side: AnswerSide, vertices: pd.DataFrame, deleted: int = 0) -> dict[str, Any]:
    """Their number, and those that the page names. Nothing is left to name those by whose nodes were ``deleted``."""
    return {"total": len(vertices) + deleted, "rows": side.rows(vertices[:_MOST_MEMBERS])}


def _changes(
    answer: Answer,
    pairs: Sequence[Any],
    team: Callable[..., dict[str, Any]],
    came: Members,
    went: Members,
    deleted: Mapping[str, int],
) -> dict[str, Any]:
    """``pairs`` has the earlier and the present rank of each team that differs, or None where it has none."""
    kinds = {
        "changed": [pair for pair in pairs if all(pair)],
        "added": [pair for pair in pairs if not pair[0]],
        "removed": [pair for pair in pairs if not pair[1]],
    }
    return {
        **{
            kind: {"total": len(own), "teams": [team(*each) for each in own[:_MOST_TEAMS]]}
            for kind, own in kinds.items()
        },
        "came": {side.name: people(side, came[side.name]) for side in answer.sides},
        "went": {
            side.name: people(side, went[side.name], deleted.get(side.name, 0)) for side in answer.sides
        },
    }


def _team(
    answer: Answer,
    was: int | None,
    rank: int | None,
    before: Members,
    after: Members,
    deleted: Mapping[str, int],
) -> dict[str, Any]:
    team: dict[str, Any] = {"was": was, "rank": rank}
    for side in answer.sides:
        old, new = before[side.name], after[side.name]
        stayed, left = new["id"].isin(old["id"]), old[~old["id"].isin(new["id"])]
        team[side.name] = {
            "kept": people(side, new[stayed]),
            "gained": people(side, new[~stayed]),
            "lost": people(side, left, deleted.get(side.name, 0)),
        }
    return team


def _table(ids: Iterable[Any], names: Iterable[Any]) -> pd.DataFrame:
    return pd.DataFrame({"id": list(map(str, ids)), "name": list(names), "group": None})

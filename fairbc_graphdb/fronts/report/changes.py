"""What has changed since an earlier run, for the page."""

from typing import Any

import pandas as pd

from fairbc_graphdb.data.database.runs.difference import RunDiff
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide

_MOST_TEAMS = 500
_MOST_MEMBERS = 5_000
_OF_THE_LIMIT = "beyond the limit of the pick."  # The page says this in its own words, from ``limited``.


def changes_data(answer: Answer, diff: RunDiff) -> dict[str, Any]:
    """A changed team is neither new nor gone. Each list has its whole length beside the part that is shown."""
    pairs = diff.changed.sort_values("new_rank")[["old_rank", "new_rank"]].to_numpy().tolist()
    kinds = {
        "changed": pairs,
        "added": [(None, rank) for rank in diff.added.index.drop(diff.changed["new_rank"])],
        "removed": [(rank, None) for rank in diff.removed.index.drop(diff.changed["old_rank"])],
    }
    return {
        "since": f"“{diff.old.name or diff.old.id}”",
        "unchanged": diff.unchanged,
        "limited": diff.limited,
        "notes": [note for note in diff.notes if not note.endswith(_OF_THE_LIMIT)],
        **{
            kind: {"total": len(teams), "teams": [_team(answer, diff, *each) for each in teams[:_MOST_TEAMS]]}
            for kind, teams in kinds.items()
        },
        **{
            way: {
                side.name: _people(side, moved[moved["side"] == side.name], deleted.get(side.name, 0))
                for side in answer.sides
            }
            for way, moved, deleted in (("came", diff.came, {}), ("went", diff.went, diff.deleted))
        },
    }


def _team(answer: Answer, diff: RunDiff, was: int | None, rank: int | None) -> dict[str, Any]:
    team: dict[str, Any] = {"was": was and int(was), "rank": rank and int(rank)}
    for side in answer.sides:
        old, new = _members(diff.removed, was, side.name), _members(diff.added, rank, side.name)
        stayed = new["id"].isin(old["id"])
        parts = {"kept": new[stayed], "gained": new[~stayed], "lost": old[~old["id"].isin(new["id"])]}
        team[side.name] = {part: _people(side, vertices) for part, vertices in parts.items()}
        team[side.name]["lost"]["total"] += int(diff.removed[f"{side.name}_deleted"].get(was, 0))
    return team


def _members(teams: pd.DataFrame, rank: int | None, side: str) -> pd.DataFrame:
    ids, names = (() if rank is None else teams[column][rank] for column in (side, f"{side}_names"))
    return pd.DataFrame({"id": list(map(str, ids)), "name": list(names), "group": None})


def _people(side: AnswerSide, vertices: pd.DataFrame, deleted: int = 0) -> dict[str, Any]:
    """Nothing is left to name those by whose nodes were ``deleted``."""
    return {"total": len(vertices) + deleted, "rows": side.rows(vertices[:_MOST_MEMBERS])}

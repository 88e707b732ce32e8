"""What has changed since an earlier run, for the page."""

from typing import Any

import pandas as pd

from fairbc_graphdb.data.database.runs.difference import RunDiff
from fairbc_graphdb.fronts.report.answer import Answer

_MOST_TEAMS = 500
_MOST_MEMBERS = 5_000
_SIDES = ("lower", "upper")
_OF_THE_LIMIT = "beyond the limit of the pick."  # The page says this in its own words, from ``limited``.


def changes_data(answer: Answer, diff: RunDiff) -> dict[str, Any]:
    """A changed team is neither new nor gone. Each list has its whole length beside the part that is shown."""
    new, gone = diff.added.drop(diff.changed["new_rank"]), diff.removed.drop(diff.changed["old_rank"])
    changed = [
        _changed(diff.removed.loc[old], diff.added.loc[rank]) | {"rank": rank, "was": old}
        for old, rank in diff.changed.sort_values("new_rank")[["old_rank", "new_rank"]][
            :_MOST_TEAMS
        ].values.tolist()
    ]
    return {
        "since": diff.old.name or diff.old.id,
        "unchanged": diff.unchanged,
        "limited": diff.limited,
        "notes": [note for note in diff.notes if not note.endswith(_OF_THE_LIMIT)],
        "added": {"total": len(new), "teams": _teams(new)},
        "removed": {"total": len(gone), "teams": _teams(gone)},
        "changed": {"total": len(diff.changed), "teams": changed},
        "came": _members(answer, diff.came),
        "went": _members(answer, diff.went),
    }


def _names(team: pd.Series, side: str) -> dict[str, str]:
    return dict(zip(map(str, team[side]), map(str, team[f"{side}_names"]), strict=True))


def _teams(teams: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"rank": rank} | {side: list(_names(team, side).values()) for side in _SIDES}
        for rank, team in teams[:_MOST_TEAMS].iterrows()
    ]


def _changed(old: pd.Series, new: pd.Series) -> dict[str, Any]:
    def only_in(one: pd.Series, other: pd.Series) -> list[str]:
        pairs = ((_names(one, side), _names(other, side)) for side in _SIDES)
        return [name for own, others in pairs for key, name in own.items() if key not in others]

    return {"gained": only_in(new, old), "lost": only_in(old, new)}


def _members(answer: Answer, members: pd.DataFrame) -> dict[str, Any]:
    lists = {}
    for side in answer.sides:
        own = members[members["side"] == side.name]
        lists[side.name] = {"total": len(own), "rows": side.rows(own[:_MOST_MEMBERS])}
    return lists

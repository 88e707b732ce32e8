"""Reading back the teams that fairbc wrote, with a row for each team or for each member."""

import json
import os
from typing import Any

from fairbc_graphdb.data.files.formats.detection import table_of
from fairbc_graphdb.data.files.formats.json_text import documents, is_json
from fairbc_graphdb.data.files.source import File, FileSource
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, display_name, read_bytes
from fairbc_graphdb.data.files.writing.tables import unguarded
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import either


def read_teams(path: str | os.PathLike[str]) -> list[tuple[list[Any], list[Any]]]:
    """Each team's upper and lower ids. Those from any file but Parquet are text."""
    source, names = FileSource(path, as_written=True).begun(), [*SIDES, "rank", "side", "id"]
    file = File(display_name(path), source, names, everything=False, edges=False)
    data, teams = read_bytes(path, file.name), dict[Any, dict[str, list[Any]]]()
    try:
        if is_text := is_json(data) or not data.strip():
            rows = [row for each in documents(data.decode(), file) for row in each.get("teams", [each])]
        else:
            rows = table_of(data, file).frame.to_dict("records")
        is_csv = not (is_text or data.startswith((PARQUET, *WORKBOOKS)))
        for number, row in enumerate(rows):
            if "side" in row:
                team = teams.setdefault(row["rank"], {side: [] for side in SIDES})
                team[row["side"]].append(unguarded(row["id"]) if is_csv else row["id"])
            elif is_csv:
                teams[number] = {side: json.loads(row[side], parse_int=str) for side in SIDES}
            else:
                teams[number] = row
        return [(list.copy(team["upper"]), list.copy(team["lower"])) for team in teams.values()]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(
            f"{file.name} holds no teams. Give a file that fairbc wrote with {either('--output or --json', 'write()')}."
        ) from None

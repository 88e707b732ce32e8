"""The edge lists that NetworkX writes by default: two ids, and then the edge's data as a Python dict."""

import ast
import re
import warnings
from dataclasses import replace
from typing import Any

from fairbc_graphdb.data.files.file_table import FileTable, WantedColumns, table_of
from fairbc_graphdb.data.files.formats.records import as_column, columns_of, with_numeric
from fairbc_graphdb.data.files.unpacking import MAX_FIELD
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown

STARTS = re.compile(rb"(?:#[^\r\n]*+\s*+)*+[^\s,;|{\"]++ [^\s,;|{\"]++ \{(?:'[^\r\n]*)?\}(?![^\r\n])")
_GLANCE = 100


def edge_list_table(data: bytes, wanted: WantedColumns, name: str, notes: list[str]) -> FileTable:
    """The ends are the columns 1 and 2, and each key of the data is a column."""
    lines, ones, others, dicts = [], [], [], []
    for number, raw in enumerate(data.splitlines(), start=1):
        words = raw.decode().split(maxsplit=2)
        is_edge = len(words) == 3 and words[2].startswith("{")
        if is_edge:
            lines.append(number), ones.append(words[0]), others.append(words[1]), dicts.append(words[2])  # type: ignore[func-returns-value]
        elif words and not words[0].startswith("#"):
            raise InputError(
                f"{name}, line {number:,}: this is not two ids and a dict, as the first row is. "
                "Write the list with a comma as its delimiter, and without data."
            )
    needs_data = wanted.everything or not set(map(loosely, wanted.names)) <= {"upper", "lower", "1", "2"}
    some = dicts if needs_data else dicts[:_GLANCE]
    parsed: dict[str, dict[str, Any]] = {}
    for text, line in zip(some, lines, strict=False):
        if text not in parsed:
            parsed[text] = _parsed(text, f"{name}, line {line:,}", needs_data)
    values = columns_of([parsed[text] for text in some], name)
    ends = {"1": as_column(ones), "2": as_column(others)}
    numeric = with_numeric(table_of(values, name, "line")).numeric if values else ()
    if both := sorted(
        filter(str.isdecimal, set(ones).intersection(others))
    ):  # Other ids are noted for any table.
        notes.append(
            f"{name}: {listing(both)} stand on both sides, and are different vertices on each. "
            "networkx.bipartite.write_edgelist keeps each side in its own column."
        )
    table = table_of(
        ends | {key: values[key] for key in values if needs_data and key not in ends}, name, "line", "edges"
    )
    return replace(table, place=lambda row: f"line {lines[row]:,}", fields=None, numeric=numeric)


def _parsed(text: str, where: str, is_needed: bool) -> dict[str, Any]:
    """NumPy's numbers are written as calls, such as ``np.float64(0.5)``."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text[:MAX_FIELD]))
        return {
            str(key): value if isinstance(value, str | int | float | None) else str(value)
            for key, value in values.items()
        }
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        if not is_needed:
            return {}
        raise InputError(
            f"{where}: {shown(text)} is not a dict of plain values. Write the list as CSV."
        ) from None

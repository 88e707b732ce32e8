"""JSON and JSON Lines as a table. Numbers stay text, as they do in any other text file."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.file_table import ROW_LABELS, WEIGHT, FileTable, WantedColumns, table_of
from fairbc_graphdb.data.files.formats.graph_nodes import graph_table
from fairbc_graphdb.data.files.formats.records import (
    as_column,
    as_text,
    columns_of,
    with_numeric,
)
from fairbc_graphdb.data.files.text import header
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS, MAX_NESTING
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_NESTED = re.compile(rb'\s*+(?:\{\s*+"|\[\s*+(?:\{\s*+["}]|\[\s*+(?:["0-9\[\]{-]|true|false|null)))')
_FLAT_LIST = re.compile(
    rb'\s*+\[(?:\s*+(?:"(?:[^"\\\n]|\\.)*+"|[0-9.eE+-]++|true|false|null)\s*+,?)*+\][ \t]*+(?![^\r\n])'
)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_SPACE = re.compile(r"\s*")
_AT_ONCE = 1 << 20


class Rows(NamedTuple):
    """A list of lists as comma-separated text, which is read like any other, and whether it has a header."""

    text: bytes
    header: bool | None


def is_json(data: bytes) -> bool:
    return bool(_NESTED.match(data) or _FLAT_LIST.match(data))


def json_table(data: bytes, wanted: WantedColumns, name: str, notes: list[str]) -> FileTable | Rows:
    _check_nesting(data, name)
    try:
        values = list(_documents(data.decode(), name))
        if len(values) == 1 and isinstance(values[0], dict):
            return _of_object(values[0], wanted, name, notes)
        is_whole = len(values) == 1 and all(isinstance(value, list | dict) for value in values[0])
        if len(values) == 1 and not is_whole and len(values[0]) != 2 and wanted.layout is None:
            raise _no_table(name)
        return _of_list(values[0] if is_whole else values, wanted, name)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno:,}: this is not JSON ({error.msg}). Correct it."
        ) from None
    except UnicodeEncodeError:
        raise InputError(f"{name} has half of a surrogate pair in a string. Correct or remove it.") from None


def _check_nesting(data: bytes, name: str) -> None:
    """Without the escapes, a bracket is in a string if an odd number of quotes precede it."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs, depth, quotes = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8), 0, 0
    for start in range(0, len(signs), _AT_ONCE):
        some = signs[start : start + _AT_ONCE]
        quoted = quotes + np.cumsum(some == ord('"'))
        steps = np.isin(some, list(b"[{")).astype(np.int8) - np.isin(some, list(b"]}"))
        depths = depth + np.cumsum(steps * (quoted % 2 == 0))
        if depths.max() > MAX_NESTING:
            raise InputError(f"{name} is nested more than {MAX_NESTING} deep. Give a list of flat records.")
        depth, quotes = depths[-1], quoted[-1]


def _documents(text: str, name: str) -> Iterator[Any]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name} has the key {shown(key)} twice in one object. Keep one of the two.")
        return found

    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=str,
        parse_constant=lambda word: None if word == "NaN" else word,
        object_pairs_hook=distinct,
    )
    at = 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        value, at = decoder.raw_decode(text, at)
        yield value


def _of_list(rows: list[Any], wanted: WantedColumns, name: str) -> FileTable | Rows:
    kinds = set(map(type, rows))
    if kinds == {dict} and (columns := columns_of(rows, name)):
        return with_numeric(table_of(columns, name, "record"))
    if kinds != {list}:
        raise _no_table(name)
    if any(isinstance(cell, list) for row in rows for cell in row):
        columns = columns_of([{str(at): cell for at, cell in enumerate(row, start=1)} for row in rows], name)
        return replace(table_of(columns, name, "row"), fields=None)
    lines = [[" ".join(as_text(cell).splitlines()) for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(lines)
    return Rows(text.getvalue().encode(), _has_header(lines, wanted))


def _no_table(name: str) -> InputError:
    return InputError(f"{name} is JSON, but not a table. Give a list of records, or a list of lists.")


def _has_header(rows: list[list[str]], wanted: WantedColumns) -> bool | None:
    """A list of lists seldom has a header, so the answer is no unless the first row looks like one."""
    first, below = rows[0], rows[1:]
    if wanted.header is not None or wanted.layout in ("matrix", "baskets") or not any(first):
        return wanted.header
    if set(map(loosely, first)) & {loosely(name) for name in wanted.names if not str(name).isdigit()}:
        return None
    if any(len(row) != len(first) for row in below):
        return False
    columns = [pa.chunked_array([[row[at] for row in below]], pa.large_string()) for at in range(len(first))]
    return None if header.is_header(first, columns) else False


def _of_object(top: dict[str, Any], wanted: WantedColumns, name: str, notes: list[str]) -> FileTable | Rows:
    links = top.get("links", top.get("edges"))
    if wanted.edges and _is_list_of(top.get("nodes"), dict) and _is_list_of(links, dict):
        return _of_nodes_and_links(top, links, wanted, name, notes)
    if _is_list_of(top.get("data"), list) and isinstance(top.get("columns"), list):  # pandas's orient="split"
        labels = top.get("index") if wanted.layout in ("matrix", "baskets") else None
        rows = [top["columns"], *top["data"]]
        if isinstance(labels, list) and len(labels) == len(top["data"]):
            rows = [[label, *row] for label, row in zip(["", *labels], rows, strict=True)]
        return _of_list(rows, wanted._replace(header=True), name)
    tables = [key for key, value in top.items() if _is_list_of(value, dict) or _is_list_of(value, list)]
    if len(tables) > 1:
        raise InputError(f"{name} has the tables {listing(tables)}. Save the right one as a file of its own.")
    if tables:
        notes.append(f"{name}: read the list {shown(tables[0])}.")
        return _of_list(top[tables[0]], wanted, name)
    if _is_list_of(list(top.values()), dict):
        return _of_nested(top, wanted, name)
    if _is_list_of(list(top.values()), list):
        return _of_lists(top, wanted, name)
    if set(map(loosely, wanted.names)).isdisjoint(map(loosely, top)) and len(top) > 2:
        ids, values = ("upper", "lower") if wanted.edges else (wanted.names[0], wanted.attribute or "value")
        notes.append(f"{name}: took each key as an id, and what follows it as its {shown(values)}.")
        return table_of({ids: as_column(list(top)), values: as_column(list(top.values()))}, name, "key")
    return _of_list([top], wanted, name)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {kind}


def _of_lists(top: dict[str, list[Any]], wanted: WantedColumns, name: str) -> FileTable:
    """Each list is a column, or else a basket."""
    is_even = len(set(map(len, top.values()))) == 1
    is_named = not set(map(loosely, wanted.names)).isdisjoint(map(loosely, top))
    if is_even and wanted.layout != "baskets" and len(top) <= MAX_COLUMNS:
        if is_named or wanted.layout or not wanted.edges or header.is_customary(list(top)):
            return with_numeric(
                table_of({key or ROW_LABELS: as_column(values) for key, values in top.items()}, name, "row")
            )
        raise InputError(
            f"{name}: the lists {listing(top)} could be columns or baskets. Give {option('layout', 'edges')} or "
            f"{option('layout', 'baskets')}."
        )
    if is_named and wanted.layout != "baskets":
        raise InputError(
            f"{name}: the columns {listing(top)} differ in length. Give each a value for each row."
        )
    table = table_of({ROW_LABELS: as_column(list(top)), "items": as_column(list(top.values()))}, name, "key")
    return replace(table, layout="baskets")


def _of_nested(top: dict[str, dict[str, Any]], wanted: WantedColumns, name: str) -> FileTable:
    """By default pandas writes each column as an object from row to value. Others write each row so."""
    inner = list(dict.fromkeys(key for values in top.values() for key in values))
    names = set(map(loosely, wanted.names))
    is_even = all(len(values) == len(inner) for values in top.values())
    by_column = is_even and names.isdisjoint(map(loosely, inner)) and len(top) <= MAX_COLUMNS
    if by_column and (not names.isdisjoint(map(loosely, top)) or inner == list(map(str, range(len(inner))))):
        columns = {
            key or ROW_LABELS: as_column([values[row] for row in inner]) for key, values in top.items()
        }
        return with_numeric(table_of(columns, name, "row"))
    if not wanted.edges or not names.isdisjoint(map(loosely, inner)):
        columns = columns_of(list(top.values()), name)
        return with_numeric(
            table_of(
                columns if wanted.edges else {wanted.names[0]: as_column(list(top))} | columns, name, "record"
            )
        )
    if wanted.layout != "matrix":
        raise InputError(
            f"{name} is an object of objects. If its keys are the rows and theirs the columns, give "
            f"{option('layout', 'matrix')}. Otherwise save it as a list of records."
        )
    cells = [(row, column, value) for row, values in top.items() for column, value in values.items()]
    columns = {
        key: as_column([cell[at] for cell in cells]) for at, key in enumerate(("upper", "lower", WEIGHT))
    }
    return table_of(columns, name, "entry", "entries")


def _of_nodes_and_links(
    top: dict[str, Any], links: Any, wanted: WantedColumns, name: str, notes: list[str]
) -> FileTable:
    """The form of NetworkX and D3."""
    nodes = {as_text(node.pop("id", str(at))): node for at, node in enumerate(top["nodes"])}
    if len(nodes) < len(top["nodes"]):
        raise InputError(f"{name} has two nodes with one id. Give each its own.")
    edges = []
    for at, link in enumerate(links, start=1):
        one, other = (as_text(link.pop(end, None)) for end in ("source", "target"))
        if one not in nodes or other not in nodes:
            raise InputError(
                f"{name}, edge {at:,}: its 'source' and 'target' are not both ids of nodes. Correct them."
            )
        edges.append((one, other, link))
    # NetworkX lists an undirected edge from its earlier node, so direction is only the last resort.
    clues = ("first edge", "direction") if top.get("directed") is False else ("direction", "values")
    return graph_table(nodes, edges, clues, wanted.choice, name, notes)

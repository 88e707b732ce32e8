"""JSON and JSON Lines as a table. Numbers stay text, as they do in any other text file."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.graphs import graph_table
from fairbc_graphdb.data.files.formats.records import as_column, as_text, columns_of
from fairbc_graphdb.data.files.text import header
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import ROW_LABELS, WEIGHT, Table
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_NESTED = re.compile(rb'\s*+(?:\{\s*+"|\[\s*+(?:\{\s*+["}]|\[\s*+(?:["0-9\[\]{-]|true|false|null)))')
_FLAT_LIST = re.compile(
    rb'\s*+\[(?:\s*+(?:"(?:[^"\\\n]|\\.)*+"|[0-9.eE+-]++|true|false|null)\s*+,?)*+\][ \t]*+(?![^\r\n])'
)
_SPACE = re.compile(r"\s*")


class Rows(NamedTuple):
    """A list of lists, which is read like delimited text, and whether it has a header."""

    cells: list[list[str]]
    header: bool | None


def is_json(data: bytes) -> bool:
    return bool(_NESTED.match(data) or _FLAT_LIST.match(data))


def json_table(data: bytes, file: File) -> Table | Rows:
    try:
        values = list(documents(data.decode(), file))
        if len(values) == 1 and isinstance(values[0], dict):
            return _of_object(values[0], file)
        is_whole = len(values) == 1 and all(isinstance(value, list | dict) for value in values[0])
        if len(values) == 1 and not is_whole and len(values[0]) != 2 and file.layout is None:
            raise _no_table(file)
        return _of_list(values[0] if is_whole else values, file)
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"this is not JSON ({error.msg}). Correct it.") from None
    except RecursionError:
        raise file.error(None, "the JSON is nested too deeply. Give a list of flat records.") from None
    except UnicodeEncodeError:
        raise file.error(None, "a string has half of a surrogate pair. Correct or remove it.") from None


def documents(text: str, file: File) -> Iterator[Any]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(
                f"{file.name} has the key {shown(key)} twice in one object. Keep one of the two."
            )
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


def _of_list(rows: list[Any], file: File) -> Table | Rows:
    kinds = set(map(type, rows))
    if kinds == {dict} and (columns := columns_of(rows, file)):
        return file.table(columns, "record")
    if kinds != {list}:
        raise _no_table(file)
    if any(isinstance(cell, list) for row in rows for cell in row):
        columns = columns_of([{str(at): cell for at, cell in enumerate(row, start=1)} for row in rows], file)
        return replace(file.table(columns, "row"), fields=None)
    lines = [list(map(as_text, row)) for row in rows]
    return Rows(lines, _has_header(lines, file))


def _no_table(file: File) -> InputError:
    return InputError(f"{file.name} is JSON, but not a table. Give a list of records, or a list of lists.")


def _has_header(rows: list[list[str]], file: File) -> bool | None:
    """A list of lists seldom has a header, so the answer is no unless the first row looks like one."""
    first, below = rows[0], rows[1:]
    if file.header is not None or file.layout in ("matrix", "baskets") or not any(first):
        return file.header
    if set(map(loosely, first)) & file.words:
        return None
    if any(len(row) != len(first) for row in below):
        return False
    columns = [pa.chunked_array([[row[at] for row in below]], pa.large_string()) for at in range(len(first))]
    return None if header.is_header(first, columns) else False


def _of_object(top: dict[str, Any], file: File) -> Table | Rows:
    links = top.get("links", top.get("edges"))
    if file.edges and _is_list_of(top.get("nodes"), dict) and _is_list_of(links, dict):
        return _of_nodes_and_links(top, links, file)
    if _is_list_of(top.get("data"), list) and isinstance(top.get("columns"), list):  # pandas's orient="split"
        labels = top.get("index") if file.layout in ("matrix", "baskets") else None
        rows = [top["columns"], *top["data"]]
        if isinstance(labels, list) and len(labels) == len(top["data"]):
            rows = [[label, *row] for label, row in zip(["", *labels], rows, strict=True)]
        return _of_list(rows, file._replace(header=True))
    tables = [key for key, value in top.items() if _is_list_of(value, dict) or _is_list_of(value, list)]
    if len(tables) > 1:
        raise InputError(
            f"{file.name} has the tables {listing(tables)}. Save the right one as a file of its own."
        )
    if tables:
        return _of_list(top[tables[0]], file)
    if _is_list_of(list(top.values()), dict):
        return _of_nested(top, file)
    if _is_list_of(list(top.values()), list):
        return _of_lists(top, file)
    if file.words.isdisjoint(map(loosely, top)) and len(top) > 2:
        ids, values = ("upper", "lower") if file.edges else (file.names[0], file.attribute or "value")
        return file.table({ids: as_column(list(top)), values: as_column(list(top.values()))}, "key")
    return _of_list([top], file)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {kind}


def _of_lists(top: dict[str, list[Any]], file: File) -> Table:
    """Each list is a column, or else a basket."""
    is_even = len(set(map(len, top.values()))) == 1
    is_named = not file.words.isdisjoint(map(loosely, top))
    if is_even and file.layout != "baskets" and len(top) <= MAX_COLUMNS:
        if is_named or file.layout or not file.edges or header.is_customary(list(top)):
            return file.table({key or ROW_LABELS: as_column(values) for key, values in top.items()}, "row")
        raise Doubt.LISTS.error(file.name, names=listing(top))
    if is_named and file.layout != "baskets":
        raise InputError(
            f"{file.name}: the columns {listing(top)} differ in length. Give each a value for each row."
        )
    return file.table(
        {ROW_LABELS: as_column(list(top)), "items": as_column(list(top.values()))}, "key", "baskets"
    )


def _of_nested(top: dict[str, dict[str, Any]], file: File) -> Table:
    """By default pandas writes each column as an object from row to value. Others write each row so."""
    inner = list(dict.fromkeys(key for values in top.values() for key in values))
    names = file.words
    is_even = all(len(values) == len(inner) for values in top.values())
    by_column = is_even and names.isdisjoint(map(loosely, inner)) and len(top) <= MAX_COLUMNS
    if by_column and (not names.isdisjoint(map(loosely, top)) or inner == list(map(str, range(len(inner))))):
        columns = {
            key or ROW_LABELS: as_column([values[row] for row in inner]) for key, values in top.items()
        }
        return file.table(columns, "row")
    if not file.edges or not names.isdisjoint(map(loosely, inner)):
        keys = {} if file.edges else {file.names[0]: as_column(list(top))}
        return file.table(keys | columns_of(list(top.values()), file), "record")
    if file.layout != "matrix":
        raise InputError(
            f"{file.name} is an object of objects. If its keys are the rows and theirs the columns, give "
            f"{option('layout', 'matrix')}. Otherwise save it as a list of records."
        )
    cells = [(row, column, value) for row, values in top.items() for column, value in values.items()]
    columns = {
        key: as_column([cell[at] for cell in cells]) for at, key in enumerate(("upper", "lower", WEIGHT))
    }
    return file.table(columns, "entry", "entries")


def _of_nodes_and_links(top: dict[str, Any], links: Any, file: File) -> Table:
    """The form of NetworkX and D3."""
    nodes = {as_text(node.pop("id", str(at))): node for at, node in enumerate(top["nodes"])}
    if len(nodes) < len(top["nodes"]):
        raise InputError(f"{file.name} has two nodes with one id. Give each its own.")
    edges = []
    for at, link in enumerate(links, start=1):
        one, other = (as_text(link.pop(end, None)) for end in ("source", "target"))
        if one not in nodes or other not in nodes:
            raise InputError(
                f"{file.name}, edge {at:,}: its 'source' and 'target' are not both ids of nodes. Correct them."
            )
        edges.append((one, other, link))
    # NetworkX lists an undirected edge from its earlier node, so direction is only the last resort.
    clues = ("first edge", "direction") if top.get("directed") is False else ("direction", "values")
    return graph_table(nodes, edges, clues, file)

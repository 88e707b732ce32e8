"""JSON and JSON Lines as a table. Numbers stay text, as they do in any other text file."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from fairbc_graphdb.data.files.formats.graphs import node_link_table
from fairbc_graphdb.data.files.source import File, as_cell
from fairbc_graphdb.data.files.text.delimited import rows_table
from fairbc_graphdb.data.files.text.dialect import is_customary, is_header
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import ROW_LABELS, WEIGHT, Table, loosely
from fairbc_graphdb.model.messages import InputError, listing, option, shown
from fairbc_graphdb.model.rule import SIDES

_NESTED = re.compile(rb'\s*+(?:\{\s*+"|\[\s*+(?:\{\s*+["}]|\[\s*+(?:["0-9\[\]{-]|true|false|null)))')
_FLAT_LIST = re.compile(
    rb'\s*+\[(?:\s*+(?:"(?:[^"\\\n]|\\.)*+"|[0-9.eE+-]++|true|false|null)\s*+,?)*+\][ \t]*+(?![^\r\n])'
)
_NO_SPACE = re.compile(r"\S")
_NO_TABLE = "it is JSON, but not a table. Give a list of records, or a list of lists."


def is_json(data: bytes) -> bool:
    return bool(_NESTED.match(data) or _FLAT_LIST.match(data))


def json_table(data: bytes, file: File) -> Table:
    try:
        first, *others = documents(data.decode(), file)
        if not others and isinstance(first, dict):
            return _of_object(first, file)
        is_whole = not others and all(isinstance(value, list | dict) for value in first)
        if not others and not is_whole and len(first) != 2 and file.layout is None:
            raise file.error(_NO_TABLE)
        return _of_list(first if is_whole else [first, *others], file)
    except json.JSONDecodeError as error:
        raise file.error(f"this is not JSON ({error.msg}). Correct it.", error.lineno) from None
    except RecursionError:
        raise file.error("the JSON is nested too deeply. Give a list of flat records.") from None
    except UnicodeEncodeError:
        raise file.error("a string has half of a surrogate pair. Correct or remove it.") from None


def documents(text: str, file: File) -> Iterator[Any]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise file.error(f"an object has the key {shown(key)} twice. Keep one of the two.")
        return found

    constants = {"NaN": None, "Infinity": "Infinity", "-Infinity": "-Infinity"}
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=constants.get, object_pairs_hook=distinct
    )
    end = 0
    while start := _NO_SPACE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value


def _of_list(rows: list[Any], file: File) -> Table:
    if _is_list_of(rows, dict) and (columns := file.columns_of(rows)):
        return file.counted("record", columns)
    if not _is_list_of(rows, list):
        raise file.error(_NO_TABLE)
    if any(isinstance(cell, list) for row in rows for cell in row):
        numbered = [{str(at): cell for at, cell in enumerate(row, start=1)} for row in rows]
        return file.counted("row", file.columns_of(numbered), fields=None)
    first, *below = lines = [list(map(as_cell, row)) for row in rows]
    # A list of lists seldom has a header, so there is none unless the first row looks like one.
    is_open = file.header is None and file.layout in (None, "edges") and any(first)
    if is_open and file.words.isdisjoint(map(loosely, first)):
        is_even = all(len(row) == len(first) for row in below)
        stacks = (pa.chunked_array([each[1:]], pa.large_string()) for each in zip(*lines, strict=True))
        if not (is_even and is_header(first, list(stacks))):
            file = file._replace(header=False)
    return rows_table(lines, file)


def _of_object(top: dict[str, Any], file: File) -> Table:
    links = top.get("links", top.get("edges"))
    if file.edges and _is_list_of(top.get("nodes"), dict) and _is_list_of(links, dict):
        return node_link_table(top, links, file)
    if _is_list_of(top.get("data"), list) and isinstance(top.get("columns"), list):  # pandas's orient="split"
        labels = top.get("index") if file.layout in ("matrix", "baskets") else None
        rows = [top["columns"], *top["data"]]
        if isinstance(labels, list) and len(labels) == len(top["data"]):
            rows = [[label, *row] for label, row in zip(["", *labels], rows, strict=True)]
        return _of_list(rows, file._replace(header=True))
    tables = [key for key, value in top.items() if _is_list_of(value, dict) or _is_list_of(value, list)]
    if len(tables) > 1:
        raise file.error(f"it has the tables {listing(tables)}. Save the right one as a file of its own.")
    if tables:
        return _of_list(top[tables[0]], file)
    is_named, values = not file.words.isdisjoint(map(loosely, top)), list(top.values())
    if _is_list_of(values, dict):
        return _of_nested(top, is_named, file)
    if _is_list_of(values, list):
        return _of_lists(top, is_named, file)
    if not is_named and len(top) > 2:
        one, other = SIDES if file.edges else (file.names[0], file.attribute or "value")
        return file.counted("key", {one: list(top), other: values})
    return _of_list([top], file)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {kind}


def _of_lists(top: dict[str, list[Any]], is_named: bool, file: File) -> Table:
    """Each list is a column, or else a basket. ``is_named`` says that a key is the name of an expected column."""
    is_even = len(set(map(len, top.values()))) == 1
    if is_even and file.layout != "baskets" and len(top) <= MAX_COLUMNS:
        if is_named or file.layout or not file.edges or is_customary(list(top)):
            return file.counted("row", {key or ROW_LABELS: values for key, values in top.items()})
        raise Doubt.LISTS.error(file.name, names=listing(top))
    if is_named and file.layout != "baskets":
        raise file.error(f"the columns {listing(top)} differ in length. Give each a value for each row.")
    return file.counted("key", {ROW_LABELS: list(top), "items": list(top.values())}, layout="baskets")


def _of_nested(top: dict[str, dict[str, Any]], is_named: bool, file: File) -> Table:
    """By default pandas writes each column as an object from row to value. Others write each row so."""
    inner = list(dict.fromkeys(key for values in top.values() for key in values))
    are_records = not file.words.isdisjoint(map(loosely, inner))
    is_even = len(top) <= MAX_COLUMNS and all(len(values) == len(inner) for values in top.values())
    if is_even and not are_records and (is_named or inner == list(map(str, range(len(inner))))):
        columns = {key or ROW_LABELS: [values[row] for row in inner] for key, values in top.items()}
        return file.counted("row", columns)
    if are_records or not file.edges:
        keys = {} if file.edges else {file.names[0]: list(top)}
        return file.counted("record", keys | file.columns_of(list(top.values())))
    if file.layout != "matrix":
        raise InputError(
            f"{file.name} is an object of objects. If its keys are the rows and theirs the columns, give "
            f"{option('layout', 'matrix')}. Otherwise save it as a list of records."
        )
    cells = [(row, column, value) for row, values in top.items() for column, value in values.items()]
    columns = {key: [cell[at] for cell in cells] for at, key in enumerate((*SIDES, WEIGHT))}
    return file.counted("entry", columns, layout="entries")

"""One file of any kind as a table. Its content tells the kind; only GMT and KONECT's attributes need their name."""

import os
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file_table import FileTable, WantedColumns
from fairbc_graphdb.data.files.formats import graphml, json_text, konect, matrix_market, networkx_list, pajek
from fairbc_graphdb.data.files.formats.basket_text import basket_table, names_gmt
from fairbc_graphdb.data.files.formats.delimited import text_table
from fairbc_graphdb.data.files.formats.matrix_text import matrix_table
from fairbc_graphdb.data.files.formats.parquet import parquet_table
from fairbc_graphdb.data.files.formats.workbook import sheet_as_text
from fairbc_graphdb.data.files.source import PathOrFrame
from fairbc_graphdb.data.files.text.admin import Field
from fairbc_graphdb.data.files.text.encoding import as_utf8
from fairbc_graphdb.data.files.text.rows import COLONS, STAND_IN, as_separator
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, display_name, read_bytes
from fairbc_graphdb.data.tables.frames import named_frame
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import from_arrow, shown
from fairbc_graphdb.model.terms import option


def read_table(path: PathOrFrame, wanted: WantedColumns, encoding: str | None, notes: list[str]) -> FileTable:
    if isinstance(path, pd.DataFrame):
        return _frame_table(path, wanted)
    name = display_name(path)
    data = read_bytes(path, name)
    if data.startswith(PARQUET):
        return parquet_table(data, wanted, name)
    if data.startswith(WORKBOOKS):
        sheet = sheet_as_text(data, wanted, name, notes)
        return _delimited(sheet, wanted._replace(separator=","), name, notes, "row")
    if wanted.separator is None and graphml.STARTS.match(data):
        return graphml.graphml_table(data, wanted.choice, name, notes)
    data = as_utf8(data, encoding, name, notes)
    if matrix_market.STARTS.match(data):
        return matrix_market.entries_table(data, name)
    if wanted.edges and wanted.layout in (None, "baskets") and names_gmt(name):
        own = wanted._replace(separator="\t", names=wanted.names if wanted.layout else [])
        return replace(basket_table(data, own, name, notes, "line"), layout="baskets")
    if wanted.separator is not None:
        return _split_at(as_separator(wanted.separator), data, wanted, name, notes)
    if not wanted.edges and (attribute := konect.attribute_of(os.fspath(path), data)):
        return konect.attribute_table(data, attribute, wanted, name)
    return _of_any_text(data, wanted, name, notes)


def _frame_table(given: pd.DataFrame, wanted: WantedColumns) -> FileTable:
    named = named_frame(given, "edges" if wanted.edges else "vertices")
    # The columns of a matrix are ids, which keep their types.
    frame = (
        named.frame
        if wanted.layout == "matrix"
        else named.frame.set_axis(list(map(str, named.frame)), axis=1)
    )
    numeric = [str(name) for name, kind in frame.dtypes.items() if kind.kind in "biuf"]
    return FileTable(
        frame,
        named.name,
        named.place,
        [Field(str(column)) for column in frame],
        False,
        numeric=numeric,
        is_frame=True,
    )


def _of_any_text(data: bytes, wanted: WantedColumns, name: str, notes: list[str]) -> FileTable:
    if pajek.STARTS.match(data):
        return pajek.pajek_table(data, name, notes)
    if json_text.is_json(data):
        found = json_text.json_table(data, wanted, name, notes)
        if isinstance(found, FileTable):
            return found
        return _delimited(found.text, wanted._replace(separator=",", header=found.header), name, notes, "row")
    if wanted.edges and wanted.header is not True and networkx_list.STARTS.match(data):
        return networkx_list.edge_list_table(data, wanted, name, notes)
    return _delimited(data, wanted, name, notes, "line")


def _delimited(data: bytes, wanted: WantedColumns, name: str, notes: list[str], unit: str) -> FileTable:
    read = {"matrix": matrix_table, "baskets": basket_table}.get(wanted.layout or "edges", text_table)
    return read(data, wanted, name, notes, unit)


def _split_at(separator: str, data: bytes, wanted: WantedColumns, name: str, notes: list[str]) -> FileTable:
    """The parsers take a separator of one byte, so a longer one is swapped for that and back."""
    if len(separator.encode()) == 1 or separator == COLONS:
        return _delimited(data, wanted._replace(separator=separator), name, notes, "line")
    if STAND_IN.encode() in data:
        raise InputError(
            f"{name} holds the control character {shown(STAND_IN)}. Remove it, or give a {option('separator')} "
            "of one character."
        )
    data = data.replace(separator.encode(), STAND_IN.encode())
    table = _delimited(data, wanted._replace(separator=STAND_IN), name, notes, "line")
    frame = table.frame.copy(deep=False)
    for index, (_, column) in enumerate(table.frame.items()):
        frame.isetitem(index, _restored(column, separator).array)
    names = [column.replace(STAND_IN, separator) for column in frame.columns]
    return replace(table, frame=frame.set_axis(names, axis=1))


def _restored(column: pd.Series, separator: str) -> pd.Series:
    cells = pa.chunked_array(pa.array(column)).combine_chunks()
    if pa.types.is_large_list(cells.type):
        items = pc.replace_substring(cells.values, STAND_IN, separator)
        return from_arrow(pa.LargeListArray.from_arrays(cells.offsets, items))
    return (
        from_arrow(pc.replace_substring(cells, STAND_IN, separator)) if column.dtype.type is str else column
    )

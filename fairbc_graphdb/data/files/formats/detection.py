"""One file of any kind as a table. Its content tells the kind; only GMT and KONECT's attributes need their name."""

import csv
import io
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats import graphs, json_text, pajek, plain_lists
from fairbc_graphdb.data.files.formats.basket_text import basket_table, names_gmt
from fairbc_graphdb.data.files.formats.delimited import text_table
from fairbc_graphdb.data.files.formats.matrix_text import matrix_table
from fairbc_graphdb.data.files.formats.parquet import parquet_table
from fairbc_graphdb.data.files.formats.workbook import sheet_rows
from fairbc_graphdb.data.files.source import PathOrFrame
from fairbc_graphdb.data.files.text.rows import COLONS, STAND_IN, as_separator
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, as_utf8, display_name, read_bytes
from fairbc_graphdb.data.tables.columns import Field
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.graph.text import from_arrow, shown
from fairbc_graphdb.model.terms import option

_BREAK = "\u2028"


def read_table(path: PathOrFrame, file: File) -> Table:
    if isinstance(path, pd.DataFrame):
        return _frame_table(path, file)
    file = file._replace(name=display_name(path))
    return table_of(read_bytes(path, file.name), file)


def table_of(data: bytes, file: File) -> Table:
    if data.startswith(PARQUET):
        return parquet_table(data, file)
    if data.startswith(WORKBOOKS):
        return _of_rows(sheet_rows(data, file), file)
    if file.separator is None and graphs.GRAPHML.match(data):
        return graphs.graphml_table(data, file)
    data = as_utf8(data, file.encoding, file.name)
    if plain_lists.MATRIX_MARKET.match(data):
        return plain_lists.market_table(data, file)
    if file.edges and file.layout in (None, "baskets") and names_gmt(file.name):
        own = file._replace(separator="\t", names=file.names if file.layout else [])
        return replace(basket_table(data, own), layout="baskets")
    if file.separator is not None:
        return _split_at(as_separator(file.separator), data, file)
    if table := plain_lists.konect_table(data, file):
        return table
    if pajek.STARTS.match(data):
        return pajek.pajek_table(data, file)
    if json_text.is_json(data):
        found = json_text.json_table(data, file)
        return (
            found if isinstance(found, Table) else _of_rows(found.cells, file._replace(header=found.header))
        )
    if file.edges and file.header is not True and plain_lists.NETWORKX.match(data):
        return plain_lists.networkx_table(data, file)
    return _delimited(data, file)


def _frame_table(frame: pd.DataFrame, file: File) -> Table:
    labels, name = frame.index, f"DataFrame '{file.name}'"
    if not file.edges and labels.name not in (None, *frame.columns):
        frame = frame.reset_index()
    if file.layout != "matrix":  # The columns of a matrix are ids, which keep their types.
        frame = frame.set_axis(list(map(str, frame)), axis=1)
    fields = [Field(str(column)) for column in frame]
    return Table(frame, name, lambda row: f"row {shown(labels[row])}", fields, textual=False, is_frame=True)


def _delimited(data: bytes, file: File) -> Table:
    return {"matrix": matrix_table, "baskets": basket_table}.get(file.layout or "", text_table)(data, file)


def _of_rows(rows: list[list[str]], file: File) -> Table:
    """Rows of cells are read as CSV, so that the same rules find their header. Each row stays one line."""
    lines = ([_BREAK.join(cell.splitlines()) for cell in row] for row in rows)
    csv.writer(text := io.StringIO(), lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(lines)
    table = _delimited(text.getvalue().encode(errors="replace"), file._replace(separator=",", unit="row"))
    return _restored(table, _BREAK, "\n") if _BREAK in text.getvalue() else table


def _split_at(separator: str, data: bytes, file: File) -> Table:
    """The parsers take a separator of one byte, so a longer one is swapped for that and back."""
    if len(separator.encode()) == 1 or separator == COLONS:
        return _delimited(data, file._replace(separator=separator))
    if STAND_IN.encode() in data:
        otherwise = f"or give a {option('separator')} of one character"
        raise file.error(None, f"remove the control character {shown(STAND_IN)}, {otherwise}.")
    table = _delimited(data.replace(separator.encode(), STAND_IN.encode()), file._replace(separator=STAND_IN))
    return _restored(table, STAND_IN, separator)


def _restored(table: Table, stand_in: str, text: str) -> Table:
    frame = table.frame.set_axis([name.replace(stand_in, text) for name in table.frame.columns], axis=1)
    for at, (_, column) in enumerate(table.frame.items()):
        cells = pa.chunked_array(pa.array(column)).combine_chunks()
        if pa.types.is_large_list(cells.type):
            items = pc.replace_substring(cells.values, stand_in, text)
            frame.isetitem(at, from_arrow(pa.LargeListArray.from_arrays(cells.offsets, items)).array)
        elif column.dtype.type is str:
            frame.isetitem(at, from_arrow(pc.replace_substring(cells, stand_in, text)).array)
    return replace(table, frame=frame)

"""One file of any kind as a table. Its content tells the kind; only GMT and KONECT's attributes need their name."""

from dataclasses import replace

import pandas as pd

from fairbc_graphdb.data.files.formats.graphs import (
    GRAPHML,
    MATRIX_MARKET,
    NETWORKX,
    PAJEK,
    graphml_table,
    konect_table,
    market_table,
    networkx_table,
    pajek_table,
)
from fairbc_graphdb.data.files.formats.json_text import is_json, json_table
from fairbc_graphdb.data.files.formats.parquet import parquet_table
from fairbc_graphdb.data.files.formats.workbook import sheet_rows
from fairbc_graphdb.data.files.source import File, PathOrFrame
from fairbc_graphdb.data.files.text.delimited import names_gmt, rows_table, text_table
from fairbc_graphdb.data.files.text.rows import as_separator
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, as_utf8, display_name, read_bytes
from fairbc_graphdb.data.tables.table import Field, Table
from fairbc_graphdb.model.graph.text import shown


def read_table(path: PathOrFrame, file: File) -> Table:
    if isinstance(path, pd.DataFrame):
        return _frame_table(path, file)
    file = file._replace(name=display_name(path))
    return table_of(read_bytes(path, file.name), file)


def table_of(data: bytes, file: File) -> Table:
    if data.startswith(PARQUET):
        return parquet_table(data, file)
    if data.startswith(WORKBOOKS):
        return rows_table(sheet_rows(data, file), file)
    if file.separator is None and GRAPHML.match(data):
        return graphml_table(data, file)
    data = as_utf8(data, file.source.encoding, file.name)
    if MATRIX_MARKET.match(data):
        return market_table(data, file)
    if file.edges and file.layout in (None, "baskets") and names_gmt(file.name):
        own = file._replace(separator="\t", layout="baskets", names=file.names if file.layout else [])
        return replace(text_table(data, own), layout="baskets")
    if file.separator is not None:
        return text_table(data, file._replace(separator=as_separator(file.separator, data, file)))
    if table := konect_table(data, file):
        return table
    if PAJEK.match(data):
        return pajek_table(data, file)
    if is_json(data):
        return json_table(data, file)
    if file.edges and file.header is not True and NETWORKX.match(data):
        return networkx_table(data, file)
    return text_table(data, file)


def _frame_table(frame: pd.DataFrame, file: File) -> Table:
    labels, name = frame.index, f"DataFrame '{file.name}'"
    if not file.edges and labels.name not in (None, *frame.columns):
        frame = frame.reset_index()
    if file.layout != "matrix":  # The columns of a matrix are ids, which keep their types.
        frame = frame.set_axis(list(map(str, frame)), axis=1)
    fields = [Field(str(column)) for column in frame]
    return Table(frame, name, lambda row: f"row {shown(labels[row])}", fields, textual=False, is_frame=True)

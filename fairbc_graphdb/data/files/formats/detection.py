"""One file of any kind as a table. Its content tells the kind; only GMT and KONECT's attributes need their name."""

import uuid
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.formats import graphs
from fairbc_graphdb.data.files.formats.json_text import is_json, json_table
from fairbc_graphdb.data.files.formats.workbook import sheet_rows
from fairbc_graphdb.data.files.source import File, PathOrFrame
from fairbc_graphdb.data.files.text.delimited import names_gmt, rows_table, text_table
from fairbc_graphdb.data.files.text.rows import as_separator
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, as_utf8, display_name, read_bytes
from fairbc_graphdb.data.tables.marks import may_answer
from fairbc_graphdb.data.tables.table import ROW_LABELS, TOP_ROWS, Field, Table, fields_of
from fairbc_graphdb.model.messages import shown

_FEW_ROWS = 100_000
_PANDAS_ROW_LABELS = "__index_level_"


def read_table(path: PathOrFrame, file: File) -> Table:
    if isinstance(path, pd.DataFrame):
        return _frame_table(path, file)
    file = file._replace(name=display_name(path))
    return table_of(read_bytes(path, file.name), file)


def table_of(data: bytes, file: File) -> Table:
    if data.startswith(PARQUET):
        return _parquet_table(data, file)
    if data.startswith(WORKBOOKS):
        return rows_table(sheet_rows(data, file), file)
    if file.separator is None and graphs.GRAPHML.match(data):
        return graphs.graphml_table(data, file)
    data = as_utf8(data, file.source.encoding, file.name)
    if graphs.MATRIX_MARKET.match(data):
        return graphs.market_table(data, file)
    if file.edges and file.layout in (None, "baskets") and names_gmt(file.name):
        own = file._replace(separator="\t", layout="baskets", names=file.names if file.layout else [])
        return replace(text_table(data, own), layout="baskets")
    if file.separator is not None:
        return text_table(data, file._replace(separator=as_separator(file.separator, data, file)))
    if table := graphs.konect_table(data, file):
        return table
    if graphs.PAJEK.match(data):
        return graphs.pajek_table(data, file)
    if is_json(data):
        return json_table(data, file)
    if file.edges and file.header is not True and graphs.NETWORKX.match(data):
        return graphs.networkx_table(data, file)
    return text_table(data, file)


def _frame_table(frame: pd.DataFrame, file: File) -> Table:
    labels, name = frame.index, f"DataFrame '{file.name}'"
    if not file.edges and labels.name not in (None, *frame.columns):
        frame = frame.reset_index()
    if file.layout != "matrix":  # The columns of a matrix are ids, which keep their types.
        frame = frame.set_axis(list(map(str, frame)), axis=1)
    fields = [Field(str(column)) for column in frame]
    return Table(frame, name, lambda row: f"row {shown(labels[row])}", fields, textual=False, is_frame=True)


def _parquet_table(data: bytes, file: File) -> Table:
    import pyarrow.parquet as pq

    def may_count(at: int) -> bool:
        if stored.metadata.num_rows < _FEW_ROWS or pa.types.is_primitive(schema.types[at]):
            return True
        top = next(stored.iter_batches(TOP_ROWS, columns=[schema.names[at]])).column(0)
        return not pa.types.is_nested(top.type) and may_answer(set(map(str, top.to_pylist())))

    try:
        stored = pq.ParquetFile(pa.BufferReader(data))
        schema, labels = stored.schema_arrow, ROW_LABELS if file.layout in ("matrix", "baskets") else ""
        fields = fields_of([labels if name.startswith(_PANDAS_ROW_LABELS) else name for name in schema.names])
        needed, chosen = file.needed(fields), file.chosen(fields, may_count)
        (read := stored.read([schema.names[at] for at in chosen])).validate(full=True)
        cells = {at: _plain(read.column(schema.names[at]), at in needed) for at in chosen}
        table = file._replace(unit="row").table(fields, cells, lambda row: row + 1)
        frame = _with_index(table.frame, schema, fields) if labels else table.frame
    except (pa.ArrowException, OSError, ValueError, LookupError) as error:
        raise file.unreadable("a Parquet file", error) from None
    return replace(table, frame=frame, textual=False)


def _plain(column: pa.ChunkedArray, may_hold_ids: bool) -> pa.ChunkedArray:
    """Warehouses write whole ids as decimals, and text or UUIDs as bytes. Other bytes become hexadecimal."""
    kind = column.type
    if pa.types.is_decimal(kind) and may_hold_ids:
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.int64())
        return column.cast(pa.large_string())
    if isinstance(kind, pa.BaseExtensionType) and kind.extension_name == "arrow.uuid":
        return _plain(column.cast(kind.storage_type), may_hold_ids)
    if kind not in (pa.binary(), pa.large_binary()) and not pa.types.is_fixed_size_binary(kind):
        return column
    column = column.cast(pa.large_binary())
    with suppress(pa.ArrowInvalid):
        texts = column.cast(pa.large_string())
        if not pc.any(pc.match_substring_regex(texts, r"[\x00-\x08\x0e-\x1f]")).as_py():
            return texts
    distinct = pc.unique(column).drop_null()
    spelt = [str(uuid.UUID(bytes=cell)) if len(cell) == 16 else cell.hex() for cell in distinct.to_pylist()]
    return pc.take(pa.array(spelt, pa.large_string()), pc.index_in(column, distinct))


def _with_index(frame: pd.DataFrame, schema: pa.Schema, fields: list[Field]) -> pd.DataFrame:
    """pandas writes the labels of rows as the last column, or only describes them if they are a range."""
    match (schema.pandas_metadata or {}).get("index_columns"):
        case [str(column)]:
            return frame.set_index(fields[schema.names.index(column)].name)
        case [{"name": name, "start": int(start), "stop": int(stop), "step": int(step)}] if name or start:
            return frame.set_axis(pd.RangeIndex(start, stop, step, name=name or ROW_LABELS))
    return frame

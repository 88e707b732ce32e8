"""Ids as JSON or text, and tables of single values in every format. No text in those can start a formula."""

import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.replacing import Target, destination, format_of
from fairbc_graphdb.model.messages import InputError, option, shown
from fairbc_graphdb.model.text import in_one_piece, with_signs

MAX_ROWS = 1_048_575
"""What Excel holds below the header."""
MAX_CHARACTERS = 32_767
_MOST_DIGITS = 15  # Excel rounds a longer number.
_WIDEST = 60

# What breaks a line, steers a terminal or turns text around.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Where decimals have commas, a spreadsheet starts a cell after each semicolon, even between quotes.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
_ESCAPED = re.compile(r"\\u(00[0189][0-9a-f]|007f|202[89a-e]|206[6-9])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
# Quotes, backslashes, and whatever could steer a terminal or break a line.
_NEEDS_ESCAPE = r'["\\\p{Cc}\p{Cf}\p{Zl}\p{Zp}]'


def write_table(parts: Sequence[pd.DataFrame], path: Target, format: str | None = None) -> int:
    """Write frames one below the other to a file, or with no path to standard output, and return the rows."""
    with destination(path, format := format_of(path, format, table=True)) as file:
        WRITERS[format](iter(parts), file)
    return sum(map(len, parts))


def _write_jsonl(parts: Iterator[pd.DataFrame], file: BinaryIO) -> None:
    for part in parts:
        pieces: list[Any] = []
        for key, (_, column) in zip(as_json(part.columns).to_pylist(), part.items(), strict=True):
            pieces += [f"{', ' if pieces else '{'}{key}: ", _texts(column, as_json).fill_null("null")]
        write_pieces([*pieces, "}\n"], file)


def _write_csv(parts: Iterator[pd.DataFrame], file: BinaryIO) -> None:
    first = next(parts)
    file.write(",".join(map(_csv_cell, first.columns)).encode() + b"\n")
    for part in chain([first], parts):
        cells = (_texts(column, _each(_csv_cell)).fill_null("") for _, column in part.items())
        write_pieces([*chain.from_iterable((",", cell) for cell in cells), "\n"][1:], file)


def _write_parquet(parts: Iterator[pd.DataFrame], file: BinaryIO) -> None:
    def typed(column: pd.Series) -> pa.Array:
        return pa.array(column) if column.dtype.kind in "biuf" else _texts(column, _each(as_text))

    write_row_groups((pa.table({name: typed(own) for name, own in part.items()}) for part in parts), file)


def write_row_groups(tables: Iterator[pa.Table], file: BinaryIO) -> None:
    """The first table, perhaps empty, gives the columns. Without the Arrow schema, readers see no dictionaries."""
    import pyarrow.parquet as pq

    first = next(tables)
    with pq.ParquetWriter(file, first.schema, store_schema=False, write_statistics=False) as writer:
        for table in filter(len, chain([first], tables)):
            writer.write_table(table)


def _write_workbook(parts: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    from xlsxwriter import Workbook

    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + len(part)) > MAX_ROWS:
            raise InputError(
                f"An Excel sheet holds {MAX_ROWS:,} rows below its header, and there are more. Write CSV or "
                f"Parquet, or ask for fewer results with {option('limit')}."
            )
    table = pd.concat([part for part in held if len(part)] or held[:1], ignore_index=True)
    with Workbook(packed := io.BytesIO(), {"constant_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        as_typed = book.add_format({"quote_prefix": True})  # The cell stays text even after someone edits it.
        for at, (name, column) in enumerate(table.items()):
            width = max(len(str(cell)) for cell in (name, *column.head(1000)))
            sheet.set_column(at, at, min(width + 4, _WIDEST))
            sheet.write_string(0, at, str(name), bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        for row, cells in enumerate(table.astype(object).where(table.notna(), None).to_numpy(), start=1):
            for at, cell in enumerate(cells):
                if _is_number(cell):
                    sheet.write_number(row, at, cell)
                elif cell is not None:
                    sheet.write_string(row, at, _sheet_text(cell), as_typed)
    file.write(packed.getbuffer())


WRITERS = {"jsonl": _write_jsonl, "csv": _write_csv, "parquet": _write_parquet, "xlsx": _write_workbook}
"""Each takes at least one frame, perhaps empty, and all have the same columns with the same types. Parquet keeps
the columns of a numeric type, and has text for all others. Only a workbook is held in memory whole."""


def _is_number(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isfinite(cell)
    return isinstance(cell, int) and not isinstance(cell, bool) and abs(cell) < 10**_MOST_DIGITS


def _sheet_text(cell: Any) -> str:
    text = as_text(cell)
    if len(text.encode("utf-16-le")) > 2 * MAX_CHARACTERS:
        raise InputError(
            f"An Excel cell holds {MAX_CHARACTERS:,} characters, and {shown(text)} has more. Write CSV or Parquet."
        )
    return text


def _texts(column: pd.Series, encode: Callable[[pd.Index], pa.Array]) -> pa.Array:
    """Each distinct value is encoded once. A gap stays null."""
    codes, distinct = pd.factorize(column)
    return encode(distinct).take(pa.array(codes, mask=codes < 0))


def _each(encode: Callable[[Any], str]) -> Callable[[pd.Index], pa.Array]:
    return lambda values: pa.array(map(encode, values.tolist()), pa.large_string())


def _csv_cell(value: Any) -> str:
    """An apostrophe in front keeps a spreadsheet from reading a formula."""
    cell = _CONTROL.sub(lambda sign: f"\\u{ord(sign[0]):04x}", as_text(value))
    if not isinstance(value, float) and not _NEGATIVE_NUMBER.fullmatch(cell):
        cell = _FORMULA.sub(r"\1'", cell)
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;"]', cell) else cell


def unguarded(cell: str) -> str:
    """The text that a cell of CSV was written for."""
    bare = re.sub("(^|;)'" + _FORMULA.pattern.removeprefix("(^|;)"), r"\1", cell)
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), bare)


def end_to_end(pieces: list[str | pa.Array]) -> pa.Array:
    """For each row, the pieces as one text: a text as it is, and of a column the row's cell."""
    typed = [pa.scalar(each, pa.large_string()) if isinstance(each, str) else each for each in [*pieces, ""]]
    return pc.binary_join_element_wise(*typed)


def write_pieces(pieces: list[str | pa.Array], file: BinaryIO) -> None:
    if size := pc.sum(pc.binary_length(lines := end_to_end(pieces))).as_py():
        file.write(lines.buffers()[2][:size])
    file.flush()


def as_arrow(ids: pd.Index) -> pa.Array | None:
    """The ids as an Arrow column of text or of whole numbers, or ``None`` if they are anything else."""
    if isinstance(ids.dtype, pd.CategoricalDtype):
        ids = ids.astype(object)
    kind = pd.api.types.infer_dtype(ids)
    if kind not in ("string", "integer", "empty"):
        return None
    try:
        return in_one_piece(pa.array(ids, None if kind == "integer" else pa.large_string()))
    except (OverflowError, UnicodeError, pa.ArrowException):
        return None


def as_json(ids: pd.Index, in_csv: bool = False) -> pa.Array:
    """Each id as a JSON value, in a ``large_string`` column. ``in_csv`` is for a list between a cell's quotes.

    Such a cell starts with a bracket, and never with a formula. A spreadsheet that splits lines at semicolons
    could still find one inside an id, so those are escaped.
    """

    def dumped(values: Iterable[Any]) -> pa.Array:
        swaps = str.maketrans({'"': '""', ";": "\\u003b"}) if in_csv else {}
        return pa.array((_dumped(value).translate(swaps) for value in values), pa.large_string())

    if (column := as_arrow(ids)) is None:
        return dumped(ids)
    if pa.types.is_integer(column.type):
        return column.cast(pa.large_string())
    quote = '""' if in_csv else '"'
    special = with_signs(column, _NEEDS_ESCAPE + "|;" * in_csv)
    plain, escaped = end_to_end([quote, column, quote]), dumped(column.filter(special).to_pylist())
    return pc.replace_with_mask(plain, special, escaped) if len(escaped) else plain


def as_text(value: Any) -> str:
    """Text that UTF-8 can hold, which half of a surrogate pair is not. A tuple is a JSON list."""
    if isinstance(value, tuple):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return str(value).encode(errors="backslashreplace").decode()


def _dumped(value: Any) -> str:
    def plain(other: Any) -> Any:
        return other.item() if isinstance(other, np.generic) else str(other)

    is_no_number = isinstance(value, float) and not np.isfinite(value)
    return json.dumps(str(value) if is_no_number else value, default=plain).replace("\x7f", "\\u007f")

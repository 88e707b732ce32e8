"""A table as an Excel workbook of one sheet, whose cells are numbers or text and never formulas."""

import io
import math
from collections.abc import Iterable
from typing import Any, BinaryIO

import pandas as pd

from fairbc_graphdb.data.files.writing.ids import as_text
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

MAX_ROWS = 1_048_575
"""What Excel holds below the header."""
MAX_CHARACTERS = 32_767
_MOST_DIGITS = 15  # Excel rounds a longer number.
_WIDEST = 60


def write_workbook(parts: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    from xlsxwriter import Workbook

    table, packed = _whole(parts), io.BytesIO()
    with Workbook(packed, {"constant_memory": True}) as book:
        # The prefix keeps a cell text even after someone has edited it.
        sheet, bold, as_typed = (
            book.add_worksheet(),
            book.add_format({"bold": True}),
            book.add_format({"quote_prefix": True}),
        )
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
                    sheet.write_string(row, at, _text(cell), as_typed)
    file.write(packed.getbuffer())


def _whole(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + len(part)) > MAX_ROWS:
            raise InputError(
                f"An Excel sheet holds {MAX_ROWS:,} rows below its header, and there are more. Write CSV or "
                f"Parquet, or ask for fewer results with {option('limit')}."
            )
    return pd.concat([part for part in held if len(part)] or held[:1], ignore_index=True)


def _is_number(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isfinite(cell)
    return isinstance(cell, int) and not isinstance(cell, bool) and abs(cell) < 10**_MOST_DIGITS


def _text(cell: Any) -> str:
    text = as_text(cell)
    if len(text.encode("utf-16-le")) > 2 * MAX_CHARACTERS:
        raise InputError(
            f"An Excel cell holds {MAX_CHARACTERS:,} characters, and {shown(text)} has more. Write CSV or Parquet."
        )
    return text

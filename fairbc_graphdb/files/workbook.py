"""Excel and OpenDocument workbooks, as the comma-separated text of their first sheet."""

import csv
import datetime
import io
from typing import Any

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.graph.text import shown

_EXACT = 2**53


def sheet_as_text(data: bytes, name: str, notes: list[str]) -> bytes:
    """One line for each row of the first visible sheet that holds anything; breaks in a cell become spaces."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = (book.get_sheet_by_name(title) for title in visible)
        sheet = next((sheet for sheet in sheets if sheet.height), None)
        rows = sheet.to_python() if sheet else []
    except CalamineError as error:
        raise InputError(
            f"{name} is not a workbook that can be read ({shown(str(error))}). "
            "If it is a zip archive, unpack it; otherwise save it again as .xlsx or .csv."
        ) from None
    if sheet and len(visible) > 1:
        notes.append(f"{name} has {len(visible)} sheets. Read only {shown(sheet.name)}.")
    text = io.StringIO()
    text.write("\n" * (sheet.start[0] if sheet and sheet.start else 0))
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    """A spreadsheet keeps every number as a float, and the 7 that was typed must not become 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return " ".join(str(value).splitlines())

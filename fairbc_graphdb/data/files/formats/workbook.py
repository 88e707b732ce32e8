"""Excel and OpenDocument workbooks, as the rows of one sheet.

The XML of an .xlsx file tells what its reader does not: where a sheet's cells reach, and which hold no value.
"""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from fairbc_graphdb.data.files.source import File
from fairbc_graphdb.data.files.unpacking import is_mostly_padding
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import loosely
from fairbc_graphdb.model.conditions import NO_VALUE, SHEET_ERRORS
from fairbc_graphdb.model.messages import InputError, listing, shown

_EXACT = 2**53
_TOP_ROWS = 20
_OPEN_DOCUMENT = b"mimetype"  # Its first part. The reader refuses to look for its merged cells.
_TAG = rb"<(?:\w+:)?"
_FILLED = re.compile(_TAG + rb'c\s[^<>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^<>]*+(?<!/)>\s*+<(?!/)')
# A formula whose result is the empty text has the type str, and an empty value.
_FAULT = re.compile(
    rb'%bc\s(?=[^<>]*?\br="([A-Z]{1,3})([0-9]{1,9})")'
    rb'(?:(?=[^<>]*?\bt="e")[^<>]*+>\s*+(?:%bf\b[^<>]*+(?:(?<=/)>|>[^<]*+<[^<>]*+>)\s*+)?%bv>([^<]{0,20})'
    rb'|(?![^<>]*?\bt="str")[^<>]*+>\s*+%bf\b[^<>]*+(?:(?<=/)>|>[^<]*+<[^<>]*+>)\s*+(?!%b(?:v>[^<]|is>)))'
    % (5 * (_TAG,))
)


def sheet_rows(data: bytes, file: File) -> list[list[str]]:
    """The rows of the sheet with most of the expected column names, else of the only one that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        parts = dict(_sheets(data))
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, SyntaxError, ValueError):
        parts = {}  # It is no .xlsx file, or a damaged one, which is left to the reader.
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        # The reader makes room for every cell in a sheet's range, so one that sprawls is never opened.
        sprawling = {title: span for title in titles if (span := _sprawl(parts.get(title, b"")))}
        read = partial(book.get_sheet_by_name, load_merged_cells=(merges := _OPEN_DOCUMENT not in data[:100]))
        opened = (read(title) for title in titles if title not in sprawling)
        fits = [(_fit(sheet, file.words), sheet) for sheet in opened if sheet.height]
    except CalamineError as error:
        raise file.unreadable("a workbook", error, "Copy it again, or save it as .xlsx or .csv.") from None
    most = max((fit for fit, _ in fits), default=(0, False))
    for title, span in sprawling.items() if not most[0] else ():
        raise InputError(
            f"{file.name}: the cells of the sheet {shown(title)} span {span}, and nearly all of that is empty. "
            "Delete the stray cells far from the table."
        )
    best = [sheet for fit, sheet in fits if fit == most]
    if len(best) > 1:
        raise Doubt.SHEET.error(file.name, sheets=listing(sheet.name for sheet in best))
    if len(fits) + len(sprawling) > 1:
        file.note(f"read the sheet {shown(best[0].name)}")
    if not best:
        return []
    merged = best[0].merged_cell_ranges if merges else []
    return _rows(best[0], parts.get(best[0].name, b""), merged, file.layout == "matrix")


def _fit(sheet: Any, expected: set[str]) -> tuple[int, bool]:
    names = (expected.intersection(map(loosely, row)) for row in sheet.to_python(nrows=_TOP_ROWS))
    return max(map(len, names), default=0), min(sheet.height, sheet.width) > 1


def _rows(sheet: Any, xml: bytes, merged: list[Any], is_matrix: bool) -> list[list[str]]:
    """A cell with an error has that as its text. A merged range's value is copied down, and in a matrix across."""
    top, left = sheet.start
    rows: list[list[str]] = [[] for _ in range(top)] + [list(map(_cell, row)) for row in sheet.to_python()]
    for match in _FAULT.finditer(xml) if re.search(rb't="e"|[<:]f\b', xml) else ():
        row, column = int(match[2]) - 1, _column_number(match[1]) - 1 - left
        shows = SHEET_ERRORS[-1] if match[3] is None else match[3].decode(errors="replace")
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (max(column + 1, sheet.width) - len(rows[row]))
        if column >= 0:
            rows[row][column] = shows if shows in NO_VALUE else "#ERROR!"
    # A row or a column with nothing of its own is merged only for looks, and so is a title from the first column.
    used_rows, used_columns = list(map(any, rows)), list(map(any, zip(*filter(None, rows), strict=False)))
    for (row, first), (last_row, last) in merged:
        column = first - left
        if row < len(rows) and 0 <= column < min(len(rows[row]), len(used_columns)):
            end = min(last - left + 1 if is_matrix and column else column + 1, len(used_columns))
            for down in filter(used_rows.__getitem__, range(row, min(last_row + 1, len(rows)))):
                for across in filter(used_columns.__getitem__, range(column, end)):
                    rows[down][across] = rows[down][across] or rows[row][column]
    return rows


def _cell(value: Any) -> str:
    """A spreadsheet keeps every number as a float, and the 7 that was typed must not become 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _sheets(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The title and the XML of each sheet."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    parts = {part.filename.lower(): part for part in archive.infolist() if part.compress_type in usual}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower().removeprefix("/") for link in links}
    book = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if part := parts.get("xl/" + targets.get(link, "").removeprefix("xl/")):
            yield sheet.get("name", ""), archive.read(part)


def _sprawl(xml: bytes) -> str | None:
    """The range of a sheet's cells, such as ``A1:AZ1048576``, if nearly all of a huge one is empty."""
    letters, first, last = set(), None, None
    for last in _FILLED.finditer(xml):
        first = first or last
        letters.add(last[1])
    if first is None or last is None:
        return None
    left, right = (end(letters, key=_column_number) for end in (min, max))
    cells = (_column_number(right) - _column_number(left) + 1) * (int(last[2]) - int(first[2]) + 1)
    span = b"%b%b:%b%b" % (left, first[2], right, last[2])
    return span.decode() if is_mostly_padding(cells, xml) else None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))

"""Excel and OpenDocument workbooks, as the comma-separated text of one sheet."""

import csv
import datetime
import io
from typing import Any

from fairbc_graphdb.data.files.file_table import WantedColumns
from fairbc_graphdb.data.files.formats.sheet_scan import scan_sheets
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted, first_few

_EXACT = 2**53
_TOP_ROWS = 20


def sheet_as_text(data: bytes, wanted: WantedColumns, name: str, notes: list[str]) -> bytes:
    """One line for each row of the sheet, so that lines and rows agree: breaks in a cell become spaces."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    scans, expected = scan_sheets(data), set(map(loosely, wanted.names))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        # The reader makes room for every cell in a sheet's range, so one that sprawls is never opened.
        sprawling = [title for title in titles if title in scans and scans[title].sprawl]
        opened = (book.get_sheet_by_name(title) for title in titles if title not in sprawling)
        sheets = [sheet for sheet in opened if sheet.height]
    except CalamineError as error:
        raise InputError(
            f"{name} is not a workbook that can be read ({shown(str(error))}). "
            "Copy it again, or save it as .xlsx or .csv."
        ) from None
    if sprawling and not any(_fit(sheet, expected)[0] for sheet in sheets):
        raise InputError(
            f"{name}: the cells of the sheet {shown(sprawling[0])} span {scans[sprawling[0]].sprawl}, and nearly "
            "all of that is empty. Delete the stray cells far from the table."
        )
    if not sheets:
        return b""
    sheet = _likeliest(sheets, expected, name)
    if len(sheets) + len(sprawling) > 1:
        notes.append(f"{name} has {len(sheets) + len(sprawling)} sheets. Read only {shown(sheet.name)}.")
    if sheet.name in scans:
        _check_faults(scans[sheet.name].faults, wanted, name, notes)
    rows = [list(map(_cell, row)) for row in sheet.to_python()]
    if filled := _fill_merged(rows, sheet, wanted.layout == "matrix"):
        notes.append(
            f"{name}: gave {counted(filled, 'merged cell')} the value that the sheet shows across them."
        )
    text = io.StringIO()
    text.write("\n" * sheet.start[0])
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()


def _fit(sheet: Any, expected: set[str]) -> tuple[int, bool]:
    names = (expected.intersection(map(loosely, row)) for row in sheet.to_python(nrows=_TOP_ROWS))
    return max(map(len, names), default=0), min(sheet.height, sheet.width) > 1


def _likeliest(sheets: list[Any], expected: set[str], name: str) -> Any:
    """The sheet with most of the expected column names, else the only one that holds a table."""
    fits = [_fit(sheet, expected) for sheet in sheets]
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(best) > 1:
        raise InputError(
            f"{name} has the sheets {listing(sheet.name for sheet in best)}, and each could be the table. "
            "Save the right one as a file of its own."
        )
    return best[0]


def _check_faults(faults: dict[str, str], wanted: WantedColumns, name: str, notes: list[str]) -> None:
    """Such cells are read as empty. An empty id or value is refused later, but an empty mark would be no edge."""
    if not faults:
        return
    found = first_few([f"{cell} is {fault}" for cell, fault in faults.items()], 3)
    fix = "Correct the errors, and save the workbook from a spreadsheet program, which computes its formulas"
    if wanted.layout in ("matrix", "baskets") and not wanted.drops:
        raise InputError(
            f"{name}: {found}. {fix}. To take such cells as empty, give {option('missing', 'drop')}."
        )
    notes.append(f"{name}: took {counted(len(faults), 'cell')} as empty: {found}. {fix}.")


def _fill_merged(rows: list[list[str]], sheet: Any, is_matrix: bool) -> int:
    """Copy a merged range's value down, and in a matrix across. Returns the number of cells that gained one.

    A row or a column with nothing of its own is merged only for looks, and so is a title from the first column.
    """
    ranges, (top, left), filled = sheet.merged_cell_ranges, sheet.start, 0
    if not ranges:
        return 0
    used_rows, used_columns = list(map(any, rows)), list(map(any, zip(*rows, strict=True)))
    for (first_row, first_column), (last_row, last_column) in ranges:
        row, column = first_row - top, first_column - left
        if not (0 <= row < len(rows) and 0 <= column < len(used_columns) and rows[row][column]):
            continue
        end = last_column - left + 1 if is_matrix and column else column + 1
        for down in range(row, min(last_row - top + 1, len(rows))):
            for across in range(column, min(end, len(used_columns))):
                if used_rows[down] and used_columns[across] and not rows[down][across]:
                    rows[down][across] = rows[row][column]
                    filled += 1
    return filled


def _cell(value: Any) -> str:
    """A spreadsheet keeps every number as a float, and the 7 that was typed must not become 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return " ".join(str(value).splitlines())

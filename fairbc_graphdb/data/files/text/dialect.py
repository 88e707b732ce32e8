"""From the start of a table's text: its separator, its first row, and whether that is a header."""

import re
from collections.abc import Sequence
from itertools import compress, islice, starmap

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.source import File
from fairbc_graphdb.data.files.text.rows import (
    COMMENT,
    SEPARATORS,
    SPACES,
    Dialect,
    Row,
    equal_rows,
    or_baskets,
    records,
    usual_width,
)
from fairbc_graphdb.data.files.unpacking import LINE_END, MAX_COLUMNS, MAX_LINE, line_at
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.marks import GAPS
from fairbc_graphdb.data.tables.table import TOP_ROWS, customary_ends, has_role, loosely, names_id
from fairbc_graphdb.model.messages import InputError, option, shown

_SAMPLE_BYTES = 1 << 16
_SAMPLE_ROWS = 100
_MOST_ROWS_ABOVE = 20
_FIRST_LINES = re.compile(rb"(?:[^\r\n]*+[\r\n]*+){%d}" % (2 * _MOST_ROWS_ABOVE))
_COMMENTS = re.compile(rb"(?:\s++|[%#](?:(?:[%# \t]|a?sym |bip )[^\r\n]*+|(?![^\r\n])))*+")
_EXCEL_SEPARATOR = re.compile(rb"sep=([,;|\t])(?=[\r\n])")
_MIXED_SPACING = re.compile(rb"(?=[^\r\n]*[0-9] +[0-9])[0-9.eE+\s-]*+")
_CAMEL_CASE = re.compile(r"[a-z]{3,}(?:[A-Z][a-z]*)+")
_LETTERS = (["u", "v"], ["a", "b"], ["x", "y"], ["i", "j"], ["u", "i"], ["l", "r"])
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?")
_has_digit = re.compile("[0-9]").search
_MANY = 8
_GREAT_MANY = 100
_COMPARED_ROWS = 1_000_000


class Start:
    """The top of a text, below its comments, none of which reaches beyond the byte ``until``.

    Attributes:
        offset, line, head: The byte and the line at which it starts, and its first lines.
        remark, remark_offset: The last comment's whole line, and the byte at which that starts.
        samples: Its first rows, by each separator that it may have.
    """

    def __init__(self, data: bytes, file: File, until: int | None = None) -> None:
        declared = _EXCEL_SEPARATOR.match(data)
        top = declared.end() if declared else 0
        comments = _COMMENTS.match(data, top, len(data) if until is None else until)
        end = comments.end() if comments else 0
        offset = max(data.rfind(b"\n", 0, end), data.rfind(b"\r", 0, end)) + 1 if end < len(data) else end
        self.offset, self.line, self.head = offset, line_at(data, offset), _head(data, offset)
        *_, self.remark = b"", *data[max(offset - _SAMPLE_BYTES, top) : offset].strip().splitlines()
        self.remark_offset = data.rfind(self.remark, 0, offset)
        told = declared[1].decode() if declared else _MIXED_SPACING.fullmatch(self.head) and SPACES
        known, self.samples = file.separator or told, dict[str, list[Row]]()
        for mark in [known] if known else SEPARATORS:
            if rows := list(islice(records(self.head, mark, self.line), _SAMPLE_ROWS)):
                self.samples[mark] = rows
        if not self.samples:
            raise InputError(f"{file.name} has no rows. Check that it is the right file.")

    def after(self, row: Row) -> int:
        """The byte at which the line below this row starts."""
        return self.offset + sum(map(len, self.head.splitlines(keepends=True)[: row.next_line - self.line]))


def _head(data: bytes, start: int) -> bytes:
    """Whole lines from ``start``: enough of them to hold a title, a header and some rows."""
    lines = _FIRST_LINES.match(data, start, start + 2 * MAX_LINE)
    end = LINE_END.search(data, max(start + _SAMPLE_BYTES, lines.end() if lines else 0))
    return data[start : end.end() if end else None]


def find_dialect(data: bytes, file: File) -> Dialect:
    if file.heading and (headed := _under_heading(data, file)):
        return headed
    has_header, start = file.header, Start(data, file)
    found = None if has_header is False else _by_names(start.samples, file.words)
    mark = found[0] if found else by_widths(start.samples, file)
    while not found and not has_header and _is_row(start, mark, file):
        start = Start(data, file._replace(separator=mark), start.remark_offset)
    rows = start.samples[mark]
    index = found[1] if found else 0 if has_header is False else _first_row(rows, has_header is None)
    if has_header is not False and _lacks_corner(rows[index:], start):
        rows[index], has_header = rows[index]._replace(cells=["", *rows[index].cells]), True
    if has_header is None and not found and _counts_rows(rows, data, file):
        index = 1
    else:
        _skip_title(rows, index, file)
    is_settled = found or index or has_header is False or any(str(name).isdigit() for name in file.names)
    if not is_settled and (remarked := _header_in(start.remark, mark, rows[0], file.words)):
        return Dialect(mark, remarked._replace(next_line=start.line), True, start.offset, rows)
    return Dialect(mark, rows[index], bool(found or has_header), start.after(rows[index]), rows[index + 1 :])


def _under_heading(data: bytes, file: File) -> Dialect | None:
    """For a file whose header came in a file of its own; ``None`` if it has one itself, or other columns."""
    start = Start(data, file, 0)
    rows = start.samples[mark := by_widths(start.samples, file)]
    top = next((row for row in rows if not COMMENT.match(row.cells[0])), rows[0])
    first = Row(start.line, start.line, [field.name for field in file.heading])
    has_own = _names_in(top, set(map(loosely, filter(None, first.cells)))) or is_customary(top.cells)
    return None if has_own or not top.fits(first) else Dialect(mark, first, True, start.offset, rows)


def _is_row(start: Start, separator: str, file: File) -> bool:
    """Whether the last comment above the table is a row whose id starts like one, as '# 1 fan' does."""
    row = next(records(start.remark, separator), None)
    below = [other.cells for other in start.samples[separator]]
    if row is None or separator == SPACES or row.filled < 2 or len(row.cells) != len(below[0]):
        return False
    bare = row._replace(cells=[row.cells[0].lstrip("%# "), *row.cells[1:]])
    is_alike = looks_like(["", *row.cells[1:]], below) and bool(re.search(r"[^\W\d]", row.cells[0]))
    if not is_alike or is_customary(bare.cells) or _names_in(bare, file.words):
        return False
    if file.header is None:
        more = f" or {option('header', False)}" * file.edges
        file.ask(Doubt.COMMENT, line=shown(start.remark.decode(errors="replace")), more=more)
    return True


def _by_names(samples: dict[str, list[Row]], expected: set[str]) -> tuple[str, int] | None:
    """The separator and the row that give most of the expected names, and then the most even rows."""
    best, found = (0, 0.0), None
    for mark, rows in samples.items():
        for index, row in enumerate(rows[:_MOST_ROWS_ABOVE]):
            names, below = _names_in(row, expected), rows[index + 1 :]
            if not names or (names < 2 and _could_be_data(rows, index)):
                continue
            if mark == SPACES and re.search("[,;|]", "".join(row.cells)):
                continue
            even = sum(other.fits(row) for other in below) / len(below) if below else 0.5
            if (even >= 0.5 or names > 1 or not index) and (names, even) > best:
                best, found = (names, even), (mark, index)
    return found if found and (best[1] >= 0.5 or best[0] > 1 or found[0] != SPACES) else None


def _could_be_data(rows: list[Row], index: int) -> bool:
    """Whether a row with a column's name, such as ID, looks like the other rows and lies below one as full."""
    row, others = rows[index], [other.cells for other in rows[:index] + rows[index + 1 :]]
    return any(above.filled >= row.filled for above in rows[:index]) and looks_like(row.cells, others)


def _names_in(row: Row, expected: set[str]) -> int:
    if len(row.cells) > MAX_COLUMNS:
        return 0
    return len(expected.intersection(map(loosely, row.cells))) + 2 * sum(map(has_role, row.cells))


def by_widths(samples: dict[str, list[Row]], file: File) -> str:
    """The separator that splits most rows alike. Spaces are the last resort."""
    shares = {}
    for mark, rows in samples.items():
        width = usual_width(rows)
        share = sum(len(row.cells) == width for row in rows) / len(rows) if width > 1 else 0
        shares[mark] = min(share, 0.49) if mark == SPACES else share
    best = max(shares, key=shares.__getitem__)
    if max(len(row.cells) for row in samples[best]) > MAX_COLUMNS:
        raise InputError(
            f"{file.name} has over {MAX_COLUMNS:,} columns. Give a table with a row for each edge, baskets, or a "
            "Matrix Market file."
        )
    return best


def _first_row(rows: list[Row], may_guess: bool) -> int:
    """The first row of the usual width. If a title has that width too, the row of words that heads numbers."""
    width, reach = usual_width(rows), max(row.reach for row in rows[-_MOST_ROWS_ABOVE:])
    are_full = [len(row.cells) in (width, reach) and row.filled >= min(width, 2) for row in rows]
    index = are_full.index(True) if any(are_full) else 0
    # A header that lacks a name for the row numbers, as R writes it, is not a title to be skipped.
    if index and 2 <= rows[index - 1].filled == rows[index].filled - 1:
        return index - 1
    for later in range(index + 1, min(len(rows), _MOST_ROWS_ABOVE)) if may_guess else ():
        if not re.search(r"\w \w", "".join(rows[index].cells)):
            break
        if tops_numbers(rows[later].cells, [row.cells for row in rows[later + 1 :]]):
            return later
    return index


def _lacks_corner(rows: list[Row], start: Start) -> bool:
    """Whether these are a header and rows as R writes them, with no name above the rows' own names."""
    first, *below = rows
    if not below or any(len(row.cells) != len(first.cells) + 1 or not row.cells[-1] for row in below):
        return False
    labels = [row.cells[0] for row in below]
    quoted = all(line.startswith(b'"') for line in start.head.splitlines()[:2])
    counted = len(labels) > 1 and labels == [str(number + 1) for number in range(len(labels))]
    return len(set(labels)) == len(labels) and (quoted or counted) and not any(map(str.isdigit, first.cells))


def _counts_rows(rows: list[Row], data: bytes, file: File) -> bool:
    """Whether the first row is numbers of another width than the rest, and ends with their count."""
    first = rows[0].cells
    if len(rows) < 2 or not all(cell.isascii() and cell.isdigit() for cell in first) or len(first) > 3:
        return False
    if any(len(row.cells) == len(first) or len(row.cells) != len(rows[1].cells) for row in rows[1:]):
        return False
    below = line_at(data, len(data.rstrip())) - rows[0].line
    if str(below) != first[-1] and len(first) > len(rows[1].cells):
        raise file.error(
            f"{shown(' '.join(first))} does not fit the rows below, and is not their count, which is {below:,}. "
            f"If the file is complete, remove that line. {or_baskets(file)}",
            rows[0].line,
        )
    return str(below) == first[-1]


def _skip_title(rows: list[Row], index: int, file: File) -> None:
    """The rows above ``index`` are a title, unless one of them could be data."""
    first, below = rows[index], [row.cells for row in rows[index + 1 :]]
    place = f"{file.unit} {first.line:,}"
    for row in rows[:index]:
        is_word = row.filled == 1 and not re.search("[0-9]", "".join(row.cells))
        if not is_word and looks_like(row.cells[: len(first.cells)], below):
            raise file.error(
                f"{shown(' '.join(row.cells).strip())} looks like data, but the table seems to start on {place}. "
                f"Put the header first, and give every row the same columns. {or_baskets(file)}",
                row.line,
            )
    if index:
        file.note(f"skipped the title above {place}, {shown(' '.join(rows[0].cells).strip())}")


def _header_in(remark: bytes, separator: str, first: Row, expected: set[str]) -> Row | None:
    """The header that a comment holds, as in '# user_id item_id'."""
    row = next(records(remark.lstrip(b"%# \t"), separator, max(first.line - 1, 1)), None)
    if row is None or len(row.cells) != len(first.cells):
        return None
    # Every comment splits at spaces, so only another separator suggests that it holds column names.
    is_tight = separator != SPACES and " " not in "".join(row.cells)
    tabular = is_tight and tops_numbers(row.cells, [first.cells])
    return row if tabular or _names_in(row, expected) or is_customary(row.cells) else None


def is_customary(cells: Sequence[str]) -> bool:
    """Whether the first two cells are ``source,target`` or the like, or both name an id, as ``user_id`` does."""
    pair = [cell for cell in cells if cell][:2]
    are_ids = len(pair) == 2 and all(map(names_id, pair))
    return are_ids or bool(customary_ends(cells)) or list(map(loosely, pair)) == ["upper", "lower"]


def is_numbered(cells: Sequence[str]) -> bool:
    """Whether the cells are one word with a running number, as in ``V1,V2``."""
    stem = cells[0].rstrip("01")
    runs = ([f"{stem}{first + index}" for index in range(len(cells))] for first in (0, 1))
    return len(cells) > 1 and bool(stem) and list(cells) in runs


def shape(cell: str) -> str:
    """A cell with each run of digits, capitals and other letters cut to one sign: 'Ab12' is 'Aa9'."""
    signs = "".join(
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in cell[:80]
    )
    return re.sub(r"(.)\1+", r"\1", signs)


def looks_like(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether each cell has the shape of one below it."""
    return bool(rows) and all(
        any(index < len(row) and shape(row[index]) == shape(cell) for row in rows)
        for index, cell in enumerate(cells)
        if cell
    )


def tops_numbers(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first two cells are words without digits, and both have a digit in each of the rows below."""
    words = len(cells) > 1 and all(cell and not _has_digit(cell) for cell in cells[:2])
    return words and bool(rows) and all(len(row) > 1 and all(map(_has_digit, row[:2])) for row in rows)


def is_header(first: Sequence[str], columns: list[pa.ChunkedArray], torn: bool | None = None) -> bool | None:
    """Weigh a first row against the columns below it.

    The answer is ``None`` if nothing speaks for either reading, and ``torn`` if something speaks for each.
    """
    cells, columns = list(filter(None, first)), list(compress(columns, first))
    if is_repeated := (again := equal_rows(columns, cells)).any():
        columns = [column.filter(~again) for column in columns]
    values = (list(filter(None, column[:TOP_ROWS].to_pylist())) for column in columns)
    tops = list(zip(cells, values, strict=True))
    if any(map(_NUMBER.fullmatch, cells[:2])):
        # pandas heads columns that have no names with 0 and 1.
        is_wordy = any(below and not any(map(_NUMBER.fullmatch, below)) for _, below in tops[:2])
        return torn if is_wordy and cells[:2] == ["0", "1"] else False
    new = [top for top, column in zip(tops, columns, strict=True) if not equal_rows([column], top[:1]).any()]
    if not new or is_customary(cells):
        return bool(new)
    is_like_data = len(new) < len(tops) or any(starmap(_is_serial, tops))
    if any(starmap(_stands_out, new)):
        return torn if is_like_data else True
    if is_numbered(cells) and not is_like_data:
        return torn
    are_alike = (re.search(r"[0-9]|\w@", cell) and shape(cell) in map(shape, below) for cell, below in tops)
    if is_like_data or any(are_alike):
        return False
    are_capitals = all(cell[0].isupper() and below[1:] and "".join(below).islower() for cell, below in tops)
    are_words = all(len(value) > 1 for _, below in tops for value in below)
    are_letters = are_words and [cell.lower() for cell in cells] in _LETTERS
    if are_capitals or are_letters or any(starmap(_is_unlike, tops[:2])):
        return True
    return _stands_alone(cells[:2], columns[:2]) or (False if is_repeated else None)


def _stands_out(cell: str, below: list[str]) -> bool:
    """Whether the cell is a word above numbers, lacks the digit or space that all have, or is small above names."""
    is_word = cell.lower() not in GAPS and not _NUMBER.fullmatch(cell)
    if is_word and below and all(map(_NUMBER.fullmatch, below)):
        return True
    signs = ["[0-9]"] * (len(below) > 1) + [" "] * (len(set(below)) >= _MANY)
    if any(not re.search(sign, cell) and all(re.search(sign, value) for value in below) for sign in signs):
        return True
    # A name such as 'da Silva' or 'eBay' is no sign.
    is_small = cell == cell.lower() or bool(_CAMEL_CASE.fullmatch(cell))
    return is_small and len(below) > 1 and all(value[0].isupper() for value in below)


def _is_serial(cell: str, below: list[str]) -> bool:
    """Whether a value differs from the cell in its digits alone, as 'u17' does from 'u2'."""
    stem = re.sub("[0-9]+", "0", cell)
    return "0" in stem and any(re.sub("[0-9]+", "0", value) == stem for value in below)


def _is_unlike(cell: str, below: list[str]) -> bool:
    """Whether the cell alone names an id, or a great many values share a shape that it lacks."""
    if len(cell) > 2 and names_id(cell) and below and not any(map(names_id, below)):
        return True
    shapes = set(map(shape, below))
    return len(set(below)) >= _GREAT_MANY and len(shapes) == 1 and shape(cell) not in shapes


def _stands_alone(cells: list[str], columns: list[pa.ChunkedArray]) -> bool:
    """Whether nearly every row below shares an end with another, which the first row does not.

    In a short table that can be chance, so there both columns must repeat and the first row be in lower case.
    """
    ends = (column[:_COMPARED_ROWS].to_pandas() for column in columns)
    shared = np.array([end.duplicated(keep=False)[:TOP_ROWS] for end in ends])
    if (joined := shared.any(axis=0)).size >= _MANY:
        return len(cells) > 1 and bool(joined.mean() >= 0.9)
    return bool(joined.all() and shared.any(axis=1).sum() == 2 and all(cell[0].islower() for cell in cells))

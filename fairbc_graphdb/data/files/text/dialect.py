"""Finding the separator and the first row of a table, from the start of its text."""

import re
from itertools import islice
from typing import NamedTuple

from fairbc_graphdb.data.files.source import File
from fairbc_graphdb.data.files.text.header import is_customary, looks_like, tops_numbers
from fairbc_graphdb.data.files.text.rows import (
    COMMENT,
    SEPARATORS,
    SPACES,
    Dialect,
    Row,
    or_baskets,
    records,
    usual_width,
)
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS, MAX_LINE, line_at
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import has_role, loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

_SAMPLE_BYTES = 1 << 16
_SAMPLE_ROWS = 100
_MOST_ROWS_ABOVE = 20
_COMMENTS = re.compile(rb"(?:\s++|[%#](?:(?:[%# \t]|a?sym |bip )[^\r\n]*+|(?![^\r\n])))*+")
_EXCEL_SEPARATOR = re.compile(rb"sep=([,;|\t])(?=[\r\n])")
_MIXED_SPACING = re.compile(rb"(?=[^\r\n]*[0-9] +[0-9])[0-9.eE+\s-]*+")


class Start(NamedTuple):
    """The top of a text: where it starts below its comments, the last of those, and its rows by separator.

    ``remark`` is that comment's whole line, and ``remark_offset`` the byte at which it starts.
    """

    offset: int
    line: int
    head: bytes
    remark: bytes
    remark_offset: int
    samples: dict[str, list[Row]]

    def after(self, row: Row) -> int:
        """The byte at which the line below this row starts."""
        return self.offset + sum(map(len, self.head.splitlines(keepends=True)[: row.next_line - self.line]))


def read_start(data: bytes, file: File, until: int | None = None) -> Start:
    """No comment reaches beyond the byte ``until``."""
    declared = _EXCEL_SEPARATOR.match(data)
    top = declared.end() if declared else 0
    comments = _COMMENTS.match(data, top, len(data) if until is None else until)
    end = comments.end() if comments else 0
    offset = max(data.rfind(b"\n", 0, end), data.rfind(b"\r", 0, end)) + 1 if end < len(data) else end
    *_, remark = b"", *data[max(offset - _SAMPLE_BYTES, top) : offset].strip().splitlines()
    head, line = _head(data, offset), line_at(data, offset)
    told = declared[1].decode() if declared else _MIXED_SPACING.fullmatch(head) and SPACES
    known, samples = file.separator or told, {}
    for mark in [known] if known else SEPARATORS:
        if rows := list(islice(records(head, mark, line), _SAMPLE_ROWS)):
            samples[mark] = rows
    if not samples:
        raise InputError(f"{file.name} has no rows. Check that it is the right file.")
    return Start(offset, line, head, remark, data.rfind(remark, 0, offset), samples)


def _head(data: bytes, start: int) -> bytes:
    """Whole lines from ``start``: enough of them to hold a title, a header and some rows."""
    size = _SAMPLE_BYTES
    while start + size < len(data):
        head = data[start : start + size]
        if size > 2 * MAX_LINE or line_at(head, size) > 2 * _MOST_ROWS_ABOVE:
            return head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
        size *= 4
    return data[start:]


def find_dialect(data: bytes, file: File) -> Dialect:
    if file.heading and (headed := _under_heading(data, file)):
        return headed
    has_header, start = file.header, read_start(data, file)
    found = None if has_header is False else _by_names(start.samples, file.words)
    mark = found[0] if found else by_widths(start.samples, file)
    while not found and not has_header and _is_row(start, mark, file):
        start = read_start(data, file._replace(separator=mark), start.remark_offset)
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
    start = read_start(data, file, 0)
    rows = start.samples[mark := by_widths(start.samples, file)]
    top = next((row for row in rows if not COMMENT.match(row.cells[0])), rows[0])
    first = Row(start.line, start.line, [field.name for field in file.heading])
    has_own = _names_in(top, set(map(loosely, filter(None, first.cells)))) or is_customary(top.cells)
    return None if has_own or not _fits(top, first) else Dialect(mark, first, True, start.offset, rows)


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
            even = sum(_fits(other, row) for other in below) / len(below) if below else 0.5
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


def _fits(row: Row, first: Row) -> bool:
    return len(row.cells) >= first.reach and not any(row.cells[len(first.cells) :])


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

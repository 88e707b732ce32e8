"""The rows of delimited text, one at a time or as columns. Arrow reads a tidy file, and ``csv`` any other."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fairbc_graphdb.data.files.source import File
from fairbc_graphdb.data.files.unpacking import LINE_END, MAX_FIELD, MAX_LINE, is_mostly_padding, line_at
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, counted, option, shown
from fairbc_graphdb.model.text import composed

SPACES = " "
COLONS = "::"
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "pipes", COLONS: "'::'", SPACES: "spaces"}
COMMENT = re.compile(r"[%#](?:[%#\s]|$)")
_STAND_IN = "\x1f"
BREAK = "\uffff"
"""A character that is in no text. It stands for a line break within a cell, where each row must stay one line."""
_TOO_LONG = (
    f"a cell is longer than {MAX_FIELD >> 20} MiB. Look for a quote that is not closed, or shorten it."
)
_SPELT_OUT = {"\\t": "\t", "tab": "\t", "space": SPACES}
_MAYBE_COMMENT = r'(?:^|[\r\n])[\x00-\x20\x80-\xff"]*[%#](?:[^A-Za-z0-9]|$)'
_BLANKS = " \t\v\f\x1c\x1d\x1e\x1f"


class Row(NamedTuple):
    """A row's first line, the line after its last, and its cells without the spaces around them."""

    line: int
    next_line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def reach(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)

    def fits(self, first: "Row") -> bool:
        return len(self.cells) >= first.reach and not any(self.cells[len(first.cells) :])


class StrayQuote(InputError):
    """A quote that does not pair up."""


def as_separator(typed: str, data: bytes, file: File) -> str:
    """The user's separator. A tab is hard to type, so it may be spelt out."""
    name, separator = option("separator"), _SPELT_OUT.get(typed, typed)
    if not typed or re.search('["\r\n\0\ud800-\udfff]', typed):
        raise InputError(f"{name} is {shown(typed)}. Give the text between two cells, such as ';' or tab.")
    if len(separator.encode()) > 1 and _STAND_IN.encode() in data:
        raise file.error(
            f"remove the control character {shown(_STAND_IN)}, or give a {name} of one character."
        )
    return separator


def _with_one_byte(data: bytes, separator: str) -> tuple[bytes, str]:
    """The parsers take a separator of one byte, so a longer one is swapped for that."""
    if len(separator.encode()) > 1:
        return data.replace(separator.encode(), _STAND_IN.encode()), _STAND_IN
    return data.replace(b"\t", b" ") if separator == SPACES else data, separator


def records(data: bytes, separator: str, first_line: int = 1, file: File | None = None) -> Iterator[Row]:
    """Every row that is not empty. ``data`` starts on ``first_line``. Given its ``file``, a bad row is an error."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    data, mark = _with_one_byte(data, separator)
    if b'" ' in data and separator != SPACES:
        # A strict parser refuses spaces between a closing quote and the end of its cell.
        data = re.sub(rb'(?<![^%b\r\n])( *+"(?:[^"]++|"")*+") *+' % re.escape(mark).encode(), rb"\1", data)
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline=""),
        delimiter=mark,
        quoting=csv.QUOTE_NONE if separator == COLONS else csv.QUOTE_MINIMAL,
        skipinitialspace=True,
        strict=file is not None,
    )
    line, has_stand_ins = first_line, BREAK.encode() in data or (mark != separator and b'"' in data)
    try:
        for row in reader:
            if has_stand_ins:
                row = [cell.replace(BREAK, "\n").replace(mark, separator) for cell in row]
            cells, next_line = list(map(str.strip, row)), first_line + reader.line_num
            if any(cells):
                yield Row(line, next_line, cells[:-1] if separator == SPACES and not row[-1] else cells)
            line = next_line
    except csv.Error as error:
        if file and "limit" in str(error):
            raise file.error(_TOO_LONG, line) from None
        if file:
            raise StrayQuote(
                f"{file.at(line)}: a quote opens a cell and does not close it. Put the whole cell in quotes, and "
                'write a quote inside it twice: "5"" disk".'
            ) from None


class Dialect(NamedTuple):
    """How a table is written.

    Attributes:
        first: Its header or its first row of data.
        named: Whether ``first`` is known to be the header. If not, the rows below have to tell.
        offset: The byte at which the rows after ``first`` start.
        sample: The first of those rows.
    """

    separator: str
    first: Row
    named: bool
    offset: int
    sample: Sequence[Row]

    @property
    def skips_repeats(self) -> bool:
        """Whether a row that equals the first is a repeated header. Under the header 0,1 it is an edge."""
        return self.named and not all(cell.isdigit() for cell in self.first.cells if cell)


class Body(NamedTuple):
    """Columns of trimmed text, and the line on which the row at a position starts."""

    columns: list[pa.ChunkedArray]
    line: Callable[[int], int]

    def with_row(self, first: Row) -> "Body":
        """With this row above the others."""
        line, cells = self.line, composed(pa.array(first.cells, pa.large_string()))
        columns = [pa.chunked_array([cells[at : at + 1], *old.chunks]) for at, old in enumerate(self.columns)]
        return Body(columns, lambda row: line(row - 1) if row else first.line)


def read_body(data: bytes, dialect: Dialect, chosen: Sequence[int], file: File) -> Body:
    """The chosen columns of the rows after the first. An accent is joined to its letter, which macOS keeps apart."""
    body = read_tidy(data, dialect, chosen) or read_by_row(data, dialect, chosen, file)
    for column in body.columns:
        lengths = pc.binary_length(column)
        if (pc.max(lengths).as_py() or 0) > MAX_FIELD:
            raise file.error(_TOO_LONG, body.line(pc.index(pc.greater(lengths, MAX_FIELD), True).as_py()))
    return body if data.isascii() else body._replace(columns=list(map(composed, body.columns)))


def read_tidy(data: bytes, dialect: Dialect, chosen: Sequence[int]) -> Body | None:
    """``None`` unless every row is plain data with the same cells, so that both readers would agree."""
    separator, first, start = dialect.separator, dialect.first, dialect.offset
    text, mark, offset = data, separator, start
    if separator == SPACES or len(separator.encode()) > 1:
        (text, mark), offset = _with_one_byte(data[start:], separator), 0
        text = _single_spaced(text) if separator == SPACES else text
    if not _is_plain(text, offset, separator):
        return None
    end, width = _end_of_rows(text, offset, mark), max(usual_width(dialect.sample), len(first.cells))
    names, quote = list(map(str, [*chosen, *range(len(first.cells), width)])), separator != COLONS and '"'
    try:
        columns = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[offset:end]),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), block_size=2 * MAX_LINE),
            pyarrow.csv.ParseOptions(delimiter=mark, quote_char=quote, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, include_columns=names, column_types=dict.fromkeys(names, pa.large_string())
            ),
        ).columns
    except pa.ArrowInvalid:
        return None
    if not text.isascii():
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
    elif any(text.find(sign.encode(), offset) >= 0 for sign in f'{_BLANKS}"'):
        columns = [pc.ascii_trim(column, f"{_BLANKS}\r\n") for column in columns]
    columns, beyond = columns[: len(chosen)], columns[len(chosen) :]
    skipped = [[""] * len(chosen)] + [[first.cells[at] for at in chosen]] * dialect.skips_repeats
    if any(map(holds_text, beyond)) or any(equal_rows(columns, cells).any() for cells in skipped):
        return None
    top = first.next_line
    if line_at(text, end) - line_at(text, offset) + 1 == len(columns[0]):
        return Body(columns, lambda row: top + row)
    return Body(columns, lambda row: next(islice(records(data[start:], separator, top), row, None)).line)


def read_by_row(data: bytes, dialect: Dialect, chosen: Sequence[int], file: File) -> Body:
    separator, first, skips_repeats = dialect.separator, dialect.first, dialect.skips_repeats
    width, least, joined, lines = len(first.cells), first.reach, bytearray(), array("q")
    if is_mostly_padding(len(chosen) * line_at(data, len(data)), data):
        problem = f"the row has {width:,} cells, far more than the rows below it. Remove its empty cells."
        raise file.error(problem, first.line)
    for line, _, cells in records(data[dialect.offset :], separator, first.next_line, file):
        is_fitting = least <= len(cells) and not any(cells[width:])
        if COMMENT.match(cells[0]) and (separator == SPACES or not is_fitting):
            continue
        if not is_fitting:
            signs = SEPARATORS.get(separator, shown(separator))
            is_long = len(cells) > width
            fix = f"Put a cell that holds {signs} in quotes" if is_long else "Complete or remove the row"
            raise file.error(
                f"split at {signs}, the row has {counted(len(cells), 'cell')}, but {file.unit} {first.line:,} "
                f"has {width:,}. {fix}. {or_baskets(file)}",
                line,
            )
        cells += [""] * (width - len(cells))
        if not skips_repeats or cells[:width] != first.cells:
            # No text holds a zero, and cells that end in one take far less memory than Python's strings.
            joined += "\0".join([cells[at] for at in chosen]).encode() + b"\0"
            lines.append(line)
    flat = pc.split_pattern(_whole(joined).cast(pa.large_string()), "\0").flatten()
    columns = [pa.chunked_array([flat[at : -1 : len(chosen)]]) for at in range(len(chosen))]
    return Body(columns, lines.__getitem__)


def holds_text(column: pa.ChunkedArray) -> bool:
    return bool(pc.any(pc.not_equal(column, "")).as_py())


def or_baskets(file: File) -> str:
    """What else the file could be, for a message about a row that does not fit."""
    is_open = file.edges and file.layout is None
    return f"If each row lists one vertex's neighbours, give {option('layout', 'baskets')}." * is_open


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0


def _end_of_rows(data: bytes, offset: int, separator: str) -> int:
    """The end of the last line that holds anything. Spreadsheets often save rows of empty cells below it."""
    start = max(offset, len(data) - MAX_LINE)
    line_end = LINE_END.search(data, start + len(data[start:].rstrip(b" \t\r\n" + separator.encode())))
    return line_end.start() if line_end else len(data)


def _whole(data: bytearray | bytes | pa.Buffer) -> pa.Array:
    """The bytes as one Arrow value, for regular expressions that take linear time."""
    ends = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, ends, pa.py_buffer(data)])


def _single_spaced(data: bytes) -> bytes:
    if b"  " in data:
        data = pc.replace_substring_regex(_whole(data), "  +", " ")[0].as_py()
    for padded in (b" \n", b"\n ", b" \r", b"\r "):
        data = data.replace(padded, padded.strip(b" "))
    return data.strip(b" ")


def _is_plain(data: bytes, offset: int, separator: str) -> bool:
    """Whether there is no comment or stand-in, and every quote is where it should be. Arrow swallows a stray one."""
    text = _whole(pa.py_buffer(data)[offset:])
    has_hash, has_percent, has_quote = (data.find(sign, offset) >= 0 for sign in (b"#", b"%", b'"'))
    if (has_hash or has_percent) and pc.match_substring_regex(text, _MAYBE_COMMENT)[0].as_py():
        return False
    if separator == COLONS or not has_quote:
        return True
    if separator == SPACES or len(separator.encode()) > 1 or BREAK.encode() in data:
        return False
    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" {mark}\r\n][^{mark}\r\n]*)?)'
    return pc.match_substring_regex(text, rf"^(?:{cell}[{mark}\r\n])*{cell}$")[0].as_py()


def equal_rows(columns: Sequence[pa.ChunkedArray], cells: Sequence[str]) -> Array:
    """Whether each row has these cells."""
    return reduce(pc.and_, map(pc.equal, columns, cells)).to_numpy()

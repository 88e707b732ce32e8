"""The rows of delimited text as columns. Arrow reads a tidy file; any other is read row by row."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.text.dialect import Dialect, otherwise
from fairbc_graphdb.data.files.text.rows import (
    COLONS,
    COMMENT,
    SPACES,
    STAND_IN,
    TOO_LONG,
    Row,
    in_words,
    records,
)
from fairbc_graphdb.data.files.unpacking import LINE_END, MAX_FIELD, MAX_LINE, is_mostly_padding, line_at
from fairbc_graphdb.model.graph.text import composed
from fairbc_graphdb.model.wording import counted

_ROWS_AT_ONCE = 256
_MAYBE_COMMENT = r'(?:^|[\r\n])[\x00-\x20\x80-\xff"]*[%#](?:[^A-Za-z0-9]|$)'


class Body(NamedTuple):
    """Columns of trimmed text, and the line on which the row at a position starts."""

    columns: list[pa.ChunkedArray]
    line: Callable[[int], int]

    def with_row(self, first: Row) -> "Body":
        """With this row above the others."""
        line, cells = self.line, composed(pa.array(first.cells, pa.large_string()))
        columns = [
            pa.chunked_array([cells[at : at + 1], *column.chunks]) for at, column in enumerate(self.columns)
        ]
        return Body(columns, lambda row: line(row - 1) if row else first.line)


def read_body(data: bytes, dialect: Dialect, chosen: Sequence[int], file: File) -> Body:
    """The chosen columns of the rows after the first. An accent is joined to its letter, which macOS keeps apart."""
    body = read_tidy(data, dialect, chosen) or read_by_row(data, dialect, chosen, file)
    for column in body.columns:
        lengths = pc.binary_length(column)
        if (pc.max(lengths).as_py() or 0) > MAX_FIELD:
            raise file.error(body.line(pc.index(pc.greater(lengths, MAX_FIELD), True).as_py()), TOO_LONG)
    return body if data.isascii() else body._replace(columns=list(map(composed, body.columns)))


def read_tidy(data: bytes, dialect: Dialect, chosen: Sequence[int]) -> Body | None:
    """``None`` unless every row is plain data with the same cells, so that both readers would agree."""
    separator, offset = dialect.separator, dialect.offset
    width = max(dialect.width, len(dialect.first.cells))
    if separator == COLONS:
        data, offset = data[offset:].replace(b"::", STAND_IN.encode()), 0
    elif separator == SPACES:
        data, offset = _single_spaced(data[offset:]), 0
    if not _is_plain(data, offset, separator):
        return None
    surplus = range(len(dialect.first.cells), width)
    end = _end_of_rows(data, offset, separator)
    columns = _parse(pa.py_buffer(data)[offset:end], separator, width, [*chosen, *surplus])
    if columns is None:
        return None
    if not data.isascii() or any(_has(data, offset, bytes([c])) for c in b' \t\v\f\x1c\x1d\x1e\x1f"'):
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
    columns, beyond = columns[: len(chosen)], columns[len(chosen) :]
    if any(pc.any(pc.not_equal(column, "")).as_py() for column in beyond):
        return None
    skipped = [[""] * len(chosen)] + [
        [dialect.first.cells[index] for index in chosen]
    ] * dialect.skips_repeats
    if any(_has_row(columns, cells) for cells in skipped):
        return None
    if line_at(data, end) - line_at(data, offset) + 1 == len(columns[0]):
        return Body(columns, lambda row: dialect.first.next_line + row)
    top = dialect.first.next_line
    return Body(columns, lambda row: next(islice(records(data[offset:], separator, top), row, None)).line)


def read_by_row(data: bytes, dialect: Dialect, chosen: Sequence[int], file: File) -> Body:
    if is_mostly_padding(len(chosen) * line_at(data, len(data)), data):
        cells = f"{len(dialect.first.cells):,} cells"
        problem = f"the row has {cells}, far more than the rows below it. Remove its empty cells."
        raise file.error(dialect.first.line, problem)
    rows, lines = _data_rows(data, dialect, file), [np.empty(0, np.int64)]
    chunks = [list[pa.Array]() for _ in chosen]
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        lines.append(np.array([row.line for row in some]))
        for column, index in zip(chunks, chosen, strict=True):
            column.append(pa.array([row.cells[index] for row in some], pa.large_string()))
    line = np.concatenate(lines)
    columns = [pa.chunked_array(column, pa.large_string()).combine_chunks() for column in chunks]
    return Body([pa.chunked_array([column]) for column in columns], lambda row: int(line[row]))


def _data_rows(data: bytes, dialect: Dialect, file: File) -> Iterator[Row]:
    first, least, skips_repeats = dialect.first.cells, dialect.first.reach, dialect.skips_repeats
    for row in records(data[dialect.offset :], dialect.separator, dialect.first.next_line, file):
        cells = row.cells
        fits = least <= len(cells) and not any(cells[len(first) :])
        if COMMENT.match(cells[0]) and (dialect.separator == SPACES or not fits):
            continue
        if not fits:
            marks = in_words(dialect.separator)
            is_long = len(cells) > len(first)
            fix = f"Put a cell that holds {marks} in quotes" if is_long else "Complete or remove the row"
            raise file.error(
                row.line,
                f"split at {marks}, the row has {counted(len(cells), 'cell')}, but {file.unit} {dialect.first.line:,} "
                f"has {len(first):,}. {fix}. {otherwise(file)}",
            )
        cells += [""] * (len(first) - len(cells))
        if not skips_repeats or cells[: len(first)] != first:
            yield row


def _has(data: bytes, offset: int, part: bytes) -> bool:
    return data.find(part, offset) >= 0


def _end_of_rows(data: bytes, offset: int, separator: str) -> int:
    """The end of the last line that holds anything. Spreadsheets often save rows of empty cells below it."""
    start = max(offset, len(data) - MAX_LINE)
    filler = b" \t\r\n" + (separator.encode() if separator != COLONS else b"")
    line_end = LINE_END.search(data, start + len(data[start:].rstrip(filler)))
    return line_end.start() if line_end else len(data)


def _whole(data: bytes | pa.Buffer) -> pa.Array:
    """The bytes as one Arrow value, for regular expressions that take linear time."""
    ends = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, ends, pa.py_buffer(data)])


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    if b'"' in data:
        return data
    if b"  " in data:
        data = pc.replace_substring_regex(_whole(data), "  +", " ")[0].as_py()
    for padded in (b" \n", b"\n ", b" \r", b"\r "):
        data = data.replace(padded, padded.strip(b" "))
    return data.strip(b" ")


def _is_plain(data: bytes, offset: int, separator: str) -> bool:
    """Whether there is no comment, and every quote is where it should be. Arrow would swallow a stray one."""
    text = _whole(pa.py_buffer(data)[offset:])
    remarks = _has(data, offset, b"#") or _has(data, offset, b"%")
    if remarks and pc.match_substring_regex(text, _MAYBE_COMMENT)[0].as_py():
        return False
    if separator == COLONS or not _has(data, offset, b'"'):
        return True
    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" {mark}\r\n][^{mark}\r\n]*)?)'
    return (
        separator != SPACES and pc.match_substring_regex(text, rf"^(?:{cell}[{mark}\r\n])*{cell}$")[0].as_py()
    )


def _parse(text: pa.Buffer, separator: str, width: int, chosen: list[int]) -> list[pa.ChunkedArray] | None:
    names = list(map(str, chosen))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), block_size=2 * MAX_LINE),
            pyarrow.csv.ParseOptions(
                delimiter=STAND_IN if separator == COLONS else separator,
                quote_char=False if separator == COLONS else '"',
                newlines_in_values=True,
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, include_columns=names, column_types=dict.fromkeys(names, pa.large_string())
            ),
        ).columns
    except pa.ArrowInvalid:
        return None


def _has_row(columns: list[pa.ChunkedArray], cells: list[str]) -> bool:
    same = pc.equal(columns[0], cells[0])
    for column, cell in zip(columns[1:], cells[1:], strict=True):
        if not pc.any(same).as_py():
            break
        same = pc.and_(same, pc.equal(column, cell))
    return bool(pc.any(same).as_py())

"""Rows of delimited text, one at a time and with their lines: for a file's start, and for untidy files."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from fairbc_graphdb.data.files.unpacking import MAX_LINE
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

SPACES = " "
COLONS = "::"
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "pipes", COLONS: "'::'", SPACES: "spaces"}
COMMENT = re.compile(r"[%#](?:[%#\s]|$)")
# Parsers want a separator of one character. This one, the unit separator, stands in for a longer one.
STAND_IN = "\x1f"
_SPELT_OUT = {"\\t": "\t", "tab": "\t", "space": SPACES}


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


class BadRecord(Exception):
    """Quotes that do not pair up, or a cell over the limit, in the row that starts on a line."""

    def __init__(self, line: int, too_long: bool) -> None:
        super().__init__(line, too_long)
        self.line = line
        self.too_long = too_long


def as_separator(typed: str) -> str:
    """The user's separator. A tab is hard to type, so it may be spelt out."""
    if not typed or re.search('["\r\n\0\ud800-\udfff]', typed):
        raise InputError(
            f"{option('separator')} is {shown(typed)}. Give the text between two cells, such as ';' or tab."
        )
    return _SPELT_OUT.get(typed, typed)


def in_words(separator: str) -> str:
    return "the separator" if separator == STAND_IN else SEPARATORS.get(separator, shown(separator))


def records(data: bytes, separator: str, first_line: int = 1, strict: bool = True) -> Iterator[Row]:
    """Every row that is not empty. ``data`` starts on ``first_line``."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if separator == COLONS:
        data = data.replace(b"::", STAND_IN.encode())
    elif separator == SPACES:
        data = data.replace(b"\t", b" ")
    if b'" ' in data and separator != SPACES:
        data = _unpadded(data, separator)
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline=""),
        delimiter=STAND_IN if separator == COLONS else separator,
        quoting=csv.QUOTE_NONE if separator == COLONS else csv.QUOTE_MINIMAL,
        skipinitialspace=True,
        strict=strict,
    )
    line = first_line
    try:
        for row in reader:
            cells, next_line = list(map(str.strip, row)), first_line + reader.line_num
            if any(cells):
                yield Row(line, next_line, cells[:-1] if separator == SPACES and not row[-1] else cells)
            line = next_line
    except csv.Error as error:
        if strict:
            raise BadRecord(line, "limit" in str(error)) from None


def _unpadded(data: bytes, separator: str) -> bytes:
    """Without the spaces between a closing quote and the end of its cell, which a strict parser refuses."""
    mark = re.escape(separator).encode()
    quoted = rb'(?<![^%b\r\n])( *+"(?:[^"]++|"")*+") *+' % mark
    return re.sub(quoted, rb"\1", data)

"""Rows of delimited text, one at a time and with their lines: for a file's start, and for untidy files."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.unpacking import MAX_FIELD, MAX_LINE
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

SPACES = " "
COLONS = "::"
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "pipes", COLONS: "'::'", SPACES: "spaces"}
COMMENT = re.compile(r"[%#](?:[%#\s]|$)")
# Parsers want a separator of one character. This one, the unit separator, stands in for a longer one.
STAND_IN = "\x1f"
TOO_LONG = (
    f"a cell is longer than {MAX_FIELD >> 20} MiB. Look for a quote that is not closed, or shorten the cell."
)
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


class StrayQuote(InputError):
    """A quote that does not pair up."""


def as_separator(typed: str) -> str:
    """The user's separator. A tab is hard to type, so it may be spelt out."""
    if not typed or re.search('["\r\n\0\ud800-\udfff]', typed):
        raise InputError(
            f"{option('separator')} is {shown(typed)}. Give the text between two cells, such as ';' or tab."
        )
    return _SPELT_OUT.get(typed, typed)


def in_words(separator: str) -> str:
    return "the separator" if separator == STAND_IN else SEPARATORS.get(separator, shown(separator))


def records(data: bytes, separator: str, first_line: int = 1, file: File | None = None) -> Iterator[Row]:
    """Every row that is not empty. ``data`` starts on ``first_line``. Given its ``file``, a bad row is an error."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    if separator == COLONS:
        data = data.replace(b"::", STAND_IN.encode())
    elif separator == SPACES:
        data = data.replace(b"\t", b" ")
    if b'" ' in data and separator != SPACES:
        # A strict parser refuses spaces between a closing quote and the end of its cell.
        data = re.sub(
            rb'(?<![^%b\r\n])( *+"(?:[^"]++|"")*+") *+' % re.escape(separator).encode(), rb"\1", data
        )
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline=""),
        delimiter=STAND_IN if separator == COLONS else separator,
        quoting=csv.QUOTE_NONE if separator == COLONS else csv.QUOTE_MINIMAL,
        skipinitialspace=True,
        strict=file is not None,
    )
    line = first_line
    try:
        for row in reader:
            cells, next_line = list(map(str.strip, row)), first_line + reader.line_num
            if any(cells):
                yield Row(line, next_line, cells[:-1] if separator == SPACES and not row[-1] else cells)
            line = next_line
    except csv.Error as error:
        if file and "limit" in str(error):
            raise file.error(line, TOO_LONG) from None
        if file:
            raise StrayQuote(
                f"{file.at(line)}: a quote opens a cell and does not close it. Put the whole cell in quotes, and "
                'write a quote inside it twice: "5"" disk".'
            ) from None

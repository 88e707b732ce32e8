"""Telling a header from data: whether the first row is one, and whether more rows belong to it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.ids import is_empty
from fairbc_graphdb.data.tables.marks import GAPS
from fairbc_graphdb.data.tables.table import ROW_LABELS, Table, customary_ends, loosely, names_id
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing
from fairbc_graphdb.model.terms import option

_CAMEL_CASE = re.compile(r"[a-z]{3,}(?:[A-Z][a-z]*)+")
_LETTERS = (["u", "v"], ["a", "b"], ["x", "y"], ["i", "j"], ["u", "i"], ["l", "r"])
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?")
_has_digit = re.compile("[0-9]").search
_SAMPLE = 200
_MANY = 8
_GREAT_MANY = 100
_GLANCE = 40
_QUALTRICS = '{"ImportId"'  # This starts each cell in the last row of its header.
_QUESTION = re.compile(r"(?s).{8,}[?:]|(?:Open-Ended )?Response")
_UNNAMED = re.compile(r"\(label\)|Unnamed: \d+")
_TRAITS = (re.compile("[0-9@]").search, lambda cell: marks.number_in(cell) is not None)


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


class _Top:
    """A cell of the first row, and the ways in which it is like or unlike the first values below it."""

    def __init__(self, cell: str, column: pa.ChunkedArray) -> None:
        self.cell, self.column = cell, column
        self.below = below = [value for value in column[:_SAMPLE].to_pylist() if value]
        self.recurs = pc.any(pc.equal(column, cell)).as_py()
        is_word = not _NUMBER.fullmatch(cell) and cell.lower() not in GAPS
        self.is_over_numbers = is_word and bool(below) and all(map(_NUMBER.fullmatch, below))
        are_several, is_upper = len(below) > 1, cell[0].isupper()
        self.is_small = are_several and not is_upper and all(value[0].isupper() for value in below)
        self.is_capital = are_several and is_upper and "".join(below).islower()
        # Every value has a digit, or has a space, while the cell does not.
        signs = ["[0-9]"] * are_several + [" "] * (len(set(below)) >= _MANY)
        shared = (sign for sign in signs if all(re.search(sign, value) for value in below))
        self.stands_out = any(not re.search(sign, cell) for sign in shared)

    def is_serial(self) -> bool:
        """Whether a value differs from the cell in its digits alone, as 'u17' does from 'u2'."""
        stem = re.sub("[0-9]+", "0", self.cell)
        return "0" in stem and any(re.sub("[0-9]+", "0", value) == stem for value in self.below)

    def is_unlike(self) -> bool:
        """Whether the cell alone names an id, or a great many values share a shape that it lacks."""
        cell, below, shapes = self.cell, self.below, set(map(shape, self.below))
        if len(cell) > 2 and names_id(cell) and below and not any(map(names_id, below)):
            return True
        return len(set(below)) >= _GREAT_MANY and len(shapes) == 1 and shape(cell) not in shapes


def is_header(first: Sequence[str], below: list[pa.ChunkedArray], torn: bool | None = None) -> bool | None:
    """Weigh a first row against the columns below it.

    The answer is ``None`` if nothing speaks for either reading, and ``torn`` if something speaks for each.
    """
    pairs = [(cell, column) for cell, column in zip(first, below, strict=True) if cell]
    cells = [cell for cell, _ in pairs]
    if any(map(_NUMBER.fullmatch, cells[:2])):
        # pandas heads columns that have no names with 0 and 1.
        tops = [_Top(*pair) for pair in pairs[:2] if cells[:2] == ["0", "1"]]
        is_wordy = any(top.below and not any(map(_NUMBER.fullmatch, top.below)) for top in tops)
        return torn if is_wordy else False
    again = reduce(pc.and_, (pc.equal(column, cell) for cell, column in pairs))
    is_repeated = pc.any(again).as_py()
    tops = [_Top(cell, column.filter(pc.invert(again)) if is_repeated else column) for cell, column in pairs]
    others = [top for top in tops if not top.recurs]
    if not others or is_customary(cells):
        return bool(others)
    over_numbers = any(top.is_over_numbers for top in others)
    stands_out = any(top.stands_out for top in others)
    if len(others) < len(tops):
        is_odd = over_numbers or stands_out or any(top.is_small and len(top.below) >= _MANY for top in others)
        return torn if is_odd else False
    if any(top.is_serial() for top in tops):
        return torn if over_numbers else False
    # Headers are often in lower case, above names. One name such as 'da Silva' or 'eBay' is no sign.
    small = [top.cell for top in tops if top.is_small]
    is_in_lower_case = small[1:] or any(cell == cell.lower() or _CAMEL_CASE.fullmatch(cell) for cell in small)
    if over_numbers or stands_out or is_in_lower_case:
        return True
    if is_numbered(cells):
        return torn
    if any(_has_digit(top.cell) and shape(top.cell) in map(shape, top.below) for top in tops):
        return False
    are_letters = [cell.lower() for cell in cells] in _LETTERS
    is_over_words = are_letters and all(len(value) > 1 for top in tops for value in top.below)
    if is_over_words or all(top.is_capital for top in tops) or any(top.is_unlike() for top in tops[:2]):
        return True
    return _stands_alone(tops[:2]) or (False if is_repeated else None)


def _stands_alone(tops: list[_Top]) -> bool:
    """Whether nearly every row below shares an end with another, which the first row does not.

    In a short table that can be chance, so there both columns must repeat and the first row be in lower case.
    """
    shared = []
    for column in (top.column for top in tops):
        tally = pc.value_counts(column.filter(pc.is_in(column, column[:_SAMPLE].combine_chunks())))
        repeated = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
        shared.append(pc.is_in(column[:_SAMPLE], repeated).to_numpy())
    if len(shared) < 2:
        return False
    joined = shared[0] | shared[1]
    if len(joined) >= _MANY:
        return bool(joined.mean() >= 0.9)
    return bool(joined.all() and all(map(any, shared)) and all(top.cell[0].islower() for top in tops))


def below_header(table: Table, rows: int | None, reader: Reader) -> Table:
    """The rows of data, given those of the header if the user has counted them."""
    if table.fields is None:
        return table
    corner = replace(table, frame=table.frame.iloc[:_GLANCE, :_GLANCE])
    names, top = list(map(str, corner.frame)), corner.texts()
    rows = rows or next((at + 2 for at, row in enumerate(top[:2]) if _QUALTRICS in "".join(row)), None)
    if not rows and (more := next((at for at in range(3) if not _heads(names, top[at:])), 3)):
        reader.ask(Doubt.HEADER_ROWS, table.at(0), cells=listing(filter(None, top[0])), rows=more + 1)
    return table.taken(np.arange(len(table.frame)) >= rows - 1) if rows else table


def _heads(names: list[str], top: list[list[str]]) -> bool:
    """Whether most cells of the first row repeat their column's name, ask a question, or are unlike those below."""
    signs = 0
    for name, (cell, *below) in zip(names, zip(*top, strict=True), strict=False):
        others = list(filter(None, below))
        if not others or cell in others or marks.HEDGE.fullmatch(cell):
            continue
        if (number := marks.number_in(cell)) is not None:  # An hour above marks is too large to be their sum.
            signs += number > len(below) > 1 and all(marks.number_in(each) in (0, 1) for each in others)
        elif (len(cell) > 1 and loosely(cell) == loosely(name)) or _QUESTION.fullmatch(cell):
            signs += 2
        else:
            shared = [trait for trait in _TRAITS if len(below) > 1 and all(map(trait, others))]
            is_phrase = all(cell.count(" ") > each.count(" ") for each in others)
            signs += any(not trait(cell) for trait in shared) or (is_phrase and len(set(others)) < len(below))
    return signs > 1 and 2 * signs >= len(list(filter(None, top[0])))


def with_joined_header(table: Table, rows: int | None, kept: Collection[Any], reader: Reader) -> Table:
    """The header's rows give one name to each column of a matrix. One that the user names in ``kept`` keeps that."""
    data = below_header(table, rows, reader)
    names = ["" if _UNNAMED.fullmatch(str(name)) else name for name in table.frame.columns]
    if more := len(table.frame) - len(data.frame):
        below = replace(table, frame=table.frame.head(more)).texts()
        header = [list(map(str, names)), *(row for row in below if _QUALTRICS not in "".join(row))]
        for row in header[:-1]:  # A cell above several columns is written only in the first.
            for at in range(2, len(row)):
                row[at] = row[at] or (row[at - 1] if header[-1][at] else "")
        given = set(map(loosely, kept))
        stacks = zip(*header, strict=True)
        parts = ([cell for cell in cells if loosely(cell) in given] or cells for cells in stacks)
        names = [" ".join(" ".join(dict.fromkeys(cells)).split()) for cells in parts]
        data = replace(data, frame=data.frame.set_axis(data.frame.index - more)) if table.textual else data
    used = [at for at, name in enumerate(names) if name != "" or not is_empty(data.frame.iloc[:, at]).all()]
    otherwise = f", or give {option('header_rows')} if the header has several rows"
    if unnamed := [at + 1 for at in used[1:] if names[at] == ""]:
        raise InputError(f"{table.name}: column {unnamed[0]:,} has cells but no name. Name it{otherwise}.")
    names = [ROW_LABELS if names[at] == "" else names[at] for at in used]
    table.check_distinct(names, otherwise)
    frame = data.frame if len(used) == len(data.frame.columns) else data.frame.iloc[:, used]
    return replace(data, frame=frame.set_axis(pd.Index(names, tupleize_cols=False), axis=1))

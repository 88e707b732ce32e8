"""Headers of several rows, such as a poll's days above its hours, or a survey's questions below their codes."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.ids import is_empty
from fairbc_graphdb.data.tables.table import ROW_LABELS, Table, loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing
from fairbc_graphdb.model.terms import option

_GLANCE = 40
_QUALTRICS = '{"ImportId"'  # This starts each cell in the last row of its header.
_QUESTION = re.compile(r"(?s).{8,}[?:]|(?:Open-Ended )?Response")
_UNNAMED = re.compile(r"\(label\)|Unnamed: \d+")
_TRAITS = (re.compile("[0-9@]").search, lambda cell: marks.number_in(cell) is not None)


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

"""A table with a row for each vertex of one side, and a mark in the column of each of its neighbours."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.file_table import ROW_LABELS, WEIGHT, FileTable
from fairbc_graphdb.data.files.layouts import vertex_rows
from fairbc_graphdb.data.files.layouts.edges import EdgeTable
from fairbc_graphdb.data.files.layouts.totals import total_notes
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns, marks
from fairbc_graphdb.data.tables.frames import SIDES, is_empty, other_side
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.terms import option

# From this many rows on, a column of whole numbers that all differ is unlikely to do so by chance.
_MANY = 10
_GLANCE = 200


class _Column(NamedTuple):
    """The rows and values of a column's edges, those of its cells above 0, and what its cells are like."""

    rows: Array
    weights: Array
    positive: tuple[Array, Array]
    is_binary: bool
    kind: str
    negatives: int


def matrix_edges(
    table: FileTable, source: FileSource, attributes: Sequence[str], numbered: int, notes: list[str]
) -> EdgeTable:
    table = vertex_rows.with_flat_labels(table, source)
    side = source.row_side
    columns.check_distinct(list(table.frame), table.name)
    own = columns.attribute_columns(list(table.frame), attributes, table.name, side)
    key, read, described = vertex_rows.named_ids(table, source), {}, []
    is_open = (
        key is None and getattr(source, f"{side}_column") is None and not vertex_rows.has_own_index(table)
    )
    apart = {key, ROW_LABELS, *own}
    table = _with_plain_marks(table, apart, notes)
    frame = table.frame
    for at, (name, column) in enumerate(frame.items()):
        if name in apart:
            continue
        if (found := _read(table, name, column, source.min_weight, is_open and not at)) is not None:
            read[name] = found
        elif is_open and not at:
            key = name
        else:
            described.append(name)
    if is_open and key is None and _leads_with_ids(table, read, side, notes):
        del read[key := frame.columns[0]]
    _note(table, read, described, source, notes)
    if is_open and key is None and described:
        notes.append(f"{table.name}: if a column holds the rows' ids, give it as {option(f'{side}_column')}.")
    notes += total_notes(table, {name: column.positive for name, column in read.items()})
    names = list(read)
    # Without a header the columns of the matrix itself count from 1, wherever its labels stand.
    ids = pd.Series(
        pd.Index(
            names if table.fields is not None else list(map(str, range(1, len(names) + 1))),
            tupleize_cols=False,
        )
    )
    sizes = [len(column.rows) for column in read.values()]
    weights = (
        None
        if all(column.is_binary for column in read.values())
        else np.concatenate([column.weights for column in read.values()])
    )
    found_rows = np.concatenate([column.rows for column in read.values()])
    ids = ids.astype(text.TEXT) if table.textual else ids
    neighbours = vertex_rows.Neighbours(found_rows, ids.repeat(sizes).reset_index(drop=True), weights)
    return vertex_rows.edge_table(table, source, key, [*own, *described], neighbours, numbered, notes)


def entry_edges(table: FileTable, source: FileSource, notes: list[str]) -> EdgeTable:
    """From a table with a row for each entry of a matrix."""
    values, unread = marks.numbers_in(table.frame[WEIGHT])
    if len(unread):
        raise _no_mark(table, int(unread[0]), WEIGHT, table.frame[WEIGHT])
    notes += marks.below_zero(table.name, int((values < 0).sum()), source.min_weight)
    table = table.taken(np.flatnonzero(marks.counts(values, source.min_weight)))
    if marks.is_binary(values):
        table = replace(table, frame=table.frame[list(SIDES)])
    return EdgeTable(table, {source.row_side: "upper", other_side(source.row_side): "lower"}, {})


def _with_plain_marks(table: FileTable, apart: set[Any], notes: list[str]) -> FileTable:
    """A form's two words, such as 'Selected' and 'Not selected', become yes and no if most columns hold them."""
    top = table.frame.head(_GLANCE)
    cells = {
        name: set(map(str, top[name].dropna()))
        for name in top
        if name not in apart and top[name].dtype.kind in "OU"
    }
    words = marks.words_of_form(list(cells.values()), len(top.columns) - len(cells) - len(apart & set(top)))
    if not words:
        return table
    frame = table.frame.copy(deep=False)
    for name in cells:
        spelt = frame[name].astype(object)
        frame[name] = spelt.map(lambda cell: words.get(str(cell).strip().lower(), cell), na_action="ignore")
    notes.append(f"{table.name}: took {text.shown(next(iter(words)))} as an edge, and its opposite as none.")
    return replace(table, frame=frame)


def _read(
    table: FileTable, name: Any, column: pd.Series, least: float | None, may_label: bool
) -> _Column | None:
    """``None`` for a column of text, which describes the rows."""
    least, stored = marks.in_own_precision(least, column), None
    if isinstance(column.dtype, pd.SparseDtype):
        sparse: Any = column.array
        if column.dtype.kind in "biuf" and (
            pd.isna(sparse.fill_value) or not marks.counts(sparse.fill_value, least)
        ):
            stored, column = sparse.sp_index.to_int_index().indices, pd.Series(sparse.sp_values)
        else:
            column = pd.Series(sparse.to_dense())
    values, unread = marks.numbers_in(column)
    if len(unread):
        # A stray word among marks is a mistake, and a stray 'x' among words is a word.
        texts = set(map(str, column.tolist()))
        is_mostly_text = len(unread) >= np.count_nonzero(~np.isnan(values))
        if (
            (is_mostly_text or len(texts) == len(column))
            if may_label
            else (is_mostly_text and not any(map(marks.is_number, texts)))
        ):
            return None
        raise _no_mark(table, int(unread[0]), name, column)
    rows = np.flatnonzero(marks.counts(values, least))
    is_binary = marks.is_binary(values)
    example = column.iloc[rows[0]] if len(rows) else None
    is_words = isinstance(example, str) and not marks.is_number(example)
    kind = "words" if is_words else "" if example is None else "0 and 1" if is_binary else "counts"
    edges = (rows if stored is None else stored[rows], values[rows])
    above = rows if least is None else np.flatnonzero(values > 0)
    positive = edges if least is None else (above if stored is None else stored[above], values[above])
    return _Column(*edges, positive, is_binary, kind, int((values < 0).sum()))


def _no_mark(table: FileTable, row: int, name: Any, column: pd.Series) -> InputError:
    return InputError(
        f"{table.at(row)}: {text.shown(column.iloc[row])} in the column {text.shown(name)} is not a mark. Write a "
        "number such as 1234.5, true, false, yes, no or x, or leave the cell empty."
    )


def _leads_with_ids(table: FileTable, read: dict[Any, _Column], side: str, notes: list[str]) -> bool:
    """Whether a first column of numbers holds the rows' ids. They would be whole, and all different."""
    name = table.frame.columns[0]
    if (
        name not in read
        or len(read) < 2
        or not isinstance(name, str)
        or isinstance(table.frame[name].dtype, pd.SparseDtype)
    ):
        return False
    column = table.frame[name]
    values = marks.numbers_in(column).values
    is_named = columns.names_id(name)
    if not is_named and (
        read[name].is_binary or is_empty(column).any() or (values % 1 != 0).any() or not column.is_unique
    ):
        return False
    if is_named and read[name].is_binary and not column.is_unique:
        return False
    as_ids, as_cells = (
        option(f"{side}_column", name if name.isprintable() else 1),
        option(f"{side}_column", ""),
    )
    if is_named or all(other.is_binary for key, other in read.items() if key != name):
        notes.append(
            f"{table.name}: took the column {text.shown(name)} as the rows' ids. If it is a vertex, give {as_cells}."
        )
        return True
    question = f"{table.name}: the column {text.shown(name)} could be the rows' ids or a vertex."
    if len(values) >= _MANY or (len(values) > 1 and (np.diff(values) > 0).all() and values[0] > 0):
        raise InputError(f"{question} Give {as_ids} for ids, or {as_cells} for a vertex.")
    notes.append(f"{question} Took it as a vertex; for ids, give {as_ids}.")
    return False


def _note(
    table: FileTable, read: dict[Any, _Column], described: list[Any], source: FileSource, notes: list[str]
) -> None:
    if not read:
        raise InputError(
            f"{table.name} has no column of marks, such as 1 or x. Its columns are "
            f"{text.listing(table.frame.columns)}. Check {option('layout')} and {option('separator')}."
        )
    if described:
        notes.append(
            f"{table.name}: took the text in {text.listing(described)} as describing the rows, and not as vertices."
        )
    usual = Counter(column.kind for column in read.values() if column.kind).most_common(1)
    odd = [name for name, column in read.items() if column.kind and column.kind != usual[0][0]]
    if odd and usual[0][0] != "counts" and 2 * len(odd) < len(read):
        notes.append(
            f"{table.name}: most columns hold {usual[0][0]}, unlike {text.listing(odd)}. Each was taken as a "
            f"vertex. Remove one that is not, or give it as {option(f'{source.row_side}_attribute')}."
        )
    notes += marks.below_zero(
        table.name, sum(column.negatives for column in read.values()), source.min_weight
    )

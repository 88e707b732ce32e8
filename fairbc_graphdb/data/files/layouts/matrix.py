"""A table with a row for each vertex of one side, and a mark in the column of each of its neighbours."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.layouts import vertex_rows
from fairbc_graphdb.data.files.layouts.vertex_rows import ROW_IDS, Asked, EdgeTable
from fairbc_graphdb.data.files.text.header import shape
from fairbc_graphdb.data.tables import columns, marks
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.ids import check_computed, is_empty
from fairbc_graphdb.data.tables.lists import Items, items_of
from fairbc_graphdb.data.tables.table import ROW_LABELS, SIDES, TOP_ROWS, WEIGHT, Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

Vocabulary = Callable[[str], float | None]
# From this many rows on, a column of whole numbers that all differ is unlikely to do so by chance.
_MANY = 10
_UNNAMED = re.compile(r"\(label\)|Unnamed: \d+")
_PERSON = re.compile(r".*(?:name|mail).*")
_ABOUT_A_ROW = re.compile(
    r".*(?:name|mail|comment|remark|phone|gender|timestamp).*|notes?|sex|age|year|zip|gpa"
)
_HEDGE = re.compile(
    r"\W+|\(.+\)|.*\b(?:maybe|perhaps|possibly|tentative|if ?need(?:ed| ?be)|vielleicht|peut-être|quizás)\b.*"
)
_WEEKDAY = re.compile(r"(?i)^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b")


class _Column(NamedTuple):
    """The rows and values of the cells that may be edges, the rows that hold no mark, and the first different texts."""

    rows: Array
    values: Array
    unread: Array
    texts: set[str]

    @property
    def kind(self) -> str:
        is_words = bool(self.texts) and not any(map(marks.is_number, self.texts))
        return (
            "words"
            if is_words
            else ""
            if not self.values.any()
            else "0 and 1"
            if marks.is_binary(self.values)
            else "counts"
        )


def matrix_edges(table: Table, asked: Asked) -> EdgeTable:
    source = asked.source
    table = _with_names(vertex_rows.with_flat_labels(table, source), asked)
    keys, own = vertex_rows.id_columns(table, asked), asked.own_columns(table, source.row_side)
    apart, chosen = {ROW_LABELS, *keys, *own}, asked.named_columns(table, source.column_side)
    names = [name for name in chosen or table.frame if name not in apart]
    read = marks.vocabulary([_texts(table.frame[name]) or {"1"} for name in names], source.listed("marks"))
    is_open = not (keys or source.listed(f"{source.row_side}_column") or vertex_rows.has_own_index(table))
    if (
        is_open
        and (first := table.frame.columns[0]) not in (*apart, *chosen)
        and (chosen or _leads_with_ids(table, names, read, asked))
    ):
        keys, names = [first], [name for name in names if name != first]
        _check_form(table, first, asked)
    describing = [name for name in table.frame if name not in {*apart, *keys}]
    table, numbered = vertex_rows.with_row_ids(table, keys, asked)
    weights = None
    if source.splits(source.column_side):
        table = vertex_rows.counting_rows(table, keys, asked)
        found = _grid(table, names, bool(chosen), asked)
    else:
        table, names = _without_totals(table, names, read, bool(chosen), asked)
        table = vertex_rows.counting_rows(table, keys, asked)
        cells = {name: _read(table, name, read, asked) for name in names}
        cells = _marked(table, cells, bool(chosen), asked)
        found, weights = _edges(table, cells, asked)
        describing = [name for name in describing if name in table.frame]
        names = list(cells)
    taken = set(names)
    own += [name for name in describing if name not in taken]
    edges = vertex_rows.edge_table(table, keys, own, found, asked, weights)._replace(numbered=numbered)
    if asked.is_load or source.splits(source.column_side):
        return edges
    listed = Table(_ids(table, names).to_frame("id"), table.name, lambda _: "the header", None, table.textual)
    return edges._replace(vertices={**edges.vertices, source.column_side: listed})


def entry_edges(table: Table, asked: Asked) -> EdgeTable:
    """From a table with a row for each entry of a matrix."""
    source, values = asked.source, numbers_of(table, WEIGHT, "entry")
    table = table.taken(_are_edges(values, source.min_weight, asked, table.at))
    if marks.is_binary(values) and not source.score:
        table = replace(table, frame=table.frame[list(SIDES)])
    return EdgeTable(table, {source.row_side: "upper", source.column_side: "lower"}, {})


def _with_names(table: Table, asked: Asked) -> Table:
    """With the rows of the header joined into one name for each column."""
    rows, top, frame = asked.source.header_rows, table.top(4 * _MANY), table.frame
    names = ["" if _UNNAMED.fullmatch(str(name)) else name for name in frame.columns]
    if rows := (rows or vertex_rows.survey_rows(top)) * (table.fields is not None):
        header = [
            row for row in (list(map(str, names)), *top[: rows - 1]) if not vertex_rows.survey_rows([row])
        ]
        given = {
            loosely(name)
            for name in (
                *asked.source.listed(f"{asked.source.row_side}_column"),
                *asked.beside[asked.source.row_side],
            )
        }
        for row in header[:-1]:  # A cell above several columns is written only in the first.
            for at in range(2, len(row)):
                row[at] = row[at] or (row[at - 1] if header[-1][at] else "")
        names = [
            next(
                (cell for cell in cells if loosely(cell) in given),
                " ".join(" ".join(dict.fromkeys(cells)).split()),
            )
            for cells in zip(*header, strict=True)
        ]
        table = table.taken(np.arange(len(frame)) >= rows - 1)
        table = replace(
            table,
            frame=table.frame.set_axis(
                table.frame.index - (rows - 1) if table.textual else table.frame.index
            ),
        )
    elif table.fields is not None and (more := next((at for at in range(3) if not _heads(top[at:])), 3)):
        asked.reader.ask(Doubt.HEADER_ROWS, table.at(0), cells=listing(filter(None, top[0])), rows=more + 1)
    otherwise = f", or give {option('header_rows')} if the header has several rows"
    kept = [at for at, name in enumerate(names) if name != "" or not is_empty(table.frame.iloc[:, at]).all()]
    if unnamed := [at for at in kept[1:] if names[at] == ""]:
        raise InputError(
            f"{table.name}: column {unnamed[0] + 1:,} has cells but no name. Name it{otherwise}."
        )
    names = [ROW_LABELS if names[at] == "" else names[at] for at in kept]
    columns.check_distinct(names, table.name, otherwise)
    if names == list(frame.columns):
        return table
    return replace(
        table, frame=table.frame.iloc[:, kept].set_axis(pd.Index(names, tupleize_cols=False), axis=1)
    )


def _heads(top: list[list[str]]) -> bool:
    """Whether the first row alone has no id, or mostly has words that are no marks and in no other row."""
    if len(top) < 2 or not any(top[0][1:]):
        return False
    cells, below = [cell for cell in top[0][1:] if cell], {cell for row in top[1:] for cell in row[1:]}
    if not top[0][0] and top[-1][0] and marks.number_in(top[-1][0]) is None and below.isdisjoint(cells):
        return True
    strange = [
        cell
        for cell, last in zip(top[0][1:], top[-1][1:], strict=True)
        if marks.number_in(cell) is None
        and marks.number_in(last) is not None
        and cell not in below
        and not _HEDGE.fullmatch(cell.lower())
    ]
    return len(strange) > max(1, len(cells) / 2) and any(
        marks.number_in(cell) is not None for cell in below - {""}
    )


def _texts(column: pd.Series) -> set[str]:
    cells = (
        column.head(TOP_ROWS).dropna().unique() if column.dtype.kind in "OU" and not items_of(column) else ()
    )
    return {str(cell).strip().lower() for cell in cells} - marks.GAPS


def _leads_with_ids(table: Table, names: list[Any], read: Vocabulary, asked: Asked) -> bool:
    """Whether the first column holds labels, or whole numbers that all differ and are unlike the marks."""
    name, side = names[0], asked.source.row_side
    column = table.frame[name]
    if isinstance(column.dtype, pd.SparseDtype):
        return False
    values, unread = marks.numbers_in(column, read)
    if asked.source.marks:
        return not values.any() and len(_texts(column)) > len(column.head(TOP_ROWS)) / 2
    if len(unread):
        return bool(len(unread) >= np.count_nonzero(~np.isnan(values))) or column.is_unique
    if len(names) < 2 or not isinstance(name, str):
        return False
    is_binary, are_distinct = marks.is_binary(values), column.is_unique and not (values % 1 != 0).any()
    if columns.names_id(name) or _PERSON.fullmatch(loosely(name)):
        return are_distinct or not is_binary
    if is_binary or not are_distinct:
        return False
    if all(
        marks.is_binary(marks.numbers_in(table.frame[other].head(TOP_ROWS), read).values)
        for other in names[1:]
    ):
        return True
    if len(values) >= _MANY or (
        len(values) > 1 and values.min() > 0 and (table.fields or (np.diff(values) > 0).all())
    ):
        asked.reader.ask(Doubt.ROW_IDS, table.name, other="a vertex", side=side, column=name)
    return False


def _check_form(table: Table, key: Any, asked: Asked) -> None:
    """A form's export starts with the time or the number of each answer."""
    people = [name for name in table.frame if _PERSON.fullmatch(loosely(name))]
    if (
        people
        and key not in people
        and any(vertex_rows.TIMESTAMP.fullmatch(loosely(name)) for name in table.frame)
    ):
        asked.reader.ask(
            Doubt.TIMESTAMPS, table.name, first=shown(key), side=asked.source.row_side, column=people[0]
        )


def _read(table: Table, name: Any, read: Vocabulary, asked: Asked) -> _Column:
    column, stored, least = table.frame[name], None, asked.source.min_weight
    zeros_count = least <= 0 if least is not None else bool(asked.source.score)
    if isinstance(column.dtype, pd.SparseDtype):
        sparse: Any = column.array
        if column.dtype.kind in "biuf" and (
            pd.isna(sparse.fill_value) or not (sparse.fill_value or zeros_count)
        ):
            stored, column = sparse.sp_index.to_int_index().indices, pd.Series(sparse.sp_values)
        else:
            column = pd.Series(sparse.to_dense())
    values, unread = marks.numbers_in(column, read)
    texts = _texts(column)
    are_numbers = column.dtype.kind in "iuf" or any(map(marks.is_number, texts))
    rows = np.flatnonzero(
        ~np.isnan(values) & ((values != 0) | (zeros_count and are_numbers and not asked.source.marks))
    )
    if least is not None and (own := marks.in_own_precision(least, column)) != least:
        values = np.where(values == own, least, values)
    return _Column(rows if stored is None else stored[rows], values[rows], unread, texts)


def _without_totals(
    table: Table, names: list[Any], read: Vocabulary, are_chosen: bool, asked: Asked
) -> tuple[Table, list[Any]]:
    """A row or column that is called a total and holds the sums is one. With only one of those signs it may be."""
    if asked.reader.as_written or not names or table.frame.empty:
        return table, names
    cells = [_read(table, name, read, asked) for name in names]
    rows, values = (np.concatenate([getattr(each, part) for each in cells]) for part in ("rows", "values"))
    places = np.repeat(np.arange(len(names)), [len(each.rows) for each in cells])
    totals = []
    for labels, own, across in ((table.frame[ROW_IDS], rows, places), (pd.Series(names), places, rows)):
        is_row, is_total = (
            own is rows,
            labels.astype(text.TEXT).str.contains(marks.TOTAL, na=False).to_numpy(bool),
        )
        is_total = is_total & (is_row or not are_chosen)
        sums = np.bincount(across, values * ~is_total[own])
        for at in np.flatnonzero(is_total).tolist() or [len(labels) - 1] * (is_row or not are_chosen):
            last = np.bincount(across, values * (own == at))
            adds_up = np.allclose(last, sums if is_total[at] else sums - last)
            # A copy of single cells is no sign of a total.
            is_telling = adds_up and 1 < (own == at).sum() < (own != at).sum()
            what = f"the {'row' if is_row else 'column'} {shown(labels.iloc[at])}"
            if is_total[at] and (adds_up or asked.source.marks):
                asked.reader.note(f"{table.name}: left out {what}, which is a total.")
            elif is_total[at] or is_telling:
                more = (
                    ""
                    if is_row
                    else f" or name the others with {option(f'{asked.source.column_side}_column')}"
                )
                raise Doubt.TOTAL.error(table.at(at) if is_row else table.name, what=what, more=more)
        totals.append(is_total)
    dropped = [name for name, is_total in zip(names, totals[1], strict=True) if is_total]
    table = replace(table, frame=table.frame.drop(columns=dropped) if dropped else table.frame)
    return table.taken(~totals[0]), [name for name in names if name not in dropped]


def _marked(table: Table, cells: dict[Any, _Column], are_chosen: bool, asked: Asked) -> dict[Any, _Column]:
    """The columns that are vertices. One of text describes the rows, unless it could hold marks of its own."""
    source, side = asked.source, asked.source.column_side
    plain = {name: each for name, each in cells.items() if not len(each.unread)}
    for name in cells:
        check_computed(table, table.frame[name], None, asked.reader)
    if source.marks:
        return {
            name: each
            for name, each in cells.items()
            if are_chosen or len(each.rows) or not each.texts or not _ABOUT_A_ROW.fullmatch(loosely(name))
        }
    uses, shapes = Counter(cell for each in cells.values() for cell in each.texts), set(map(_shape, plain))
    follows_marks = False
    for name, each in cells.items():
        if name in plain:
            follows_marks = follows_marks or bool(each.kind)
            continue
        column = table.frame[name]
        known = np.count_nonzero(~is_empty(column, False)) - len(each.unread)
        is_alike = any(uses[cell] > 1 or _HEDGE.fullmatch(cell) for cell in each.texts) or _shape(
            name
        ) in shapes - {None}
        repeats = len(each.texts) < min(len(each.unread), TOP_ROWS)
        may_mark = (
            known > len(each.unread)
            or any(map(marks.is_number, each.texts))
            or is_alike
            or (follows_marks and (repeats or known))
            or (not plain and (known or repeats))
        )
        if are_chosen or (may_mark and not _ABOUT_A_ROW.fullmatch(loosely(name))):
            raise _unknown_mark(table, name, each.unread[0], side)
    if not plain:
        raise InputError(
            f"{table.name} has no column of marks, such as 1 or x. Its columns are "
            f"{listing(table.frame.columns[:-1])}. Check {option('layout')} and {option('separator')}, "
            f"name the marks with {option('marks')}, or split cells with {option(f'{side}_split')}."
        )
    if not are_chosen and (odd := _odd_column(plain, len(table.frame))) is not None:
        other = next(name for name in reversed(plain) if name != odd)
        asked.reader.ask(Doubt.ODD_COLUMN, table.name, column=shown(odd), side=side, other=other)
    # Beside a tick or a yes, a cross may well mean no.
    ayes = {cell for each in plain.values() for cell in each.texts if (marks.number_in(cell) or 0) > 0}
    for name, each in plain.items() if ayes - set(marks.CROSSES) and not source.as_written else ():
        if not each.texts.isdisjoint(marks.CROSSES):
            row = table.frame[name].astype(str).str.strip().str.lower().isin(marks.CROSSES).argmax()
            raise _unknown_mark(table, name, row, side)
    return plain


def _shape(name: Any) -> str | None:
    """What the names of a poll's columns have in common, if they are days or times."""
    return "day" if _WEEKDAY.match(str(name)) else shape(str(name)) if re.search("[0-9]", str(name)) else None


def _unknown_mark(table: Table, name: Any, row: int, side: str) -> InputError:
    column = table.frame[name]
    values = listing(column.head(TOP_ROWS).dropna().astype(str).unique())
    return Doubt.MARKS.error(
        table.at(row), value=shown(column.iloc[row]), column=shown(name), values=values, side=side
    )


def _odd_column(cells: dict[Any, _Column], height: int) -> Any | None:
    """A column such as an age: numbers among words, counts at one end of a matrix of 0 and 1, or far larger ones."""
    kinds = {name: each.kind for name, each in cells.items() if each.kind}
    if len(kinds) < 2:
        return None
    tally, order = Counter(kinds.values()), list(kinds)
    usual = max(("words", "0 and 1", "counts"), key=tally.__getitem__)
    inner = [at for at, name in enumerate(order) if kinds[name] == usual]
    highest = np.sort([cells[name].values.max(initial=0) for name in order])[(len(order) - 1) // 2]
    for at, name in enumerate(order):
        is_outside = tally[usual] > 1 and not inner[0] < at < inner[-1] and inner[-1] - inner[0] < len(inner)
        is_large = (
            kinds[name] == "counts"
            and len(cells[name].rows) == height > 1
            and cells[name].values.min() > 2 * highest
        )
        differs = kinds[name] != usual and (
            "words" in (usual, kinds[name]) or (usual == "0 and 1" and is_outside)
        )
        if differs or is_large or (len(cells[name].rows) and _ABOUT_A_ROW.fullmatch(loosely(name))):
            return name
    return None


def _are_edges(values: Array, least: float | None, asked: Asked, place: Callable[[int], str]) -> Array:
    if asked.source.score and least is None:
        return ~np.isnan(values)
    return marks.edges_among(values, least, asked.reader.as_written, place)


def _ids(table: Table, names: list[Any]) -> pd.Series:
    """Without a header the columns of the matrix itself count from 1, wherever its labels stand."""
    ids = pd.Series(
        pd.Index(names if table.fields else [str(at + 1) for at in range(len(names))], tupleize_cols=False)
    )
    return ids.astype(text.TEXT) if table.textual else ids


def _edges(table: Table, cells: dict[Any, _Column], asked: Asked) -> tuple[Items, Array | None]:
    rows, values = (
        np.concatenate([getattr(each, part) for each in cells.values()] or [np.empty(0, int)])
        for part in ("rows", "values")
    )
    ids = _ids(table, list(cells)).repeat([len(each.rows) for each in cells.values()])
    kept = _are_edges(
        values,
        asked.source.min_weight,
        asked,
        lambda at: f"{table.at(rows[at])}, column {shown(ids.iloc[at])}",
    )
    return (rows[kept], ids[kept]), None if marks.is_binary(values) and not asked.source.score else values[
        kept
    ]


def _grid(table: Table, names: list[Any], are_chosen: bool, asked: Asked) -> Items:
    """Each item of a cell is a vertex, named after its column too. Such columns have items in common."""
    source, side, parts = asked.source, asked.source.column_side, {}
    is_mark = marks.vocabulary([], source.listed("marks"))
    for name in names:
        cells = table.with_column(name, table.frame[name].astype(text.TEXT))
        rows, items = vertex_rows.items_in(cells, [name], source.splits(side), asked.reader)
        kept = [is_mark(item) == 1 if source.marks else item.lower() not in marks.GAPS for item in items]
        parts[name] = rows[kept], items[kept].astype(text.TEXT)
    uses = Counter(item for _, items in parts.values() for item in set(items))
    shared = [name for name, (_, items) in parts.items() if any(uses[item] > 1 for item in items)]
    for name, (rows, _) in parts.items() if not are_chosen and len(parts) > 1 else ():
        if len(rows) and (_ABOUT_A_ROW.fullmatch(loosely(name)) or (name not in shared and not _shape(name))):
            asked.reader.ask(
                Doubt.ODD_COLUMN, table.name, column=shown(name), side=side, other=(shared or names)[-1]
            )
    ids = [f"{name} " + items for name, (_, items) in parts.items()]
    return np.concatenate([rows for rows, _ in parts.values()] or [np.empty(0, int)]), pd.concat(
        ids or [_ids(table, [])]
    )

"""A table with a row for each edge, and the signs that its rows are something else or do not all count."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.layouts.vertex_rows import below_header, items_in, once_each
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.edge_rows import chosen_rows, spread
from fairbc_graphdb.data.tables.ids import Items, is_empty, items_of, with_ids
from fairbc_graphdb.data.tables.table import (
    TOP_ROWS,
    Table,
    customary_ends,
    loosely,
    may_weigh,
    names_id,
    names_type,
)
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, join_list, listing, option, shown
from fairbc_graphdb.model.rule import SIDES

_MOST_TYPES = 32
_OF_AN_EDGE = re.compile(
    r"n|weight|count|freq(?:uency)?|value|quantity|qty|rating|stars|visits|plays|views|clicks|purchases"
    r"|answer|ok|free|availab\w+|attend(?:ed|s|ing)|present|selected|rsvp|vote[ds]?"
)


def listed_edges(table: Table, source: FileSource) -> Table:
    if table.frame.empty and len(source.edge_files) == 1 and not table.is_frame:
        raise InputError(f"{table.name} has no edges. Check that it is the right file.")
    named = _ends(table, source)
    ends = {side: own[0] for side, own in named.items()}
    vertices = {side: table.vertices[end] for side, end in ends.items() if end in table.vertices}
    table = table if table.layout else below_header(table, source.header_rows, source)
    table = chosen_rows(table, source, len(source.edge_files) == 1)
    # An end is wide if it has columns of choices, and it holds several ids also if its cells are lists.
    wide = [side for side in SIDES if named[side][1:] or "*" in str(source.columns(side))]
    narrow = [side for side in SIDES if side not in wide and not source.splits(side)]
    single = [side for side in narrow if not items_of(table.frame[ends[side]])]
    several = [side for side in SIDES if side not in single]
    for side in single:
        table = with_ids(table, ends[side], source)
    # Where only one end is single, a row is all that this vertex chose, as in a form's export.
    if side := source.rows or (single[0] if len(single) == 1 else ""):
        if wide or source.repeats or table.is_form:
            table = once_each(table, ends[side], side, source)
        rest = [name for name in table.frame if name not in (*named["upper"], *named["lower"])]
        own = rest if source.is_load else [table.require(*each) for each in source.beside(side).items()]
        if wide or not source.is_load:
            vertices[side] = table.part({name: name for name in (ends[side], *own)})
            table = table.without(own if source.is_load else [])
    lists: dict[Any, Items] = {}
    for side in several:
        if side in wide:
            items = items_in(table, named[side], source.splits(side), source)
            table, ends[side] = table.without(named[side]), side if side not in table.frame else ends[side]
            lists[ends[side]] = items
        elif found := items_of(table.frame[ends[side]], source.splits(side)):
            lists[ends[side]] = found
    table = spread(table, lists) if lists else table
    for side in several:
        table = with_ids(table, ends[side], source)
    return replace(table, ends=ends, vertices=vertices)


def _ends(table: Table, source: FileSource) -> dict[str, list[Any]]:
    """Each end's columns: those named, else the format's own, else ``upper`` and ``lower``, else the usual two."""
    names = list(table.frame)
    upper, lower = (list(map(table.plain_name, source.columns(side))) for side in SIDES)
    is_told = source.layout or table.layout or source.weight or source.where or source.score
    if not (is_told or (upper and lower) or source.as_written) and (suspected := _other_layout(table)):
        raise Doubt.LAYOUT.error(table.name, layout=suspected[0], sign=suspected[1])
    layouts = f"give {option('layout', 'matrix')} or {option('layout', 'baskets')}"
    advice = (
        f"If a row is not one edge, {'use `from_matrix` or `from_baskets`' if table.is_frame else layouts}."
    )
    if len(names) < 2:
        between = f"Give what is between them as {option('separator')}. " * table.textual
        problem = f"needs two columns, one for each end of an edge, but has {table.columns_in_words}"
        raise InputError(f"{table.name} {problem}. {between}{advice}")
    start, end = ("1", "2") if table.fields is None else map(table.with_role, ("START_ID", "END_ID"))
    start, end = SIDES if table.vertices else (start, end)
    if start in names and end in names:
        start, end = (end, start) if end in upper or start in lower else (start, end)
        upper, lower = upper or [start], lower or [end]
    upper = table.matching(upper or ["upper"] * (table.find("upper") is not None), "upper_column")
    lower = table.matching(lower or ["lower"] * (table.find("lower") is not None), "lower_column")
    pair = names if len(names) == 2 or len(upper + lower) > 1 else customary_ends(names)
    others = [column for column in pair if column not in upper + lower]
    if {*upper, *lower} <= set(pair) and len(others) == (not upper) + (not lower):
        upper, lower = upper or others[:1], lower or others[-1:]
    both = f"{option('upper_column')} and {option('lower_column')}"
    if not (upper and lower):
        problem = f"has the columns {table.columns_in_words}"
        raise InputError(f"{table.name} {problem}. Name the two ends of an edge with {both}. {advice}")
    if shared := [column for column in upper if column in lower]:
        problem = f"would give both ends of an edge from the column {shown(shared[0])}"
        raise InputError(f"{table.name} {problem}. Name two columns with {both}.")
    return {"upper": upper, "lower": lower}


def _other_layout(table: Table) -> tuple[str, str] | None:
    """Only the tables that would be read without naming a column need this: the others are refused anyway."""
    frame, width, names = table.frame, len(table.frame.columns), list(table.frame)
    has_roles = table.with_role("START_ID") or customary_ends(names)
    is_named = has_roles or not set(SIDES).isdisjoint(map(loosely, names))
    if is_named or width < 2 or frame.empty or (table.fields is not None and width > 2):
        return None
    # The first rows rule most tables out, so that few are looked at whole.
    if _is_matrix(table, frame.head(TOP_ROWS)) and _is_matrix(table, frame):
        return "matrix", "its cells are mostly marks such as 0 and 1"
    is_baskets = width > 2 and _is_baskets(frame.head(TOP_ROWS))
    return ("baskets", "its rows seem to list items") if is_baskets else None


def _is_matrix(table: Table, frame: pd.DataFrame) -> bool:
    first, *others = (marks.numbers_in(column) for _, column in frame.items())
    if any(len(cells.unread) for cells in others):
        return False
    if not all(marks.is_binary(cells.values) for cells in others):
        # Zeros are common in most columns of counts, and in the one that would hold ids.
        common = [(~(cells.values > 0)).mean() >= 0.2 for cells in others]
        return len(others) > 2 and common[0] and 4 * sum(common) >= 3 * len(common)
    if len(first.unread) or not marks.is_binary(first.values):
        marked = np.concatenate([cells.values > 0 for cells in others])
        is_named = table.fields and not (frame.columns[1].isdigit() or names_id(frame.columns[1]))
        is_mixed = marked.any() and not marked.all()
        return bool((len(others) > 1 or is_named) and is_mixed and frame.iloc[:, 0].is_unique)
    if len(others) > 1 or (table.fields is not None and not table.fields[0].name) or frame.duplicated().any():
        return True
    # A few different rows of 0 and 1, or of x and y, are as likely a tiny graph.
    return any(len(str(cell)) != 1 for cell in frame.to_numpy().ravel())


def _is_baskets(frame: pd.DataFrame) -> bool:
    """Whether words move between the columns, or numbers ascend along rows that are wide or differ in length."""
    if not all(kind.type is str for kind in frame.dtypes):
        return False
    cells, empty = frame.to_numpy(object), np.column_stack([is_empty(column) for _, column in frame.items()])
    if (empty[:, :-1] & ~empty[:, 1:]).any():
        return False
    words = [{cell for cell in column if marks.number_in(cell) is None} for column in cells.T]
    columns_of, later = Counter(word for column in words for word in column), set().union(*words[2:])
    moving = sum(columns_of[word] > 1 for word in later)
    if moving and (empty.any() or 4 * moving >= len(later)):
        return True
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 9 for cell in cells[~empty]):
        return False
    ascending = ((np.diff(np.where(empty, "0", cells).astype(np.int64)) > 0) | empty[:, 1:]).all()
    return bool(ascending and len(frame) > 1 and (len(frame.columns) > 3 or empty[:, 1].any()))


def check_columns(table: Table, source: FileSource) -> None:
    """Ask about a column that no option names, and that has several types of edge or may say if a row counts."""
    ends = list(table.ends.values())
    taken = {loosely(table.plain_name(name)) for name in (*ends, *used_columns(source))}
    for name, column in table.frame.items():
        if loosely(name) in taken or items_of(column):
            continue
        if names_type(table.declared(name)):
            codes, texts = text.distinct_texts_or_lists(column)
            types = set(texts[: 2 * _MOST_TYPES].to_pylist()) - {"", "Directed", "Undirected"}
            is_declared = table.layout or loosely(name) not in ("type", "label") or customary_ends(ends)
            if 1 < len(types) <= _MOST_TYPES and (is_declared or _is_about_edges(table, name, codes)):
                where = f"{name}={join_list([texts[np.bincount(codes).argmax()].as_py()])}"
                values = listing(sorted(types))
                raise Doubt.TYPES.error(table.name, column=shown(name), values=values, where=where)
        elif may_weigh(name) and not (source.weight or source.score):
            _check_answers(table, name)


def used_columns(source: FileSource) -> list[Any]:
    """Those that options name, other than the ends."""
    named = (source.weight, source.score, *(condition.name for condition in source.choice.conditions))
    return [*source.beside("upper"), *source.beside("lower"), *(name for name in named if name is not None)]


def _check_answers(table: Table, name: Any) -> None:
    """Ask about a column of yes and no, or of numbers of which some are not above 0."""
    column = table.frame[name]
    _, unknown, words = marks.numbers_in(column.head(TOP_ROWS))
    are_few, pairs = len(words) <= marks.FEW_WORDS, marks.opposites(words)
    if are_few and len(words) > 1 and words & marks.REFUSALS:
        is_refused = column.astype(str).str.strip().str.lower().isin(marks.REFUSALS)
        raise _may_be_no(table, name, is_refused.to_numpy(), "where")
    ayes = {yes for yes, _ in pairs} | {word for word in words if marks.WORDS.get(text.fold(word))}
    has_no = any(marks.WORDS.get(word) == 0 or marks.HEDGE.fullmatch(word) for word in words - marks.GAPS)
    if len(unknown) and not (pairs or (ayes and has_no and are_few)):
        return
    read = (lambda cell: float(cell.strip().lower() in ayes)) if len(unknown) else marks.number_in
    values, unread, texts = marks.numbers_in(column, read)
    is_words = column.dtype.kind not in "iuf" and not any(map(marks.is_number, texts))
    # Among words, a blank stands for no. Among numbers it does so only where every pair has a row.
    is_no, gaps = values <= 0, np.isnan(values)
    if gaps.any() and (is_words or len(values) == table.frame[list(table.ends.values())].nunique().prod()):
        is_no |= gaps
    counts_rows = len(values) > 2 and np.array_equal(values, np.arange(len(values)))
    is_mixed = not len(unread) and 0 < is_no.sum() < len(values)
    if is_mixed and not counts_rows and _is_about_edges(table, name, values):
        raise _may_be_no(table, name, is_no, "where" if is_words else "weight")


def _may_be_no(table: Table, name: Any, is_no: Array, by: str) -> InputError:
    """``by`` is the option that would leave those rows out."""
    column, row = table.frame[name], is_no.argmax()
    choice = f"{name}={join_list(map(str, column[~is_no].unique()))}" if by == "where" else name
    facts = {"column": shown(name), "value": shown(column.iloc[row])}
    return Doubt.ANSWERS.error(table.at(row), by=by, choice=choice, **facts)


def _is_about_edges(table: Table, name: Any, values: Array) -> bool:
    """A column that is the same in all the rows of each person is about the people, unless its name says otherwise."""
    cells, ends = pd.Series(pd.factorize(values, use_na_sentinel=False)[0]), table.ends.values()
    are_fixed = (cells.groupby(pd.factorize(table.frame[end])[0]).nunique().max() == 1 for end in ends)
    return bool(_OF_AN_EDGE.fullmatch(loosely(name))) or not any(are_fixed)

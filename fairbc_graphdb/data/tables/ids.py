"""A side's ids: which cells hold one or several, their numbering, which are one vertex, and the doubts about them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt, Place, Reader
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array, edge_keys
from fairbc_graphdb.model.conditions import MAYBE_NO_VALUE, NO_VALUE, SHEET_ERRORS
from fairbc_graphdb.model.messages import InputError, counted, listing, option, shown

_WRAPPED = {"in quote marks": r"""(?s)^(?:".*"|'.*')$""", "whole records": r"""^\[?\{["']"""}
_STRAY = r"(\pL)[.,;]$|^([0-9]+)\.0$"  # an ending that may make a second vertex of one
_ROUNDED = r"^[1-9](?:[.,][0-9]+)?E\+[0-9]{2}$"
_FEW_EDGES = 12
_NUMBER = r"^-?[0-9]+(?:\.[0-9]+)?$"
# A table with a slot for each number is used while it is at most this many times as long as the ids.
_SPARSEST = 4
_MOST_DIGITS = 9
Items = tuple[Array, pd.Series]
"""The row of each item, and the items."""
LISTS = (list, set, frozenset, np.ndarray)  # A tuple is one id.
_ARROW_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
_CLOSING = dict(zip('([{"\u201c\uff08', ')]}"\u201d\uff09', strict=True))
# A list as pandas or JSON writes it into a cell, such as ['a', 'b'].
_WRITTEN = r"""^(?:\[(?:[^\[\]]|'[^']*'|"[^"]*")*\])?$"""


class Numbering(NamedTuple):
    """The distinct ids, and the position among them of each edge's end and of each vertex row's key."""

    ids: pd.Index
    ends: Array
    keys: Array


def number(ends: pd.Series, keys: pd.Series | None) -> Numbering:
    """Number the ids, none of which is null."""
    ids = joined_ids([ends] if keys is None else [ends, keys])
    codes, distinct = _by_slot(ids) or pd.factorize(ids)
    own, listed = np.split(codes.astype(np.int32, copy=False), [len(ends)])
    return Numbering(pd.Index(distinct, tupleize_cols=False), own, listed)


def plain_ids(column: pd.Series) -> pd.Series:
    """Ids without gaps, in the simplest type that holds them."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(column.dtype.categories.dtype)
    is_arrow_text = isinstance(column.dtype, pd.ArrowDtype) and column.dtype.type is str
    if is_arrow_text or (column.dtype == object and pd.api.types.infer_dtype(column) == "string"):
        column = column.astype(text.TEXT)
    column = column.infer_objects() if column.dtype == object else column
    if column.dtype.kind == "f" and ((column.abs() < 2**53) & (column == column.round())).all():
        return column.astype(np.int64)  # A gap once made floats of these.
    return column


def joined_ids(columns: list[pd.Series]) -> pd.Series:
    """Columns of ids without gaps, one below the other. Where one is text, the others' integers become text."""
    columns = [plain_ids(column) for column in columns if len(column)] or columns[:1]
    if any(isinstance(column.dtype, pd.StringDtype) for column in columns):
        columns = [column.astype(text.TEXT) if column.dtype.kind in "iu" else column for column in columns]
    if len({column.dtype for column in columns}) > 1:
        columns = [column.astype(object) for column in columns]  # A common type could round the ids.
    return pd.concat(columns, ignore_index=True)


def _by_slot(ids: pd.Series) -> tuple[Array, Any] | None:
    """As ``factorize``, for small whole numbers. Even as text, those need no hash table."""
    if ids.dtype.kind in "iu" and len(ids):
        numbers = ids.to_numpy()
    elif _are_digits(ids):
        texts = pa.array(ids)
        has_zero_in_front = pc.and_(pc.starts_with(texts, "0"), pc.not_equal(texts, "0"))
        if pc.any(has_zero_in_front).as_py() or pc.max(pc.binary_length(texts)).as_py() > _MOST_DIGITS:
            return None
        numbers = texts.cast(pa.int32()).to_numpy()
    else:
        return None
    if numbers.min() < 0 or (highest := int(numbers.max())) > _SPARSEST * len(numbers):
        return None
    used = np.zeros(highest + 1, bool)
    used[numbers] = True
    distinct = pd.Series(np.flatnonzero(used))
    if ids.dtype.kind not in "iu":
        distinct = text.from_arrow(pa.array(distinct).cast(pa.large_string()))
    return (np.cumsum(used, dtype=np.int32) - 1)[numbers], distinct


def _are_digits(ids: pd.Series | pd.Index) -> bool:
    is_text = isinstance(ids.dtype, pd.StringDtype)
    return is_text and bool(pc.all(pc.ascii_is_decimal(pa.array(ids.array)), skip_nulls=False).as_py())


def is_empty(cells: pd.Series, as_written: bool = True) -> Array:
    """Whether each cell holds nothing or, unless it is taken as written, a word for no value."""
    words = NO_VALUE[:1] if as_written else NO_VALUE
    if _are_digits(cells):
        return np.zeros(len(cells), bool)
    may_be_text = cells.dtype.type in (str, np.object_) or isinstance(cells.dtype, pd.CategoricalDtype)
    return cells.isna().to_numpy() | (may_be_text and cells.isin(words).to_numpy(bool))


def with_ids(table: Table, column: Any, reader: Reader, called: Any = None) -> Table:
    """The rows that have an id in this column, which messages may call something else."""
    empty, called = is_empty(table.frame[column], reader.as_written), shown(called or column)
    if not empty.any():
        return table
    if reader.missing == "drop":
        reader.note(f"{table.name}: left out {counted(int(empty.sum()), 'row')} with no id in {called}.")
        return table.taken(~empty)
    cell = table.frame[column].iloc[empty.argmax()]
    is_word = isinstance(cell, str) and bool(cell)
    raise InputError(
        f"{table.at(empty.argmax())}: the id in the column {called} is "
        + (f"{shown(cell)}, which is no value." if is_word else "empty.")
        + (f" In all, {empty.sum():,} rows have none." if empty.sum() > 1 else "")
        + f" Fill it in, or leave such rows out with {option('missing', 'drop')}."
        + (f" If it is an id, give {option('as_written', True)}." if is_word else "")
    )


def check_computed(table: Table, cells: pd.Series, rows: Array | None, reader: Reader) -> None:
    """Where an empty cell is no edge, a formula that failed would lose one in silence."""
    may_fail = reader.missing != "drop" and cells.dtype.type in (str, np.object_)
    if may_fail and (failed := cells.isin(SHEET_ERRORS)).any():
        at = int(failed.argmax())
        raise InputError(
            f"{table.at(at if rows is None else rows[at])}: a cell is "
            f"{shown(cells.iloc[at])}. Correct it, and save the file from a spreadsheet program, which computes "
            f"formulas. To take such cells as empty, give {option('missing', 'drop')}."
        )


def settled(side: str, found: Numbering, is_listed: bool, place: Place, reader: Reader) -> Numbering:
    """The ids, with those that differ only in case made one if the user says so.

    ``is_listed`` says whether a file of vertices vouches for them, and ``place`` where one is written.
    """
    if (texts := _words(found)) is None:
        return found
    if not reader.as_written:
        _check_texts(side, texts, is_listed, place)
    if reader.as_written and not reader.ignore_case:
        return found
    keys = text.folded(texts)
    if keys.equals(texts) or len((coded := keys.dictionary_encode()).dictionary) == len(texts):
        return found
    vertex = coded.indices.to_numpy()
    if not reader.ignore_case:
        alike = np.flatnonzero(vertex == (np.bincount(vertex) > 1).argmax())
        reader.ask(Doubt.ALIKE, place(alike[1]), side=side, ids=listing(found.ids[alike]))
    uses = np.bincount(np.concatenate([found.ends, found.keys]), minlength=len(texts))
    order = np.lexsort((pc.rank(texts).to_numpy(), -uses, vertex))
    commonest = order[np.unique(vertex[order], return_index=True)[1]]
    return Numbering(found.ids[commonest], vertex[found.ends], vertex[found.keys])


def _words(side: Numbering) -> pa.Array | None:
    """A side's ids, unless they are numbers, about which there is nothing to ask."""
    is_text = isinstance(side.ids.dtype, pd.StringDtype) and len(side.ids)
    return text.to_arrow(side.ids) if is_text and not _are_digits(side.ids) else None


def _check_texts(side: str, texts: pa.Array, is_listed: bool, place: Place) -> None:
    sample = texts[: text.GLANCE]
    for kind, pattern in _WRAPPED.items():
        if pc.all(pc.match_substring_regex(sample, pattern)).as_py():
            raise Doubt.WRAPPED.error(place(0), side=side, kind=kind, id=shown(texts[0].as_py()))
    if (at := pc.index(pc.match_substring_regex(sample, _ROUNDED), True).as_py()) >= 0:
        raise Doubt.ROUNDED.error(place(at), id=shown(texts[at].as_py()))
    if is_listed:
        return
    if (at := pc.index(pc.is_in(texts, pa.array(MAYBE_NO_VALUE, texts.type)), True).as_py()) >= 0:
        raise Doubt.MAYBE_NO_ID.error(place(at), id=shown(texts[at].as_py()))
    stopped = texts.filter(text.with_signs(texts, _STRAY))
    trimmed = pc.replace_substring_regex(stopped, _STRAY, r"\1\2")
    for bare in texts.filter(pc.is_in(texts, trimmed)) if len(stopped) else ():
        twin = stopped[pc.index(trimmed, bare).as_py()].as_py()
        twins = listing([bare.as_py(), twin])
        raise Doubt.TWINS.error(place(pc.index(texts, twin).as_py()), values=twins, what="vertex")
    if found := likely_list(cells := sample.to_pylist()):
        cell, split = found[0], option(f"{side}_split", found[1].replace("\n", "\\n"))
        raise Doubt.SEVERAL.error(place(cells.index(cell)), value=shown(cell), split=split, what="id")


def check_totals(edges: Table, end: Any, own: Numbering, other: Numbering) -> None:
    """A row such as 'Total,3' stands last, or has a number for its other end, which may count the rows."""
    if (texts := _words(own)) is None:
        return
    suspects = pc.indices_nonzero(pc.match_substring_regex(texts, marks.TOTAL)).to_pylist()[:20]
    first, last = other.ids[other.ends[[0, -1]]]
    is_count = last == str(len(own.ends) - 1) and not str(first).isdigit()
    for vertex in [*suspects, *([own.ends[-1]] if is_count and own.ends[-1] not in own.ends[:-1] else [])]:
        rows, name = np.flatnonzero(own.ends == vertex), own.ids[vertex]
        are_counts = all(re.match(r"[0-9.,]+(?: |$)", str(cell)) for cell in other.ids[other.ends[rows[:20]]])
        has_counts = len(rows) and are_counts and (len(rows) == 1 or not _are_numbers(other.ids))
        if has_counts or list(rows) == [len(own.ends) - 1]:
            more = f" or give {option('where', f'{end}!={name}')}" if f"{end}{name}".isprintable() else ""
            raise Doubt.TOTAL.error(edges.at(rows[0]), what=f"the row of {shown(name)}", more=more)


def _are_numbers(ids: pd.Index) -> bool:
    return all(marks.is_number(str(each)) for each in ids[: text.GLANCE])


def check_sides(edges: Table, upper: Numbering, lower: Numbering, may_swap: bool, listed: list[bool]) -> None:
    """Ask if the edges look undirected. ``may_swap`` says that nothing but a row's order gives its ends' sides.

    Two sides that are each numbered from 1 share ids as a matter of course.
    """
    if _is_symmetric(upper, lower):
        raise Doubt.BOTH_SIDES.error(edges.name, sign="the edges are symmetric, with each id on both sides")
    if not may_swap or any(_words(side) is None for side in (upper, lower)):
        return
    for is_listed, own, other in zip(listed, (upper, lower), (lower, upper), strict=True):
        # A file of vertices that lists its whole side, and not both, settles the sides.
        keys = own.ids[np.bincount(own.keys, minlength=len(own.ids)) > 0]
        is_whole = is_listed and len(keys) == len(own.ids)
        if is_whole and not other.ids[other.ends[: text.GLANCE]].isin(keys).all():
            return
    linked = (side.ids[np.bincount(side.ends, minlength=len(side.ids)) > 0] for side in (upper, lower))
    fewer, more = sorted(map(text.to_arrow, linked), key=len)
    shared = more.filter(pc.is_in(more, fewer))
    if shared := shared.filter(pc.invert(pc.match_substring_regex(shared, _NUMBER))).to_pylist():
        row = max((side.ends == side.ids.get_loc(shared[0])).argmax() for side in (upper, lower))
        raise Doubt.BOTH_SIDES.error(edges.at(row), sign=f"some ids stand on both sides: {listing(shared)}")


def _is_symmetric(upper: Numbering, lower: Numbering) -> bool:
    """Whether each edge also occurs reversed. With numbers for ids, a tiny, dense or looped graph may by chance."""
    if len(upper.ids) != len(lower.ids) or ((twin := upper.ids.get_indexer(lower.ids)) < 0).any():
        return False
    one, other = upper.ends.astype(np.int64), twin[lower.ends].astype(np.int64)
    if one.sum() != other.sum() or (one == other).all():
        return False
    edges, cells = np.unique(edge_keys(one, other)), len(upper.ids) ** 2
    if _are_numbers(upper.ids) and ((one == other).any() or not _FEW_EDGES <= len(edges) <= cells / 2):
        return False
    return len(edges) < cells and np.array_equal(edges, np.unique(edge_keys(other, one)))


def items_of(column: pd.Series, separators: Sequence[str] = (), kinds: tuple = LISTS) -> Items | None:
    """``None`` if each cell is one item. An empty list has none, while an empty cell stays as an empty item."""
    if isinstance(stored := getattr(column.dtype, "pyarrow_dtype", None), _ARROW_LISTS):
        lists = text.in_one_piece(pa.array(column)).cast(pa.large_list(stored.value_type))
        lists = lists.fill_null(pa.scalar([None], lists.type)) if lists.null_count else lists
        rows, items = _flattened(lists)
        inner = items_of(items, separators) if separators else None
        return (rows[inner[0]], inner[1]) if inner else (rows, items)
    if column.dtype == object and any(issubclass(kind, kinds) for kind in set(map(type, column.to_numpy()))):
        cells = [cell if isinstance(cell, kinds) else [cell] for cell in column.to_numpy()]
        rows = np.repeat(np.arange(len(cells)), list(map(len, cells)))
        return rows, text.as_series([item for cell in cells for item in cell])
    if not separators or column.dtype.kind in "biuf":
        return None
    codes, texts = text.distinct_texts(column)
    is_written = pc.all(pc.match_substring_regex(texts, _WRITTEN)).as_py()
    cut = [_items(cell, separators, is_written) if cell else [""] for cell in texts.to_pylist()]
    return _flattened(pa.array(cut, pa.large_list(pa.large_string())).take(codes))


def _flattened(lists: pa.Array) -> Items:
    return pc.list_parent_indices(lists).to_numpy(), text.from_arrow(lists.flatten())


def _items(cell: str, separators: Sequence[str], is_written: bool = False) -> list[str]:
    """The cell is never cut within brackets or quotes, unless one of those is left open."""
    between = "|".join(re.escape(each) for each in sorted(separators, key=len, reverse=True))
    closing = _CLOSING | {"'": "'"} if is_written else _CLOSING
    pieces = re.split(f"({between})", cell[1:-1] if is_written else cell)
    items, awaited = pieces[::2], list[str]()
    if not closing.keys().isdisjoint(cell):
        whole = [""]
        for at, piece in enumerate(pieces):
            if at % 2 and not awaited:
                whole.append("")
                continue
            whole[-1] += piece
            for sign in piece:
                if awaited and sign == awaited[-1]:
                    awaited.pop()
                elif sign in closing and not (awaited and awaited[-1] in "\"'"):
                    awaited.append(closing[sign])
        items = items if awaited else whole
    quoted = r"""^(["'])((?:(?!\1).)*)\1$""" if is_written else r'^(")([^"]*)"$'
    filled = filter(None, map(str.strip, items))
    return [re.sub(quoted, r"\2", each) if each[0] in "\"'" else each for each in filled]


def likely_list(cells: Sequence[str]) -> tuple[str, str] | None:
    """One of these different ids that seems to be a list, and its separator. 'Lee, Ann' is none."""
    if all(cell[:1] + cell[-1:] == "[]" for cell in cells) and re.search("['\",]", "".join(cells)):
        return cells[0], ","
    are_numbers = bool(re.fullmatch("[0-9 ]*", "".join(cells)))
    for between in (*"\n;|,", " and ", " & ", *" " * are_numbers):
        cut = {cell: _items(cell[:1000], [between]) for cell in cells if between in cell}
        lists = {cell: items for cell, items in cut.items() if len(items) > 1}
        # An item also stands alone, or first in one list and later in another. Or one list starts another.
        later = {item for items in lists.values() for item in items[1:]}
        known = {*cells, *(items[0] for items in lists.values() if items[0] in later)}
        starts, test = {tuple(items[:-1]) for items in lists.values()}, all if len(between) > 1 else any
        telling = [
            cell for cell, own in lists.items() if tuple(own) in starts or test(each in known for each in own)
        ]
        is_usual = between in ";|" and 10 * len(lists) >= len(cells)
        is_varied = between == "," and 2 * len(lists) > len(cells) and len(set(map(len, lists.values()))) > 2
        if lists and (is_usual or is_varied or 3 * len(telling) >= len(lists)):
            return (telling or list(lists))[0], between
    return None

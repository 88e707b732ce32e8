"""Cells that hold several ids or values: lists, and text with separators."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array

Items = tuple[Array, pd.Series]
"""The row of each item, and the items."""
LISTS = (list, set, frozenset, np.ndarray)  # A tuple is one id.
_ARROW_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
_CLOSING = dict(zip('([{"\u201c\uff08', ')]}"\u201d\uff09', strict=True))
# A list as pandas or JSON writes it into a cell, such as ['a', 'b'].
_WRITTEN = r"""^(?:\[(?:[^\[\]]|'[^']*'|"[^"]*")*\])?$"""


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

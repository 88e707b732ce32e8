"""From a table's rows to the edges that count: those chosen, one to a row, with both ends, and without hubs."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import columns, marks
from fairbc_graphdb.data.tables.frames import SIDES, NamedFrame, SideTable, is_empty, numbered
from fairbc_graphdb.data.tables.hubs import without_hubs
from fairbc_graphdb.data.tables.where import rows_meeting
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted

Table = TypeVar("Table", bound=NamedFrame)
_LISTS = (list, set, frozenset, np.ndarray)  # A tuple is one id.
_BITS = ("0", "1", "0.0", "1.0", "true", "false")
_FEW = 100
_ALWAYS_PAIRS = 10_000_000
_PAIRS_PER_ID = 100


def chosen_rows(table: Table, choice: EdgeChoice, notes: list[str], is_whole: bool = True) -> Table:
    """The rows that meet the conditions and weigh enough. ``is_whole`` says that no other table adds edges."""
    if choice.where:
        found = list[str]()
        kept = rows_meeting(table, choice, found)
        if is_whole and not kept.any():
            raise InputError(
                f"No row meets {text.listing(choice.where)}. " + (" ".join(found) or "Loosen one.")
            )
        notes += found
        if not kept.all():
            left_out = counted(int((~kept).sum()), "row")
            notes.append(f"{table.name}: left out {left_out} for not meeting {text.listing(choice.where)}.")
            table = table.taken(np.flatnonzero(kept))
    return _weighed(table, choice, notes)


def _weighed(table: Table, choice: EdgeChoice, notes: list[str]) -> Table:
    """The rows whose weight makes an edge."""
    if choice.weight is None:
        if choice.min_weight is not None:
            raise InputError(f"{option('min_weight')} needs {option('weight')}, the column to look at.")
        return table
    column = table.column(choice.weight, option("weight"))
    values, unread = marks.numbers_in(column)
    if len(unread):
        raise InputError(
            f"{table.at(unread[0])}: the weight {text.shown(column.iloc[unread[0]])} is not a plain number. "
            f"Write it like 1234.5, or give another column as {option('weight')}."
        )
    kept = marks.counts(values, marks.in_own_precision(choice.min_weight, column))
    if kept.all():
        return table
    enough = "above 0" if choice.min_weight is None else f"at least {choice.min_weight:g}"
    gaps = int(np.isnan(values).sum())
    notes.append(
        f"{table.name}: left out {counted(int((~kept).sum()), 'row')} whose {text.shown(column.name)} is not {enough}"
        + (f", {gaps:,} of them with no value." if gaps else ".")
    )
    return table.taken(np.flatnonzero(kept))


def unused_numbers(table: str, numeric: Sequence[Any], used: Sequence[Any], choice: EdgeChoice) -> list[str]:
    """A note on the columns that could be weights, if none was named."""
    taken = {"", *map(columns.loosely, [*used, *(condition.name for condition in choice.conditions)])}
    unused = [
        name
        for name in map(str, numeric)
        if columns.loosely(name) not in taken and not columns.names_id(name)
    ]
    if not unused or choice.weight is not None:
        return []
    return [
        f"{table}: every row is an edge, whatever its number in {text.listing(unused)}. To leave out the rows "
        f"with 0 or less, give {option('weight', unused[0] if unused[0].isprintable() else None)}."
    ]


def marks_as_ids(table: str, column: pd.Series, advice: str) -> list[str]:
    """A note if these ids are nothing but 0 and 1, or true and false, as the cells of a matrix would be."""
    if not all(str(cell).lower() in _BITS for cell in column.head(_FEW)):
        return []
    ids = sorted(set(map(str, column.tolist())))
    if len(ids) != 2 or not all(cell.lower() in _BITS for cell in ids):
        return []
    return [f"{table}: took {text.listing(ids)} as ids. If they are the marks of a matrix, {advice}."]


def one_edge_each(
    table: Table, ends: Sequence[Any], splits: Sequence[str | None], missing: str, notes: list[str]
) -> Table:
    """A row for each id in a cell that holds several, and none with an empty end."""
    spreads = {
        end: spread
        for side, end, split in zip(SIDES, ends, splits, strict=True)
        if (spread := members(table.frame[end], split, side))
    }
    if spreads:
        table = _spread(table, spreads)
    for end in ends:
        empty = is_empty(table.frame[end])
        if not empty.any():
            continue
        if missing != "drop":
            others = f" In all, {empty.sum():,} are." if empty.sum() > 1 else ""
            raise InputError(
                f"{table.at(int(empty.argmax()))}: the id in the column {text.shown(end)} is empty.{others} "
                f"Fill it in, or leave such rows out with {option('missing', 'drop')}."
            )
        notes.append(
            f"{table.name}: left out {counted(int(empty.sum()), 'row')} with no id in {text.shown(end)}."
        )
        table = table.taken(np.flatnonzero(~empty))
    return table


def _spread(table: Table, spreads: dict[Any, tuple[Array, pd.Series]]) -> Table:
    """Where both ends are lists, a row gives every pair of their members."""
    (end, (rows, ids)), *second = spreads.items()
    cells = {end: ids}
    for other, (other_rows, other_ids) in second:
        sizes = np.bincount(other_rows, minlength=len(table.frame))[rows]
        if sizes.sum() > max(_ALWAYS_PAIRS, _PAIRS_PER_ID * (len(rows) + len(other_rows))):
            raise InputError(
                f"{table.name}: the lists in {text.listing(spreads)} give {sizes.sum():,} pairs, over "
                f"{_PAIRS_PER_ID} for each id in them. If you mean that, give a row for each edge."
            )
        order = np.argsort(other_rows, kind="stable")
        own = np.repeat(np.arange(len(rows)), sizes)
        shift = np.searchsorted(other_rows[order], rows) - (np.cumsum(sizes) - sizes)
        rows, cells = (
            rows[own],
            {end: ids.take(own), other: other_ids.take(order[shift[own] + np.arange(len(own))])},
        )
    # The lists go first, or each would be copied once for each of its members.
    for name in cells:
        table = table.with_column(name, pd.Series(np.zeros(len(table.frame), bool)))
    table = table.taken(rows)
    for name, column in cells.items():
        table = table.with_column(name, column)
    return table


def members(column: pd.Series, split: str | None, side: str) -> tuple[Array, pd.Series] | None:
    """Each id in a column of lists, and its row; ``None`` if the cells are single ids. An empty list has no id."""
    if split is not None and (not isinstance(split, str) or not split):
        raise InputError(
            f"{option(f'{side}_split')} is {text.shown(split)}. Give the text between two ids, such as ';'."
        )
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.type is list:
        lists = pa.chunked_array(pa.array(column)).combine_chunks()
        rows = np.repeat(np.arange(len(lists)), pc.list_value_length(lists).fill_null(0).to_numpy())
        return _with_gaps(rows, text.from_arrow(lists.flatten()), np.flatnonzero(column.isna()))
    if column.dtype == object and any(issubclass(kind, _LISTS) for kind in set(map(type, column.to_numpy()))):
        cells = [cell if isinstance(cell, _LISTS) else [cell] for cell in column.to_numpy()]
        rows = np.repeat(np.arange(len(cells)), list(map(len, cells)))
        return rows, text.as_series([member for cell in cells for member in cell])
    if split is None or column.dtype.kind in "biuf":
        return None
    return _split(text.to_arrow(column).fill_null(""), split)


def _split(cells: pa.Array, split: str) -> tuple[Array, pd.Series]:
    # A list that pandas or JSON wrote into a cell, such as ['a', 'b'], loses its brackets and quotes.
    written = pc.all(pc.match_substring_regex(cells, r"^(?:\[[^\[\]]*\])?$")).as_py()
    lists = pc.split_pattern(pc.utf8_slice_codeunits(cells, 1, -1) if written else cells, split)
    ids = pc.utf8_trim_whitespace(lists.flatten())
    if written:
        ids = pc.replace_substring_regex(ids, r"""^'(.*)'$|^"(.*)"$""", r"\1\2")
    filled = pc.not_equal(ids, "")
    rows = pc.list_parent_indices(lists).filter(filled).to_numpy()
    gaps = np.flatnonzero(pc.equal(cells, "").to_numpy(zero_copy_only=False))
    return _with_gaps(rows, text.from_arrow(ids.filter(filled)), gaps)


def _with_gaps(rows: Array, ids: pd.Series, gaps: Array) -> tuple[Array, pd.Series]:
    """A cell that holds nothing at all stays, as an empty end."""
    if not len(gaps):
        return rows, ids
    padded = pa.chunked_array(pa.array(ids))
    return np.concatenate([rows, gaps]), text.from_arrow(
        pa.chunked_array([*padded.chunks, pa.nulls(len(gaps), padded.type)])
    )


def without_hub_rows(table: Table, ends: Sequence[Any], choice: EdgeChoice, notes: list[str]) -> Table:
    if choice.upper_max_degree is None and choice.lower_max_degree is None:
        return table
    upper, lower = (
        numbered(table, SideTable(side, end, None, None)).ends for side, end in zip(SIDES, ends, strict=True)
    )
    kept, found = without_hubs(upper, lower, choice)
    notes.extend(found)
    return table if kept.all() else table.taken(np.flatnonzero(kept))

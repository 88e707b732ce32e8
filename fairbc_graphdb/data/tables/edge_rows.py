"""From a table's rows to the edges that count: those that meet the conditions and weigh enough, one to a row."""

import datetime
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.tables import marks, spellings
from fairbc_graphdb.data.tables.doubts import Doubt, Place, Reader
from fairbc_graphdb.data.tables.ids import Items
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.conditions import MAYBE_NO_VALUE, NO_VALUE, Condition, typed
from fairbc_graphdb.model.messages import InputError, counted, listing, option, shown

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_EXACT = 2**53
_DAY = 86_400
_ALWAYS_PAIRS = 10_000_000
_PAIRS_PER_ID = 100


def chosen_rows(table: Table, reader: Reader, is_whole: bool, unit: str = "row") -> Table:
    """The rows that meet the conditions and weigh enough. ``is_whole`` says that no other table adds edges.

    ``unit`` is what messages call a row.
    """

    def noted(kept: Array, why: str) -> Table:
        if not kept.all():
            reader.note(f"{table.name}: left out {counted(int((~kept).sum()), unit)} {why}.")
        return table.taken(kept)

    if (choice := reader.choice).where:
        table = noted(rows_meeting(table, reader, is_whole, unit), f"for not meeting {listing(choice.where)}")
    if choice.weight is None:
        if choice.min_weight is not None:
            raise InputError(f"{option('min_weight')} needs {option('weight')}, the column to look at.")
        return table
    name, least = table.require(choice.weight, "weight"), choice.min_weight
    values, column = numbers_of(table, name, "weight"), table.frame[name]
    if least is not None and table.textual and column.str.fullmatch(spellings.POINTED).any():
        _meets(table, Condition(name, ">=", (repr(float(least)),)), reader)  # Only for its doubt.
    enough = "above 0" if least is None else f"at least {least:g}"
    kept = marks.counts(values, marks.in_own_precision(least, column))
    gaps = f", {empty:,} of them with no value" if (empty := np.isnan(values).sum()) else ""
    return noted(kept, f"whose {shown(name)} is not {enough}{gaps}")


def numbers_of(table: Table, name: Any, what: str) -> Array:
    """A column of numbers, with NaN for no value."""
    values, unread, _ = marks.numbers_in(table.frame[name])
    if len(unread):
        place, cell = table.at(unread[0]), shown(table.frame[name].iloc[unread[0]])
        raise InputError(f"{place}: the {what} {cell} is not a plain number. Write it like 1234.5.")
    return values


def rows_meeting(table: Table, reader: Reader, is_whole: bool = False, unit: str = "row") -> Array:
    """Whether each row meets all the conditions."""
    kept, unmet, choice = np.ones(len(table.frame), bool), [], reader.choice
    for condition in choice.conditions:
        met, cells, absent = _meets(table, condition, reader)
        kept &= met
        if absent and len(cells):
            relation = f"{condition.operator} " if condition.is_ordering else ""
            unmet.append(
                f"{table.name}: no {unit}'s {shown(condition.name)} is {relation}{listing(absent)}. "
                f"Its values are {listing(cells[cells != ''].unique(), 10)}."
            )
    if is_whole and not kept.any():
        raise InputError(
            f"No {unit} meets {listing(choice.where or ())}. " + (" ".join(unmet) or "Loosen one.")
        )
    for fact in unmet:
        reader.note(fact)
    return kept


def _meets(table: Table, condition: Condition, reader: Reader) -> tuple[Array, pd.Series, list[str]]:
    """Whether each row meets the condition, the column's different cells, and the values that none of them meets."""
    column = table.frame[table.require(condition.name, "where")]
    try:
        is_about_gaps = not any(condition.values)  # A list is a value, though none to compare.
        codes, texts = (text.distinct_texts_or_lists if is_about_gaps else text.distinct_texts)(column)
    except text.BadValue as bad:
        raise InputError(
            f"{table.at(bad.position)}: {shown(condition.name)} holds a list, and {option('where')} "
            "compares single values. Give each value an edge of its own."
        ) from None
    cells = text.from_arrow(text.trimmed(text.composed(texts)))

    def place(label: int) -> str:
        return f"{table.at((codes == label).argmax())}, column {shown(condition.name)}"

    def of(value: str) -> Array:
        if not value:
            return _without_value(cells, place, reader)
        bound, compare = typed(value), _COMPARE.get(condition.operator, operator.eq)
        spelt = text.tidy(pa.array([value], pa.large_string()))[0].as_py()
        if not condition.is_ordering and not isinstance(bound, datetime.date):
            same = (text.from_arrow(text.tidy(text.to_arrow(cells))) == spelt).to_numpy(bool)
            # A number that no cell spells so may be 4,5 or the year of a date.
            if same.any() or isinstance(bound, str | bool) or abs(bound) >= _EXACT:
                return same
        if isinstance(bound, str | bool):
            return (compare(cells, spelt) & ~cells.isin(NO_VALUE)).to_numpy(bool)
        filled, met = cells[~cells.str.lower().isin(marks.GAPS)], np.zeros(len(cells), bool)
        if len(filled):
            met[filled.index] = _compared(filled, column.dtype.kind == "f", compare, bound, place, reader)
        return met

    each = {value: of(value) for value in condition.values}
    found = np.logical_or.reduce(list(each.values()))
    absent = [value for value, met in each.items() if value and not met.any()]
    return (~found if condition.operator == "!=" else found)[codes], cells, absent


def _without_value(cells: pd.Series, place: Place, reader: Reader) -> Array:
    """NA is no value among numbers and dates. Among words it could be one."""
    empty, maybe = cells.isin(NO_VALUE), cells.isin(MAYBE_NO_VALUE)
    others = cells[~empty & ~maybe]
    if len(others) and others.str.fullmatch(r"[0-9.eE+-]+").all() and not reader.as_written:
        return (empty | maybe).to_numpy(bool)
    if maybe.any():
        reader.ask(Doubt.MAYBE_NO_VALUE, place(int(maybe.argmax())), value=shown(cells[maybe].iloc[0]))
    return empty.to_numpy(bool)


def _compared(
    cells: pd.Series, are_typed: bool, compare: Any, bound: Any, place: Place, reader: Reader
) -> Array:
    unit = None
    if isinstance(bound, datetime.date):
        kind, found = "date", spellings.dates(cells)
        unit = None if isinstance(bound, datetime.datetime) else _DAY
        moment = pd.Timestamp(bound).as_unit("us").to_pydatetime()
        bound = (moment - datetime.datetime(1970, 1, 1)).total_seconds() / (unit or 1)
    else:
        kind, found = "number", spellings.numbers_or_years(cells, are_typed)
    if compare is operator.eq and not any(each.values.notna().all() for each in found):
        # A cell that is no number or date just differs from this one.
        found = [max(found, key=lambda each: each.values.count())._replace(partial=True)]

    def judge(values: pd.Series) -> Array:
        return compare(values // unit if unit else values, bound).to_numpy(bool)

    return spellings.judged(cells, found, judge, reader.as_written, place, kind)[1]


def spread(table: Table, lists: Mapping[Any, Items]) -> Table:
    """A row for each item of one or two columns. With two, a row gives every pair of their items."""
    (end, (rows, ids)), *second = lists.items()
    cells = {end: ids}
    for other, (other_rows, other_ids) in second:
        sizes = np.bincount(other_rows, minlength=len(table.frame))[rows]
        if sizes.sum() > max(_ALWAYS_PAIRS, _PAIRS_PER_ID * (len(rows) + len(other_rows))):
            raise InputError(
                f"{table.name}: the lists in {listing(lists)} give {sizes.sum():,} pairs, over "
                f"{_PAIRS_PER_ID} for each id in them. If you mean that, give a row for each edge."
            )
        ones, others = (pd.DataFrame({"row": own}).reset_index() for own in (rows, other_rows))
        one, rows, another = ones.merge(others, on="row").to_numpy().T
        cells = {end: ids.take(one), other: other_ids.take(another)}
    # The lists go first, or each would be copied once for each of its items.
    for name in cells:
        table = table.with_column(name, pd.Series(np.zeros(len(table.frame), bool)))
    table = table.taken(rows)
    for name, column in cells.items():
        table = table.with_column(name, column)
    return table

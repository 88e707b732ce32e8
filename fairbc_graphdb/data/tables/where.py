"""Which rows of a table meet the user's conditions, and a note where rows of several types are all edges."""

import datetime
import operator
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.tables import columns, marks, spellings
from fairbc_graphdb.data.tables.frames import NamedFrame
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.conditions import Condition, typed
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.terms import join_list, option

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NO_TEXT = ("", "NULL", "null", "NaN")
_EXACT = 2**53
_DAY = 86_400
_FEW = 100


def rows_meeting(table: NamedFrame, choice: EdgeChoice, notes: list[str]) -> Array:
    """Whether each row meets all the conditions."""
    kept = np.ones(len(table.frame), bool)
    for condition in choice.conditions:
        column = table.column(condition.name, option("where"))
        try:
            codes, texts = text.distinct_texts(column)
        except text.BadValue as bad:
            raise InputError(
                f"{table.at(bad.position)}: {text.shown(condition.name)} holds a list, and {option('where')} "
                "compares single values. Give a row for each."
            ) from None
        cells = text.from_arrow(text.trimmed(text.composed(texts)))
        try:
            met = [_meets(cells, condition, value) for value in condition.values]
        except text.BadValue as bad:
            raise InputError(
                f"{table.at(int((codes == bad.position).argmax()))}: the {text.shown(condition.name)} is "
                f"{text.shown(cells[bad.position])}, {bad.problem}."
            ) from None
        unmet = [value for value, found in zip(condition.values, met, strict=True) if not found.any()]
        if unmet and len(cells):
            relation = f"{condition.operator} " if condition.is_ordering else ""
            notes.append(
                f"{table.name}: no row's {text.shown(condition.name)} is {relation}{text.listing(unmet)}. "
                f"Its values are {text.listing(cells, 10)}."
            )
        found = np.logical_or.reduce(met)
        kept &= (~found & ~cells.isin(_NO_TEXT).to_numpy() if condition.operator == "!=" else found)[codes]
    return kept


def _meets(cells: pd.Series, condition: Condition, value: str) -> Array:
    """For ``!=``, as for ``=``, whether each cell equals the value."""
    bound, compare = typed(value), _COMPARE.get(condition.operator, operator.eq)
    spelt = text.tidy(pa.array([value], pa.large_string()))[0].as_py()
    if not condition.is_ordering and not isinstance(bound, datetime.date):
        same = (text.from_arrow(text.tidy(text.to_arrow(cells))) == spelt).to_numpy(bool)
        # A number that no cell spells so may be 4,5 or the year of a date.
        if same.any() or isinstance(bound, str | bool) or abs(bound) >= _EXACT:
            return same
    if isinstance(bound, str | bool):
        return (compare(cells, spelt) & ~cells.isin(_NO_TEXT)).to_numpy(bool)
    filled, met = cells[~cells.str.lower().isin((*marks.GAPS, "nat"))], np.zeros(len(cells), bool)
    if len(filled):
        met[filled.index] = _compared(filled, compare, bound)
    return met


def _compared(cells: pd.Series, compare: Any, bound: float | datetime.date) -> Array:
    """Raise ``BadValue`` unless every way to read all the cells gives the same answer."""
    if isinstance(bound, datetime.date):
        unit = 1 if isinstance(bound, datetime.datetime) else _DAY
        kind, readings = "date", spellings.dates(cells)
        at = (
            pd.Timestamp(bound).as_unit("us").to_pydatetime() - datetime.datetime(1970, 1, 1)
        ).total_seconds()
        answers = [compare(reading.values // unit, at // unit) for reading in readings]
    else:
        kind, readings = "number", spellings.numbers_or_years(cells)
        answers = [compare(reading.values, bound) for reading in readings]
    whole = [at for at, reading in enumerate(readings) if reading.partial or reading.values.notna().all()]
    if not whole:
        best = max(range(len(readings)), key=lambda at: readings[at].values.count())
        if compare is operator.eq:
            return answers[best].to_numpy(bool)
        raise text.BadValue(
            int(cells.index[readings[best].values.isna()][0]),
            f"which is not a {kind}. Correct it, or empty the cell",
        )
    first, *others = whole
    for other in others:
        if (differs := answers[first] != answers[other]).any():
            raise text.BadValue(
                int(cells.index[differs][0]),
                f"which can be read {readings[first].how} or {readings[other].how}. "
                "Write numbers as 1234.5 and dates as 2020-01-31",
            )
    return answers[first].to_numpy(bool)


def mixed_types(table: NamedFrame, used: Collection[Any], choice: EdgeChoice) -> list[str]:
    """A note on each column that no option names, and that holds several types of edge, or yes and no."""
    named = [*used, choice.weight, *(condition.name for condition in choice.conditions)]
    taken, notes = {columns.loosely(table.plain_name(name)) for name in named if name is not None}, []
    for name, column in table.frame.items():
        if columns.loosely(name) in taken or not (
            table.holds_types(name)
            or (column.dtype.kind != "b" and marks.has_opposites(map(str, column.head(_FEW))))
        ):
            continue
        codes, texts = text.distinct_texts_or_lists(column)
        commonest = texts.take(np.argsort(-np.bincount(codes), kind="stable")[:_FEW]).to_pylist()
        if len(values := [value for value in commonest if value]) > 1:
            condition = f"{name}={join_list(values[:1])}"
            notes.append(
                f"{table.name}: every row is an edge, whatever its {text.shown(name)}: {text.listing(values)}. "
                f"To keep only some, give {option('where', condition if condition.isprintable() else None)}."
            )
    return notes

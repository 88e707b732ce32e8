"""Cells as numbers: an edge's weight, or a mark in a matrix."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.tables.doubts import Doubt, Place
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.conditions import NO_VALUE

GAPS = frozenset((*map(str.lower, NO_VALUE), "na", "none"))
"""In lower case. Among numbers, dates or marks, NA and None have no second reading."""
CROSSES = {"x", "×"}
HEDGE = re.compile(
    r"(?i)\W+|\(.+\)|.*\b(?:maybe|perhaps|tentative|if ?need(?:ed| ?be)|vielleicht|peut-être)\b.*"
)
"""Text that is surely a mark, but of no sure meaning."""
_YES = "true yes y ok * ✓ ✔ ✅ ☑ ja oui sí sì si sim tak да はい 是 wahr vrai verdadero waar"
_NO = "false no n nein nee nej non não nie нет いいえ 否 falsch faux falso onwaar"
WORDS = dict.fromkeys([*_YES.split(), *CROSSES], 1.0) | dict.fromkeys(_NO.split(), 0.0)
LETTERS = {"t": 1.0, "f": 0.0}
"""As R and PostgreSQL write truth values. They count only in a column of nothing else, since F also goes with M."""
_TOTALS = "sum|summe|gesamt(?:summe|ergebnis)?|totaal|totale|somme|suma|итого|合計|合计|总计"
TOTAL = rf"(?i)^(?:(?:.* )?(?:sub ?)?totals?|total .*:|{_TOTALS}):?$"
_NEGATIONS = ("not ", "no ", "non-", "non ", "un", "nicht ")
# Each answer that says no, and its opposite.
_OPPOSITES = {"nay": "yea", "against": "for", "off": "on", "denied": "granted", "absent": "present"}
_OPPOSITES |= dict.fromkeys(("declined", "rejected", "withdrawn"), "accepted")
_OPPOSITES |= dict.fromkeys(("cancelled", "canceled"), "confirmed")
_OPPOSITES |= dict.fromkeys(("no show", "no-show"), "attended")
REFUSALS = _OPPOSITES.keys() - {"nay", "against", "off"}
"""Those that speak of their row, whatever else its column holds. The others may as well describe a person."""
_NUMBER = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?")
FEW_WORDS = 6
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Numbers(NamedTuple):
    """A column's values, with NaN for a gap, and the positions of the cells that are neither.

    ``texts`` has the first of its different cells in lower case, unless the column's type is numeric.
    """

    values: Array
    unread: Array
    texts: set[str]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.lower()))


def number_in(cell: str) -> float | None:
    """NaN for a gap, and ``None`` for text that is no mark. ``1,500`` has two readings, and so gets none."""
    word = cell.strip().lower() if cell.isascii() else text.fold(cell)
    if word in GAPS:
        return math.nan
    if _NUMBER.fullmatch(word) and not _TWO_READINGS.fullmatch(word):
        return float(word.replace(",", "."))
    return WORDS.get(word)


def opposites(cells: Iterable[str]) -> list[tuple[str, str]]:
    """Each word and its negation, in lower case, where both are among a few different cells."""
    words = {cell.strip().lower() for cell in cells}
    return sorted(
        (yes, no)
        for no in (words if len(words) <= FEW_WORDS else ())
        for yes in {_OPPOSITES.get(no, no), *map(no.removeprefix, _NEGATIONS)}
        if yes != no and yes in words
    )


def may_answer(cells: set[str]) -> bool:
    """Whether a column with these different cells could say if its rows count."""
    is_refused = not REFUSALS.isdisjoint(map(str.lower, cells))
    return is_refused or None not in map(number_in, cells) or bool(opposites(cells))


def vocabulary(columns: Sequence[Iterable[str]], marks: Sequence[str] = ()) -> Callable[[str], float | None]:
    """What a cell of this matrix is, as ``number_in`` has it. If the user names ``marks``, all else is 0.

    A form's two words, such as 'Selected' and 'Not selected', count if more columns hold them than usual marks.
    """
    if marks:
        named = set(map(_mark, marks))
        return lambda cell: float(_mark(cell) in named)
    cells = [{cell.strip().lower() for cell in column} - GAPS for column in columns]
    usual = sum(bool(column) and None not in map(number_in, column) for column in cells)
    few = [column for column in cells if len(column) <= FEW_WORDS]
    for yes, no in (pair for one in few[:20] for other in few[:20] for pair in opposites(one | other)):
        if sum(bool(column & {yes, no}) for column in cells) > usual:
            words = {yes: 1.0, no: 0.0}
            return lambda cell: words.get(cell.strip().lower(), number_in(cell))
    return number_in


def _mark(cell: str) -> str | float | None:
    return number_in(cell) if is_number(cell) else text.fold(cell)


def numbers_in(column: pd.Series, read: Callable[[str], float | None] = number_in) -> Numbers:
    if column.dtype.kind in "biuf" and read is number_in:
        return Numbers(column.to_numpy(np.float64, na_value=np.nan), np.empty(0, np.int64), set())
    try:
        codes, texts = text.distinct_texts(column)
    except text.BadValue as bad:
        return Numbers(np.full(len(column), np.nan), np.array([bad.position]), set())
    first = {cell.strip().lower() for cell in texts[: text.GLANCE].to_pylist() if column.dtype.kind in "OU"}
    if len(texts) > text.GLANCE and read is number_in:
        with suppress(pa.ArrowInvalid):
            return Numbers(texts.cast(pa.float64()).to_numpy()[codes], np.empty(0, np.int64), first)
    cells = texts.to_pylist()
    values = list(map(read, cells))
    if None in values and all(cell.lower() in LETTERS or cell.lower() in GAPS for cell in cells):
        values = [LETTERS.get(cell.lower(), math.nan) for cell in cells]
    unread = np.array([value is None for value in values], bool)
    return Numbers(np.array(values, np.float64)[codes], np.flatnonzero(unread[codes]), first)


def counts(values: Array, least: float | None) -> Array:
    """Whether each of these weights makes an edge."""
    return values > 0 if least is None else values >= least


def edges_among(values: Array, least: float | None, scored: bool, as_written: bool, place: Place) -> Array:
    """Whether each of a matrix's cells is an edge. Without a least weight, one below 0 has two readings."""
    if scored and least is None:
        return ~np.isnan(values)
    if least is not None or not (is_negative := values < 0).any():
        return counts(values, least)
    at, above = int(is_negative.argmax()), values[values > 0]
    least = float(above.min()) if len(above) else 1.0
    least = int(least) if least.is_integer() else least
    Doubt.NEGATIVE.ask(as_written, place(at), value=f"{values[at]:g}", least=least)
    return is_negative | (values > 0)


def in_own_precision(least: float | None, column: pd.Series) -> float | None:
    """A 32-bit 0.7 is below the 64-bit one, and must still count as at least 0.7."""
    narrow = str(getattr(column.dtype, "subtype", column.dtype)).lower() in ("float32", "float[pyarrow]")
    return float(np.float32(least)) if narrow and least is not None else least


def is_binary(values: Array) -> bool:
    """Whether there is nothing but 0, 1 and gaps."""
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())

"""Cells as numbers: an edge's weight, or a mark in a matrix."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted

GAPS = ("", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "-", ".", "?", "\\n")
WORDS = dict.fromkeys(("true", "yes", "y", "x", "×", "✓", "✔", "*"), 1.0) | dict.fromkeys(
    ("false", "no", "n"), 0.0
)
LETTERS = {"t": 1.0, "f": 0.0}
"""As R and PostgreSQL write truth values. They count only in a column of nothing else, since F also goes with M."""
_NEGATIONS = ("not ", "no ", "non-", "non ", "un", "nicht ")
_OPPOSITES = {
    "no": "yes", "n": "y", "false": "true", "nay": "yea", "against": "for", "absent": "present", "off": "on",
    "nein": "ja", "nee": "ja", "non": "oui", "falsch": "wahr", "faux": "vrai",
}  # fmt: skip
_NUMBER = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?")
_FEW_WORDS = 6
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Numbers(NamedTuple):
    """A column's values, with NaN for a gap, and the positions of the cells that are neither."""

    values: Array
    unread: Array


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.lower()))


def number_in(cell: str) -> float | None:
    """NaN for a gap, and ``None`` for text that is no mark. ``1,500`` has two readings, and so gets none."""
    word = cell.strip().lower()
    if word in GAPS:
        return math.nan
    if _NUMBER.fullmatch(word) and not _TWO_READINGS.fullmatch(word):
        return float(word.replace(",", "."))
    return WORDS.get(word)


def _opposites(cells: Iterable[str]) -> list[tuple[str, str]]:
    """Each word and its negation, in lower case, where both are among the cells."""
    words = {cell.strip().lower() for cell in cells}
    return sorted(
        (yes, no)
        for no in words
        for yes in {_OPPOSITES.get(no, no), *map(no.removeprefix, _NEGATIONS)}
        if yes != no and yes in words
    )


def has_opposites(cells: Iterable[str]) -> bool:
    """Whether there are only a few different cells, and among them a word and its negation."""
    distinct = set(cells)
    return len(distinct) <= _FEW_WORDS and bool(_opposites(distinct))


def words_of_form(columns: Sequence[set[str]], numeric: int = 0) -> dict[str, str]:
    """A word and its negation, as ``yes`` and ``no``, if more columns hold them than hold the usual marks.

    ``columns`` has each column's different cells, and ``numeric`` counts the columns that are not among them.
    """
    cells = [{cell.strip().lower() for cell in column}.difference(GAPS) for column in columns]
    usual = numeric + sum(bool(column) and None not in map(number_in, column) for column in cells)
    for yes, no in _opposites(set().union(*(column for column in cells if len(column) <= _FEW_WORDS))):
        if sum(bool(column & {yes, no}) for column in cells) > usual and yes not in WORDS:
            return {yes: "yes", no: "no"}
    return {}


def numbers_in(column: pd.Series) -> Numbers:
    if column.dtype.kind in "biuf":
        return Numbers(column.to_numpy(np.float64, na_value=np.nan), np.empty(0, np.int64))
    if isinstance(column.dtype, pd.StringDtype):
        encoded = text.to_arrow(column).fill_null("").dictionary_encode()
        codes, texts = encoded.indices.to_numpy(), encoded.dictionary
    else:
        try:
            codes, texts = text.distinct_texts(column)
        except text.BadValue as bad:
            return Numbers(np.full(len(column), np.nan), np.array([bad.position]))
    if len(texts) > text.GLANCE:
        try:
            return Numbers(texts.cast(pa.float64()).to_numpy()[codes], np.empty(0, np.int64))
        except pa.ArrowInvalid:
            pass
    cells = texts.to_pylist()
    read = list(map(number_in, cells))
    if None in read and all(cell.lower() in LETTERS or cell.lower() in GAPS for cell in cells):
        read = [LETTERS.get(cell.lower(), math.nan) for cell in cells]
    unread = np.array([value is None for value in read], bool)
    return Numbers(np.array(read, np.float64)[codes], np.flatnonzero(unread[codes]))


def counts(values: Array, least: float | None) -> Array:
    """Whether each of these weights makes an edge."""
    return values > 0 if least is None else values >= least


def below_zero(name: str, count: int, least: float | None) -> list[str]:
    """A note on the negative cells of a matrix, unless the user has set the bound."""
    if not count or least is not None:
        return []
    return [
        f"{name}: {counted(count, 'cell')} below 0 gave no edge. {option('min_weight')} moves that bound."
    ]


def in_own_precision(least: float | None, column: pd.Series) -> float | None:
    """A 32-bit 0.7 is below the 64-bit one, and must still count as at least 0.7."""
    narrow = str(getattr(column.dtype, "subtype", column.dtype)).lower() in ("float32", "float[pyarrow]")
    return float(np.float32(least)) if narrow and least is not None else least


def is_binary(values: Array) -> bool:
    """Whether there is nothing but 0, 1 and gaps."""
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())

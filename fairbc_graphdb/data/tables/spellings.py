"""The ways in which a column of text can be read as numbers or dates. Dates become seconds since 1970."""

import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables.doubts import Doubt, Place
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, shown

_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_CURRENCY = "(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪₫฿₴₦₱]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł|Kč)"
_ISO = r"[0-9]{4}(?:-[0-9]{2}(?:-[0-9]{2}(?:[T ][0-9].*)?)?)?"
_TIME = r"(?:,? [0-9]{1,2}:[0-9]{2}.*)?"
_ZONED = r"(:[0-9.]+) ?(?:Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?)(?:\[.*\])?$"
_YEAR_FIRST = r"^([0-9]{4})[./-] ?([0-9]{1,2})[./-] ?([0-9]{1,2})\.?(" + _TIME + ")$"
_YEAR_LAST = r"^([0-9]{1,2})[./-] ?([0-9]{1,2})[./-] ?([0-9]{4})(" + _TIME + ")$"
_MONTH_NAME = r"(?i)\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b"
POINTED = r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
"""A number whose points could mark thousands."""
_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_IN_BRACKETS = r"^.*\(([0-9]{4})(?:[-–][0-9]{0,4})?\)$"


class Spelling(NamedTuple):
    """A column read in one way, with NaN where that way does not fit.

    Attributes:
        how: The way, in words; empty where it goes without saying.
        partial: Whether NaN means that the vertex has no value, and not that the value is wrong.
    """

    values: pd.Series
    how: str = ""
    partial: bool = False


def judged(
    cells: pd.Series, spellings: list[Spelling], judge: Callable, as_written: bool, place: Place, kind: str
) -> tuple[Spelling, Array]:
    """The spelling that fits all the cells, and what ``judge`` makes of it. No other may make something else.

    ``place`` says where the cell with a label is written, and ``kind`` what the cells should be.
    """
    whole = [each for each in spellings if each.partial or each.values.notna().all()]
    if not whole:
        best = max((each.values for each in spellings), key=pd.Series.count)
        label, like = best.index[best.isna()][0], " like the others" if best.count() else ""
        raise InputError(
            f"{place(label)}: {shown(cells[label])} is not a {kind}{like}. Correct it, or empty the cell."
        )
    first, verdict = whole[0], judge(whole[0].values)
    for other in whole[1:]:
        its_verdict, are_plain = judge(other.values), not first.how
        # Nobody asks for a cut that leaves all the numbers on one side, as reading 3.125 as 3125 may.
        is_idle = are_plain and len(np.unique(its_verdict)) < max(len(np.unique(verdict)), 2)
        if (differs := verdict != its_verdict).any() and not is_idle:
            label, doubt = cells.index[differs.argmax()], Doubt.POINT if are_plain else Doubt.SPELLING
            doubt.ask(as_written, place(label), value=shown(cells[label]), one=first.how, other=other.how)
    return first._replace(how="") if whole[1:] else first, verdict


def plain_numbers(texts: pd.Series) -> pd.Series:
    return texts.where(texts.str.fullmatch(_PLAIN)).astype("float64[pyarrow]").astype("float64")


def numbers(texts: pd.Series) -> list[Spelling]:
    plain = plain_numbers(texts)
    if plain.notna().all():
        may_group = texts.str.fullmatch(POINTED).any()
        return [Spelling(plain), *([Spelling(_grouped(texts, ".", ","))] if may_group else [])]
    texts = _without_currency(texts.str.replace("−", "-", regex=False))
    return [
        Spelling(_grouped(texts, ",", ".").fillna(plain_numbers(texts)), "with a decimal point"),
        Spelling(_grouped(texts, ".", ","), "with a decimal comma"),
    ]


def _without_currency(texts: pd.Series) -> pd.Series:
    """Amounts without their currency sign. Only the first currency is removed, as two cannot be compared."""
    marked = texts[texts.str.contains(_CURRENCY)]
    if marked.empty:
        return texts
    sign = re.findall(_CURRENCY, marked.iloc[0])[0]
    bare = texts.str.replace(f"^([+-]?){sign.replace('$', '[$]')} ?", r"\1", regex=True)
    bare = bare.str.replace(f" ?{sign.replace('$', '[$]')}$", "", regex=True)
    # Nobody writes $72,000 for 72 dollars, so with a sign that English puts in front, the comma groups.
    if sign in ("$", "US$", "£", "¥", "₹") and marked.iloc[0].lstrip("+-").startswith(sign):
        grouped = bare.str.fullmatch(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3}(?:\.[0-9]+)?")
        return bare.mask(grouped, bare.str.replace(",", "", regex=False))
    return bare


def numbers_or_years(texts: pd.Series, are_typed: bool = False) -> list[Spelling]:
    """Cuts that are numbers also apply to the year of a date, or to one that ends a title: 'Up (2009)'.

    ``are_typed`` says that the source has numbers, and not text that someone wrote.
    """
    spellings = numbers(texts)[: 1 if are_typed else None]
    if any(spelling.values.notna().all() for spelling in spellings):
        return spellings
    titled = texts.str.fullmatch(_IN_BRACKETS)
    if titled.mean() > 0.5:
        years = plain_numbers(texts.where(titled).str.replace(_IN_BRACKETS, r"\1", regex=True))
        return [Spelling(years, "as the year in brackets at its end", partial=True)]
    return spellings + [Spelling(_years(each.values), "as the year of a date") for each in dates(texts)]


def iso_dates(texts: pd.Series) -> pd.Series:
    return _seconds(texts.where(texts.str.fullmatch(_ISO)), "ISO8601")


def dates(texts: pd.Series) -> list[Spelling]:
    """A year of two digits fits no reading, since its century is anyone's guess."""
    certain = iso_dates(texts)
    if certain.notna().all():
        return [Spelling(certain)]
    if texts.str.fullmatch(_PLAIN).all() and (counted := _from_numbers(texts)):
        return [counted]
    named = texts.str.contains(_MONTH_NAME) & texts.str.contains(r"\b[0-9]{4}\b")
    certain = certain.fillna(_seconds(texts.where(named), "mixed"))
    certain = certain.fillna(_reordered(texts, _YEAR_FIRST, r"\1-\2-\3\4"))
    if certain.notna().all():
        return [Spelling(certain)]
    day_first = Spelling(certain.fillna(_reordered(texts, _YEAR_LAST, r"\3-\2-\1\4")), "with the day first")
    # Nobody who separates with full stops puts the month first.
    if texts[certain.isna()].str.match(r"[0-9]+\.").all():
        return [day_first]
    month_first = certain.fillna(_reordered(texts, _YEAR_LAST, r"\3-\1-\2\4"))
    return [day_first, Spelling(month_first, "with the month first")]


def _from_numbers(texts: pd.Series) -> Spelling | None:
    """Dates as digits alone, such as 20200131, or as the time since 1970 in the one unit that makes them recent."""
    for digits, form in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        fits = texts.str.fullmatch(f"(?:1[89]|2[01])[0-9]{{{digits - 2}}}").all()
        if fits and (moments := _seconds(texts, form)).notna().all():
            return Spelling(moments, "as dates without separators, the year first")
    counts = plain_numbers(texts)
    for unit, per_second in _EPOCH_UNITS.items():
        seconds = counts / per_second
        # Many values just after the start of 1970 would be counts in a larger unit.
        if 1e8 <= seconds.abs().max() < 1e10 and seconds.abs().between(1e5, 1e7).mean() < 0.1:
            return Spelling(seconds, f"as {unit} since 1970, in UTC")
    return None


def _grouped(texts: pd.Series, thousands: str, point: str) -> pd.Series:
    between = f"[{thousands} '\u2019]"
    pattern = f"[+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{between}[0-9]{{3}})+)(?:[{point}][0-9]+)?"
    digits = texts.where(texts.str.fullmatch(pattern)).str.replace(between, "", regex=True)
    return plain_numbers(digits.str.replace(point, ".", regex=False))


def _reordered(texts: pd.Series, pattern: str, iso: str) -> pd.Series:
    rewritten = texts.where(texts.str.fullmatch(pattern)).str.replace(pattern, iso, regex=True)
    # The strict format settles which part is the month; the lenient one then reads any time of day.
    valid = _seconds(rewritten.str.replace(r",? .*", "", regex=True), "%Y-%m-%d")
    timed = valid.notna() & rewritten.str.contains(":", regex=False)
    return valid.mask(timed, _seconds(rewritten.where(timed), "mixed"))


def _seconds(texts: pd.Series, form: str) -> pd.Series:
    """The time zone is ignored: 00:30+02:00 on New Year's Day is in the new year."""
    local = texts.str.replace(_ZONED, r"\1", regex=True)
    local = local.str.replace(r"(:[0-9]{2}\.[0-9]{6})[0-9]+", r"\1", regex=True)
    with warnings.catch_warnings(action="ignore"):
        moments = pd.to_datetime(local, format=form, errors="coerce", utc=True).dt.tz_localize(None)
    return (moments.astype("datetime64[us]") - np.datetime64(0, "us")).dt.total_seconds()


def _years(seconds: pd.Series) -> pd.Series:
    years = np.floor(seconds.fillna(0)).to_numpy(np.int64).astype("datetime64[s]").astype("datetime64[Y]")
    return pd.Series(years.astype(np.int64) + 1970.0, seconds.index).where(seconds.notna())

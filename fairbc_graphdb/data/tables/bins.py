"""Cutting numbers and dates into groups. A spelling that can be read two ways must not decide a group."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.tables import spellings
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.graph import Values

NO_VALUE, OTHER_VALUE = -1, -2
_NO_NUMBER = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "?", "\\n")


class Grouping(NamedTuple):
    """Each cell as a position in ``names``, or below 0 to be left out, and what the user should know."""

    group: Array
    names: tuple[str, ...]
    notes: tuple[str, ...]
    values: tuple[Values, ...] = ()  # as ``Side.values``

    @property
    def disjoint_groups(self) -> int:
        """As ``Side.disjoint_groups``."""
        return 0 if any(each.holds_several for each in self.values) else len(self.names)


def cut(subject: str, bins: Sequence[Any], texts: pa.Array, held: Array) -> Grouping:
    """Sort distinct values, of which ``held`` vertices have each, into the bins."""
    labels, cuts, dated = _cuts(subject, bins)
    names = (f"< {labels[0]}", *(f"{low} to < {high}" for low, high in pairwise(labels)), f">= {labels[-1]}")
    values = text.from_arrow(text.trimmed(texts))
    values = values[(held > 0) & ~values.str.lower().isin(_NO_NUMBER)]
    group = np.full(len(texts), NO_VALUE)
    if values.empty:
        return Grouping(group, names, ())
    read = spellings.dates if dated else spellings.numbers_or_years
    readings = read(values.head(text.GLANCE))
    if len(values) > text.GLANCE and any(reading.values.count() for reading in readings):
        readings = read(values)
    reading = _only_reading(readings, cuts, "date" if dated else "number")
    known = reading.values.dropna()
    group[known.index] = np.searchsorted(cuts, known, side="right")
    empty = np.setdiff1d(np.arange(len(names)), group)
    if len(empty):
        raise InputError(
            f"No vertex with an edge has its {subject} in the bin '{names[empty[0]]}': the values run from "
            f"{text.shown(values.at[known.idxmin()])} to {text.shown(values.at[known.idxmax()])}. "
            "Move or remove a cut."
        )
    return Grouping(group, names, (f"Read the {subject} {reading.how}.",) if reading.how else ())


def _cuts(subject: str, bins: Sequence[Any]) -> tuple[list[str], Array, bool]:
    """The cuts as text and as numbers, and whether they are dates."""
    advice = f"The bins of the {subject} are {text.listing(bins)}. Give ascending"
    try:
        codes, texts = text.distinct_texts(tuple(bins))
    except text.BadValue:
        raise InputError(f"{advice} numbers or dates, not lists.") from None
    labels = text.from_arrow(text.tidy(texts).take(codes))
    cuts = spellings.plain_numbers(labels)
    dated = bool(cuts.isna().all())
    if dated:
        cuts = spellings.iso_dates(labels)
    if not np.isfinite(cuts).all() or (np.diff(cuts) <= 0).any():
        raise InputError(f"{advice} numbers such as 1990,2005 or dates such as 2020-01-31, each once.")
    return list(labels), cuts.to_numpy(), dated


def _only_reading(readings: list[spellings.Reading], cuts: Array, kind: str) -> spellings.Reading:
    """The first reading that fits every value, provided that no other one puts a value in another bin."""
    whole = [reading for reading in readings if reading.partial or reading.values.notna().all()]
    if not whole:
        best: pd.Series = max(readings, key=lambda reading: reading.values.count()).values
        like = " like the others" if best.count() else ""
        raise text.BadValue(
            int(best.index[best.isna()][0]),
            f"which is not a {kind}{like}. Correct it, or use the attribute without bins",
        )
    first, *others = whole
    for other in others:
        differs = np.searchsorted(cuts, first.values, "right") != np.searchsorted(cuts, other.values, "right")
        if differs.any():
            raise text.BadValue(
                int(first.values.index[differs.argmax()]),
                f"which can be read {first.how} or {other.how}. "
                "Write numbers as 1234.5 and dates as 2020-01-31",
            )
    return first._replace(how="") if others else first

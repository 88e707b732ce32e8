"""Values of any type as text, so that a file, a frame and a database agree on what a value is."""

import datetime
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.arrays import Array

GLANCE = 1_000
"""How many values are checked first, so that a column of the wrong kind is refused without reading it all."""
_SPACES = r"[\s\pZ]+"
_OF_OTHER_WIDTH = re.compile("[\uff01-\uffee]+")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufe0f\ufeff]")
# One spelling for numbers and for moments. Codes with a leading zero, such as 007, are not numbers.
_REWRITES = (
    (r"^(-?(?:0|[1-9]\d*))(?:\.0+|(\.\d*[1-9])0+)$", r"\1\2"),
    (r"^-0$", "0"),
    (r"^(\d{4}-\d\d-\d\d)T(\d\d:)", r"\1 \2"),
    (r"^(\d{4}-\d\d-\d\d) 00:00(?::00(?:\.0+)?)?$", r"\1"),
    (r"(?i)^true$", "true"),
    (r"(?i)^false$", "false"),
)

# The type that pandas 3 calls "str". Before that, text is held as Python objects unless this is asked for.
TEXT: Any = (
    pd.api.types.pandas_dtype("string[pyarrow_numpy]")
    if pd.__version__.startswith("2.2.")
    else pd.StringDtype("pyarrow", np.nan)
)

NAME_PROPERTIES = ("name", "title")
"""The properties or columns that give a vertex's name; the first that it has counts."""


class BadValue(Exception):
    """A list or a map where a single value should be. The caller knows whose it is, and makes the message."""

    def __init__(self, position: int) -> None:
        self.position = position


def as_series(values: Any) -> pd.Series:
    """A column of values; those of a list keep their own types."""
    if isinstance(values, list | tuple):
        return pd.Series(np.fromiter(values, object, len(values)), dtype=object)
    return pd.Series(values, copy=False)


def from_arrow(values: pa.Array | pa.ChunkedArray) -> pd.Series:
    """An Arrow column as a series that has the same type under every pandas, and loses nothing."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    # Whole numbers with gaps would otherwise become floats.
    if pa.types.is_nested(values.type) or (pa.types.is_integer(values.type) and values.null_count):
        return values.to_pandas(types_mapper=pd.ArrowDtype)
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        return pd.Series(pd.array(values.cast(pa.large_string()), dtype=TEXT), copy=False)
    return values.to_pandas()


def to_arrow(texts: pd.Series | pd.Index) -> pa.Array:
    """A column of text as one Arrow array."""
    return in_one_piece(pa.array(texts.astype(TEXT).array).cast(pa.large_string()))


def in_one_piece(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def composed(texts: pa.Array | pa.ChunkedArray) -> Any:
    """With each accent joined to its letter (NFC). Arrow's own function takes them apart before version 26."""
    foreign = pc.unique(texts.filter(pc.invert(pc.string_is_ascii(texts)))).to_pylist()
    apart = [value for value in foreign if not unicodedata.is_normalized("NFC", value)]
    if not apart:
        return texts
    joined = pa.array([unicodedata.normalize("NFC", value) for value in apart], texts.type)
    return pc.coalesce(pc.take(joined, pc.index_in(texts, pa.array(apart, texts.type))), texts)


def distinct_texts(values: Any) -> tuple[Array, pa.Array]:
    """Each value's position among the distinct values, and those as text. No value is the empty text."""
    column = as_series(values)
    if not _has_one_type(column):
        # True, 1 and 1.0 hash alike, and a list does not hash at all.
        column = pd.Series(list(map(_text, column, range(len(column)))), dtype=TEXT)
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return codes, pc.fill_null(_texts(pd.Series(distinct)), "")


def distinct_texts_or_lists(values: pd.Series) -> tuple[Array, pa.Array]:
    """As ``distinct_texts``, where a list is its members between commas."""
    if _has_one_type(values):
        return distinct_texts(values)
    is_list = pd.api.types.is_list_like
    return distinct_texts([", ".join(sorted(map(str, cell))) if is_list(cell) else cell for cell in values])


def trimmed(texts: pa.Array) -> pa.Array:
    """With single plain spaces, and none at either end."""
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, _SPACES, " "))


def with_signs(texts: pa.Array, pattern: str) -> pa.Array:
    """Whether each text has a pattern that needs some sign. Mere letters and digits are passed over quickly."""
    odd = pc.invert(pc.ascii_is_alnum(texts).fill_null(True))
    return pc.replace_with_mask(odd, odd, pc.match_substring_regex(texts.filter(odd), pattern))


def tidy(texts: pa.Array) -> pa.Array:
    """Trimmed, and with one spelling for each accent, number, date and truth value."""
    texts = trimmed(composed(texts))
    for pattern, replacement in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def fold(value: str) -> str:
    """Texts that differ only in case, in width, or in their spaces and invisible signs become equal."""
    visible = _INVISIBLE.sub("", value)
    narrow = _OF_OTHER_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), visible)
    return " ".join(unicodedata.normalize("NFC", narrow).lower().split())


def folded(texts: pa.Array) -> pa.Array:
    """``fold`` for a column."""
    unusual, lower = with_signs(texts, r"[^ -~]|  |^ | $"), pc.ascii_lower(texts)
    spelt = pa.array(map(fold, texts.filter(unusual).to_pylist()), texts.type)
    return pc.replace_with_mask(lower, unusual, spelt) if len(spelt) else lower


def group_keys(texts: pa.Array) -> pa.Array:
    """Texts with equal keys are one group."""
    return folded(tidy(texts))


def _has_one_type(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.ArrowDtype):
        return not pa.types.is_nested(column.dtype.pyarrow_dtype)
    kinds = ("string", "integer", "floating", "boolean", "date", "empty")
    return column.dtype != object or pd.api.types.infer_dtype(column) in kinds


def _texts(distinct: pd.Series) -> pa.Array:
    if isinstance(distinct.dtype, pd.CategoricalDtype):
        distinct = distinct.astype(object)
    if distinct.dtype.kind == "M":
        distinct = distinct.astype(str).astype(TEXT).where(distinct.notna())
    if isinstance(distinct.dtype, pd.StringDtype) or distinct.dtype.kind in "iuf":
        return in_one_piece(pa.array(distinct, from_pandas=True).cast(pa.large_string()))
    return pa.array(map(_text, distinct, range(len(distinct))), pa.large_string())


def _text(value: Any, position: int) -> str:
    if isinstance(value, str):
        return value
    if hasattr(value, "iso_format"):  # The Neo4j driver's dates, times and durations.
        value = value.to_native() if hasattr(value, "to_native") else value.iso_format()
    if pd.api.types.is_list_like(value):
        raise BadValue(position)
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return pa.scalar(value).cast(pa.string()).as_py()
    return value.isoformat() if isinstance(value, datetime.date) else str(value)

"""Ids as JSON, or as plain text."""

import json
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Quotes, backslashes, and whatever could steer a terminal or break a line.
_NEEDS_ESCAPE = r'["\\\p{Cc}\p{Cf}\p{Zl}\p{Zp}]'


class Style(NamedTuple):
    """What surrounds the two lists of a line, and the replacements to make in each id's JSON."""

    heading: bytes
    before: bytes
    between: bytes
    after: bytes
    replacements: tuple[tuple[str, str], ...] = ()

    def spelt(self, ids: pd.Index) -> pa.Array:
        column = as_json(ids)
        for old, new in self.replacements:
            column = pc.replace_substring(column, old, new)
        return column


JSONL = Style(b"", b'{"upper": [', b'], "lower": [', b"]}\n")
# A cell is a JSON list, so it starts with a bracket and never with a formula. A spreadsheet that splits
# lines at semicolons could still find one inside an id, so those are escaped.
CSV = Style(b"upper,lower\n", b'"[', b']","[', b']"\n', (('"', '""'), (";", "\\u003b")))


def as_arrow(ids: pd.Index) -> pa.Array | None:
    """The ids as an Arrow column of text or of whole numbers, or ``None`` if they are anything else."""
    if isinstance(ids.dtype, pd.CategoricalDtype):
        ids = ids.astype(object)
    kind = pd.api.types.infer_dtype(ids)
    if kind not in ("string", "integer", "empty"):
        return None
    try:
        column = pa.array(ids, None if kind == "integer" else pa.large_string())
    except (OverflowError, UnicodeError, pa.ArrowException):
        return None
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def as_json(ids: pd.Index) -> pa.Array:
    """Each id as a JSON value, in a ``large_string`` column."""
    column = as_arrow(ids)
    if column is None:
        return pa.array(map(_dumped, ids), pa.large_string())
    if pa.types.is_integer(column.type):
        return column.cast(pa.large_string())
    quote, nothing = (pa.scalar(text, pa.large_string()) for text in ('"', ""))
    special = pc.match_substring_regex(column, _NEEDS_ESCAPE)
    escaped = pa.array(map(_dumped, column.filter(special).to_pylist()), pa.large_string())
    return pc.replace_with_mask(pc.binary_join_element_wise(quote, column, quote, nothing), special, escaped)


def as_text(value: Any) -> str:
    """Text that UTF-8 can hold, which half of a surrogate pair is not. A tuple is a JSON list."""
    if isinstance(value, tuple):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return str(value).encode(errors="backslashreplace").decode()


def _dumped(value: Any) -> str:
    if isinstance(value, float) and not np.isfinite(value):
        value = str(value)
    text = json.dumps(
        value, default=lambda other: other.item() if isinstance(other, np.generic) else str(other)
    )
    return text.replace("\x7f", "\\u007f")

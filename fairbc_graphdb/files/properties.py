"""Columns of text as numbers, dates or truth values, where nothing is lost by it."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# No zero in front, so 007 stays a code. No longer than the type keeps exactly, so a long serial does too.
_KINDS = (
    (r"0|-?[1-9][0-9]{0,18}", pa.int64(), pd.Int64Dtype()),
    (r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,20})?(?:[eE][+-][0-9]{1,2})?", pa.float64(), pd.Float64Dtype()),
    (r"(?i:true|false)", pa.bool_(), pd.BooleanDtype()),
    (r"[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}", pa.date32(), None),
)


def typed(column: pd.Series, keep_text: bool = False) -> pd.Series:
    """The first type that fits every cell, else text. An empty cell has no value."""
    column = column.mask(column == "")
    texts = pa.chunked_array(pa.array(column))
    for pattern, arrow_type, dtype in () if keep_text else _KINDS:
        if all(
            pc.all(pc.match_substring_regex(part, f"^(?:{pattern})$"), min_count=0).as_py()
            for part in (texts[:100], texts)
        ):
            try:
                return texts.cast(arrow_type).to_pandas(types_mapper={arrow_type: dtype}.get)
            except pa.ArrowInvalid:
                break
    return column

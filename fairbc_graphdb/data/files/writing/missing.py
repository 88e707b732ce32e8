"""Near-bicliques, whose rows also hold ``missing``: their absent edges, as pairs of an upper and a lower id."""

from collections.abc import Iterable
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.ids import as_json
from fairbc_graphdb.data.files.writing.lines import JSONL, Style
from fairbc_graphdb.data.files.writing.tables import end_to_end, write_pieces
from fairbc_graphdb.model.results import Batch, Sets


def write_near_lines(
    batches: Iterable[Batch], upper_ids: pd.Index, lower_ids: pd.Index, style: Style, file: BinaryIO
) -> int:
    """As ``write_lines``, with a third list."""
    upper, lower = as_json(upper_ids), as_json(lower_ids)
    for old, new in style.replacements:
        upper, lower = (pc.replace_substring(ids, old, new) for ids in (upper, lower))
    before, between, after = (mark.decode() for mark in (style.before, style.between, style.after))
    third, written = '], "missing": [' if style == JSONL else between, 0
    file.write(style.heading.replace(b"\n", b",missing\n"))
    for batch in filter(len, batches):
        assert batch.missing is not None
        ones, others = (Sets.joined([ends]) for ends in batch.missing)
        pairs = end_to_end(["[", upper.take(ones.members), ", ", lower.take(others.members), "]"])
        own = Sets.joined([batch.upper]), Sets.joined([batch.lower])
        uppers, lowers = (
            _listed(sets, ids.take(sets.members)) for sets, ids in zip(own, (upper, lower), strict=True)
        )
        write_pieces([before, uppers, between, lowers, third, _listed(ones, pairs), after], file)
        written += len(batch)
    return written


def _listed(sets: Sets, members: pa.Array) -> pa.Array:
    return pc.binary_join(
        pa.LargeListArray.from_arrays(sets.start, members), pa.scalar(", ", pa.large_string())
    )

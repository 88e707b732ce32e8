"""Batches that a test has made by hand, ready to be written."""

import pandas as pd

from fairbc_graphdb.data.files.writing.output import Described, Output


def output(batches, upper_ids, lower_ids, *further):
    """The vertices have these ids, and neither names nor groups."""
    upper, lower = (
        Described(pd.Index(ids), pd.DataFrame({"name": list(map(str, ids)), "group": None}).take)
        for ids in (upper_ids, lower_ids)
    )
    return Output(batches, upper, lower, further)

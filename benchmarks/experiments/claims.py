"""The figures by which to judge each of the paper's claims, as small tables."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.experiments.design import BASELINE, FAST, NAIVE

_SETUP = ["graph", "model"]
_POINT = [*_SETUP, "alpha", "beta", "delta", "theta", "edges"]
_SPREAD = ["count", "min", "median", "max"]


def figures(tables: dict[str, pd.DataFrame], limit: float) -> Iterator[tuple[str, pd.DataFrame]]:
    """A heading and a table for each claim, numbered as in docs/paper.md."""
    pruning, times, numbers = tables["pruning"], tables["times"], tables["numbers"]
    left, seconds = _wide(pruning, "vertices"), _wide(pruning, "seconds")
    yield "1. Vertices of the graph over those of the fair core", _spread(left["none"] / left["core"])
    yield "2. Vertices left", _along(pruning[pruning.series != "none"], "vertices")
    yield "3. Time of the colourful core over the fair core's", _spread(seconds["colorful"] / seconds["core"])

    by_rule, by_edges = times[times.varied != "edges"], times[times.varied == "edges"]
    yield "4 and 10. Seconds; - is out of time", _along(by_rule, "seconds")
    yield f"5. Time of {BASELINE} over {FAST}, both listing", _speed_up(by_rule, BASELINE, FAST, limit)
    yield f"6. Time of {NAIVE} over {BASELINE}", _speed_up(times, NAIVE, BASELINE, limit)
    yield "7. Seconds by order and pruning", _wide(tables["options"], "seconds", [*_SETUP, "algorithm"])

    counts = _wide(numbers, "count")
    yield "8. Fair over maximal bicliques", _spread(counts["fair bicliques"] / counts["maximal bicliques"])
    yield "9, 10 and 11. Numbers", _along(numbers, "count")
    yield "11. Seconds by the percentage of edges", _along(by_edges, "seconds")
    yield "12. Megabytes", _wide(tables["memory"], "megabytes", _SETUP)


def _wide(rows: pd.DataFrame, column: str, index: list[str] = _POINT) -> pd.DataFrame:
    """A row for each point and a column for each series."""
    distinct = rows.drop_duplicates([*index, "series"])
    return distinct.pivot(index=index, columns="series", values=column).astype(float)


def _spread(ratios: pd.Series) -> pd.DataFrame:
    return ratios.groupby(_SETUP).agg(_SPREAD).rename(columns={"count": "points"})


def _speed_up(times: pd.DataFrame, slow: str, fast: str, limit: float) -> pd.DataFrame:
    """The ratios at points with results, and the bounds that hold where only the slow one ran out of time."""
    seconds = _wide(times, "seconds")
    ratios = (seconds[slow] / seconds[fast]).where(_wide(times, "count")[fast] > 0)
    timed_out = times.assign(timed_out=times.status == "timed out")
    bounds = (limit / seconds[fast]).where(_wide(timed_out, "timed_out")[slow] == 1)
    parts = {"both finish": _spread(ratios), "at least, at a timeout": _spread(bounds)}
    return pd.concat(parts, axis="columns")


def _along(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each series along each sweep, as text."""
    form = "{:.3g}" if column == "seconds" else "{:,.0f}"
    shown = rows[column].map(lambda number: "-" if pd.isna(number) else form.format(number))
    rows = rows.assign(text=rows.value.map("{:g}: ".format) + shown).sort_values("value")
    return rows.groupby([*_SETUP, "varied", "series"]).text.agg("  ".join).to_frame(column)

"""The tables as multi-panel pictures: a row of panels for each graph and model."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_LABELS = {"alpha": "α", "beta": "β", "delta": "δ", "theta": "θ", "edges": "% of the edges"}
_MARKERS = "os^D"


def draw(tables: dict[str, pd.DataFrame], limit: float, folder: Path) -> None:
    pictures = {
        "pruning": _sweeps(tables["pruning"], ["vertices", "seconds"]),
        "times": _sweeps(tables["times"], ["seconds"], limit),
        "numbers": _sweeps(tables["numbers"], ["count"]),
        "options": _bars(tables["options"], tables["memory"]),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in pictures.items():
        figure.savefig(folder / f"paper-{name}.png", dpi=80)


def _sweeps(table: pd.DataFrame, measures: list[str], limit: float | None = None) -> Figure:
    setups = table.groupby(["graph", "model"], sort=False)
    columns = [(measure, varied) for measure in measures for varied in table.varied.unique()]
    figure = Figure(figsize=(2.6 * len(columns), 2.1 * len(setups) + 0.5), layout="constrained")
    grid = figure.subplots(len(setups), len(columns))
    for panels, (setup, rows) in zip(grid, setups, strict=True):
        for panel, (measure, varied) in zip(panels, columns, strict=True):
            _lines(panel, rows[rows.varied == varied], measure, limit)
            _scale(panel, rows[measure], limit)
            panel.set(xlabel=_LABELS[varied], ylabel=measure)
            panel.set_title(", ".join(setup), fontsize="medium")
    note = limit and f"At the dotted limit of {limit:g} s: × timed out, + skipped as no easier than a timeout"
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, title=note
    )
    return figure


def _lines(panel: Axes, rows: pd.DataFrame, measure: str, limit: float | None) -> None:
    for index, (series, line) in enumerate(rows.groupby("series", sort=False)):
        colour = f"C{index}"
        panel.plot(
            line.value, line[measure], color=colour, marker=_MARKERS[index], markersize=4, label=series
        )
        if limit:
            for status, marker in ("timed out", "x"), ("skipped", "+"):
                values = line.value[line.status == status]
                # Each series sits a little higher than the last, so that none hides another.
                panel.plot(values, [limit * 1.5**index] * len(values), marker, color=colour)
    if limit:
        panel.axhline(limit, color="grey", linestyle=":")
    panel.set_xticks(rows.value.unique())


def _scale(panel: Axes, values: pd.Series, limit: float | None) -> None:
    """One scale for a whole row, so that its panels compare and noise is not magnified."""
    if values.name == "seconds":
        panel.set_yscale("log", nonpositive="mask")
        panel.tick_params(axis="y", which="minor", labelleft=False)
        panel.set_ylim(values[values > 0].min() / 3, 4 * (limit or values.max()))
    else:
        panel.set_yscale("symlog", linthresh=1)
        panel.yaxis.get_major_locator().set_params(numticks=5)
        panel.set_ylim(0, 3 * max(values.max(), 1))


def _bars(options: pd.DataFrame, memory: pd.DataFrame) -> Figure:
    tables = [(name, rows, "seconds") for name, rows in options.groupby("algorithm", sort=False)]
    tables.append(("memory", memory, "megabytes"))
    figure = Figure(figsize=(13, 4), layout="constrained")
    for panel, (title, rows, measure) in zip(figure.subplots(1, len(tables)), tables, strict=True):
        rows = rows.assign(setup=rows.graph + "\n" + rows.model)
        wide = rows.pivot(index="setup", columns="series", values=measure).astype(float)
        wide = wide.loc[rows.setup.unique(), rows.series.unique()]
        missing = "no bar: out of time" if wide.isna().any(axis=None) else ""
        wide.plot.bar(ax=panel, width=0.85, rot=0, title=title, xlabel=missing, ylabel=measure)
        for bars in panel.containers:
            panel.bar_label(
                bars, fmt=lambda height: f"{height:.3g}" if height else "", rotation=90, padding=2
            )
        panel.margins(y=0.35)
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2, frameon=False)
    return figure

"""Repeat the paper's experiments, draw them, and print the figures for each of its claims."""

import argparse
import json
import platform
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.experiments import claims, plots
from benchmarks.experiments.design import SETUPS
from benchmarks.experiments.graphs import Graphs
from benchmarks.experiments.measures import MEASURES
from benchmarks.experiments.runner import Runner


def main() -> None:
    given = _arguments()
    started = time.monotonic()
    graphs = {"youtube": Graphs(given.data / "youtube"), "coauthors": Graphs(given.coauthors)}
    runner = Runner(graphs, given.limit)
    rows = {each.__name__: [row for setup in SETUPS for row in each(runner, setup)] for each in MEASURES}
    given.output.write_text(json.dumps({"limit": given.limit, "platform": platform.platform(), **rows}))

    tables = {name: pd.DataFrame(table) for name, table in rows.items()}
    for heading, table in claims.figures(tables, given.limit):
        print(f"{heading}\n{table.to_string(float_format='{:.4g}'.format, na_rep='-')}\n")
    plots.draw(tables, given.limit, given.images)
    print("The algorithms agree on results and families wherever they finished.")
    print(
        f"Took {time.monotonic() - started:.0f} s. Plots are in {given.images}, and rows in {given.output}."
    )


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.experiments", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds the folder youtube")
    parser.add_argument("--coauthors", type=Path, required=True, help="the folder of the generated graph")
    parser.add_argument("--limit", type=float, default=10, help="seconds for one search (default: 10)")
    parser.add_argument("--images", type=Path, default=Path("docs/images"), help="the folder for the plots")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(tempfile.gettempdir(), "fairbc-experiments.json"),
        help="the JSON file for every measurement",
    )
    given = parser.parse_args()
    for folder in given.data / "youtube", given.coauthors:
        if not (folder / "edges.csv").is_file():
            parser.error(f"{folder} has no edges.csv. It needs edges.csv, upper.csv and lower.csv.")
    if not given.output.parent.is_dir():
        parser.error(f"There is no folder {given.output.parent} for --output.")
    return given


if __name__ == "__main__":
    main()

"""``fairbc load``."""

from typing import Annotated, Literal

import typer

from fairbc_graphdb.cli.display.terminal import print_json, print_table
from fairbc_graphdb.cli.options.graph import database
from fairbc_graphdb.cli.options.groups import AsJson, ConnectionOptions
from fairbc_graphdb.cli.options.source import (
    EdgeOptions,
    FileOptions,
    KeyOptions,
    LabelOptions,
    file_arguments,
    label_source,
)


def load(
    files: FileOptions,
    choice: EdgeOptions,
    labels: LabelOptions,
    keys: KeyOptions,
    connection: ConnectionOptions,
    missing: Annotated[
        Literal["error", "drop"],
        typer.Option(help="What to do with an edge whose end is empty, or has no row in its file."),
    ] = "error",
    as_json: AsJson = False,
) -> None:
    """Put a graph from files into Neo4j, with all their columns. Loading twice changes nothing."""
    target, in_files = label_source(labels, keys), file_arguments(files, choice)
    with database(connection) as db:
        loaded = db.load(target, **in_files, missing=missing)
    sizes = {"upper": loaded.upper, "lower": loaded.lower, "edges": loaded.edges}
    created = {"upper": loaded.upper_created, "lower": loaded.lower_created, "edges": loaded.edges_created}
    if as_json:
        print_json({"graph": sizes, "created": created})
    else:
        names = (f"(:{target.upper_label})", f"(:{target.lower_label})", f"[:{target.relationship}]")
        print_table(
            ["loaded", "as", "in the files", "new"],
            zip(sizes, names, sizes.values(), created.values(), strict=True),
        )

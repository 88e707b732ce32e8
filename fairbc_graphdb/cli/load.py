"""``fairbc load``."""

from typing import Annotated, Literal

import typer

from fairbc_graphdb.cli import checks
from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.options import AsJson, ConnectionOptions, FileOptions, KeyOptions, LabelOptions
from fairbc_graphdb.cli.terminal import print_json, print_table


def load(
    files: FileOptions,
    labels: LabelOptions,
    keys: KeyOptions,
    connection: ConnectionOptions,
    missing: Annotated[
        Literal["error", "drop"],
        typer.Option(help="What to do with an edge whose end has no row in its file."),
    ] = "error",
    as_json: AsJson = False,
) -> None:
    """Put a graph from files into Neo4j, with all their columns. Loading twice changes nothing."""
    target = checks.label_source(labels, keys)
    source = checks.file_source(files, keys)
    from fairbc_graphdb.database import loading
    from fairbc_graphdb.files import read_tables

    with progress_bar() as progress:
        progress("Reading", 0, None)
        tables = read_tables(source, missing)
    with connected(connection) as database, progress_bar() as progress:
        loaded = loading.load(database.driver, tables, target, database=database.name, progress=progress)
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

"""``fairbc load``."""

from typing import Annotated, Literal

from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options.flatten import under
from fairbc_graphdb.fronts.cli.options.graph import FileOptions, LabelOptions, database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import (
    Filtering,
    Identifying,
    Verbatim,
)
from fairbc_graphdb.model.wording import counted


def load(
    files: FileOptions,
    choice: Filtering,
    labels: LabelOptions,
    keys: Identifying,
    verbatim: Verbatim,
    connection: ConnectionOptions,
    missing: Annotated[
        Literal["error", "drop"],
        under(Topic.EDGES, help="Refuse or drop an edge whose end is empty, or has no row in its file."),
    ] = "error",
    sync: Annotated[
        bool,
        under(
            Topic.STORING,
            "--sync",
            help="Also save and delete the relationships that the files lack, and clear empty cells.",
        ),
    ] = False,
    force: Annotated[
        bool, under(Topic.STORING, "--force", help="Let --sync delete more than a tenth of them.")
    ] = False,
    dry_run: Annotated[
        bool, under(Topic.STORING, "--dry-run", help="Say what would change, and write nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Copy a graph from files into Neo4j, under the labels and the relationship type that you name.

    The other columns become properties. Loading twice changes nothing.
    """
    target, in_files = labels.source(**keys), files.source(**choice, **verbatim)
    with database(connection) as db:
        loaded = db.load(target, **in_files, missing=missing, sync=sync, force=force, dry_run=dry_run)
    sizes = {"upper": loaded.upper, "lower": loaded.lower, "edges": loaded.edges}
    created = {"upper": loaded.upper_created, "lower": loaded.lower_created, "edges": loaded.edges_created}
    if as_json:
        print_json(
            {"graph": sizes, "created": created}
            | {name: vars(loaded)[name] for name in ("absent", "removed", "saved")}
        )
    else:
        names = (f"(:{target.upper_label})", f"(:{target.lower_label})", f"[:{target.relationship}]")
        print_table(
            ["loaded", "as", "in the files", "new"],
            zip(sizes, names, sizes.values(), created.values(), strict=True),
        )
        if sync:
            verb = "Would remove" if dry_run else "Removed"
            say("", f"{verb} {counted(loaded.removed, 'relationship')} that the files lack.")
    if dry_run:
        note("This was a dry run, so nothing was written.")

"""``fairbc recommend``."""

from typing import Annotated

import typer

from fairbc_graphdb.fronts.cli.display.terminal import print_json, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import LabelOptions, database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import (
    Filtering,
    Identifying,
)
from fairbc_graphdb.model.wording import counted, number


@hiding(Topic.EDGES)
def recommend(
    labels: LabelOptions,
    choice: Filtering,
    keys: Identifying,
    connection: ConnectionOptions,
    top: Annotated[int, typer.Option(metavar="K", help="The most items for one user.")] = 10,
    write_relationship: Annotated[
        str, typer.Option(metavar="NAME", help="The type of the relationships to write.")
    ] = "RECOMMENDED",
    as_json: AsJson = False,
) -> None:
    """Link each user (upper) to recommended items (lower), as a graph to search for fair lists.

    The scores come from collaborative filtering.
    It replaces its own earlier relationships of that type between these labels, and no others.
    """
    source = labels.source(**keys, **choice)
    with database(connection) as db:
        written, users, all_users, replaced = db.recommend(source, top, write_relationship)
    if as_json:
        print_json(
            {"relationship": write_relationship, "written": written, "users": users, "replaced": replaced}
        )
    else:
        earlier = f", in place of {number(replaced)} earlier" if replaced else ""
        say(
            f"Wrote {counted(written, write_relationship + ' relationship')} with rank and score, "
            f"for {number(users)} of {counted(all_users, 'user')}{earlier}.",
            f"For the fair ones, use 'fairbc run' with --relationship {write_relationship}.",
        )

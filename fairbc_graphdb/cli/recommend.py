"""``fairbc recommend``."""

from typing import Annotated

import typer

from fairbc_graphdb.cli import checks
from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.options import AsJson, ConnectionOptions, KeyOptions, LabelOptions
from fairbc_graphdb.cli.terminal import counted, number, print_json, say
from fairbc_graphdb.errors import InputError

MAX_TOP = 1_000


def recommend(
    labels: LabelOptions,
    keys: KeyOptions,
    connection: ConnectionOptions,
    top: Annotated[int, typer.Option(metavar="K", help="The most items for one user.")] = 10,
    write_relationship: Annotated[
        str, typer.Option(metavar="NAME", help="The type of the relationships to write.")
    ] = "RECOMMENDED",
    as_json: AsJson = False,
) -> None:
    """Link each user (upper) to their top k unseen items (lower), scored by collaborative filtering.

    Replaces its own earlier relationships of that type between these labels, and no others.
    """
    source = checks.label_source(labels, keys)
    if not 1 <= top <= MAX_TOP:
        raise InputError(f"--top is {top}. Use a whole number from 1 to {MAX_TOP:,}.")
    if write_relationship in ("", source.relationship):
        raise InputError(
            f"--write-relationship is {write_relationship!r}. "
            "Name a type other than --relationship, so that recommendations are never read as interactions."
        )
    from fairbc_graphdb.database.extraction import extract
    from fairbc_graphdb.recommend.scoring import top_items
    from fairbc_graphdb.recommend.writing import replace_recommendations

    with connected(connection) as database, progress_bar() as progress:
        graph = extract(database.driver, source, database=database.name, progress=progress)
        best = top_items(graph, top, source.directed, progress)
        replaced = replace_recommendations(database, graph, best, write_relationship, progress)
    written, users = len(best.rank), int((best.rank == 1).sum())
    if as_json:
        print_json(
            {"relationship": write_relationship, "written": written, "users": users, "replaced": replaced}
        )
    else:
        earlier = f", in place of {number(replaced)} earlier" if replaced else ""
        say(
            f"Wrote {counted(written, write_relationship + ' relationship')} with rank and score, "
            f"for {number(users)} of {counted(len(graph.upper), 'user')}{earlier}.",
            f"For the fair ones, use 'fairbc run' with --relationship {write_relationship}.",
        )

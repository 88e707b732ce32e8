"""The commands that put graphs into Neo4j, and say which it holds."""

from typing import Annotated, Literal

import typer

from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.fronts.cli.display.graphs import graph_lines
from fairbc_graphdb.fronts.cli.display.run_summary import print_run, print_run_json
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, print_table, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding, under
from fairbc_graphdb.fronts.cli.options.graph import FileOptions, LabelOptions, database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import Filtering, Identifying, Verbatim
from fairbc_graphdb.model.terms import continued
from fairbc_graphdb.model.wording import counted, number


def demo(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Load a small generated company, and find its teams that balance seniors with juniors."""
    with database(connection) as db:
        run = db.demo()
        rule, upper, lower = run.rule, run.upper, run.lower
        if as_json:
            print_run_json(run)
            return
        say(
            f"In a generated company, {run.graph.lower} people have worked on {run.graph.upper} projects.",
            "Which of them make a proven, balanced team?",
            f"We ask for people who all worked on the same {rule.alpha} projects or more (alpha),",
            f"with at least {rule.beta} seniors and {rule.beta} juniors (beta), "
            f"and with the two numbers at most {rule.delta} apart (delta).",
            "Each such team, with its projects, is a fair biclique.",
            "",
        )
        print_run(run)
    assert isinstance(run.source, LabelSource)
    graph = (
        f"--upper-label {upper.label} --lower-label {lower.label} --relationship {run.source.relationship}"
    )
    say(
        "",
        "Next, try:",
        "  fairbc query left-out",
        "  fairbc report latest --output demo.html",
        *continued(
            f"  fairbc run {graph}",
            f"    --lower-attribute {lower.attribute} --alpha {rule.alpha - 1} --beta {rule.beta + 1} --delta 0",
        ),
        "",
        "To ask your own questions in a browser:",
        f"  fairbc serve {graph} --lower-attribute {lower.attribute}",
    )


def describe(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """List the graphs that a Neo4j database holds, and the attributes that they can be balanced on."""
    with database(connection) as db:
        graphs = db.describe()
    if as_json:
        print_json({"graphs": [graph.as_dict() for graph in graphs]})
    elif graphs:
        say(*graph_lines(graphs, vars(connection)))
    else:
        note("This database holds no graph. Put one in with 'fairbc load', or run 'fairbc demo'.")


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

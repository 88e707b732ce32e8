"""The commands that put graphs into Neo4j, say which it holds, and run the local one."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display import graph_lines, run_lines
from fairbc_graphdb.fronts.cli.options import AllLabels, Connection, Db, Files, Printing
from fairbc_graphdb.fronts.cli.parsing import Taking, hiding, subcommands
from fairbc_graphdb.fronts.cli.terminal import Lines, Table, note, wants_bar
from fairbc_graphdb.fronts.summaries import run_json
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.messages import continued, counted, number, options
from fairbc_graphdb.model.options import Filtering, Identifying, Loading


def demo(db: Db, to: Printing) -> None:
    """Load a small generated company, and find its teams that balance seniors with juniors."""
    run = db.demo()
    to.show(run_json(run), _demo_lines(run))


def _demo_lines(run: "fb.Run") -> Lines:
    assert isinstance(run.source, fb.LabelSource)
    rule, source, attribute = run.rule, run.source, f"--lower-attribute {run.lower.attribute}"
    graph = options(
        upper_label=source.upper_label, lower_label=source.lower_label, relationship=source.relationship
    )
    yield f"In a generated company, {run.graph.lower} people have worked on {run.graph.upper} projects."
    yield "Which of them make a proven, balanced team?"
    yield f"We ask for people who all worked on the same {rule.alpha} projects or more (alpha),"
    yield (
        f"with at least {rule.beta} seniors and {rule.beta} juniors (beta), "
        f"and with the two numbers at most {rule.delta} apart (delta)."
    )
    yield from ("Each such team, with its projects, is a fair biclique.", "", *run_lines(run), "")
    yield from ("Next, try:", "  fairbc query left-out", "  fairbc report latest --output demo.html")
    another = options(alpha=rule.alpha - 1, beta=rule.beta + 1, delta=0)
    yield from continued(f"  fairbc run {graph}", f"    {attribute} {another}")
    yield from ("", "To ask your own questions in a browser:", f"  fairbc serve {graph} {attribute}")


def describe(connection: Connection, to: Printing) -> None:
    """List the graphs that a Neo4j database holds, and the attributes that they can be balanced on."""
    graphs = connection.db.describe()
    to.show({"graphs": [graph.as_dict() for graph in graphs]}, graph_lines(graphs, asdict(connection)))
    if not graphs:
        note("This database holds no graph. Put one in with 'fairbc load', or run 'fairbc demo'.")


def load(
    files: Annotated[dict[str, Any], Taking(Files, only=("edges",), required=("edges",))],
    labels: AllLabels,
    loading: Annotated[dict[str, Any], Taking(Loading, without=("upper_name", "lower_name"))],
    keys: Identifying,
    db: Db,
    to: Printing,
) -> None:
    """Copy a graph from files into Neo4j, under the labels and the relationship type that you name.

    The other columns become properties. Loading twice changes nothing.
    """
    target, dry_run = fb.LabelSource(**labels, **keys), loading.get("dry_run")
    loaded = db.load(target, **files, **loading)
    sizes = {part: getattr(loaded, part) for part in ("upper", "lower", "edges")}
    created = {part: getattr(loaded, f"{part}_created") for part in sizes}
    names = (f"(:{target.upper_label})", f"(:{target.lower_label})", f"[:{target.relationship}]")
    rows = zip(sizes, names, sizes.values(), created.values(), strict=True)
    lines: list[str | Table] = [Table(["loaded", "as", "in the files", "new"], rows)]
    if loading.get("sync"):
        verb = "Would remove" if dry_run else "Removed"
        lines += ["", f"{verb} {counted(loaded.removed, 'relationship')} that the files lack."]
    synced = {name: getattr(loaded, name) for name in ("absent", "removed", "saved")}
    to.show({"graph": sizes, "created": created, **synced}, lines)
    if dry_run:
        note("This was a dry run, so nothing was written.")


@hiding(Topic.EDGES)
def recommend(
    labels: AllLabels,
    choice: Filtering,
    keys: Identifying,
    db: Db,
    to: Printing,
    top: Annotated[int, typer.Option(metavar="K", help="The most items for one user.")] = 10,
    write_relationship: Annotated[
        str, typer.Option(metavar="NAME", help="The type of the relationships to write.")
    ] = "RECOMMENDED",
) -> None:
    """Link each user (upper) to recommended items (lower), as a graph to search for fair lists.

    The scores come from collaborative filtering.
    It replaces its own earlier relationships of that type between these labels, and no others.
    """
    found = db.recommend(fb.LabelSource(**labels, **keys, **choice), top, write_relationship)
    earlier = f", in place of {number(found.replaced)} earlier" if found.replaced else ""
    lines = [
        f"Wrote {counted(found.written, write_relationship + ' relationship')} with rank and score, "
        f"for {number(found.users)} of {counted(found.all_users, 'user')}{earlier}.",
        f"For the fair ones, use 'fairbc run' with --relationship {write_relationship}.",
    ]
    figures = {name: getattr(found, name) for name in ("written", "users", "replaced")}
    to.show({"relationship": write_relationship, **figures}, lines)


def start(to: Printing) -> None:
    """Start the local Neo4j. The first start downloads it.

    FAIRBC_HOME holds its data. FAIRBC_NEO4J_HEAP, FAIRBC_NEO4J_PORT and FAIRBC_NEO4J_VERSION change it.
    """
    fb.LocalServer().start(wants_bar())
    status(to)


def stop(to: Printing) -> None:
    """Stop the local Neo4j. Its data stays."""
    server = fb.LocalServer()
    if not server.stop():
        return status(to)
    to.show(asdict(server.status()), [f"Stopped the local Neo4j. Its data stays in {server.home}."])


def status(to: Printing) -> None:
    """Say whether the local Neo4j runs, and where. Only --json shows its password."""
    server = fb.LocalServer()
    state = server.status()
    lines = [
        f"The local Neo4j {state.version} is running.",
        f"  Address   {state.uri}",
        f"  Username  {state.username}",
        "  Password  see 'fairbc db status --json'",
        f"  Data      {server.home}",
    ]
    absent = ["The local Neo4j is not running. Start it with 'fairbc db start'."]
    to.show(asdict(state), lines if state.running else absent)


db = subcommands(
    "Start, stop or look at the local Neo4j, which commands use when given no address.", start, stop, status
)

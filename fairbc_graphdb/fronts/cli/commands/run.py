"""``fairbc run``: the main job."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.fronts.cli.display.audit import print_audit
from fairbc_graphdb.fronts.cli.display.run_diff import print_diff
from fairbc_graphdb.fronts.cli.display.run_summary import print_best, print_run, print_run_json, run_totals
from fairbc_graphdb.fronts.cli.display.terminal import note, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened, typed_flags
from fairbc_graphdb.fronts.cli.options.shared import (
    AsJson,
    ChoosingOptions,
    Rule,
)
from fairbc_graphdb.fronts.cli.status import (
    end_if_partial,
    end_if_unplaced,
    end_if_unproven,
    end_partial,
    explain_if_empty,
)
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Searching, Storing

if TYPE_CHECKING:
    from fairbc_graphdb import Audit, Database, Run


@hiding(Topic.READING, "edges", "lower_file")
def run(
    graph: GraphOptions,
    rule: Rule,
    choosing: ChoosingOptions,
    options: Searching,
    storing: Storing,
    as_json: AsJson = False,
) -> None:
    """Find the best fair bicliques of a graph in Neo4j, store them there, and count them all.

    For a graph in files, use `fairbc load` first, or `fairbc stream`.
    """
    arguments: dict[str, Any] = {**choosing.arguments(), **options, **storing}
    if files := typed_flags(graph.files):
        raise InputError(
            f"run stores its results beside a graph in Neo4j, so it cannot take {files[0]}. "
            "Put the files there with 'fairbc load', or use 'fairbc count' or 'fairbc stream'."
        )
    with opened(graph) as named:
        assert named.database is not None and not isinstance(named.source, dict)
        job = partial(named.database.run, named.source, rule, **named.groups, **arguments)
        show_job(named.database, job, storing.get("count", True), as_json)


def show_job(db: "Database", job: Callable[..., "Run"], counts: bool, as_json: bool) -> None:
    """Do a job that stores a run and takes ``on_stored``. Print the run as soon as it is there, and end the command."""
    shown: list[Run] = []

    def show_best(stored: "Run") -> None:
        shown.append(stored)
        if not as_json:
            print_best(stored)
        note(
            f"Run {stored.title} is ready to use. Going through all results now; Ctrl-C leaves the run in place."
        )

    def show(stored: "Run") -> "Audit | None":
        audit = stored.audit()
        if as_json:
            more = {"audit": audit, "diff": stored.changes}
            print_run_json(stored, **{name: part.as_dict() for name, part in more.items() if part})
        elif shown:
            say("", *run_totals(stored))
        else:
            print_run(stored)
        if audit and not as_json:
            say("")
            print_audit(audit)
        if stored.changes and not as_json:
            say("")
            print_diff(stored.changes)
        return audit

    try:
        stored = job(on_stored=show_best)
    except KeyboardInterrupt:
        if shown:
            show(db.get_run(shown[0].id))
        raise
    audit = show(stored)
    if stored.assignment:
        return end_if_unplaced(stored.best, len(stored.assignment["unplaced"]))
    end_if_unproven(stored)
    if audit:
        end_if_partial(audit, counts)
    if counts and not stored.complete:
        end_partial("The pick is proven. The count did not end within --timeout, so it is partial.")
    explain_if_empty(stored.count, stored.explain)

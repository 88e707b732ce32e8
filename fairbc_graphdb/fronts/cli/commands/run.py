"""``fairbc run``: the main job."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.audit import audit_lines
from fairbc_graphdb.fronts.cli.display.run_diff import diff_lines
from fairbc_graphdb.fronts.cli.display.run_summary import (
    first_results,
    run_json,
    run_lines,
    run_totals,
    stored_line,
)
from fairbc_graphdb.fronts.cli.display.terminal import note, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import Graph
from fairbc_graphdb.fronts.cli.options.shared import Choice, Printing, Rule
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


@hiding(Topic.READING, "edges", "lower_file")
def run(graph: Graph, rule: Rule, choice: Choice, options: Searching, storing: Storing, to: Printing) -> None:
    """Find the best fair bicliques of a graph in Neo4j, store them there, and count them all.

    For a graph in files, use `fairbc load` first, or `fairbc stream`.
    """
    if graph.database is None or isinstance(graph.source, dict):
        raise InputError(
            "run stores its results beside a graph in Neo4j, so it cannot take --edges. "
            "Put the files there with 'fairbc load', or use 'fairbc count' or 'fairbc stream'."
        )
    arguments: dict[str, Any] = {**graph.groups, **choice, **options, **storing}
    job = partial(graph.database.run, graph.source, rule, **arguments)
    show_job(graph.database, job, storing.get("count", True), to)


def show_job(db: "fb.Database", job: Callable[..., "fb.Run"], counts: bool, to: Printing) -> None:
    """Do a job that stores a run and takes ``on_stored``. Print the run as soon as it is there, and end the command."""
    shown: list[fb.Run] = []

    def show_best(stored: "fb.Run") -> None:
        shown.append(stored)
        if not to.json:
            say(stored_line(stored), *first_results(stored))
        note(
            f"Run {stored.title} is ready to use. Going through all results now; Ctrl-C leaves the run in place."
        )

    def show(stored: "fb.Run") -> "fb.Audit | None":
        data, lines = run_json(stored), ["", *run_totals(stored)] if shown else run_lines(stored)
        if audit := stored.audit():
            data["audit"], lines = audit.as_dict(), chain(lines, [""], audit_lines(audit))
        if diff := stored.changes:
            data["diff"], lines = diff.as_dict(), chain(lines, [""], diff_lines(diff))
        to.show(data, lines)
        for caution in diff.notes if diff else ():
            note(caution)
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

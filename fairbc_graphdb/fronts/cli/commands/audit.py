"""``fairbc audit``."""

from typing import Annotated, Any, TypedDict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.audit import audit_lines
from fairbc_graphdb.fronts.cli.display.terminal import note
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import Graph, typed_flags
from fairbc_graphdb.fronts.cli.options.shared import PrintingAndTable, Rule, SearchOptions
from fairbc_graphdb.fronts.cli.status import CUT_SHORT, end_if_partial, end_partial
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Auditing
from fairbc_graphdb.model.wording import counted


class Instead(TypedDict, total=False):
    """Each answers a question of its own, in place of the audit."""

    why_upper: Annotated[str, Topic.AUDIT.option("ID")]
    """Only say why this upper vertex is left out."""
    why_lower: Annotated[str, Topic.AUDIT.option("ID")]
    """The same for a lower vertex."""
    lists: Annotated[bool, Topic.AUDIT.option(default=False)]
    """Only write the lower members of each upper vertex's best result."""


@hiding(Topic.MISSES)
def audit(
    graph: Graph,
    rule: Rule,
    options: SearchOptions,
    auditing: Auditing,
    instead: Instead,
    to: PrintingAndTable,
) -> None:
    """Say who is in no result, what the rule costs, and whether a group's share is chance.

    --output writes a row for each vertex. Nothing is written to Neo4j.
    """
    unused = {"json": to.json or None} if "lists" in instead else {"format": to.format, "output": to.output}
    if instead and len(flags := typed_flags({**instead, **auditing, **unused})) > 1:
        raise InputError(
            f"{flags[0]} answers one question in place of the audit, so it cannot take {flags[1]}."
        )
    whole = graph.read()
    if "lists" in instead:
        return _write_lists(fb.best_results(whole, rule, members=True, **options), to)
    if instead:
        upper, lower = instead.get("why_upper"), instead.get("why_lower")
        reason = fb.why_left_out(whole, rule, upper=upper, lower=lower, **options)
        to.show(reason.as_dict(), reason.sentences())
        if not reason.thorough:
            end_partial("Not every search ended in time, so this answer is partial.")
        return
    so_far: list[fb.Audit] = []

    def before_count(partial_audit: "fb.Audit") -> None:
        so_far.append(partial_audit)
        note("Counting all results now. Ctrl-C stops the count, and gives the rest of the audit.")

    try:
        found = fb.audit(whole, rule, on_partial=before_count, **auditing, **options)
    except KeyboardInterrupt:
        for found in so_far:
            _show_audit(found, to)
        raise
    _show_audit(found, to)
    end_if_partial(found, counting=auditing.get("count", True))


def _show_audit(found: "fb.Audit", to: PrintingAndTable) -> None:
    written = found.write(to.output, to.format) if to.wants_rows else 0
    to.show(found.as_dict(), audit_lines(found))
    to.wrote(counted(written, "vertex", "vertices"))


def _write_lists(lists: Any, to: PrintingAndTable) -> None:
    from fairbc_graphdb.data.files.writing.tables import write_table

    write_table([lists], to.output, to.format)
    if to.output or not len(lists):
        whose = counted(lists["id"].nunique(), "upper vertex", "upper vertices")
        note(f"Wrote the lists of {whose}{f' to {to.output}' if to.output else ''}.")
    if not lists.attrs["complete"]:
        undecided = counted(len(lists.attrs["undecided"]), "upper vertex", "upper vertices")
        end_partial(
            f"{CUT_SHORT} The column 'proven' marks the lists that are the best, and {undecided} may lack one."
        )

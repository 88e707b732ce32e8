"""The commands that decide teams, judge those that exist, and audit a rule."""

from functools import partial
from typing import Annotated, Any, TypedDict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display import assignment_lines, audit_lines, teams_table
from fairbc_graphdb.fronts.cli.options import (
    Graph,
    PrintingAndTable,
    PrintingAndWriting,
    Rule,
    SearchOptions,
    StatedRule,
    typed_flags,
)
from fairbc_graphdb.fronts.cli.parsing import Taking, hiding
from fairbc_graphdb.fronts.cli.status import CUT_SHORT, end_if_partial, end_if_unplaced, end_partial
from fairbc_graphdb.fronts.cli.terminal import Lines, note, wants_bar
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.messages import InputError, counted, nouns, number
from fairbc_graphdb.model.options import Assigning, Auditing, Checking, Naming, Scoring
from fairbc_graphdb.model.rule import SIDES

_TEAMS_SHOWN = 20


@hiding(Topic.MISSES, Topic.UPPER)
def assign(
    graph: Graph,
    rule: StatedRule,
    options: Annotated[dict[str, Any], Taking(Assigning, required=("place",))],
    scoring: Annotated[dict[str, Any], Taking(Scoring, only=("score",))],
    naming: Naming,
    to: PrintingAndWriting,
) -> None:
    """Place everyone in a fair team, with the best scores, and prove it.

    A team has --alpha hosts from the upper side, by default one. Only the conditions that you give apply.
    With a graph in Neo4j, --name stores the teams as a run.
    """
    format = to.format_of_results()
    if naming and graph.database is None:
        raise InputError(
            f"{typed_flags(naming)[0]} stores a run, which needs a graph in Neo4j. Use --output."
        )
    for side in SIDES:
        uses = [options.get(f"{side}_{end}_uses") for end in ("min", "max")]
        scoring[f"{side}_numbers"] = [column for column in uses if isinstance(column, str)]
    whole = graph.read(**scoring)
    decide = graph.connection.db.assign if naming else fb.assign
    options.update(naming, progress=wants_bar())
    found = decide(whole, rule, **options)
    if to.wants_rows:
        found.write(to.output, format, members=to.members)
    figures = found.as_dict() | ({"run": found.run.id} if found.run else {})
    lines = assignment_lines(figures, len(found.teams), partial(whole.names, found.place))
    lists_teams = found.teams and not (to.json or to.wants_rows or found.run or found.why)
    to.show(figures, [teams_table(found), "", *lines] if lists_teams else lines)
    if to.prints_rows:
        note("\n".join(lines))
    to.wrote(counted(len(found.teams), "team"))
    if found.run:
        note(f"Stored as run {found.run.title}.")
    end_if_unplaced(found.best, len(found.unplaced))


@hiding(Topic.MISSES, Topic.UPPER, "alpha")
def check(graph: Graph, rule: StatedRule, options: Checking, to: PrintingAndTable) -> None:
    """Say which of the teams that exist meet a rule: each upper vertex, with all its neighbours.

    Only the conditions that you give apply. --output writes a row for each team.
    """
    found = fb.check(graph.read(), rule, **options)
    if to.wants_rows:
        found.write(to.output, to.format)
    to.show(found.as_dict(), _check_lines(found, is_written=to.wants_rows))
    to.wrote(counted(len(found.teams), "team"))


def _check_lines(found: "fb.Check", is_written: bool) -> Lines:
    yield f"Teams that meet the rule: {number(found.meeting)} of {number(len(found.teams))}"
    shown = found.failing[:_TEAMS_SHOWN]
    for name, team in zip(found.graph.names("upper", [team.upper for team in shown]), shown, strict=True):
        yield from ("", name, *(f"  {each}" for each in team.broken))
    if (more := len(found.failing) - len(shown)) and not is_written:
        yield from ("", f"And {number(more)} more. --output FILE writes them all.")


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
    audits: list[fb.Audit] = []

    def before_count(so_far: "fb.Audit") -> None:
        audits.append(so_far)
        note("Counting all results now. Ctrl-C stops the count, and gives the rest of the audit.")

    try:
        audits.append(fb.audit(whole, rule, on_partial=before_count, **auditing, **options))
    finally:
        for found in audits[-1:]:
            written = found.write(to.output, to.format) if to.wants_rows else 0
            to.show(found.as_dict(), audit_lines(found))
            to.wrote(counted(written, "vertex", "vertices"))
    end_if_partial(audits[-1], counting=auditing.get("count", True))


def _write_lists(lists: Any, to: PrintingAndTable) -> None:
    from fairbc_graphdb.data.files.writing.tables import write_table

    write_table([lists], to.output, to.format)
    to.wrote(f"the lists of {nouns('upper', lists['id'].nunique())}", is_news=not len(lists))
    if not lists.attrs["complete"]:
        undecided = nouns("upper", len(lists.attrs["undecided"]))
        end_partial(
            f"{CUT_SHORT} The column 'proven' marks the lists that are the best, and {undecided} may lack one."
        )

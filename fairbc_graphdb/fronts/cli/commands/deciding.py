"""The commands that decide teams, and judge those that exist."""

from functools import partial
from typing import Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.assignment import assignment_lines, teams_table
from fairbc_graphdb.fronts.cli.display.terminal import Lines, note, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import Taking, hiding
from fairbc_graphdb.fronts.cli.options.graph import Graph, typed_flags
from fairbc_graphdb.fronts.cli.options.shared import PrintingAndTable, PrintingAndWriting, StatedRule
from fairbc_graphdb.fronts.cli.status import end_if_unplaced
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Assigning, Checking, Naming, Scoring
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import counted, number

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
    graph.groups |= scoring
    whole = graph.read(for_search=False)
    decide = graph.database.assign if naming and graph.database else fb.assign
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
    found = fb.check(graph.read(for_search=False), rule, **options)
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

"""The commands that decide teams, and judge those that exist."""

from typing import Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.assignment import assignment_lines, figure
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, print_table, say, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import Taking, flag, hiding, under
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, Members, OutputOptions, StatedRule
from fairbc_graphdb.fronts.cli.status import end_if_unplaced
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Assigning, Checking, Naming
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import counted, number


@hiding(Topic.MISSES, Topic.UPPER)
def assign(
    graph: GraphOptions,
    rule: StatedRule,
    options: Annotated[Assigning, Taking(Assigning, required=("place",))],
    naming: Naming,
    to: OutputOptions,
    score: Annotated[
        str | None,
        under(
            Topic.ASSIGNING, metavar="NAME", help="The column or property to make high. In a matrix, `cells`."
        ),
    ] = None,
    members: Members = False,
    as_json: AsJson = False,
) -> None:
    """Place everyone in a fair team, with the best scores, and prove it.

    A team has --alpha hosts from the upper side, by default one. Only the conditions that you give apply.
    With a graph in Neo4j, --name stores the teams as a run.
    """
    is_writing = bool(to.output or to.format or members)
    if as_json and is_writing and not to.output:
        raise InputError(
            "--json and the teams would both print. Give --output a file, or leave one of them out."
        )
    format, given = to.checked_format(table=members), dict[str, Any](options, **naming, progress=wants_bar())
    columns = {side: [given.get(f"{side}_{end}_uses") for end in ("min", "max")] for side in SIDES}
    numbers = {
        f"{side}_numbers": [each for each in own if isinstance(each, str)] for side, own in columns.items()
    }
    with opened(graph) as named:
        if naming and named.database is None:
            raise InputError(
                f"{flag(next(iter(naming)))} stores a run, which needs a graph in Neo4j. Use --output."
            )
        named.groups |= {"score": score, **numbers}
        whole = named.read(for_search=False)
        decide = named.database.assign if naming and named.database else fb.assign
        found = decide(whole, rule, **given)
        if is_writing:
            found.write(to.output, format, members=members)
        lines = assignment_lines(found.as_dict(), len(found.teams), lambda ids: whole.names(found.place, ids))
        if as_json:
            print_json(found.as_dict() | ({"run": found.run.id} if found.run else {}))
        elif is_writing and not to.output:
            note("\n".join(lines))
        else:
            if found.teams and not (to.output or found.run or found.why):
                _print_teams(found)
            say(*lines)
    if to.output:
        note(f"Wrote {counted(len(found.teams), 'team')} to {to.output}.")
    if found.run:
        note(f"Stored as run {found.run.title}.")
    end_if_unplaced(found.best, len(found.unplaced))


def _print_teams(found: "fb.Assignment") -> None:
    names = []
    for end, side in enumerate(SIDES):
        ids = list(dict.fromkeys(each for team in found.teams for each in (team.upper, team.lower)[end]))
        names.append(dict(zip(ids, found.graph.names(side, ids), strict=True)))
    rows = [
        [
            [names[0][each] for each in upper],
            *([] if score is None else [figure(score)]),
            [names[1][each] for each in lower],
        ]
        for upper, lower, score in found.teams
    ]
    print_table(["hosts", *["score"] * (found.score is not None), "members"], rows)
    say("")


_TEAMS_SHOWN = 20


@hiding(Topic.MISSES, Topic.UPPER, "alpha")
def check(
    graph: GraphOptions, rule: StatedRule, options: Checking, to: OutputOptions, as_json: AsJson = False
) -> None:
    """Say which of the teams that exist meet a rule: each upper vertex, with all its neighbours.

    Only the conditions that you give apply. --output writes a row for each team.
    """
    if as_json and to.format and not to.output:
        raise InputError(
            "--json and --format would both print. Give --output a file, or leave one of them out."
        )
    format = to.checked_format(table=True)
    with opened(graph) as named:
        found = fb.check(named.read(for_search=False), rule, **options)
        if to.output or to.format:
            found.write(to.output, format)
        shown = found.failing[:_TEAMS_SHOWN]
        names = found.graph.names("upper", [team.upper for team in shown])
    if as_json:
        print_json(found.as_dict())
    elif to.output or not to.format:
        say(f"Teams that meet the rule: {number(found.meeting)} of {number(len(found.teams))}")
        for name, team in zip(names, shown, strict=True):
            say("", name, *(f"  {each}" for each in team.broken))
        if (more := len(found.failing) - len(shown)) and not to.output:
            say("", f"And {number(more)} more. --output FILE writes them all.")
    if to.output:
        note(f"Wrote {counted(len(found.teams), 'team')} to {to.output}.")

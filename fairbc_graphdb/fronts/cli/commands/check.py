"""``fairbc check``."""

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, say
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, OutputOptions, StatedRule
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Checking
from fairbc_graphdb.model.wording import counted, number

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

"""The commands that search a graph and store nothing."""

import sys
from dataclasses import asdict
from typing import Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import totals_json
from fairbc_graphdb.fronts.cli.display.run_summary import totals_lines
from fairbc_graphdb.fronts.cli.display.terminal import note, print_frame, print_json, say, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import Taking, hiding
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import (
    AsJson,
    ChoosingOptions,
    Members,
    OutputOptions,
    Rule,
    with_bar,
)
from fairbc_graphdb.fronts.cli.status import (
    CUT_SHORT,
    end_if_unproven,
    end_partial,
    explain_if_empty,
    note_written,
)
from fairbc_graphdb.model.declaring import Topic, declared
from fairbc_graphdb.model.options import Running, Searching
from fairbc_graphdb.model.wording import counted, duration


def count(
    graph: GraphOptions,
    rule: Rule,
    options: Searching,
    as_json: AsJson = False,
) -> None:
    """Count the fair bicliques exactly, without listing them."""
    with opened(graph) as named:
        whole = named.read(rule)
    search = fb.Search(whole, rule, **with_bar(options))
    summary = search.count()
    seconds = {"read": named.seconds, **summary.seconds}
    if as_json:
        print_json(totals_json(search.graph, summary, seconds, search.rule))
    else:
        say(*totals_lines(search.graph, search.rule, summary, seconds))
    if not summary.complete:
        end_partial(CUT_SHORT)
    explain_if_empty(summary.count, search.explain)


def stream(
    graph: GraphOptions,
    rule: Rule,
    choosing: ChoosingOptions,
    options: Searching,
    to: OutputOptions,
    members: Members = False,
) -> None:
    """Write fair bicliques to standard output or a file. It needs no database, and stores nothing."""
    from fairbc_graphdb.answers.picks import pick_of

    choice, format = choosing.arguments(), to.checked_format(table=members)
    pick_of(**choice)
    with opened(graph) as named:
        whole = named.read(rule)
        options["progress"] = wants_bar() and (to.output is not None or not sys.stdout.isatty())
        search = fb.Search(whole, rule, **options)
        results = search.results(**choice, count=False)
        written = results.write(to.output, format, members=members)
    if results.kind.is_pick:
        note_written(written, results.summary, to.output)
    elif to.output:
        note(f"Wrote {counted(written, results.kind.noun)} to {to.output}.")
    end_if_unproven(results)
    explain_if_empty(results.summary.count, search.explain)


@hiding(Topic.MISSES)
def estimate(
    graph: GraphOptions,
    rule: Rule,
    options: Searching,
    as_json: AsJson = False,
) -> None:
    """Forecast, within a few seconds, how long `count` would take."""
    with opened(graph) as named:
        found = fb.estimate(named.read(rule), rule, **with_bar(options))
    threads = counted(found.threads, "thread")
    if as_json:
        print_json(asdict(found))
    elif found.seconds is None:
        say(
            "The count cannot be forecast: the results of single bicliques took seconds to count, and did not end. "
            "Try `count` with --timeout, or a rule that leaves less choice, such as one with a number for --delta."
        )
    elif found.complete:
        say(f"The count took {duration(found.seconds)} on {threads}: {counted(found.count, 'result')}.")
    else:
        say(f"The count would take {duration(found.seconds)} on {threads}, give or take a factor of 3.")
        if found.count:
            say(f"There are at least {counted(found.count, 'result')}.")
        if found.sooner:
            say(found.advice())


@hiding(Topic.MISSES)
def prune(
    graph: GraphOptions,
    rule: Rule,
    running: Annotated[dict[str, Any], Taking(Running, without=declared(Running).keys() - {"timeout"})],
    as_json: AsJson = False,
) -> None:
    """Show how much of the graph each kind of pruning leaves, and how long it takes.

    --timeout stops the colourful core, which is the last pruning.
    """
    with opened(graph) as named:
        stages = fb.pruning_stages(named.read(), rule, **running, progress=wants_bar())
    complete = bool(stages["complete"].all())
    if as_json:
        print_json({"stages": stages.to_dict("records"), "complete": complete})
    else:
        print_frame(stages)
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )

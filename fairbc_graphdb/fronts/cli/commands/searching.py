"""The commands that search a graph and store nothing."""

import sys
from dataclasses import asdict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import totals_json
from fairbc_graphdb.fronts.cli.display.run_summary import totals_lines
from fairbc_graphdb.fronts.cli.display.terminal import Lines, Table, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import hiding
from fairbc_graphdb.fronts.cli.options.graph import Graph
from fairbc_graphdb.fronts.cli.options.shared import Choice, Printing, Rule, SearchOptions, Writing
from fairbc_graphdb.fronts.cli.status import (
    CUT_SHORT,
    end_if_unproven,
    end_partial,
    explain_if_empty,
    note_written,
)
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.options import (
    Stopping,
)
from fairbc_graphdb.model.wording import counted, duration


def count(graph: Graph, rule: Rule, options: SearchOptions, to: Printing) -> None:
    """Count the fair bicliques exactly, without listing them."""
    whole = graph.read(rule)
    search = fb.Search(whole, rule, **options)
    summary = search.count()
    seconds = {"read": graph.seconds, **summary.seconds}
    to.show(
        totals_json(whole, summary, seconds, search.rule), totals_lines(whole, search.rule, summary, seconds)
    )
    if not summary.complete:
        end_partial(CUT_SHORT)
    explain_if_empty(summary.count, search.explain)


def stream(graph: Graph, rule: Rule, choice: Choice, options: SearchOptions, to: Writing) -> None:
    """Write fair bicliques to standard output or a file. It needs no database, and stores nothing."""
    from fairbc_graphdb.answers.picks import pick_of

    format, _ = to.format_of_results(), pick_of(**choice)  # Mistakes are refused before the graph is read.
    if not to.output and sys.stdout.isatty():
        options["progress"] = False
    whole = graph.read(rule)
    search = fb.Search(whole, rule, **options)
    results = search.results(**choice, count=False)
    written = results.write(to.output, format, members=to.members)
    note_written(written, results.kind, results.summary, to.output)
    end_if_unproven(results)
    explain_if_empty(results.summary.count, search.explain)


@hiding(Topic.MISSES)
def estimate(graph: Graph, rule: Rule, options: SearchOptions, to: Printing) -> None:
    """Forecast, within a few seconds, how long `count` would take."""
    whole = graph.read(rule)
    found = fb.estimate(whole, rule, **options)
    to.show(asdict(found), _estimate_lines(found))


def _estimate_lines(found: "fb.Estimate") -> Lines:
    threads = counted(found.threads, "thread")
    if found.seconds is None:
        yield (
            "The count cannot be forecast: the results of single bicliques took seconds to count, and did not end. "
            "Try `count` with --timeout, or a rule that leaves less choice, such as one with a number for --delta."
        )
    elif found.complete:
        yield f"The count took {duration(found.seconds)} on {threads}: {counted(found.count, 'result')}."
    else:
        yield f"The count would take {duration(found.seconds)} on {threads}, give or take a factor of 3."
        if found.count:
            yield f"There are at least {counted(found.count, 'result')}."
        if found.sooner:
            yield found.advice()


@hiding(Topic.MISSES)
def prune(graph: Graph, rule: Rule, stopping: Stopping, to: Printing) -> None:
    """Show how much of the graph each kind of pruning leaves, and how long it takes.

    --timeout stops the colourful core, which is the last pruning.
    """
    whole = graph.read()
    stages = fb.pruning_stages(whole, rule, timeout=stopping.get("timeout"), progress=wants_bar())
    complete = bool(stages["complete"].all())
    to.show({"stages": stages.to_dict("records"), "complete": complete}, [Table.of(stages)])
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )

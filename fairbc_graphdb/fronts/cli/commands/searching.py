"""The commands that search a graph and store nothing."""

import sys
from dataclasses import asdict
from typing import Annotated, Any, TypedDict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display import AXES, frontier_lines, heatmap_lines, sweep_lines, totals_lines
from fairbc_graphdb.fronts.cli.options import Choice, Graph, Printing, Rule, SearchOptions, Writing
from fairbc_graphdb.fronts.cli.parsing import Taking, axis, hiding
from fairbc_graphdb.fronts.cli.status import CUT_SHORT, end_if_unproven, end_partial, explain_if_empty
from fairbc_graphdb.fronts.cli.terminal import Lines, Table, note, wants_bar
from fairbc_graphdb.fronts.summaries import count_json, frontier_json, graph_json, totals_in_words
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.messages import InputError, counted, duration, first_few, flag
from fairbc_graphdb.model.options import Stopping
from fairbc_graphdb.model.rule import Fairness, grid_of_rules


def count(graph: Graph, rule: Rule, options: SearchOptions, to: Printing) -> None:
    """Count the fair bicliques exactly, without listing them."""
    whole = graph.read(rule)
    search = fb.Search(whole, rule, **options)
    summary = search.count()
    totals = count_json(summary, read=graph.seconds) | graph_json(whole, search.rule)
    to.show(totals, totals_lines(totals_in_words(whole, search.rule, totals)))
    if not summary.complete:
        end_partial(CUT_SHORT)
    explain_if_empty(summary.count, search.explain)


def stream(graph: Graph, rule: Rule, choice: Choice, options: SearchOptions, to: Writing) -> None:
    """Write fair bicliques to standard output or a file. It needs no database, and stores nothing."""
    from fairbc_graphdb.answers.picks import checked_pick

    format, _ = to.format_of_results(), checked_pick(choice)  # Mistakes are refused before the graph is read.
    if not to.output and sys.stdout.isatty():
        options["progress"] = False
    search = fb.Search(graph.read(rule), rule, **options)
    results = search.results(**choice, count=False)
    written = results.write(to.output, format, members=to.members)
    to.wrote_results(written, results.kind, results.summary)
    end_if_unproven(results)
    explain_if_empty(results.summary.count, search.explain)


@hiding(Topic.MISSES)
def estimate(graph: Graph, rule: Rule, options: SearchOptions, to: Printing) -> None:
    """Forecast, within a few seconds, how long `count` would take."""
    found = fb.estimate(graph.read(rule), rule, **options)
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
    stages = fb.pruning_stages(graph.read(), rule, timeout=stopping.get("timeout"), progress=wants_bar())
    complete = bool(stages["complete"].all())
    to.show({"stages": stages.to_dict("records"), "complete": complete}, [Table.of(stages)])
    if not complete:
        end_partial(
            "The last pruning did not end within --timeout, so its row is partial: it would leave less."
        )


def frontier(
    graph: Graph,
    options: SearchOptions,
    rule: Annotated[Fairness, Taking(Fairness, only=("model",))],
    to: Printing,
) -> None:
    """Show which sizes of result the graph has. Start here with a new graph.

    For each beta, the lower vertices of each group, it gives the largest alpha, the upper vertices that they share.
    """
    whole = graph.read()
    found = frontier_json(fb.frontier(whole, model=rule.model, **options))
    to.show(found, frontier_lines(found["points"], whole) if found["points"] else [])
    if found["open"]:
        pairs = first_few([f"({pair['alpha']}, {pair['beta']})" for pair in found["open"]], 12)
        end_partial(
            "The search did not end within --timeout, so this frontier is partial. Each pair shown has a "
            f"result. Still open are these pairs of alpha and beta, and those above them: {pairs}."
        )
    if not found["points"]:
        note(fb.Search(whole, Fairness(rule.model, alpha=1, beta=1), **options).explain())


class Grid(TypedDict, total=False):
    alpha: Annotated[str, Topic.START.option("LIST")]
    """The fewest upper vertices, as in `3`, `2,4`, `2..8` or `10..50:10`."""
    beta: Annotated[str, Topic.START.option("LIST")]
    """The fewest lower vertices of each group, in the same forms."""
    delta: Annotated[str, Topic.START.option("LIST")]
    """The most by which two groups may differ, as in `0..2,none`. Default: as for `count`."""
    theta: Annotated[str, Topic.START.option("LIST", default="none")]
    """The least share of each group, as in `none,0.4` or `0.3..0.5:0.05`."""
    heatmap: Annotated[bool, Topic.OUTPUT.option(default=False)]
    """Draw the counts as a heat map."""


@hiding(Topic.MISSES)
def sweep(
    graph: Graph,
    grid: Annotated[dict[str, Any], Taking(Grid, required=("alpha", "beta"))],
    others: Annotated[dict[str, Any], Taking(Fairness, without=AXES)],
    options: SearchOptions,
    to: Printing,
) -> None:
    """Count the results for every combination of several alphas, betas, deltas and thetas.

    It reads the graph once. --timeout applies to each combination.
    """
    heatmap = grid.pop("heatmap", False)
    axes: dict[str, Any] = {name: axis(flag(name), text) for name, text in grid.items()}
    rules = grid_of_rules(others, **axes)
    if heatmap and to.json:
        raise InputError("--heatmap and --json both say what to print. Give one of the two.")
    whole = graph.read()
    cells = fb.sweep(whole, **axes, **others, **options)
    rows: list[Any] = cells.to_dict("records")
    unfinished = int((~cells["complete"]).sum())
    about = {"model": cells.attrs["model"], **graph_json(whole, rules[0]), "complete": not unfinished}
    to.show(about | {"cells": rows}, heatmap_lines(rows) if heatmap else sweep_lines(rows))
    if unfinished:
        end_partial(f"{counted(unfinished, 'cell')} did not end within --timeout. Those counts are partial.")

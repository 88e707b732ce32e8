"""``fairbc stream``."""

import sys
from pathlib import Path

from fairbc_graphdb.cli import checks
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.graphs import opened
from fairbc_graphdb.cli.options import (
    ChoosingOptions,
    ContainingOptions,
    GraphOptions,
    OutputOptions,
    RuleOptions,
    RunningOptions,
)
from fairbc_graphdb.cli.question import Question, picked
from fairbc_graphdb.cli.terminal import counted, note, number


def stream(
    graph: GraphOptions,
    rule: RuleOptions,
    choosing: ChoosingOptions,
    containing: ContainingOptions,
    running: RunningOptions,
    to: OutputOptions,
) -> None:
    """List the fair bicliques as they are found, to standard output or a file. Writes nothing to Neo4j."""
    question = Question.checked(rule, containing, running)
    checks.check_choosing(choosing)
    format = checks.output_format(to)
    with opened(graph) as reader:
        from fairbc_graphdb.output import write

        with progress_bar(wanted=to.output is not None or not sys.stdout.isatty()) as progress:
            search = question.search(reader, progress)
            results = picked(search, choosing.pick, choosing.limit, choosing.seed)
            written = write(results, search.graph.upper.ids, search.graph.lower.ids, format, to.output)
        note_written(written, results.summary.count, to.output)
        question.conclude(reader, search.graph, results.summary)


def note_written(written: int, count: int, path: Path | None) -> None:
    """Say how much was written, unless all of it is on standard output to be seen."""
    if path is not None or written < count or not written:
        part = f"{number(written)} of " if written < count else ""
        note(f"Wrote {part}{counted(count, 'result')}{'' if path is None else f' to {path}'}.")

"""``fairbc run``: the main job."""

from typing import TYPE_CHECKING, Annotated

import typer

from fairbc_graphdb.cli import checks
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.graphs import Reader, opened
from fairbc_graphdb.cli.options import (
    AsJson,
    ChoosingOptions,
    ContainingOptions,
    GraphOptions,
    RuleOptions,
    RunningOptions,
)
from fairbc_graphdb.cli.question import Question, picked
from fairbc_graphdb.cli.run_summary import print_run
from fairbc_graphdb.cli.terminal import print_json
from fairbc_graphdb.cli.totals import totals_json
from fairbc_graphdb.errors import InputError

if TYPE_CHECKING:
    from fairbc_graphdb.engine import Search

DEFAULT_LIMIT = 10_000


def run(
    graph: GraphOptions,
    rule: RuleOptions,
    choosing: ChoosingOptions,
    containing: ContainingOptions,
    running: RunningOptions,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="A name to find the run by.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the fair bicliques of a graph in Neo4j, count them, and store the best beside your data."""
    question = Question.checked(rule, containing, running)
    checks.check_choosing(choosing, DEFAULT_LIMIT)
    if files := checks.given(graph.files):
        raise InputError(
            f"run stores its results beside a graph in Neo4j, so it cannot take {files[0]}. "
            "Put the files there with 'fairbc load', or use 'fairbc count' or 'fairbc stream'."
        )
    with opened(graph) as reader:
        find_and_store(reader, question, choosing, name, as_json)


def find_and_store(
    reader: Reader, question: Question, choosing: ChoosingOptions, name: str | None, as_json: bool
) -> None:
    """Extract, search, write back, and print the summary."""
    from fairbc_graphdb.database.runs import check_name
    from fairbc_graphdb.database.storing import store

    database = reader.database
    assert database is not None
    check_name(database.driver, name, database=database.name)
    with progress_bar() as progress:
        search = question.search(reader, progress)
        results = picked(search, choosing.pick, _limit(search, choosing), choosing.seed)
        stored = store(database.driver, results, name=name, database=database.name, progress=progress)
    if as_json:
        print_json(totals_json(stored, stored, stored.seconds) | {"run": stored.id, "stored": stored.stored})
    else:
        print_run(database, stored)
    question.conclude(reader, search.graph, results.summary)


def _limit(search: "Search", choosing: ChoosingOptions) -> int:
    from fairbc_graphdb.database.storing import MAX_RESULTS, check_size

    limit = choosing.limit or DEFAULT_LIMIT
    if choosing.everything or limit > MAX_RESULTS:
        # Picking that many would take long and fill the memory, so count first.
        count = search.count().count
        check_size(count if choosing.everything else min(count, limit))
        limit = max(count, 1)
    return limit

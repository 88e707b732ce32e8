"""``fairbc count``."""

from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.graphs import opened
from fairbc_graphdb.cli.options import AsJson, ContainingOptions, GraphOptions, RuleOptions, RunningOptions
from fairbc_graphdb.cli.question import Question
from fairbc_graphdb.cli.terminal import print_json, say
from fairbc_graphdb.cli.totals import totals_json, totals_lines


def count(
    graph: GraphOptions,
    rule: RuleOptions,
    containing: ContainingOptions,
    running: RunningOptions,
    as_json: AsJson = False,
) -> None:
    """Count the fair bicliques exactly, without listing them. Writes nothing."""
    question = Question.checked(rule, containing, running)
    with opened(graph) as reader:
        with progress_bar() as progress:
            search = question.search(reader, progress)
            summary = search.count()
        seconds = {"read": reader.seconds, **summary.seconds}
        if as_json:
            print_json(totals_json(search.graph, summary, seconds))
        else:
            say(*totals_lines(search.graph, search.rule, summary, seconds))
        question.conclude(reader, search.graph, summary)

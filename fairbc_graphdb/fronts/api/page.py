"""The data of the page, from a stored run or from a search."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.answers.why.trials import SECONDS
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs.difference import difference
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.fronts.api.jobs import MainJob
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.fronts.report import reach, wording
from fairbc_graphdb.fronts.report.answer import Answer, nouns
from fairbc_graphdb.fronts.report.changes import changes_data
from fairbc_graphdb.fronts.report.form import PageVoice, remedies
from fairbc_graphdb.fronts.report.page import assignment_data, empty_data, page_data
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import InputError, log, speaking
from fairbc_graphdb.model.progress import Progress

TOTALS = ("pick", "limit", "best", "bound", "most_teams")
"""What an ``Answer`` takes from a run or from results just as it is."""


def run_data(run: "fb.Run", limit: int, since: RunRecord | str | None, left_out: bool) -> dict[str, Any]:
    """A run's results up to rank ``limit``. Who is in none, and why there are none, come from today's graph."""
    stored = run._read(limit)
    run = run._of(stored.run, run._db, run._progress)  # It may have gone on since it was read.
    graph, notes = _todays_graph(run) if left_out or not run.stored else (None, [])
    lost = min(limit, run.stored) - len(stored.ranks)
    answer = _answer_of(run, graph, stored=stored, teams=stored.results, lost=lost, names_all=left_out)
    data = page_data(answer)
    with speaking(PageVoice(answer.nouns)):
        if run.assignment:
            data |= assignment_data(answer, run.assignment, run.assignment["options"])
        elif answer.is_empty:
            data["empty"] = _why_it_was_empty(run, answer)
        elif len(answer.ranks):
            audit = run.audit()
            if audit and not answer.is_seating:
                data["reach"] = reach.reach_of_audit(answer, audit)
            else:
                data["reach"] = reach.reach_of_page(answer, notes, audit)
        if since is not None:
            data["changes"] = changes_data(answer, difference(run._db, since, run, run._progress))
    return data


def run_in_words(run: RunRecord, graphs: Sequence[Graph]) -> dict[str, str]:
    """For a list of runs. Whom a run requires or excludes is named, if one of the graphs has its nodes."""
    graph = next((each for each in graphs if _has_nodes_of(each, run)), None)
    link = " or ".join(getattr(run.source, "relationships", ["a query"]))
    graph_name = f"{run.lower.label or 'Nodes'} and {run.upper.label or 'nodes'}, by {link}"
    return {"graph": graph_name, "rules": " ".join(wording.rules(_answer_of(run, graph)))}


def asked_today(run: "fb.Run", progress: Progress) -> Answer:
    """A run's question, of the graph as it is now, with no teams."""
    search = MainJob.of(run).search(extract_graph(run._db, run.source, run._reading(), progress))
    return replace(_answer_of(run, search.graph), options=search._question.narrowing)


def why_empty(answer: Answer, search: Search) -> dict[str, Any]:
    found = search._explanation()
    return empty_data(found.reasons, remedies(answer, found.remedies), thorough=not found.caveat)


def _why_it_was_empty(run: "fb.Run", answer: Answer) -> dict[str, Any]:
    with suppress(InputError):  # The graph may have lost a vertex or a group that the question names.
        if answer.graph:
            search = MainJob.of(run).search(answer.graph, timeout=SECONDS, progress=run._progress)
            if search.exists():
                return empty_data(
                    ["The data has changed since the search, and now has teams under this rule."]
                )
            return why_empty(answer, search)
    return empty_data(["The data has changed too much since the search to tell."])


def _has_nodes_of(graph: Graph, run: RunRecord) -> bool:
    return isinstance(graph, ExtractedGraph) and all(
        nodes.label and (nodes.label, nodes.key) == (side.label, side.key)
        for nodes, side in ((graph.upper_nodes, run.upper), (graph.lower_nodes, run.lower))
    )


def _todays_graph(run: "fb.Run") -> tuple[Graph | None, list[str]]:
    """The graph if it can still be read, and what the page has to say of it."""
    try:
        graph = extract_graph(run._db, run.source, run._reading(asks=False), run._progress)
        if (graph.upper_nodes.key, graph.lower_nodes.key) != (run.upper.key, run.lower.key):
            raise InputError("Its nodes now have other keys.")
    except InputError as error:
        log.warning("The page cannot name who is left out, as the run's graph cannot be read now. %s", error)
        return None, ["The data could not be read when this page was made, so it cannot name them."]
    size = sum(graph.upper.group_sizes), sum(graph.lower.group_sizes), graph.edges
    note = "The data has changed since the search: the numbers are from then, and the names of those left out from now."
    return graph, [note] * (size != run.graph)


def _answer_of(run: RunRecord, graph: Graph | None, **fields: Any) -> Answer:
    fields |= {name: getattr(run, name) for name in (*TOTALS, "rule", "count", "complete")}
    return Answer(
        graph=graph,
        run=run,
        attributes=(run.upper._as_asked(), run.lower._as_asked()),
        nouns=nouns(run.upper.label, run.lower.label),
        options=MainJob.of(run).options,
        picked=run.stored,
        **fields,
    )

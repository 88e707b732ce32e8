"""The data of the page, from a stored run or from a search."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.engine.ids import SIDES
from fairbc_graphdb.answers.explore.empty_trials import SECONDS
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs.audits import read_audit
from fairbc_graphdb.data.database.runs.difference import difference
from fairbc_graphdb.data.database.runs.read_results import StoredResults
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.api.audit import Audit
from fairbc_graphdb.fronts.api.database_graph import read_graph
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.main_job import MainJob
from fairbc_graphdb.fronts.api.results import Results
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.fronts.report import reach, wording
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide
from fairbc_graphdb.fronts.report.changes import changes_data
from fairbc_graphdb.fronts.report.data import page_data
from fairbc_graphdb.fronts.report.empty import empty_data, unexplained
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.model.rule import Fairness

log = logging.getLogger(__name__)

Nouns = dict[str, Noun]
_CHOSEN = ("containing", "excluding", "seating")


def run_data(
    db: Access,
    stored: StoredResults,
    limit: int,
    since: RunRecord | str | None,
    progress: Progress,
    left_out: bool,
) -> dict[str, Any]:
    """A run's results up to rank ``limit``. Who is in none, and why there are none, come from today's graph."""
    run = stored.run
    diff = None if since is None else difference(db, since, run, progress)
    graph, notes = _todays_graph(db, run, progress) if left_out or not run.stored else (None, [])
    answer = _stored_answer(stored, limit, graph, left_out)
    data = page_data(answer, run)
    if answer.is_empty:
        data["empty"] = _why_empty(run, answer, graph, progress)
    elif len(answer.ranks):
        found = read_audit(db, run)
        data["reach"] = _stored_reach(answer, Audit(**vars(found)) if found else None, graph, notes)
    return data | {"changes": diff and changes_data(answer, diff)}


def run_in_words(run: RunRecord, graphs: Sequence[BipartiteGraph]) -> str:
    """A run's rule, for a list of runs. Whom it requires or excludes is named, if one of the graphs has its nodes."""
    graph = next((each for each in graphs if _has_nodes_of(each, run)), None)
    nobody = pd.DataFrame(columns=["id", "name", "group"])
    answer = _stored_answer(StoredResults(run, nobody, nobody, [], np.empty(0, np.int64)), 0, graph, True)
    return " ".join(wording.rules(answer))


def search_data(search: Search, results: Results, batches: Sequence[Batch], names: Nouns) -> dict[str, Any]:
    """The results that a search has picked, which were read as ``batches``."""
    graph: BipartiteGraph = search.graph  # type: ignore[assignment]
    upper, lower = (
        _searched_side(graph, side, names[side], results.rule, results, batches) for side in SIDES
    )
    teams, summary = len(upper.sets.sizes), results.summary
    answer = Answer(
        results.rule,
        upper,
        lower,
        ranks=np.arange(1, teams + 1),
        picked=teams,
        count=summary.count,
        complete=summary.complete,
        edge_choice=tuple(
            wording.edge_choice(graph.source, names) if isinstance(graph, ExtractedGraph) else ()
        ),
        **{name: getattr(results, name) for name in ("pick", "limit", "best", "bound", "most_teams")},
    )
    data = page_data(answer)
    if answer.is_empty:
        data["empty"] = empty_data(answer, search._explanation().as_dict(), can_choose_values=False)
    elif teams and (answer.is_seating or answer.rule.has_misses):  # The others can have an audit.
        data["reach"] = reach.reach_of_page(answer, _outsiders(answer, graph))
    return data


def audit_data(graph: BipartiteGraph, audit: Audit, names: Nouns) -> dict[str, Any]:
    sides = [_searched_side(graph, side, names[side], audit.rule, None, []) for side in reversed(SIDES)]
    return reach.reach_of_audit(sides, audit.rule, audit.as_dict(), audit.to_frame())


def _stored_reach(
    answer: Answer, audit: Audit | None, graph: BipartiteGraph | None, notes: list[str]
) -> dict[str, Any]:
    if audit and not answer.is_seating:
        return reach.reach_of_audit(answer.sides, answer.rule, audit.as_dict(), audit.to_frame())
    data = reach.reach_of_page(answer, _outsiders(answer, graph) if graph else {}, notes)
    return data | {"findings": reach.findings_beside_seating(answer, audit.as_dict()) if audit else []}


def _has_nodes_of(graph: BipartiteGraph, run: RunRecord) -> bool:
    return isinstance(graph, ExtractedGraph) and all(
        nodes.label and (nodes.label, nodes.key) == (side.label, side.key)
        for nodes, side in ((graph.upper_nodes, run.upper), (graph.lower_nodes, run.lower))
    )


def _todays_graph(db: Access, run: RunRecord, progress: Progress) -> tuple[BipartiteGraph | None, list[str]]:
    """The graph if it can still be read, and what the page has to say of it."""
    attributes = run.upper._as_asked(), run.lower._as_asked()
    try:
        graph = read_graph(db, run.source, attributes, run._dropping, None, progress)
        if (graph.upper_nodes.key, graph.lower_nodes.key) != (run.upper.key, run.lower.key):
            raise InputError("Its nodes now have other keys.")
    except InputError as error:
        log.warning("The page cannot name who is left out, as the run's graph cannot be read now. %s", error)
        return None, ["The data could not be read when this page was made, so it cannot name them."]
    size = sum(graph.upper.group_sizes), sum(graph.lower.group_sizes), graph.edges
    note = "The data has changed since the search: the numbers are from then, and the names of those left out from now."
    return graph, [note] * (size != run.graph)


def _why_empty(
    run: RunRecord, answer: Answer, graph: BipartiteGraph | None, progress: Progress
) -> dict[str, Any]:
    with suppress(InputError):  # The graph may have lost a vertex or a group that the question names.
        if graph:
            search = MainJob.of(run).search(graph, {"timeout": SECONDS}, progress)
            if search.exists():
                return unexplained(
                    "The data has changed since the search, and now has teams under this rule."
                )
            return empty_data(answer, search._explanation().as_dict())
    return unexplained("The data has changed too much since the search to tell.")


def _stored_answer(
    stored: StoredResults, limit: int, graph: BipartiteGraph | None, names_all: bool
) -> Answer:
    run = stored.run
    names = nouns(run.upper.label, run.lower.label)

    def side(name: str) -> AnswerSide:
        own, members = getattr(run, name), getattr(stored, name)
        rows, sets, missing = _in_rows(stored.batches, name)
        return AnswerSide(
            name,
            names[name],
            own._as_asked(),
            own.groups,
            own.group_sizes,
            own.holds_several or getattr(run.rule, name).balance == "each",
            members.iloc[rows],
            sets,
            missing,
            {part: _by_text(members, graph, name, getattr(own, part)) for part in _CHOSEN},
            own.max_uses,
            names_all,
        )

    return Answer(
        run.rule,
        side("upper"),
        side("lower"),
        ranks=stored.ranks,
        picked=run.stored,
        lost=min(limit, run.stored) - len(stored.ranks),
        edge_choice=tuple(wording.edge_choice(run.source, names)),
        **{
            name: getattr(run, name)
            for name in ("count", "complete", "pick", "limit", "best", "bound", "most_teams")
        },
    )


def _by_text(
    members: pd.DataFrame, graph: BipartiteGraph | None, name: str, ids: Sequence[str]
) -> pd.DataFrame:
    """A run keeps chosen ids as text. One that is no member, and that the graph no longer has, has no name."""
    if ids and graph:
        members = _described(graph, name, np.flatnonzero(getattr(graph, name).ids.astype(str).isin(ids)))
    known = dict(zip(map(str, members["id"]), members["name"], strict=True)) if ids else {}
    return pd.DataFrame({"id": list(ids), "name": list(map(known.get, ids)), "group": None})


def _searched_side(
    graph: BipartiteGraph,
    name: str,
    noun: Noun,
    rule: Fairness,
    results: Results | None,
    batches: Sequence[Batch],
) -> AnswerSide:
    side: Side = getattr(graph, name)
    positions, sets, missing = _in_rows(batches, name)
    chosen = {
        part: side.ids.get_indexer(pd.Index(getattr(results, f"{part}_{name}", ()))) for part in _CHOSEN
    }
    names = tuple(each.attribute for each in side.values) or ((side.attribute,) if side.attribute else ())
    return AnswerSide(
        name,
        noun,
        tuple(map(Attribute, names)),
        side.groups,
        side.group_sizes,
        side.holds_several or getattr(rule, name).balance == "each",
        _described(graph, name, positions),
        sets,
        missing,
        {part: _described(graph, name, own) for part, own in chosen.items()},
        getattr(results, f"{name}_max_uses", None),
        names_all=True,
    )


def _in_rows(batches: Sequence[Batch], name: str) -> tuple[Array, Sets, Sets | None]:
    """The vertices that one side of the results holds, and its sets and absent edges as rows of those."""
    sets = Sets.joined([getattr(batch, name) for batch in batches])
    missing = [getattr(batch.missing, name) for batch in batches if batch.missing]
    held = np.unique(sets.members)

    def renumbered(own: Sets) -> Sets:
        return Sets(own.start, np.searchsorted(held, own.members).astype(np.int32))

    return held, renumbered(sets), renumbered(Sets.joined(missing)) if missing else None


def _outsiders(answer: Answer, graph: BipartiteGraph) -> dict[str, pd.DataFrame]:
    """Names are looked up last, as they may have to come from the database."""
    found = {}
    for side in answer.sides:
        vertices: Side = getattr(graph, side.name)
        everyone = pd.DataFrame({"id": vertices.ids, "group": vertices.group})
        found[side.name] = _described(graph, side.name, reach.outsiders(side, everyone).index.to_numpy())
    return found


def _described(graph: BipartiteGraph, name: str, positions: Array) -> pd.DataFrame:
    return graph._described(name, positions).assign(id=getattr(graph, name).ids[positions].astype(object))

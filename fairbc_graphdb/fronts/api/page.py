"""The data of the page, from a stored run or from a search."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.engine.ids import ids_of
from fairbc_graphdb.answers.why.trials import SECONDS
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
from fairbc_graphdb.fronts.report.decided import assignment_data
from fairbc_graphdb.fronts.report.form import Address, PageVoice, remedies
from fairbc_graphdb.fronts.report.nouns import Noun, nouns
from fairbc_graphdb.model import terms
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.model.rule import SIDES, Fairness

log = logging.getLogger(__name__)

Nouns = dict[str, Noun]
_CHOSEN = ("containing", "excluding", "seating")


@dataclass(frozen=True)
class Subject:
    """What an answer is about. ``narrowing`` has the ids that it requires or excludes, as arguments of ``Search``."""

    graph: BipartiteGraph
    rule: Fairness
    narrowing: dict[str, Any]
    nouns: Nouns
    attributes: tuple[tuple[Attribute, ...], ...]

    @staticmethod
    def of(search: Search, names: Nouns, attributes: tuple[tuple[Attribute, ...], ...]) -> "Subject":
        question, narrowing = search._question, dict[str, Any]()
        for part, vertices in (("containing", question.required), ("excluding", question.excluded)):
            narrowing |= {
                f"{part}_{side}": ids for side, ids in zip(SIDES, ids_of(search.graph, vertices), strict=True)
            }
        return Subject(cast(BipartiteGraph, search.graph), search.rule, narrowing, names, attributes)

    @staticmethod
    def of_run(db: Access, run: RunRecord, progress: Progress) -> "Subject":
        """A run's question, of the graph as it is now."""
        job = MainJob.of(run)
        search = job.search(
            read_graph(db, run.source, job.attributes, job.missing, None, progress), {}, progress
        )
        return Subject.of(search, nouns(run.upper.label, run.lower.label), job.attributes)

    @property
    def sides(self) -> list[AnswerSide]:
        """With no team, and in the order of ``Answer.sides``."""
        return [self.side(name, [], None) for name in reversed(SIDES)]

    def side(self, name: str, batches: Sequence[Batch], results: Results | None) -> AnswerSide:
        side: Side = getattr(self.graph, name)
        positions, sets, missing = _in_rows(batches, name)
        ids = {
            part: self.narrowing.get(key := f"{part}_{name}") or getattr(results, key, ()) for part in _CHOSEN
        }
        return AnswerSide(
            name,
            self.nouns[name],
            self.attributes[SIDES.index(name)],
            side.groups,
            side.group_sizes,
            side.holds_several or getattr(self.rule, name).balance == "each",
            self.graph._described(name, positions),
            sets,
            missing,
            {part: _by_text(None, self.graph, name, list(map(str, own))) for part, own in ids.items()},
            getattr(results, f"{name}_max_uses", None),
            names_all=True,
            ruled_out=side.ruled_out,
        )


def id_of(graph: BipartiteGraph, side: str, text: str) -> Any:
    """The id that the page knows as text, which may be that of a vertex with no edge."""
    vertices: Side = getattr(graph, side)
    for ids in (vertices.ids, vertices.edgeless):
        for each in ids[ids.astype(str) == text].tolist():
            return each
    raise InputError(f"{shown(text)} is not among the {terms.nouns(side)} that take part in this question.")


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
    graph, notes = _todays_graph(db, run, progress) if left_out or not run.stored else (None, [])
    answer = _stored_answer(stored, limit, graph, left_out)
    data, voice = page_data(answer, run), PageVoice(nouns(run.upper.label, run.lower.label))
    if run.assignment:
        data |= assigned_data(
            answer, run.assignment, run.assignment["options"], stored.scores, graph, lambda _: None
        )
    elif answer.is_empty:
        with terms.speaking(voice):
            data["empty"] = _why_empty(run, answer, graph, progress)
    elif len(answer.ranks):
        found = read_audit(db, run)
        data["reach"] = _stored_reach(answer, Audit(**vars(found)) if found else None, graph, notes)
    if since is not None:
        with terms.speaking(voice):
            data["changes"] = changes_data(answer, difference(db, since, run, progress))
    return data


def run_in_words(run: RunRecord, graphs: Sequence[BipartiteGraph]) -> dict[str, str]:
    """For a list of runs. Whom a run requires or excludes is named, if one of the graphs has its nodes."""
    graph = next((each for each in graphs if _has_nodes_of(each, run)), None)
    nobody = pd.DataFrame(columns=["id", "name", "group"])
    answer = _stored_answer(StoredResults(run, nobody, nobody, [], np.empty(0, np.int64)), 0, graph, True)
    link = " or ".join(getattr(run.source, "relationships", ["a query"]))
    graph_name = f"{run.lower.label or 'Nodes'} and {run.upper.label or 'nodes'}, by {link}"
    return {"graph": graph_name, "rules": " ".join(wording.rules(answer))}


def answer_of(
    subject: Subject, batches: Sequence[Batch], pick: str, results: Results | None = None, **totals: Any
) -> Answer:
    upper, lower = (subject.side(side, batches, results) for side in SIDES)
    teams, source = len(upper.sets.sizes), getattr(subject.graph, "source", None)
    edge_choice = tuple(wording.edge_choice(source, subject.nouns) if source else ())
    totals.setdefault("picked", teams)
    return Answer(
        subject.rule, upper, lower, np.arange(1, teams + 1), pick, edge_choice=edge_choice, **totals
    )


def picked_answer(subject: Subject, results: Results, batches: Sequence[Batch]) -> Answer:
    """The results that a search has picked, which were read as ``batches``."""
    totals = {name: getattr(results, name) for name in ("limit", "best", "bound", "most_teams")}
    summary = results.summary
    return answer_of(
        subject, batches, str(results.pick), results, count=summary.count, complete=summary.complete, **totals
    )


def assigned_data(
    answer: Answer,
    found: Mapping[str, Any],
    options: Mapping[str, Any],
    scores: Any,
    graph: BipartiteGraph | None,
    address: Address,
) -> dict[str, Any]:
    """What the page adds for an assignment. Without the ``graph``, the unplaced have no names."""

    def described(side: str, ids: list[Any]) -> pd.DataFrame:
        return _by_text(getattr(answer, side).members, graph, side, list(map(str, ids)))

    return assignment_data(answer, found, options, scores, described, address)


def search_data(answer: Answer, search: Search, address: Address) -> dict[str, Any]:
    data = page_data(answer)
    if answer.is_empty:
        data["empty"] = _explained(answer, search, address)
    elif len(answer.ranks) and (answer.is_seating or answer.rule.has_misses):  # The others can have an audit.
        data["reach"] = reach.reach_of_page(answer, _outsiders(answer, cast(BipartiteGraph, search.graph)))
    return data


def audit_data(subject: Subject, audit: Audit) -> dict[str, Any]:
    return reach.reach_of_audit(subject.sides, audit.rule, audit.as_dict(), audit.to_frame())


def _explained(answer: Answer, search: Search, address: Address) -> dict[str, Any]:
    found = search._explanation()
    return _empty(*found.reasons) | {
        "remedies": remedies(answer.sides, found.remedies, address),
        "thorough": not found.caveat,
    }


def _empty(*reasons: str) -> dict[str, Any]:
    return {"heading": "Why there is none", "reasons": reasons, "remedies": [], "thorough": True}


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
        graph = read_graph(db, run.source, attributes, "drop", None, progress)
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
                return _empty("The data has changed since the search, and now has teams under this rule.")
            return _explained(answer, search, lambda _: None)
    return _empty("The data has changed too much since the search to tell.")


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
        edge_choice=(
            *wording.edge_choice(run.source, names),
            *["Those with no value to balance by take no part."] * (run.missing == "drop"),
        ),
        **{
            name: getattr(run, name)
            for name in ("count", "complete", "pick", "limit", "best", "bound", "most_teams")
        },
    )


def _by_text(
    members: pd.DataFrame | None, graph: BipartiteGraph | None, name: str, ids: Sequence[str]
) -> pd.DataFrame:
    """A table of the vertices whose ids have this text. One that is neither in the graph nor a member has no name."""
    table = pd.DataFrame({"id": list(ids)}, dtype=object)
    if ids and graph:
        members = graph._described(name, np.flatnonzero(getattr(graph, name).ids.astype(str).isin(ids)))
    if not ids or members is None:
        return table.assign(name=None, group=None)
    return table.merge(
        members.assign(id=members["id"].map(str).astype(object)).drop_duplicates("id"), how="left"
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
        found[side.name] = graph._described(side.name, reach.outsiders(side, everyone).index.to_numpy())
    return found

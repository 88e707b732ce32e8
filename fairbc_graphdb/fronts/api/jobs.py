"""The jobs that store a run, for the first time or again: a search with its count and audit, or an assignment."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, cast

import pandas as pd

import fairbc_graphdb as fb  # An assignment loads its solvers, which no other run needs.
from fairbc_graphdb.answers.assign.encode import Roster
from fairbc_graphdb.answers.auditing import procedure
from fairbc_graphdb.answers.auditing.findings import Findings
from fairbc_graphdb.answers.engine.question import Settings
from fairbc_graphdb.answers.picks import checked_pick
from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.runs import audits, new_run
from fairbc_graphdb.data.database.runs.open_run import OpenRun, opened
from fairbc_graphdb.data.database.runs.read_results import stored_teams
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.api.search import Results, Search
from fairbc_graphdb.model.declaring import checked, declared, settled, side_and_part
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.kinds import ASSIGN, kind_of
from fairbc_graphdb.model.messages import FairbcError, listing, tell
from fairbc_graphdb.model.options import (
    Assigning,
    Auditing,
    Excluding,
    Naming,
    Narrowing,
    Placing,
    Running,
    Searching,
    Seating,
    limit_of,
)
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.results import Size, Summary
from fairbc_graphdb.model.rule import SIDES, Fairness

OnStored = Callable[[RunRecord], object] | None


@dataclass(frozen=True)
class MainJob:
    """What a run asks.

    Attributes:
        source: Where to read the graph, or a graph that has been read.
        options: Those of ``RunOnSource``.
        repeats: The id of the run that is asked again. With ``replace`` and no ``name``, that one is replaced.
        run_id: For a request in Cypher, the id that it has promised its run.
        picked: The results of this very question, if they have been picked already.
    """

    source: Source | Graph
    rule: Fairness
    options: Mapping[str, Any]
    repeats: str | None = None
    run_id: str | None = None
    picked: Results | None = None

    @staticmethod
    def of(run: RunRecord, **options: Any) -> "MainJob":
        """The question of a stored run, with further options."""
        options |= {"pick": run.pick, "limit": run.limit, "seed": run.seed}
        for name in declared(Narrowing, Seating):
            side, part = side_and_part(name)
            options[name] = getattr(getattr(run, side), part)
        return MainJob(run.source, run.rule, options | run._reading(), repeats=run.id)

    def do(self, db: Access, on_stored: OnStored, progress: Progress) -> tuple[RunRecord, Search]:
        """``on_stored`` is called once, if long work is still to come when the run is finished."""
        count, audit = self.options.get("count", True), self.options.get("audit", False)
        # Mistakes are refused before the graph is read.
        pick = checked_pick({**self.options, "limit": limit_of(self.options)})
        Settings(**checked(Running, self.options))
        draft = new_run.draft(self.source, self.rule, {**self.options, **pick})
        if self.run_id is not None:
            draft = replace(draft, id=self.run_id, by_request=True)
        if audit:
            audits.check_rights(db)
        with opened(db, draft, **settled(Naming, self.options), unnamed=self.repeats) as run:
            with showing(progress):
                graph: Any = self.source
                if not isinstance(graph, Graph):  # An audit speaks of every vertex, so it needs every edge.
                    graph = extract_graph(db, graph, self.options, progress, None if audit else self.rule)
                search = self.search(graph, progress=progress)
                if audit:
                    procedure.check_whole(search._question)
                run.enter("searching")
                if not (results := self.picked):
                    pick["limit"] = _limit_that_fits(search, pick)
                    results = search.results(**pick, count="later" if count else False)
                new_run.check_size(
                    results.size or 0, complete=results.size != pick["limit"] or bool(self.picked)
                )
                picked = new_run.gathered(results)
                # One who has left the graph stays excluded, as they may be back for the next repeat.
                whom = results.options | (checked(Excluding, self.options) if self.repeats else {})
                proof = {name: getattr(results, name) for name in ("rule", "best", "bound", "most_teams")}
                new_run.describe(run, graph, results.summary, whom, **proof)
                audited = _as_whole_as_the_old_run(run, search, results, count, audit)
                new_run.write(run, graph, picked, progress)
                store_audit = partial(audits.store_audit, run.db, run.record.id, graph, progress=progress)
                if audited is not None:
                    store_audit(audited)
            if audit and audited is None:
                _audit_afterwards(run, search, count, store_audit, on_stored)
                on_stored = None
            if count and not (results._is_cut_short or run.record.complete):
                _count_afterwards(run, results, on_stored)
        return run.record, search

    def search(self, graph: Graph, **running: Any) -> Search:
        options = checked(Searching, self.options, **running)
        for side in SIDES if self.repeats else ():
            excluded = pd.Index(options[f"excluding_{side}"], dtype=object)
            if len(excluded) and (is_gone := keys.positions(getattr(graph, side).ids, excluded) < 0).any():
                tell(f"Excluded, and no longer in the graph anyway: {listing(excluded[is_gone])}.")
                options[f"excluding_{side}"] = excluded[~is_gone].tolist()
        return Search(graph, self.rule, **options)


def _audit_afterwards(
    run: OpenRun, search: Search, count: bool, store: Callable, on_stored: OnStored
) -> None:
    """Store the audit of a run that has just finished, also before a long count."""
    if on_stored is not None:
        on_stored(run.record)
    run.enter("auditing")
    try:
        with showing(search._question.progress):
            store(found := procedure.audit(search._question, store, **settled(Auditing, {"count": count})))
    finally:
        with suppress(FairbcError):  # It must not hide a failure.
            run.enter(None)
    _take_count(run, found)


def _count_afterwards(run: OpenRun, results: Results, on_stored: OnStored) -> None:
    """However the count of a finished run ends, the run keeps how far it came."""
    try:
        run.enter("counting")
        if on_stored is not None:
            on_stored(run.record)
        results.count()
    finally:
        new_run.store_totals(run, results.summary)


def _take_count(run: OpenRun, audit: Findings) -> bool:
    """Let an audit's count serve the run too, if it can."""
    if can := audit.counted and run.record.best:
        new_run.store_totals(run, Summary(audit.count, audit.families, True, run.record.core, {}))
    return can


def _as_whole_as_the_old_run(
    run: OpenRun, search: Search, results: Results, count: bool, audit: bool
) -> Findings | None:
    """Finish the count and the audit before they replace whole ones, or raise ``NotStored``. Gives such an audit."""
    if run.replaces is None or (old := run.db.reading(run.protected)) is None:
        return None
    found, earlier = None, audits.read_audit(run.db, old) if audit else None
    if earlier and earlier.proven:
        found = procedure.audit(search._question, None, **settled(Auditing, {"count": count}))
        if not found.proven or (count and earlier.counted and not found.counted):
            raise run.cut_short("The new audit is partial")
    if not (found and _take_count(run, found)) and count and old.complete:
        if not results.count().complete:
            raise run.cut_short("The new count is partial")
        new_run.store_totals(run, results.summary)
    return found


def _limit_that_fits(search: Search, pick: dict[str, Any]) -> int | None:
    """The limit of the pick. Where more are wanted than a run holds, one more than that shows whether they fit."""
    most, limit = new_run.MAX_RESULTS, pick["limit"]
    if not kind_of(pick["pick"]).is_pick or (limit is not None and limit <= most):
        return limit
    if pick["pick"] != "cover":  # A cover can stop short of its limit.
        # Picking that many would take long and fill the memory, so count first.
        summary, wanted = search.count(beyond=most), limit or math.inf
        new_run.check_size(int(min(summary.count, wanted)), summary.complete or summary.count >= wanted)
        if summary.complete:
            return None
    return most + 1


def store_assignment(
    db: Access,
    source: "Graph | fb.Assignment",
    rule: Fairness,
    options: dict[str, Any],
    progress: Progress,
    repeats: RunRecord | None = None,
) -> tuple["fb.Assignment", RunRecord]:
    """The run is begun first, so that a name that is taken costs no solving."""
    graph: Any = source.graph if isinstance(source, fb.Assignment) else source
    rule = replace(rule.as_stated(), alpha=rule.alpha or 1)
    draft = replace(new_run.draft(graph, rule, {"pick": ASSIGN}), assignment={})
    unnamed = repeats.id if repeats else None
    with opened(db, draft, **settled(Naming, options), unnamed=unnamed) as run, showing(progress):
        if not isinstance(source, fb.Assignment):
            source = fb.assign(graph, rule, **checked(Assigning, options, progress=progress))
        asked = cast(dict, repeats.assignment)["options"] if repeats else _as_stored(source)
        figures = {name: value for name, value in source.as_dict().items() if name not in ("teams", "why")}
        teams = new_run.gathered([source._batch.each_a_family()])
        size = Size(len(graph.upper), len(graph.lower), graph.edges)
        totals = Summary(len(teams), len(teams), False, size, {"search": source.seconds})
        whom = checked(Excluding, asked)
        new_run.describe(run, graph, totals, whom, best=source.best, assignment=figures | {"options": asked})
        new_run.write(run, graph, teams, progress)
    return source, run.record


def repeat_assignment(db: Access, old: RunRecord, options: dict[str, Any], progress: Progress) -> RunRecord:
    """Keep what can be kept. Whoever has left the graph is no longer excluded or in a pair, until they are back."""
    asked = cast(dict, old.assignment)["options"]
    with showing(progress):
        graph = extract_graph(db, old.source, old._reading(), progress)
    roster, now = Roster(graph), checked(Placing, asked)
    for side in SIDES:
        name = f"excluding_{side}"
        now[name] = [each for each in asked[name] if roster.known(side, [each])[0] >= 0]
    for name in ("apart", "together"):
        pairs = graph.pairs(asked[name], is_stored=True)
        now[name] = [pair for pair in pairs if roster.known("lower", pair).min() >= 0]
    now |= options | {"keep": stored_teams(db, old)}
    return store_assignment(db, graph, old.rule, now, progress, old)[1]


def _as_stored(found: "fb.Assignment") -> dict[str, Any]:
    """Names become ids, and a file becomes its pairs. Relationships are read again each time."""
    roster, asked = Roster(found.graph), {name: found._request[name] for name in declared(Placing)}
    for side in SIDES:
        asked[f"excluding_{side}"] = roster.ids(roster.find(side, asked[f"excluding_{side}"], side))
    for name in ("apart", "together"):
        given = found._options.get(name)
        if isinstance(given, str) and given.startswith(":"):
            asked[name] = given
        else:
            pairs = roster.find("lower", [*chain(*asked[name])], name).reshape(-1, 2)
            asked[name] = list(map(roster.ids, pairs))
    asked["lower_never_alone"] = list(map(str, asked["lower_never_alone"]))
    return asked | dict(cast(Any, found.graph).scoring)

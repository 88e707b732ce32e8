"""Assigning the teams of a graph in Neo4j and storing them as a run, for the first time or again."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any, cast

from fairbc_graphdb.answers.assign.roster import Roster
from fairbc_graphdb.data.database.runs import new_run
from fairbc_graphdb.data.database.runs.assignments import pairs_now
from fairbc_graphdb.data.database.runs.open_run import opened
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.api.assignment import Assignment, assign
from fairbc_graphdb.fronts.api.database_graph import grouping_of, read_graph
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.declaring import checked, declared, settled
from fairbc_graphdb.model.kinds import ASSIGN
from fairbc_graphdb.model.options import Assigning, Naming, Placing
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.results import Size, Summary
from fairbc_graphdb.model.rule import SIDES, Fairness


def store(
    db: Access,
    source: BipartiteGraph | Assignment,
    rule: Fairness,
    options: dict[str, Any],
    progress: Progress,
    repeats: RunRecord | None = None,
) -> tuple[Assignment, RunRecord]:
    """The run is begun first, so that a name that is taken costs no solving."""
    graph = source.graph if isinstance(source, Assignment) else source
    rule = replace(rule.as_stated(), alpha=rule.alpha or 1)
    draft = replace(new_run.draft_on(graph, rule, ASSIGN, None, 0), assignment={})
    unnamed = repeats.id if repeats else None
    with opened(db, draft, **settled(Naming, options), unnamed=unnamed) as run, showing(progress):
        if not isinstance(source, Assignment):
            source = assign(graph, rule, **checked(Assigning, options, progress=progress))
        asked = cast(dict, repeats.assignment)["options"] if repeats else _as_stored(source)
        figures = {name: value for name, value in source.as_dict().items() if name not in ("teams", "why")}
        run.record = replace(run.record, assignment=figures | {"options": asked})
        new_run.store(run, _Teams(source, draft.rule, asked), progress)
    return source, run.record


def repeat(db: Access, old: RunRecord, options: dict[str, Any], progress: Progress) -> RunRecord:
    """Keep what can be kept. Whoever has left the graph is no longer excluded or in a pair, until they are back."""
    asked = cast(dict, old.assignment)["options"]
    with showing(progress):
        graph = read_graph(db, old.source, asked | grouping_of(old), None, progress)
    roster, now = Roster(graph), checked(Placing, asked)
    for side in SIDES:
        now[f"excluding_{side}"] = [
            each for each in asked[f"excluding_{side}"] if roster.known(side, [each])[0] >= 0
        ]
    for name in ("apart", "together"):
        pairs = pairs_now(db, graph, asked[name])
        now[name] = [pair for pair in pairs if roster.known("lower", pair).min() >= 0]
    return store(db, graph, old.rule, now | options | {"keep": graph.stored_teams(old.id)}, progress, old)[1]


def _as_stored(found: Assignment) -> dict[str, Any]:
    """Names become ids, and a file becomes its pairs. Relationships are read again each time."""
    roster, asked = Roster(found.graph), {name: getattr(found._request, name) for name in declared(Placing)}
    for side in SIDES:
        asked[f"excluding_{side}"] = roster.ids(roster.find(side, asked[f"excluding_{side}"], side))
    for name in ("apart", "together"):
        given = found._options.get(name)
        is_type = isinstance(given, str) and given.startswith(":")
        asked[name] = (
            given if is_type else [roster.ids(roster.find("lower", pair, name)) for pair in asked[name]]
        )
    return (
        asked
        | {"lower_never_alone": list(map(str, asked["lower_never_alone"]))}
        | dict(cast(Any, found.graph).scoring)
    )


class _Teams(SimpleNamespace):
    """An assignment as the results that a run stores. Each team is a family of its own."""

    def __init__(self, found: Assignment, rule: Fairness, asked: dict[str, Any]) -> None:
        graph, teams = found.graph, len(found.teams)
        size = Size(len(graph.upper), len(graph.lower), graph.edges)
        super().__init__(graph=graph, rule=rule, size=teams, best=found.best, bound=None, most_teams=None)
        self.summary = Summary(teams, teams, False, size, {"search": found.seconds})
        self._batch = found._batch.each_a_family()
        for side in SIDES:
            own = {f"containing_{side}": (), f"seating_{side}": (), f"{side}_max_uses": None}
            vars(self).update(own, **{f"excluding_{side}": tuple(asked[f"excluding_{side}"])})

    def __iter__(self) -> Any:
        return iter([self._batch])

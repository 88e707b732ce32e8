"""Deciding teams, and judging those that exist."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.assign.assignment import Outcome
from fairbc_graphdb.answers.assign.encode import Request, Roster
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.answers.assign.team_rule import Judged, judged
from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.data.files.graph_files import read_pairs, read_teams
from fairbc_graphdb.data.files.writing.output import Output
from fairbc_graphdb.data.files.writing.tables import write_table
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.declaring import as_list, settled, with_options
from fairbc_graphdb.model.graph import check_graph_and_rule
from fairbc_graphdb.model.kinds import ASSIGNMENT
from fairbc_graphdb.model.messages import InputError, option, shown
from fairbc_graphdb.model.options import Assigning, Checking, Placing
from fairbc_graphdb.model.progress import showing
from fairbc_graphdb.model.rule import SIDES, Fairness

Path = str | os.PathLike[str] | None


class Team(NamedTuple):
    """The ids of a team's hosts and of its members, and the sum of its edges' scores if they have any."""

    upper: tuple[Any, ...]
    lower: tuple[Any, ...]
    score: float | None


class Assignment(Outcome):
    """Teams that were decided, in the order of their hosts' ids.

    Attributes:
        score, worst: The total score and the lowest team's; None without scores.
        bound: A score that no assignment exceeds which does as well on the goals before the score.
        best: Whether every goal is proven.
        placed, unplaced: How many vertices of the side to place have a team, and the ids of the others.
        kept: With ``keep``, the number of seats that are kept.
        causes: For the unplaced, each ``cause`` as a sentence, with the ``ids`` that it holds for.
        remedies: Each of the ``changes`` that was tried and helps, also in ``words``, and how many it has ``placed``.
        why: The answer to ``why_lower`` and ``why_upper``.
        run: The ``Run`` that it is stored as, if it is.
    """

    def __init__(self, graph: BipartiteGraph, rule: Fairness, options: Assigning) -> None:
        roster, clock = Roster(graph), Clock(options.get("timeout"), options.get("cancel"))
        self._request, self._options = request_of(roster, rule, options), options
        why = {side: asked for side in SIDES if (asked := options.get(f"why_{side}")) is not None}
        with showing(options.get("progress")) as progress, clock.running("search"), _ended_by_ctrl_c(clock):
            super().__init__(roster, self._request, Watch(clock, progress), why)
        self.graph, self.rule, self.place = graph, rule, self._request["place"]
        self.seconds, scores = clock.seconds["search"], self._batch.score
        sides = (getattr(self._batch, side).tuples(getattr(graph, side).ids) for side in SIDES)
        self.teams = list(map(Team, *sides, [None] * len(self._batch) if scores is None else scores.tolist()))
        self.run: Any = None

    def __repr__(self) -> str:
        figures = ", ".join(
            f"{name}={getattr(self, name)!r}" for name in ("placed", "score", "worst", "best")
        )
        return f"<Assignment of {len(self.teams):,} teams: unplaced={len(self.unplaced)}, {figures}>"

    def as_dict(self) -> dict[str, Any]:
        """What ``--json`` prints, and what ``keep`` takes."""
        teams = [{"upper": [*team.upper], "lower": [*team.lower], "score": team.score} for team in self.teams]
        names = "score worst bound best unplaced kept place placed causes remedies why"
        return {"teams": teams} | {name: getattr(self, name) for name in names.split()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each team. ``attrs`` has ``best`` and ``unplaced``."""
        frame = pd.DataFrame(self.teams, columns=list(Team._fields))
        frame.attrs.update(best=self.best, unplaced=self.unplaced)
        return frame

    def write(self, path: Path, format: str | None = None, *, members: bool = False) -> int:
        """Write the teams as ``Results.write`` does, each with its score, and return their number."""
        output = Output.of(self.graph, [self._batch], ASSIGNMENT.further(self.rule))
        return output.write(path, format, members)


@with_options()
def assign(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Assigning]) -> Assignment:
    """Form teams, each of ``alpha`` hosts and of members who are linked to them all and meet the rule.

    The goals come in this order: the most vertices placed, the most seats kept, the lowest team raised, and the highest
    total of the scores that the graph was read with. Only the conditions that are given apply. A timeout or Ctrl-C
    gives the best teams so far.

    >>> bids = pd.DataFrame({"upper": ["p1", "p1", "p2"], "lower": ["Ann", "Bo", "Ann"], "fit": [5, 3, 4]})
    >>> assign(BipartiteGraph.from_frames(bids, score="fit"), Fairness(), place="upper").teams
    [Team(upper=('p1',), lower=('Bo',), score=3.0), Team(upper=('p2',), lower=('Ann',), score=4.0)]
    """
    check_graph_and_rule(graph, rule)
    return Assignment(graph, rule, options)


@dataclass(frozen=True, repr=False)
class Check:
    """The teams that exist, each with its ``upper`` id, ``size``, ``counts`` by group, and what is ``broken``."""

    graph: BipartiteGraph
    teams: list[Judged]

    def __repr__(self) -> str:
        return f"<Check: {self.meeting:,} of {len(self.teams):,} teams meet the rule>"

    @property
    def failing(self) -> list[Judged]:
        return [team for team in self.teams if team.broken]

    @property
    def meeting(self) -> int:
        return len(self.teams) - len(self.failing)

    def as_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        failing = [each._asdict() for each in self.failing]
        return {"teams": len(self.teams), "meeting": self.meeting, "failing": failing}

    def to_frame(self) -> pd.DataFrame:
        """A row for each team, with a column ``count GROUP`` for each group."""
        teams = pd.DataFrame(self.teams, columns=list(Judged._fields))
        names, broken = self.graph.names("upper", teams["upper"]), teams["broken"].map(" ".join)
        first = teams[["upper"]].assign(name=names, meets=broken == "", size=teams["size"])
        return first.join(pd.DataFrame(list(teams["counts"])).add_prefix("count ")).assign(broken=broken)

    def write(self, path: Path, format: str | None = None) -> int:
        """Write that table as ``"jsonl"``, ``"csv"``, ``"parquet"`` or ``"xlsx"``, and return its rows."""
        return write_table([self.to_frame()], path, format)


@with_options()
def check(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Checking]) -> Check:
    """Judge each upper vertex, with all its neighbours, as a team. Only the conditions that are given apply."""
    return Check(graph, judged(graph, rule, as_list(options.get("lower_never_alone"))))


def request_of(roster: Roster, rule: Fairness, options: Mapping[str, Any]) -> Request:
    """The options with all that they name read: files, relationships and runs."""
    if options.get("place") is None:
        raise InputError(
            f"Say which side is to be placed, with {option('place', 'upper')} or {option('place', 'lower')}."
        )
    given = settled(Placing, {name: value for name, value in options.items() if value is not None})
    given |= {
        name: as_list(given[name]) for name in ("lower_never_alone", "excluding_lower", "excluding_upper")
    }
    given |= {name: _pairs(roster, name, given[name]) for name in ("apart", "together")}
    keep = None if options.get("keep") is None else _earlier(roster.graph, options["keep"])
    return given | {"rule": rule, "keep": keep}


def _pairs(roster: Roster, name: str, given: Any) -> list[Any]:
    if isinstance(given, str) and given.startswith(":"):
        if not hasattr(roster.graph, "pairs"):
            raise InputError(
                f"{option(name, given)} names relationships, and the graph is not in Neo4j. Give a file."
            )
        return list(roster.graph.pairs(given))
    if not isinstance(given, str | os.PathLike | pd.DataFrame):
        pairs = list(map(as_list, as_list(given)))
        if any(len(pair) != 2 for pair in pairs):
            raise InputError(f"{option(name)} is {shown(given)}. Give a list of pairs of ids.")
        return pairs
    table = read_pairs(given, getattr(roster.graph, "_encoding", None))
    cells = table.frame.iloc[:, :2].to_numpy(object)
    is_id = roster.known("lower", cells.ravel().tolist()).reshape(-1, 2) >= 0
    is_named = any(roster.graph.ids_named("lower", each) for each in cells[:1].ravel())
    # A first row that names nobody is a header.
    first = int(table.fields is None and not (is_id[:1].any() or is_named))
    for row in np.flatnonzero(~is_id[first:].all(axis=1)) + first:
        roster.find("lower", cells[row], table.at(row))
    return list(cells[first:].tolist())


def _earlier(graph: Any, given: Any) -> list[tuple[Any, Any]]:
    names_run = isinstance(given, str) and hasattr(graph, "db") and not os.path.exists(given)  # noqa: PTH110
    if names_run or hasattr(given, "rerun"):
        from fairbc_graphdb.data.database.runs.read_results import stored_teams

        return stored_teams(graph.connection if names_run else given._db, given)
    if isinstance(given, str | os.PathLike):
        return read_teams(given)
    try:
        teams = given["teams"] if isinstance(given, Mapping) else getattr(given, "teams", given)
        teams = teams.to_dict("records") if isinstance(teams, pd.DataFrame) else teams
        sides = ((each["upper"], each["lower"]) if isinstance(each, Mapping) else each[:2] for each in teams)
        return [(as_list(upper), as_list(lower)) for upper, lower in sides]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{option('keep')} holds no teams. Give an assignment, its JSON, a file that it wrote, or a run."
        ) from None


@contextmanager
def _ended_by_ctrl_c(clock: Clock) -> Iterator[None]:
    """The first Ctrl-C is a timeout, and a second one interrupts as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def time_is_up(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        clock.deadline = min(clock.deadline, time.monotonic())

    signal.signal(signal.SIGINT, time_is_up)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)

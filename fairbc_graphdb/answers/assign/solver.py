"""A linear or integer program that is built from arrays, and solved by HiGHS within the call's time."""

import math
import threading
import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.progress import Progress, silent

OBJECTIVE = -1
"""The row that is to be made high."""

_FIRST_ORDER_STEPS = 400
_POLL_SECONDS = 0.05
_SECONDS_TO_STOP = 1.0
_STATUS = highspy.HighsModelStatus


class Watch(NamedTuple):
    """The time for some work, and its report. It ends ``extra`` seconds after the timeout or ``until``."""

    clock: Clock
    progress: Progress = silent
    stage: str = ""
    extra: float = 0.0
    until: float = math.inf

    @property
    def seconds_left(self) -> float:
        return min(self.clock.deadline, self.until) + self.extra - time.monotonic()

    def within(self, seconds: float) -> "Watch":
        return self._replace(until=min(self.until, time.monotonic() + seconds))

    def goes_on(self) -> bool:
        """Whether there is time left. This also reports, and ends work that is cancelled."""
        self.progress(self.stage, 0, None)
        self.clock.check_cancel()
        return self.seconds_left > 0


class Solution(NamedTuple):
    """The best values found, if any, and a number that the objective cannot exceed."""

    values: Array | None
    bound: float


class Model:
    """Rows and columns, as they are added. ``step`` is the least difference between two values of the objective."""

    def __init__(self, step: float = 1.0) -> None:
        self.step, self.row_count, self.column_count = step, 0, 0
        self._rows: list[list[Array]] = []
        self._columns: list[list[Array]] = []
        self._entries: list[list[Array]] = []

    def columns(self, number: int, most: Any, least: Any = 0, whole: bool = True) -> Array:
        self._columns.append([np.broadcast_to(np.float64(each), number) for each in (least, most, whole)])
        self.column_count += number
        return np.arange(self.column_count - number, self.column_count)

    def rows(self, number: int, least: Any = -np.inf, most: Any = np.inf) -> Array:
        self._rows.append([np.broadcast_to(np.float64(each), number) for each in (least, most)])
        self.row_count += number
        return np.arange(self.row_count - number, self.row_count)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        """Set entries of the matrix, each only once."""
        row, column, value = (each.ravel() for each in np.broadcast_arrays(rows, columns, np.float64(values)))
        self._entries.append([each[value != 0] for each in (row, column, value)])

    def added_since(self, marks: tuple[int, int, int]) -> tuple[list[Array], list[Array], list[Array]]:
        """The rows, columns and entries that have come since the model had these ``marks``."""
        rows, columns, entries = (
            [
                np.concatenate([np.empty(0, np.int64), *(each[at] for each in added[mark:])])
                for at in range(width)
            ]
            for added, mark, width in zip(
                (self._rows, self._columns, self._entries), marks, (2, 3, 3), strict=True
            )
        )
        return rows, columns, entries

    @property
    def marks(self) -> tuple[int, int, int]:
        return len(self._rows), len(self._columns), len(self._entries)

    def solve(
        self, watch: Watch, above: float = -math.inf, enough: float = math.inf, **options: Any
    ) -> Solution:
        """Look for whole values whose objective is ``above`` so many steps, and stop once it has ``enough``."""
        highs, latest = _highs(), [Solution(None, math.inf)]
        rows, columns, entries = self.added_since((0, 0, 0))
        _extend(highs, rows, columns, entries, _costs(entries, self.column_count))
        whole = np.flatnonzero(columns[2])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.9 * self.step} | options
        options |= {
            "objective_bound": -(above + 0.5) * self.step,
            "objective_target": -(enough - 0.5) * self.step,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: latest.append(
                Solution(np.rint(event.data_out.mip_solution).astype(np.int64), math.inf)
            )
        )
        if not _ran(highs, watch, highs.cbMipInterrupt):
            return latest[-1]
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Solution(None, above)
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return latest[-1]
        bound = info.objective_function_value if status == _STATUS.kOptimal else info.mip_dual_bound
        values = np.rint(highs.getSolution().col_value).astype(np.int64)
        return Solution(values, max(above, whole_steps(-bound / self.step)))


class Relaxed(NamedTuple):
    """A linear program's optimum, with what each column and each row's limit is worth there.

    If it has no solution, ``values`` is None, and the prices show which further columns could give it one.
    """

    prices: Array
    values: Array | None = None
    worth: Array = np.empty(0)
    objective: float = -math.inf


class Relaxation:
    """The model without whole numbers. Solving it again, after it has grown, goes on from the last optimum.

    ``guess`` has prices of its first rows. A solver starts from prices of 0, so the guess is taken out of the costs,
    and put on a slack column of each such row. Where it ``has_ties`` throughout, the simplex method stalls, and an
    interior point method finds the first optimum.
    """

    def __init__(self, model: Model, guess: Array, has_ties: bool = False) -> None:
        self._model, self._highs, self._marks = model, _highs(), (0, 0, 0)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "ipm" if has_ties else "simplex")
        least, most = (each[: len(guess)] for each in model.added_since(self._marks)[0])
        self._guess = np.where(np.isfinite(np.where(guess > 0, most, least)), guess, 0)
        self._priced = np.flatnonzero(self._guess)
        own, none = (
            (self._guess[self._priced], least[self._priced], most[self._priced]),
            np.empty(0, np.int32),
        )
        self._highs.addCols(len(self._priced), -own[0], *own[1:], 0, none, none, np.empty(0))

    def better_guess(self, watch: Watch) -> Array | None:
        """Some steps of a first-order method, which spare the simplex method most of its own."""
        self._highs.setOptionValue("solver", "pdlp")
        self._highs.setOptionValue("pdlp_iteration_limit", _FIRST_ORDER_STEPS)
        if not self._run(watch) or not (found := self._highs.getSolution()).dual_valid:
            return None
        return self._prices(found)

    def solve(self, watch: Watch) -> Relaxed | None:
        """None if the time ran out."""
        highs = self._highs
        status = highs.getModelStatus() if self._run(watch) else None
        if status is not None:
            highs.setOptionValue("solver", "simplex")
        if status == _STATUS.kInfeasible:
            _, is_known, ray = highs.getDualRay()
            return Relaxed(-np.array(ray)) if is_known else None
        if status != _STATUS.kOptimal:
            return None
        found, slacks = highs.getSolution(), len(self._priced)
        values, worth = np.array(found.col_value[slacks:]), -np.array(found.col_dual[slacks:])
        return Relaxed(self._prices(found), values, worth, -highs.getInfo().objective_function_value)

    def _prices(self, found: highspy.HighsSolution) -> Array:
        return np.pad(self._guess, (0, self._model.row_count - len(self._guess))) - found.row_dual

    def _run(self, watch: Watch) -> bool:
        model, highs, priced = self._model, self._highs, self._priced
        rows, columns, entries = model.added_since(self._marks)
        guess = np.pad(self._guess, (0, model.row_count + 1 - len(self._guess)))
        costs = _costs(entries, model.column_count)
        costs -= np.bincount(entries[1], entries[2] * guess[entries[0]], model.column_count)
        entries[1] += len(priced)
        if not highs.getNumRow():
            rows[0][priced] = rows[1][priced] = 0
            slacks = priced, np.arange(len(priced)), np.full(len(priced), -1)
            entries = list(map(np.append, entries, slacks))
        _extend(highs, rows, columns, entries, costs[highs.getNumCol() - len(priced) :])
        self._marks = model.marks
        return _ran(highs, watch, highs.cbSimplexInterrupt, highs.cbIpmInterrupt)


def whole_steps(bound: float) -> float:
    """A solver's bound on a whole number, allowing for its floating point."""
    return math.floor(bound + 0.05) if math.isfinite(bound) else bound


def _highs() -> Any:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)  # so that the answer is the same on every run
    return highs


def _costs(entries: list[Array], columns: int) -> Array:
    row, column, value = entries
    return np.bincount(column[row == OBJECTIVE], value[row == OBJECTIVE], columns).astype(np.float64)


def _extend(highs: Any, rows: list[Array], columns: list[Array], entries: list[Array], costs: Array) -> None:
    """Add columns with their entries in the rows that are there, and then rows with all of theirs. HiGHS minimises."""

    def packed(major: Array, minor: Array, chosen: Array, first: int, count: int) -> tuple[Any, ...]:
        order = np.flatnonzero(chosen)[np.argsort(major[chosen], kind="stable")]
        return len(order), np.searchsorted(major[order], first + np.arange(count)), minor[order], value[order]

    (row, column, value), known = entries, highs.getNumRow()
    old = packed(column, row, (row != OBJECTIVE) & (row < known), highs.getNumCol(), len(costs))
    statuses = (
        highs.addCols(len(costs), -costs, *columns[:2], *old),
        highs.addRows(len(rows[0]), *rows, *packed(row, column, row >= known, known, len(rows[0]))),
    )
    assert highspy.HighsStatus.kError not in statuses


def _ran(highs: Any, watch: Watch, *interrupts: Any) -> bool:
    """Whether the solver has come back. It has a thread of its own, so that Ctrl-C and a cancel get through."""
    if not watch.goes_on():
        return False
    stop = threading.Event()
    highs.setOptionValue("time_limit", highs.getRunTime() + max(watch.seconds_left, 0.01))
    for each in interrupts:
        each.clear()
        each.subscribe(lambda event: event.interrupt(stop.is_set()))
    solving = threading.Thread(target=highs.run, name="fairbc-solve")  # As a daemon, it would abort the exit.
    solving.start()
    try:
        while solving.is_alive() and watch.goes_on():
            solving.join(_POLL_SECONDS)
    finally:
        stop.set()
        solving.join(_SECONDS_TO_STOP)
    return not solving.is_alive()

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

Arrays = list[Array]
OBJECTIVE = -1
"""The row that is to be made high."""

_EFFORT_PER_ENTRY = 4_000  # of a program's matrix, for solving it
_FIRST_ORDER_STEPS = 400
_POLL_SECONDS, _SECONDS_TO_STOP = 0.05, 1.0
_STATUS, _FEASIBLE = highspy.HighsModelStatus, highspy.SolutionStatus.kSolutionStatusFeasible


class Watch(NamedTuple):
    """The time for some work, and its report. It ends ``extra`` seconds after the timeout or ``until``.

    No program is solved that would take the clock's effort beyond ``most_effort``.
    """

    clock: Clock
    progress: Progress = silent
    stage: str = ""
    extra: float = 0.0
    until: float = math.inf
    most_effort: float = math.inf

    @property
    def seconds_left(self) -> float:
        return min(self.clock.deadline, self.until) + self.extra - time.monotonic()

    def goes_on(self) -> bool:
        """Whether there is time left. This also reports, and ends work that is cancelled."""
        self.progress(self.stage, 0, None)
        self.clock.check_cancel()
        return self.seconds_left > 0


class Model:
    """Rows and columns, as they are added. ``step`` is the least difference between two values of the objective."""

    def __init__(self, step: float = 1.0) -> None:
        self.step, self.row_count, self.column_count = step, 0, 0
        self._rows: list[Arrays] = []
        self._columns: list[Arrays] = []
        self._entries: list[Arrays] = []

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

    def arrays(self) -> list[Arrays]:
        """The rows' limits; the columns' limits and wholeness; and the entries' rows, columns and values."""
        added = self._rows, self._columns, self._entries
        return [list(map(np.concatenate, zip(*each, strict=True))) for each in added]

    def solve(
        self, watch: Watch, above: float = -math.inf, enough: float = math.inf, **options: Any
    ) -> tuple[Array | None, float]:
        """Look for whole values whose objective is ``above`` so many steps, and stop once it has ``enough``.

        Returns the best values found, if any, and a number that the objective cannot exceed.
        """
        options |= {"mip_rel_gap": 0.0, "mip_abs_gap": 0.9 * self.step}
        options["objective_bound"] = -(above + 0.5) * self.step
        options["objective_target"] = -(enough - 0.5) * self.step
        highs, (rows, columns, entries) = _highs(**options), self.arrays()
        _complete(highs, rows, columns, entries, np.zeros(self.row_count))
        whole, found = np.flatnonzero(columns[2]), list[Array | None]([None])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.cbMipImprovingSolution.subscribe(lambda step: found.append(_whole(step.data_out.mip_solution)))
        status = _run(highs, watch, highs.cbMipInterrupt)
        if status == _STATUS.kInfeasible:
            return None, above
        if status is None or (info := highs.getInfo()).primal_solution_status != _FEASIBLE:
            return found[-1], math.inf
        bound = info.objective_function_value if status == _STATUS.kOptimal else info.mip_dual_bound
        return _whole(highs.getSolution().col_value), max(above, whole_steps(-bound / self.step))


class Relaxed(NamedTuple):
    """A linear program's optimum, with what each row's limit and each column is worth there.

    If it has no solution, ``values`` is None, and the prices show which further columns could give it one.
    """

    prices: Array
    values: Array | None = None
    worth: Array = np.empty(0)
    objective: float = -math.inf


class Relaxation:
    """The model without whole numbers. Solving it again, after it has grown, goes on from the last optimum.

    ``guess`` has prices of its first rows. A solver starts from prices of 0, so the guess is taken out of the costs,
    and put on a slack column of each such row. The first solution is by ``method``, and all later ones by ``simplex``.
    That of ``pdlp`` takes only some steps, and its prices are a better guess.
    """

    def __init__(self, model: Model, guess: Array, method: str) -> None:
        self._model, self._is_exact = model, method != "pdlp"
        self._highs = _highs(presolve="off", solver=method, pdlp_iteration_limit=_FIRST_ORDER_STEPS)
        least, most = (each[: len(guess)] for each in model.arrays()[0])
        self._guess = np.where(np.isfinite(np.where(guess > 0, most, least)), guess, 0)

    def solve(self, watch: Watch) -> Relaxed | None:
        """None if the time ran out."""
        highs, (rows, columns, entries) = self._highs, self._model.arrays()
        guess = np.pad(self._guess, (0, self._model.row_count - len(self._guess)))
        slacks = len(priced := np.flatnonzero(guess))
        columns = [np.append(limit[priced], own) for limit, own in zip(rows, columns[:2], strict=True)]
        rows[0][priced] = rows[1][priced] = 0
        entries[1] += slacks
        entries = list(map(np.append, entries, (priced, np.arange(slacks), np.full(slacks, -1))))
        _complete(highs, rows, columns, entries, guess)
        if (status := _run(highs, watch, highs.cbSimplexInterrupt, highs.cbIpmInterrupt)) is None:
            return None
        highs.setOptionValue("solver", "simplex")
        if not self._is_exact:
            return Relaxed(guess - found.row_dual) if (found := highs.getSolution()).dual_valid else None
        if status == _STATUS.kInfeasible:
            _, is_known, ray = highs.getDualRay()
            return Relaxed(-np.array(ray)) if is_known else None
        if status != _STATUS.kOptimal:
            return None
        found = highs.getSolution()
        values, worth = np.array(found.col_value[slacks:]), -np.array(found.col_dual[slacks:])
        return Relaxed(guess - found.row_dual, values, worth, -highs.getInfo().objective_function_value)


def whole_steps(bound: float) -> float:
    """A solver's bound on a whole number, allowing for its floating point."""
    return math.floor(bound + 0.05) if math.isfinite(bound) else bound


def _whole(values: Any) -> Array:
    return np.rint(values).astype(np.int64)


def _highs(**options: Any) -> Any:
    highs = highspy.Highs()
    highs.silent()
    for name, value in (options | {"threads": 1}).items():  # One thread gives the same answer on every run.
        highs.setOptionValue(name, value)
    return highs


def _complete(highs: Any, rows: Arrays, columns: Arrays, entries: Arrays, prices: Array) -> None:
    """Add the columns that HiGHS lacks, and then the rows. It minimises, and each row is charged at its price."""
    (row, column, value), old_rows, old_columns = entries, highs.getNumRow(), highs.getNumCol()
    prices = np.append(prices, -1)  # The last is the objective's.
    costs = np.bincount(column, value * prices[row], len(columns[0]))

    def packed(major: Array, minor: Array, chosen: Array, first: int, *figures: Array) -> tuple[Any, ...]:
        order = np.flatnonzero(chosen)[np.argsort(major[chosen], kind="stable")]
        start = np.searchsorted(major[order], np.arange(first, len(figures[0])))
        return len(start), *(each[first:] for each in figures), len(order), start, minor[order], value[order]

    in_old_rows = (column >= old_columns) & (row != OBJECTIVE) & (row < old_rows)
    statuses = (
        highs.addCols(*packed(column, row, in_old_rows, old_columns, costs, *columns[:2])),
        highs.addRows(*packed(row, column, row >= old_rows, old_rows, *rows)),
    )
    assert highspy.HighsStatus.kError not in statuses


def _run(highs: Any, watch: Watch, *interrupts: Any) -> Any:
    """The solver's status, or None if it has not come back. On its own thread, it lets Ctrl-C and a cancel through."""
    effort = watch.clock.effort + _EFFORT_PER_ENTRY * highs.getNumNz()
    if effort > watch.most_effort or not watch.goes_on():
        return None
    watch.clock.effort, stop = effort, threading.Event()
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
    return None if solving.is_alive() else highs.getModelStatus()

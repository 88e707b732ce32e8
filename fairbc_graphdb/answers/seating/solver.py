"""An integer program that is built from arrays, and solved by HiGHS within the call's clock."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS
from fairbc_graphdb.model.arrays import Array

_SLACK = 1e-4  # for the solver's floating point, where the objective is a whole number
_SECONDS_TO_STOP = 2.0


class Solution(NamedTuple):
    """The best values found, if any, and a number that the objective cannot exceed: -1 if there is no solution."""

    values: Array | None
    bound: float


class Model:
    """Maximises the sum of the columns that are ``counted``. Every column is at least 0."""

    def __init__(self) -> None:
        self._columns: list[list[Array]] = []
        self._rows: list[list[Array]] = []
        self._entries: list[list[Array]] = []

    def columns(self, number: int, most: Any, whole: bool, counted: bool = False) -> Array:
        return _appended(self._columns, number, most, whole, counted)

    def rows(self, number: int, least: Any, most: Any) -> Array:
        return _appended(self._rows, number, least, most)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        """Set entries of the matrix, each only once."""
        self._entries.append([each.ravel() for each in np.broadcast_arrays(rows, columns, values)])

    def solve(self, clock: Clock, waiting: Callable[[], None]) -> Solution:
        """``waiting`` is called now and then. The solver has its own thread, so that Ctrl-C gets through."""
        highs, stop = highspy.Highs(), threading.Event()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
        for name, value in (options | {"time_limit": max(clock.deadline - time.monotonic(), 0.01)}).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._as_lp())
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        solving = threading.Thread(target=highs.run, name="fairbc-solve", daemon=True)
        solving.start()
        try:
            while solving.is_alive() and time.monotonic() < clock.deadline + _SECONDS_TO_STOP:
                solving.join(POLL_SECONDS)
                clock.check_cancel()
                waiting()
        finally:
            stop.set()
            solving.join(POLL_SECONDS)
        return Solution(None, math.inf) if solving.is_alive() else _solution(highs)

    def _as_lp(self) -> highspy.HighsLp:
        most, whole, counted = map(np.concatenate, zip(*self._columns, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        lp, order = highspy.HighsLp(), np.argsort(column, kind="stable")
        lp.sense_, lp.num_col_ = highspy.ObjSense.kMaximize, len(most)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = counted, np.zeros(len(most)), most
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[int(each)] for each in whole.tolist()]
        lp.row_lower_, lp.row_upper_ = map(np.concatenate, zip(*self._rows, strict=True))
        lp.num_row_ = len(lp.row_lower_)
        lp.a_matrix_.start_ = np.searchsorted(column[order], np.arange(len(most) + 1))
        lp.a_matrix_.index_, lp.a_matrix_.value_ = row[order], value[order].astype(np.float64)
        return lp


def _appended(blocks: list[list[Array]], number: int, *fields: Any) -> Array:
    before = sum(len(block[0]) for block in blocks)
    blocks.append([np.broadcast_to(np.asarray(field, np.float64), number) for field in fields])
    return np.arange(before, before + number)


def _solution(highs: highspy.Highs) -> Solution:
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Solution(None, -1)
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.rint(highs.getSolution().col_value).astype(np.int64) if is_feasible else None
    # Before the search has begun, the solver's bound means nothing.
    has_bound = status == statuses.kOptimal or (status == statuses.kTimeLimit and is_feasible)
    is_finite = has_bound and math.isfinite(info.mip_dual_bound)
    return Solution(values, math.floor(info.mip_dual_bound + _SLACK) if is_finite else math.inf)

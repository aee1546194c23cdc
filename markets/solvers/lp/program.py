"""A linear program, built from whole arrays of columns and rows and solved by HiGHS."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from markets.assets import Floats, Ints
from markets.errors import InputError, NoAnswerError

Term = tuple[ArrayLike, Ints]
"""Coefficients and their columns. They broadcast against the rows, and extra leading axes are summed."""

MAX_ENTRIES = 60_000_000
POLL_SECONDS = 0.2
PATIENCE_SECONDS = 3.0
"""How long Ctrl-C or the time limit waits for HiGHS to stop, before it is left behind."""

_Status = highspy.HighsModelStatus

_release_threads = getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler
"""The first name is that of highspy 1.16 and later."""


class InfeasibleError(NoAnswerError):
    """No values meet all the constraints."""


class OutOfTimeError(NoAnswerError):
    """The time limit came before any answer."""


class Program:
    """Minimize cost · x subject to bounds on x and on each row of A x. Columns and rows are known by their numbers."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[tuple[Any, Any, Any]] = []
        self._column_count = self._row_count = self._entry_count = 0

    @property
    def size(self) -> tuple[int, int]:
        """The columns and rows so far."""
        return self._column_count, self._row_count

    def columns(
        self, shape: int | tuple[int, ...], cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Ints:
        first, count = self._column_count, int(np.prod(shape))
        self._make_room(count)
        self._columns.append(np.array([np.broadcast_to(x, shape).ravel() for x in (cost, lower, upper)], dtype=float))
        self._column_count += count
        return np.arange(first, first + count).reshape(shape)

    def rows(
        self, shape: int | tuple[int, ...], *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Require lower ≤ the sum of the terms ≤ upper."""
        first, count = self._row_count, int(np.prod(shape))
        self._rows.append(np.array([np.broadcast_to(x, shape).ravel() for x in (lower, upper)], dtype=float))
        self._row_count += count
        rows = np.arange(first, first + count).reshape(shape)
        self.add(rows, *terms)
        return rows

    def add(self, rows: Ints, *terms: Term) -> None:
        """Add terms to rows that exist."""
        for coefficients, columns in terms:
            row, column, value = np.broadcast_arrays(rows, columns, coefficients)
            self._make_room(row.size)
            self._entries.append((row.astype(np.int32).ravel(), column.astype(np.int32).ravel(), value.ravel()))

    def arrays(self) -> tuple[Floats, Floats, sparse.csc_array]:
        """Cost, lower and upper bound by column; lower and upper bound by row; and A."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((value, (row, column)), shape=(self._row_count, self._column_count), dtype=float)
        matrix.eliminate_zeros()
        return np.hstack(self._columns), np.hstack(self._rows), matrix

    def _make_room(self, count: int) -> None:
        self._entry_count += count
        if self._entry_count > MAX_ENTRIES:
            raise InputError(
                f"the linear program is past the limit of {MAX_ENTRIES:,} variables and coefficients. "
                "Use fewer steps, blocks or stores."
            )


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    cost: float
    bound: float
    """No answer costs less than this."""
    duals: Floats | None = None
    """By row: how the cost rises with its bound. An integer program has none."""
    reduced_costs: Floats | None = None
    """The same by column."""

    @property
    def gap(self) -> float:
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1.0)


class Solver:
    """HiGHS with a program loaded. After a change of bounds or costs, it starts from the last basis.

    `deadline` is a reading of `time.monotonic`. During a solve, `watch` gets the gap so far a few times a second.
    """

    def __init__(
        self, program: Program, deadline: float = np.inf, watch: Callable[[float], None] = lambda gap: None
    ) -> None:
        (self.cost, self.lower, self.upper), row_bounds, matrix = program.arrays()
        self.deadline, self._watch = deadline, watch
        self._highs = highspy.Highs()
        self.configure(output_flag=False, threads=1)
        sizes = (matrix.shape[1], matrix.shape[0], matrix.nnz)
        form = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        continuous = np.zeros(len(self.cost), dtype=np.int32)
        status = self._highs.passModel(
            *sizes, *form, self.cost, self.lower, self.upper, *row_bounds, *entries, continuous
        )
        if status == highspy.HighsStatus.kError:
            raise NoAnswerError("the numbers are too large or too small for the solver. Check their units.")

    def configure(self, **options: float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def bound(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (np.full(len(columns), limit, dtype=float) for limit in (lower, upper))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds)

    def release(self, columns: Ints) -> None:
        """Give the columns their own bounds back."""
        self.bound(columns, self.lower[columns], self.upper[columns])

    def drop_row(self, row: int) -> None:
        self._highs.changeRowBounds(row, -np.inf, np.inf)

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def forget(self) -> None:
        """Make the next solve start afresh."""
        self._highs.clearSolver()

    def solve(self) -> Solution:
        """The optimum of the linear program."""
        status = self._run()
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit, _Status.kInterrupt):
            self.forget()  # numerical trouble, which a fresh start usually escapes
            status = self._run()
        if status != _Status.kOptimal:
            raise self._failure(status)
        found = self._highs.getSolution()
        values = np.clip(found.col_value, self.lower, self.upper)
        cost = float(self.cost @ values)
        return Solution(values, cost, cost, np.array(found.row_dual), np.array(found.col_dual))

    def solve_whole(self, columns: Ints, gap: float, start: Solution | None, max_nodes: int | None) -> Solution:
        """The best answer with these columns whole that branch and bound finds before the gap or a limit is reached."""
        self._set_kind(columns, highspy.HighsVarType.kInteger)
        seconds = max(self.deadline - time.monotonic(), 0.0)  # parts of the search heed only their own limit
        self.configure(mip_rel_gap=gap, mip_max_nodes=max_nodes or 2**31 - 1, time_limit=seconds)
        if start is not None:
            self._highs.setSolution(len(start.values), np.arange(len(start.values), dtype=np.int32), start.values)
        status = self._run()
        info, values = self._highs.getInfo(), np.array(self._highs.getSolution().col_value)
        found, bound = info.primal_solution_status == highspy.kSolutionStatusFeasible, info.mip_dual_bound
        self._set_kind(columns, highspy.HighsVarType.kContinuous)
        self.configure(time_limit=np.inf)
        if not found:
            raise self._failure(status)
        values[columns] = np.round(values[columns])
        values = np.clip(values, self.lower, self.upper)
        return Solution(values, float(self.cost @ values), bound)

    def _set_kind(self, columns: Ints, kind: Any) -> None:
        kinds = np.full(len(columns), int(kind), dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)

    def _failure(self, status: Any) -> NoAnswerError:
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return InfeasibleError("no schedule meets all the constraints.")
        if status in (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit):
            return OutOfTimeError("the time limit came before any answer was found.")
        reason = self._highs.modelStatusToString(status)
        return NoAnswerError(f"the solver stopped with the status {reason!r}. Check the units of very large numbers.")

    def _run(self) -> Any:
        """Solve in another thread, so that this one can report progress and hear Ctrl-C."""
        if time.monotonic() >= self.deadline:
            raise self._failure(_Status.kTimeLimit)
        highs, stop, done = self._highs, threading.Event(), threading.Event()
        failures: list[Exception] = []
        gap = np.inf

        def poll(event: Any) -> None:
            event.interrupt(stop.is_set())

        def poll_search(event: Any) -> None:
            nonlocal gap
            gap = event.data_out.mip_gap
            poll(event)

        def work() -> None:
            try:
                highs.run()
                _release_threads(False)  # on Windows a thread that ends without this can hang
            except Exception as failure:
                failures.append(failure)
            finally:
                done.set()

        hooks = ((highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll), (highs.cbMipInterrupt, poll_search))
        for hook, listener in hooks:
            hook.subscribe(listener)
        threading.Thread(target=work, daemon=True).start()
        try:
            while not done.wait(POLL_SECONDS) and time.monotonic() < self.deadline:
                self._watch(gap)
        finally:
            stop.set()
            done.wait(PATIENCE_SECONDS)
        if not done.is_set():
            self._highs = highspy.Highs()  # the busy one must not be touched again
            self.configure(output_flag=False)
            raise self._failure(_Status.kTimeLimit)
        for hook, listener in hooks:
            hook.unsubscribe(listener)
        if failures:
            raise failures[0]
        return highs.getModelStatus()

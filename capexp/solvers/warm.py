"""A linear relaxation that is solved again and again, each time from its last basis."""

from dataclasses import replace
from functools import partial

import highspy
import numpy as np
import scipy.sparse as sp

from capexp.solvers import highs
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

# With fewer entries than this, a solve is over before Ctrl-C could matter.
_QUICK = 20_000
_DEVEX = 1  # HiGHS's usual pricing works out its weights afresh after every change, which costs more than it saves


class WarmLP:
    """A program without cones, with its whole-number demands dropped. `x` and `value` are of the last optimum."""

    def __init__(self, program: Program, monitor: Monitor) -> None:
        self._lp = highs.build(replace(program, is_integer=np.zeros_like(program.is_integer)))
        self._program = program
        self._monitor, self._is_quick = monitor, program.matrix.nnz <= _QUICK
        if not self._is_quick:
            self._lp.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(not monitor.remaining))
        self.x, self.value = np.zeros(0), np.inf
        self.steps = 0  # of the simplex method so far: a measure of effort that is the same in every run

    def solve(self, below: float = np.inf) -> bool:
        """False if there is no solution that costs less than `below`, or no time to find it.

        The dual simplex method only climbs, so it can give up at that cost. Showing that there is no solution at all
        can take a hundred times as long.
        """
        if not self._monitor.remaining:
            return False
        self._lp.setOptionValue("objective_bound", below)
        if self._is_quick:
            highs.run(self._lp)
            self._monitor.tick()
        else:
            self._monitor.run(partial(highs.run, self._lp), stop=lambda: None)
        self._lp.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self.steps += max(self._lp.getInfo().simplex_iteration_count, 1)
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal or self._lp.getObjectiveValue() > below:
            return False
        self._solution = self._lp.getSolution()
        self.x, self.value = np.array(self._solution.col_value), self._lp.getObjectiveValue()
        return True

    @property
    def has_no_solution(self) -> bool:
        """Whether the last solve proved that, rather than failed."""
        return bool(self._monitor.remaining and self._lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    @property
    def prices(self) -> np.ndarray:
        """By row, at the last optimum: cost + prices @ matrix is the reduced cost."""
        return -np.array(self._solution.row_dual)

    def limit(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give the columns at these positions new bounds."""
        self._lp.changeColsBounds(columns.size, columns.ravel().astype(np.int32), _flat(lower), _flat(upper))

    def switch_to(self, program: Program) -> None:
        """Take the bounds, the right sides and the entries of a program that differs from the last in few entries."""
        rows, columns = (program.matrix - self._program.matrix).nonzero()
        if len(rows):
            for entry in zip(rows.tolist(), columns.tolist(), program.matrix[rows, columns].tolist(), strict=True):
                self._lp.changeCoeff(*entry)
        self.limit(np.arange(len(program.cost)), program.lower, program.upper)
        self.set_rhs(program.rhs, program.is_equality)
        self._program = program

    def charge(self, cost: np.ndarray) -> None:
        """Give every column a new cost."""
        self._lp.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), _flat(cost))

    def set_rhs(self, rhs: np.ndarray, is_equality: np.ndarray) -> None:
        """Give every row a new right side."""
        rows = np.arange(len(rhs), dtype=np.int32)
        self._lp.changeRowsBounds(len(rhs), rows, np.where(is_equality, rhs, -np.inf), rhs)

    def add_rows(self, matrix: sp.csr_array, rhs: np.ndarray) -> None:
        """Add matrix @ x <= rhs."""
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._lp.addRows(len(rhs), np.full(len(rhs), -np.inf), rhs, matrix.nnz, starts, columns, matrix.data)


def _flat(values: np.ndarray) -> np.ndarray:
    return np.asarray(values, dtype=float).ravel()

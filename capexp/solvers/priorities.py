"""An LP with several objectives in order of priority, solved for many right-hand sides.

Each objective is minimised among the optima of those before it. Weighting them in one sum would be quicker, but no
weights are safe when prices and quantities differ by many powers of ten.

Two facts keep the work small. A solution is optimal for an objective exactly when it uses no column with a positive
reduced cost, so each objective hands the next a set of usable columns. And reduced costs do not depend on the
right-hand side, so a set of usable columns, or a basis, is optimal wherever it is feasible.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from capexp.solvers import highs
from capexp.solvers.program import Program

_ZERO = 1e-9  # the caller scales its rows and columns so that values are near 1
_WIDEST_RANGE = 1e12  # of one objective's entries, beyond which the smallest fall below 1
_MOST_DENSE_ROWS = 150  # up to here, inverting a basis outright beats a sparse factorisation
_TRIAL = 128  # a new basis is tried on this many right-hand sides before it is tried on all
_PATIENCE = 8  # after this many bases in a row that fit no other, only one in so many is tried
_MOST_KEPT = 200_000  # numbers, in the inverses of the bases that are kept for later calls


class _Basis(NamedTuple):
    columns: np.ndarray
    most: np.ndarray  # that each may be: 0 for one that is not usable
    values_at: Callable[[np.ndarray], np.ndarray]  # the columns' values, for each column of right-hand sides


class Priorities:
    """Minimise the objectives, which have no negative entries, subject to matrix @ x = rhs and x >= 0."""

    def __init__(self, matrix: sp.sparray, objectives: list[np.ndarray]) -> None:
        self.solves = 0
        self._known: list[_Basis] = []  # those that have fitted several right-hand sides
        self._rows, self._columns = matrix.shape
        self._matrix, self._sizes = matrix, abs(matrix).T
        self._objectives = [_scaled(cost) for cost in objectives if cost.any()] or [np.zeros(self._columns)]
        self._lps = [_lp(matrix, cost) for cost in self._objectives]
        self._usable = self._free_before(len(self._lps) - 1)  # the first guess: all objectives but the last can be 0

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        """The optimum for one right-hand side, which must have a solution."""
        self.solves += 1
        last = len(self._lps) - 1
        if not self._has_optimum(last, rhs, self._usable):
            self._usable = self._usable_for(rhs)
            highs.optimum(self._set(last, rhs, self._usable))
        return np.maximum(self._lps[last].getSolution().col_value, 0)

    def solve_many(self, rhs: np.ndarray, readout: sp.sparray) -> np.ndarray:
        """For each row of right-hand sides, `readout @ x` at its optimum."""
        padded = sp.hstack([readout, sp.csr_array((readout.shape[0], self._rows))], format="csc")
        of_columns = padded if self._dense is None else padded.toarray()
        results = np.zeros((len(rhs), readout.shape[0]))
        pending, misses = np.arange(len(rhs)), 0

        def after(basis: _Basis, pending: np.ndarray) -> np.ndarray:
            """Settle the right-hand sides that this basis fits, and return the others."""
            values = basis.values_at(rhs[pending].T)
            fits = _fits(values, basis.most)
            results[pending[fits]] = (of_columns[:, basis.columns] @ np.maximum(values[:, fits], 0)).T
            return pending[~fits]

        for basis in self._known:
            pending = after(basis, pending) if len(pending) else pending
        while len(pending):
            results[pending[0]] = readout @ self.solve(rhs[pending[0]])
            pending, misses = pending[1:], misses + 1
            if not len(pending) or (misses > _PATIENCE and misses % _PATIENCE):
                continue
            basis = self._last_basis()
            if _fits(basis.values_at(rhs[pending[:_TRIAL]].T), basis.most).any():
                pending, misses = after(basis, pending), 0
                if self._dense is not None and (len(self._known) + 1) * self._rows**2 <= _MOST_KEPT:
                    self._known.append(basis)
        return results

    def _usable_for(self, rhs: np.ndarray) -> np.ndarray:
        """The columns that the last objective may use without spoiling those before it."""
        # An objective that can be 0 has so many optima that its own LP is slow. A later LP shows that it can.
        stages = range(len(self._lps) - 1)
        first = next((stage for stage in stages[:0:-1] if self._has_optimum(stage, rhs, self._free_before(stage))), 0)
        usable = self._free_before(first)
        for stage in stages[first:]:
            cost = self._objectives[stage]
            solution = highs.optimum(self._set(stage, rhs, usable))
            if np.all(np.array(solution.col_value)[cost > 0] <= _ZERO * 1e-3):
                usable &= cost == 0  # prices of 0 are optimal too, and rule out the fewest columns
            else:
                rounding = _ZERO * (cost + self._sizes @ np.abs(solution.row_dual))
                usable &= np.array(solution.col_dual) <= rounding
        return usable

    @cached_property
    def _with_slacks(self) -> sp.csc_array:
        """HiGHS may put a row's own slack in a basis. It gets a column here, and is never usable."""
        return sp.hstack([self._matrix, sp.eye_array(self._rows)], format="csc")

    @cached_property
    def _dense(self) -> np.ndarray | None:
        return self._with_slacks.toarray() if self._rows <= _MOST_DENSE_ROWS else None

    def _free_before(self, stage: int) -> np.ndarray:
        """The columns that cost nothing in any objective before this one."""
        return sum(self._objectives[:stage], np.zeros(self._columns)) == 0

    def _has_optimum(self, stage: int, rhs: np.ndarray, usable: np.ndarray) -> bool:
        lp = self._set(stage, rhs, usable)
        lp.run()
        return lp.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _set(self, stage: int, rhs: np.ndarray, usable: np.ndarray) -> highspy.Highs:
        lp = self._lps[stage]
        lp.changeRowsBounds(self._rows, np.arange(self._rows, dtype=np.int32), rhs, rhs)
        columns = np.arange(self._columns, dtype=np.int32)
        lp.changeColsBounds(self._columns, columns, np.zeros(self._columns), np.where(usable, np.inf, 0))
        return lp

    def _last_basis(self) -> _Basis:
        basic = np.array(self._lps[-1].getBasicVariables()[1])
        basic = np.where(basic >= 0, basic, self._columns - 1 - basic)  # HiGHS numbers a row's slack -1 - row
        most = np.where(np.append(self._usable, np.zeros(self._rows, dtype=bool))[basic], np.inf, _ZERO)[:, None]
        if self._dense is None:
            return _Basis(basic, most, splu(self._with_slacks[:, basic]).solve)
        inverse = np.linalg.inv(self._dense[:, basic])
        return _Basis(basic, most, lambda rhs: inverse @ rhs)


def _scaled(cost: np.ndarray) -> np.ndarray:
    """With its smallest entry at 1. Dividing by the largest would let one huge price hide all the others."""
    return cost / max(cost[cost > 0].min(), cost.max() / _WIDEST_RANGE)


def _lp(matrix: sp.sparray, cost: np.ndarray) -> highspy.Highs:
    rows = matrix.shape[0]
    lp = highs.build(Program.linear(cost, matrix, np.zeros(rows), np.ones(rows, dtype=bool)))
    lp.setOptionValue("presolve", "off")
    return lp


def _fits(basic_values: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.all((basic_values >= -_ZERO) & (basic_values <= most), axis=0)

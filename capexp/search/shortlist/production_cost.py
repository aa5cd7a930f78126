"""What each period's production costs, as a function of its machine-shifts by technology.

The function is convex, so the LP's value and duals at one point give a plane that lies under it everywhere: a
Benders cut.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from capexp.solvers import highs
from capexp.solvers.program import Program

# Machine-shifts that a period lacks can be had at this many units of money, so that the LP always has duals.
# That only lowers the function, so its cuts stay under the true one.
_PENALTY = 2000


class PeriodProduction(NamedTuple):
    """One period's program, and the positions in it of the columns that production needs."""

    part: Program
    production: np.ndarray
    one_shift: np.ndarray  # machines on one shift, by technology. Each is one machine-shift, so they serve for any.


class ProductionCost:
    """Period t's production costs at least `levels[t, p] + slopes[t, p] @ machine_shifts`, for every cut p.

    One LP holds every period, so that one solve adds a cut to each. It counts money in `unit`s, and is blind to
    costs below about 1e-7 of one: `unit` must not be far above what a period costs.
    """

    def __init__(self, periods: list[PeriodProduction], unit: float) -> None:
        technologies = len(periods[0].one_shift)
        self._unit = unit
        blocks = [_block(period, _PENALTY * unit) for period in periods]
        self._cost = np.concatenate([block.cost for block in blocks])
        self._block_starts = np.cumsum([0, *(len(block.cost) for block in blocks[:-1])])
        self._machine_columns = (self._block_starts[:, None] + np.arange(technologies)).astype(np.int32)

        program = Program.linear(
            self._cost / unit,
            sp.block_diag([block.matrix for block in blocks]),
            np.concatenate([block.rhs for block in blocks]),
            np.concatenate([block.is_equality for block in blocks]),
        )
        program.lower[:] = np.concatenate([block.lower for block in blocks])
        program.upper[:] = np.concatenate([block.upper for block in blocks])
        self._lp = highs.build(program)
        self._lp.setOptionValue("presolve", "off")
        self.levels = np.zeros((len(periods), 0))  # by period and cut
        self.slopes = np.zeros((len(periods), 0, technologies))  # by period, cut and technology

    def probe(self, least: np.ndarray, most: np.ndarray, price: np.ndarray) -> np.ndarray:
        """Add the cuts at the cheapest machine-shifts within these bounds, at this price each, and return those."""
        # The price only picks the point. One far above the penalty would drown the slope that is read off below.
        price = np.minimum(price, _PENALTY * self._unit)
        columns = self._machine_columns.ravel()
        self._lp.changeColsBounds(len(columns), columns, least.ravel().astype(float), most.ravel().astype(float))
        self._lp.changeColsCost(len(columns), columns, price.ravel() / self._unit)
        solution = highs.optimum(self._lp)

        x = np.array(solution.col_value)
        machine_shifts = x[self._machine_columns]
        cost_by_period = np.add.reduceat(self._cost * x, self._block_starts)
        # A machine-shift's reduced cost is its price, plus what it changes in the cost of production.
        slope = self._unit * np.array(solution.col_dual)[self._machine_columns] - price
        level = cost_by_period - (slope * machine_shifts).sum(axis=1)
        self.levels = np.column_stack([self.levels, level])
        self.slopes = np.concatenate([self.slopes, slope[:, None, :]], axis=1)
        return machine_shifts


class _Block(NamedTuple):
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: sp.csr_array
    rhs: np.ndarray
    is_equality: np.ndarray


def _block(period: PeriodProduction, penalty: float) -> _Block:
    """One period's share of the LP. Its columns are the machine-shifts it has, those it lacks, then production."""
    part, production, one_shift = period
    rows = part.rows_with(np.bincount(production, minlength=len(part.cost)) > 0)
    zeros = np.zeros(len(one_shift))
    return _Block(
        cost=np.concatenate([zeros, zeros + penalty, part.cost[production]]),
        lower=np.concatenate([zeros, zeros, part.lower[production]]),
        upper=np.concatenate([zeros + np.inf, zeros + np.inf, part.upper[production]]),
        matrix=part.matrix[rows][:, np.concatenate([one_shift, one_shift, production])],
        rhs=part.rhs[rows],
        is_equality=part.is_equality[rows],
    )

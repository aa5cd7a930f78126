"""What each period's production costs, as a function of its machine-shifts by technology.

The function is convex, so the LP's value and duals at one point give a plane that lies under it everywhere.
"""

import numpy as np
import scipy.sparse as sp

from capexp.solvers import highs
from capexp.solvers.program import Program

# Machine-shifts that a period lacks can be had at this many times the dearest machine's cost, so that the LP
# always has duals. That only lowers the function, so its planes stay under the true one.
_PENALTY = 2000


class ProductionCost:
    """One LP holds every period, so that one solve adds a plane to each."""

    def __init__(self, parts: list[Program], production: list[np.ndarray], one_shift: list[np.ndarray], unit: float):
        """For each period: its program, and its columns for production and for machines on one shift.

        A machine on one shift is one machine-shift, so those columns serve for any shifts. `unit` is the dearest
        machine's cost.
        """
        self.shape = len(parts), len(one_shift[0])
        blocks, rhs, is_equality = [], [], []
        for part, made, machines in zip(parts, production, one_shift, strict=True):
            rows = part.rows_with(made)
            blocks.append(part.matrix[rows][:, np.concatenate([machines, machines, np.flatnonzero(made)])])
            rhs.append(part.rhs[rows])
            is_equality.append(part.is_equality[rows])

        def stacked(name: str, machines: float, lacking: float) -> np.ndarray:
            heads = np.repeat([machines, lacking], self.shape[1])
            return np.concatenate(
                [np.append(heads, getattr(part, name)[made]) for part, made in zip(parts, production, strict=True)]
            )

        self._cost = stacked("cost", 0, _PENALTY * unit)
        self._unit = unit
        self._starts = np.cumsum([0, *(block.shape[1] for block in blocks[:-1])])
        self._machines = (self._starts[:, None] + np.arange(self.shape[1])).astype(np.int32)
        program = Program.linear(
            self._cost / unit, sp.block_diag(blocks), np.concatenate(rhs), np.concatenate(is_equality)
        )
        program.lower[:], program.upper[:] = stacked("lower", 0, 0), stacked("upper", np.inf, np.inf)
        self._lp = highs.build(program)
        self._lp.setOptionValue("presolve", "off")
        self.levels = np.zeros((self.shape[0], 0))  # by period and plane
        self.slopes = np.zeros((self.shape[0], 0, self.shape[1]))  # by period, plane and technology

    def probe(self, least: np.ndarray, most: np.ndarray, price: np.ndarray) -> np.ndarray:
        """Add the planes at the cheapest machine-shifts within these bounds, at this price each, and return those."""
        columns = self._machines.ravel()
        self._lp.changeColsBounds(len(columns), columns, least.ravel() * 1.0, most.ravel() * 1.0)
        self._lp.changeColsCost(len(columns), columns, price.ravel() / self._unit)
        solution = highs.optimum(self._lp)
        x = np.array(solution.col_value)
        slope = self._unit * np.array(solution.col_dual)[self._machines] - price
        level = np.add.reduceat(self._cost * x, self._starts) - (slope * x[self._machines]).sum(axis=1)
        self.levels = np.column_stack([self.levels, level])
        self.slopes = np.concatenate([self.slopes, slope[:, None, :]], axis=1)
        return x[self._machines]

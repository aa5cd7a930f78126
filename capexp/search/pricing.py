"""Cut the compiled model into periods, by putting a price on every row that links them. In a tree, read nodes.

This is Lagrangian relaxation, at the prices (duals) of the LP relaxation:

- A *linking row* holds columns of several periods, as those that carry machines and workers forward do. It is
  dropped, and price × (left side - right side) is added to the cost. No plan is made dearer by that.
- Each period gets its own copy of the shared columns (P2's λ), at costs that add up to the columns' own.

What is left falls into one *part* per period. Any plan is feasible in every part, and costs no more there in all.
So the parts' optima add up to a true bound, whatever the prices and whatever the plant's options. On a growing plant
the prices come out as a rent per machine, investment × (f(t) - f(t+1)), and the hiring cost per worker.
"""

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import ColumnMap
from capexp.search.periods import SHARED, row_periods
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed, relax

_SLIVER = 1e-4  # of a machine
_LEAST_WEIGHT = 1e-9  # so that periods share equally where λ has no effect on any


def relax_for_prices(program: Program, columns: ColumnMap, monitor: Monitor) -> Relaxed | None:
    """The relaxation, with the prices that stay optimal if every technology must grow a little in every period.

    A technology that the relaxation never uses could otherwise be priced at next to nothing, for a weak bound.
    """
    running = columns.running_on
    can_run = program.upper[running] > 0
    most_shifts = len(running) - 1 - np.argmax(can_run[::-1], axis=0)
    running_on_most_shifts = np.take_along_axis(running, most_shifts[None], axis=0)

    nudge = np.zeros(len(program.cost))
    nudge[running_on_most_shifts] = _SLIVER * (columns.nodes.period + 1)
    return relax(program, monitor, nudge)


class Pricing:
    """A program with its linking rows priced. `base` plus the optima of parts that cover each period once is a bound.

    A part's cost is counted from its value at the relaxation's solution, and `base` is the sum of those values.
    A part's optimum is thus what whole numbers add to the cost of its periods.
    """

    def __init__(self, program: Program, period: np.ndarray, relaxed: Relaxed) -> None:
        self.program, self.relaxed = program, relaxed
        self.periods = int(period.max()) + 1
        # By column.
        self.period = period
        self.is_shared = period == SHARED
        # By row.
        self.first, self.last = row_periods(program, period)
        self.is_linking = self.first < self.last
        # A negative price on an inequality would reward slack, and void the bound.
        is_inequality = ~program.is_equality & (program.cone < 0)
        self.prices = np.where(is_inequality, np.maximum(relaxed.prices, 0), relaxed.prices)

        self.reduced_cost = program.cost + self.prices @ program.matrix
        self._cost = self._cost_with_prices_on(self.is_linking)
        self._cost_of_copies = self._split_shared_cost()
        priced_right_sides = self.prices[self.is_linking] @ program.rhs[self.is_linking]
        self.base = float(program.offset + self._cost @ relaxed.x - priced_right_sides)

    def part(self, periods: range) -> tuple[Program, np.ndarray]:
        """The program of these periods alone, and which columns it has. The rows that link them are kept."""
        is_inside = (self.first >= periods.start) & (self.last < periods.stop)
        rows = is_inside | (self.last == SHARED)
        columns = self.is_shared | self.columns_of(periods)
        keeps_links = np.any(self.is_linking & is_inside)
        cost = self._cost_with_prices_on(self.is_linking & ~is_inside) if keeps_links else self._cost.copy()
        cost[self.is_shared] = self._cost_of_copies[periods].sum(axis=0)
        part = self.program.select(rows, columns, cost)
        return part.counted_from(self.relaxed.x[columns]), columns

    def step(self, t: int, x: np.ndarray) -> tuple[Program, np.ndarray]:
        """Period t's program and columns, with λ and earlier periods as in x. Links to later periods are priced."""
        rows, columns = self.last == t, self.period == t
        cost = self._cost_with_prices_on(self.is_linking & (self.last > t))
        step = self.program.select(rows, columns, cost, fixed=x)
        return step.counted_from(self.relaxed.x[columns]), columns

    def columns_of(self, periods: range) -> np.ndarray:
        """Which columns belong to these periods. Shared ones do not."""
        return (self.period >= periods.start) & (self.period < periods.stop)

    def costs_by_period(self, x: np.ndarray) -> np.ndarray:
        """What a solution costs in each period's part."""
        moved, is_own = x - self.relaxed.x, ~self.is_shared
        of_own_columns = np.bincount(self.period[is_own], weights=(self._cost * moved)[is_own])
        return of_own_columns + self._cost_of_copies @ moved[self.is_shared]

    def _cost_with_prices_on(self, rows: np.ndarray) -> np.ndarray:
        """The cost of each column, when these rows are charged for instead of enforced."""
        return self.program.cost + self.prices[rows] @ self.program.matrix[rows]

    def _split_shared_cost(self) -> np.ndarray:
        """The cost of each period's copy of each shared column. Any split is valid if it adds up to the column's cost.

        This one leaves every period content with the relaxation's λ: a period is paid for the burden that λ puts
        on its own rows, and the periods share the rest of λ's cost (its reduced cost) by the size of that burden.
        """
        own_rows = np.flatnonzero(~self.is_linking & (self.last != SHARED))
        prices_by_period = sp.csr_array(
            (self.prices[own_rows], (self.last[own_rows], own_rows)), shape=(self.periods, len(self.prices))
        )
        burden = (prices_by_period @ self.program.matrix[:, self.is_shared]).toarray()
        reduced_cost = self._cost[self.is_shared] + burden.sum(axis=0)
        weight = np.abs(burden).sum(axis=1, keepdims=True) + _LEAST_WEIGHT
        return weight / weight.sum() * reduced_cost - burden

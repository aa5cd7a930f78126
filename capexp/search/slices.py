"""A plant with many items, a slice of them at a time. An LP's time grows much faster than its items.

The items are dealt into slices that look alike. A slice that is *scaled up* to the size of the entire plant is a small
plant with much the same needs, so it is a good guide to the shifts and to the worth of an hour. And if each slice has
a supply that fits its own scaled-up capacity, all those supplies together fit the weighted mean of the capacities.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import NONE, ColumnMap
from capexp.search.dive import STEPS, Dive
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing
from capexp.search.rounding import offer_completed, rounded_up
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed, relax
from capexp.solvers.second_core import beside

_COLUMNS = 7000  # of items, in one slice: its LP then takes about a second
_FEWEST_ITEMS = 8  # in one slice, or slices would not be alike
_FEWEST_SLICES = 3
_EARLY = 2  # slices whose prices give a first bound, so that a search that is stopped soon has one


def dive_in_slices(best: Incumbent, columns: ColumnMap, slices: "Slices") -> None:
    """One slice chooses the shifts for all, and then improves them. The second core works out the bound."""
    with beside(slices.bound, best.monitor) as bound:
        dive = Dive(slices.scaled_up(0), columns.select(slices.columns_of(0)), best.monitor)
        if dive.lp.solve() and dive.choose_shifts():
            chosen = dive.counts.copy()
            _plan_on_shifts(best, columns, slices, chosen)
            if dive.improve_shifts(4 * STEPS) and np.any(dive.counts != chosen):
                _plan_on_shifts(best, columns, slices, dive.counts)
        best.prove(bound())


def _plan_on_shifts(best: Incumbent, columns: ColumnMap, slices: "Slices", counts: np.ndarray) -> None:
    """Offer the plans that the slices' supplies give on these shift counts, which are as in `Dive.counts`."""
    solutions = []
    for n in range(len(slices)):
        program, shifts_on = slices.scaled_up(n), columns.select(slices.columns_of(n)).shifts_on
        upper = program.upper.copy()
        upper[shifts_on] = np.arange(len(shifts_on))[:, None, None] == counts
        relaxed = relax(replace(program, upper=upper), best.monitor)
        if relaxed is None:
            return
        solutions.append(relaxed.x)
    x = slices.together(solutions)
    offer_completed(best, rounded_up(columns, x), columns.is_bookkeeping)

    # One slice's items are enough to take up the slack of rounding with more care.
    in_first = slices.columns_of(0)
    dive = Dive(slices.given_the_rest(0, x), columns.select(in_first), best.monitor)
    rounded = dive.round_running(one_by_one=False) if dive.keep_shifts(counts) else None
    if rounded is not None:
        x[in_first] = rounded
        offer_completed(best, x, columns.is_bookkeeping)


class Slices:
    """`of_column` is each column's slice, and NONE for those of capacity, which every slice's program has."""

    def __init__(self, program: Program, columns: ColumnMap, count: int) -> None:
        self.program = program
        is_of_item = columns.item != NONE
        self._is_joint = _joint_rows(program, is_of_item)
        work = np.bincount(columns.item[is_of_item], abs(program.matrix[self._is_joint]).sum(axis=0)[is_of_item])
        # The largest item first, each to the slice that has the least work so far.
        slice_of_item, work_of_slice = np.zeros(len(work), dtype=int), np.zeros(count)
        for i in np.argsort(-work, kind="stable"):
            slice_of_item[i] = work_of_slice.argmin()
            work_of_slice[slice_of_item[i]] += work[i]
        self.of_column = np.where(is_of_item, slice_of_item[columns.item], NONE)
        self.weights = work_of_slice[work_of_slice > 0] / work_of_slice.sum()

    @classmethod
    def of(cls, program: Program, columns: ColumnMap) -> "Slices | None":
        """None for a program that is quick enough in one piece, or whose items share more than machines."""
        is_of_item = columns.item != NONE
        count = min(is_of_item.sum() // _COLUMNS, (columns.item.max() + 1) // _FEWEST_ITEMS)
        is_of_capacity = columns.is_bookkeeping | (columns.centre != NONE)
        if count < _FEWEST_SLICES or not np.all(is_of_item | is_of_capacity):
            return None
        slices = cls(program, columns, count)
        return slices if len(slices) == count else None

    def __len__(self) -> int:
        return len(self.weights)

    def columns_of(self, n: int) -> np.ndarray:
        """Which columns slice n's programs have."""
        return (self.of_column == n) | (self.of_column == NONE)

    def scaled_up(self, n: int) -> Program:
        """The plant, if all its items were like those of slice n."""
        columns, rows = self.columns_of(n), self._rows(n)
        scale = np.where(self.of_column == n, 1 / self.weights[n], 1)
        part = self.program.select(rows, columns, self.program.cost * scale)
        entries = part.matrix.tocoo()
        entries.data = entries.data * np.where(self._is_joint[rows][entries.row], scale[columns][entries.col], 1)
        return replace(part, matrix=sp.csr_array(entries), offset=self.program.offset)

    def given_the_rest(self, n: int, x: np.ndarray) -> Program:
        """The plant itself, with the items of all other slices supplied as in x."""
        columns = self.columns_of(n)
        part = self.program.select(self._rows(n), columns, self.program.cost, fixed=x)
        return replace(part, offset=self.program.value(np.where(columns, 0, x)))

    def together(self, solutions: list[np.ndarray]) -> np.ndarray:
        """One solution of the plant's relaxation, from one of each scaled-up slice's."""
        x = np.zeros(len(self.of_column))
        for n, own in enumerate(solutions):
            columns = self.columns_of(n)
            x[columns] += own * np.where(self.of_column[columns] == n, 1, self.weights[n])
        return x

    def bound(self, monitor: Monitor) -> float:
        """A bound under every plan, or 0 if the first slices have no solution or there is no time.

        Hours are charged for, at the slices' mean prices, and no longer limited. The plant then falls into its capacity
        and its slices, and their optima add up to a bound at any prices: pricing.py says why.
        """
        prices, bound = np.zeros(len(self.program.rhs)), 0.0
        for n, weight in enumerate(self.weights):
            relaxed = relax(self.scaled_up(n), monitor)
            if relaxed is None:
                break
            prices[self._rows(n)] += weight * relaxed.prices
            if n + 1 in (_EARLY, len(self)):
                bound = max(bound, self._bound_at(prices / self.weights[: n + 1].sum(), monitor))
                monitor.note(np.inf, bound)
        return bound

    def _bound_at(self, prices: np.ndarray, monitor: Monitor) -> float:
        part_of_column = np.where(self.of_column == NONE, len(self), self.of_column)
        pricing = Pricing(self.program, part_of_column, Relaxed(np.zeros(len(part_of_column)), prices, 0))
        bound = pricing.base
        for n in range(len(self) + 1):
            part, _ = pricing.part(range(n, n + 1))
            relaxed = relax(part, monitor)
            if relaxed is None:
                return 0.0
            bound += relaxed.bound
        return bound

    def _rows(self, n: int) -> np.ndarray:
        """All but those that belong to the items of other slices."""
        return self._is_joint | ~self.program.rows_with(~self.columns_of(n))


def _joint_rows(program: Program, is_of_item: np.ndarray) -> np.ndarray:
    """Those in which items meet capacity: the hours."""
    return program.rows_with(is_of_item) & program.rows_with(~is_of_item)

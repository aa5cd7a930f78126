"""A program with the same optimum, and less for a solver to wade through."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import NONE, ColumnMap
from capexp.solvers.program import Program

_ALIKE = 1e-12  # as a share


class ReducedModel:
    """Overtime is pooled, as `PooledOvertime` says. And the workers hired, fired and moved need not be whole.

    That only relaxes the program, so its bounds are true. Nor does it lose anything. Once the workers of each
    technology are whole, each node's columns are flows in a network with whole supplies and limits, and such a network
    has a cheapest flow that is whole. A solver would branch on them for nothing.
    """

    def __init__(self, program: Program, columns: ColumnMap) -> None:
        self._overtime = pool_overtime(program, columns.overtime_pairs)
        self._is_kept = np.ones(len(program.cost), dtype=bool)
        if self._overtime:
            program, item = self._overtime.program, columns.item.copy()
            self._is_kept[self._overtime.overtime] = False
            self._is_kept[self._overtime.moved] = True
            item[self._overtime.moved] = NONE
            columns = replace(columns, item=item)

        # The flows' upper bounds go too, as those are far enough off to give the LPs numerical trouble.
        upper = np.where(columns.is_flow, np.inf, program.upper)
        loose = replace(program, is_integer=program.is_integer & ~columns.is_flow, upper=upper)
        every_row = np.ones(len(program.rhs), dtype=bool)
        self.program = replace(loose.select(every_row, self._is_kept, loose.cost), offset=program.offset)
        self.columns = columns.select(self._is_kept)

    def reduced(self, x: np.ndarray) -> np.ndarray:
        """A solution of the original, as one of this program."""
        return (self._overtime.in_hours(x) if self._overtime else x)[self._is_kept]

    def restored(self, x: np.ndarray) -> np.ndarray:
        """In the original's columns. The flows of workers may still be fractions."""
        full = np.zeros(len(self._is_kept))
        full[self._is_kept] = x
        return self._overtime.by_item(full) if self._overtime else full


@dataclass(frozen=True, eq=False)
class PooledOvertime:
    """Overtime as hours, not as a second route for every item.

    An hour of overtime costs the same whatever is made in it. So where production is fixed in advance, all the ways to
    choose the items made in overtime tie, and a solver wades through those ties. In `program`, every item is made on
    its regular route, and one column of each pool moves work from the regular hours to the overtime. A pool is a
    technology in a period.

    The two programs have the same optimum, as each solution of one gives a solution of the other that costs no more.
    This rests on the likeness of the columns alone, which `pool_overtime` checks in the matrix itself.
    """

    program: Program  # it has the columns of the original, and those that are no longer used are empty
    moved: np.ndarray  # by pool: the column that now holds the work moved to overtime
    # By pair of columns, one regular and one in overtime.
    regular: np.ndarray
    overtime: np.ndarray
    pool: np.ndarray
    work: np.ndarray  # the regular machine-shifts that one unit of the regular column takes

    def in_hours(self, x: np.ndarray) -> np.ndarray:
        """From a solution of the original, one of this program."""
        pooled = x.copy()
        pooled[self.regular] += x[self.overtime]
        pooled[self.overtime] = 0
        pooled[self.moved] = np.bincount(self.pool, self.work * x[self.overtime])
        return pooled

    def by_item(self, x: np.ndarray) -> np.ndarray:
        """The original's solution: each item has the same share of its work in overtime."""
        all_work = np.bincount(self.pool, self.work * x[self.regular])
        share = np.divide(x[self.moved], all_work, out=np.zeros(len(all_work)), where=all_work > 0).clip(0, 1)
        split = x.copy()
        split[self.overtime] = x[self.regular] * share[self.pool]
        split[self.regular] -= split[self.overtime]
        return split


def pool_overtime(program: Program, pairs: np.ndarray) -> PooledOvertime | None:
    """None if there is no overtime, or if making an item in it changes more than the hours used and the pay."""
    if not len(pairs):
        return None
    regular, overtime = pairs.T
    entries = sp.csc_array(sp.vstack([program.matrix, program.cost[None]]))  # the cost is the last row

    # Making a unit in overtime instead must change just two rows: it frees regular hours, and takes overtime.
    change = entries[:, overtime] - entries[:, regular]
    in_rows = change[:-1]
    work = -in_rows.min(axis=0).toarray().ravel()
    if not np.all((np.diff(in_rows.indptr) == 2) & (work > 0)):
        return None
    row_of_regular_hours = in_rows.indices[in_rows.data < 0]
    _, first_of_pool, pool = np.unique(row_of_regular_hours, return_index=True, return_inverse=True)

    # For each machine-shift moved, every item of a pool must change the rows and the cost as its first item does.
    per_work = sp.diags_array(1 / work)
    change_per_work = sp.csc_array(change @ per_work)
    change_of_pool = change_per_work[:, first_of_pool]
    size = (abs(entries[:, overtime]) + abs(entries[:, regular])) @ per_work
    rounding = _ALIKE * (size + size[:, first_of_pool[pool]])
    if (abs(change_per_work - change_of_pool[:, pool]) - rounding).max() > 0:
        return None

    # Empty the columns of overtime, and put each pool's change in the first of them.
    moved = overtime[first_of_pool]
    is_not_overtime = np.ones(len(program.cost))
    is_not_overtime[overtime] = 0
    to_moved = sp.eye_array(len(program.cost), format="csr")[moved]
    pooled = sp.csr_array(entries @ sp.diags_array(is_not_overtime) + change_of_pool @ to_moved)
    pooled.eliminate_zeros()
    upper = program.upper.copy()
    upper[np.setdiff1d(overtime, moved)] = 0
    smaller = replace(program, matrix=pooled[:-1], cost=pooled[[-1]].toarray()[0], upper=upper)
    return PooledOvertime(smaller, moved, regular, overtime, pool, work)

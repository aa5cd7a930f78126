"""Overtime as hours, not as a second route for every item.

An hour of overtime costs the same whatever is made in it. So where production is fixed in advance, it does not matter
which items are made in overtime, and all the ways to choose them tie. A solver wades through those ties. Here every
item is made on its regular route, and one column for each technology and period moves work from the regular hours to
the overtime. That halves the columns of production.

The two programs have the same optimum, as each solution of one gives a solution of the other that costs no more. This
rests on the likeness of the columns alone, which is checked in the matrix itself.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from capexp.formulations.model import Formulation
from capexp.solvers.program import Program

_ALIKE = 1e-12  # as a share


@dataclass(frozen=True, eq=False)
class PooledOvertime:
    """`program` has the columns of the original. Each pool keeps one overtime column, which now holds the work moved.

    A pool is a technology in a period. The arrays are by pair of columns, one regular and one in overtime.
    """

    program: Program
    regular: np.ndarray
    overtime: np.ndarray
    pool: np.ndarray
    work: np.ndarray  # the regular machine-shifts that one unit of the regular column takes

    @property
    def moved(self) -> np.ndarray:
        """By pool: the column of the work that is moved to overtime."""
        return self.overtime[np.unique(self.pool, return_index=True)[1]]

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


def pool_overtime(model: Formulation, program: Program) -> PooledOvertime | None:
    """None if there is no overtime, or if making an item in it changes more than the hours used and the pay."""
    routes, variables = model.routes, model.production.variables
    in_overtime = np.flatnonzero(routes.is_made & (routes.source >= routes.sources.overtime.start))
    if len(variables) != 1 or not len(in_overtime):
        return None
    technology = routes.source[in_overtime] - routes.sources.overtime.start
    route_of = routes.as_table(np.arange(routes.shape[0])[:, None])[:, :, 0].astype(int)
    columns, periods = program.columns[variables[0]], routes.shape[1]
    regular, overtime = columns[route_of[routes.item[in_overtime], technology]].ravel(), columns[in_overtime].ravel()
    _, first, pool = np.unique(
        (technology[:, None] * periods + np.arange(periods)).ravel(), return_index=True, return_inverse=True
    )

    # What it changes to make a unit in overtime instead: in each row, and last in the cost.
    entries = sp.csc_array(sp.vstack([program.matrix, program.cost[None]]))
    change = entries[:, overtime] - entries[:, regular]
    work = -change[:-1].min(axis=0).toarray().ravel()
    changes_two_rows = np.diff(change[:-1].indptr) == 2  # the regular hours and the overtime
    if not np.all(changes_two_rows & (work > 0)):
        return None
    per_work = sp.csc_array(change @ sp.diags_array(1 / work))
    of_pool = per_work[:, first]
    size = (abs(entries[:, overtime]) + abs(entries[:, regular])) @ sp.diags_array(1 / work)
    if (abs(per_work - of_pool[:, pool]) - _ALIKE * (size + size[:, first[pool]])).max() > 0:
        return None

    moved, is_kept = overtime[first], np.ones(len(program.cost))
    is_kept[overtime] = 0
    to_moved = sp.csr_array((np.ones(len(moved)), (np.arange(len(moved)), moved)), (len(moved), len(is_kept)))
    pooled = sp.csr_array(entries @ sp.diags_array(is_kept) + of_pool @ to_moved)
    pooled.eliminate_zeros()
    upper = program.upper.copy()
    upper[np.setdiff1d(overtime, moved)] = 0
    smaller = replace(program, matrix=pooled[:-1], cost=pooled[[-1]].toarray()[0], upper=upper)
    return PooledOvertime(smaller, regular, overtime, pool, work)

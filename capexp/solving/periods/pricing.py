"""Cut the compiled model into periods, by putting a price on every row that ties them together.

The rows that carry machines and workers from one period to the next are dropped, and their slack is charged for at
the LP relaxation's prices. Each period gets its own copy of P2's λ, at prices that sum to λ's own. Any plan is
then feasible in every period's program and costs no more there in all, whatever the prices and whatever the
plant's options. So the periods' bounds add up to a true bound (a Lagrangian one). On a growing plant the prices come
out as a rent per machine, investment × (f(t) - f(t+1)), and the hiring cost per worker.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from capexp.formulations.model import Formulation
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed

SHARED = -1  # the period of a column that all periods use


def column_periods(model: Formulation, program: Program) -> np.ndarray | None:
    """The period of each column; None if a set's own variables tie periods together."""
    periods = len(model.task.plant.period)
    period = np.full(len(program.cost), SHARED)
    known = np.zeros(len(period), dtype=bool)
    for variable in model.variables:
        columns = program.columns[variable]
        known[columns] = True
        if columns.shape[1] == periods:
            period[columns] = np.arange(periods)
    if known.all():
        return period

    # What a set or CVXPY added belongs to the one period that its rows lead to.
    entries = program.matrix.tocoo()
    rows = np.where(program.cone >= 0, len(program.rhs) + program.cone, np.arange(len(program.rhs)))[entries.row]
    added, nodes = ~known[entries.col], len(period) + 2 * len(program.rhs)
    links = sp.coo_array((np.ones(added.sum()), (entries.col[added], len(period) + rows[added])), shape=(nodes, nodes))
    groups, group = connected_components(links, directed=False)
    first, last = _spans(group[len(period) + rows], period[entries.col], groups)
    of_added = group[: len(period)][~known]
    if np.any(first[of_added] < last[of_added]) or (
        periods > 1 and np.any(last[of_added] == SHARED) and np.any(period[known] == SHARED)
    ):
        return None
    period[~known] = np.maximum(last[of_added], 0)
    return period


def sliver_of_growth(model: Formulation, program: Program) -> np.ndarray:
    """A nudge that makes every technology grow a little in every period.

    A technology that the relaxation never uses could otherwise be priced at next to nothing, for a weak bound.
    """
    columns = np.stack([program.columns[running] for running in model.fleet.running_on])
    most_shifts = len(columns) - 1 - np.argmax(program.upper[columns][::-1] > 0, axis=0)
    nudge = np.zeros(len(program.cost))
    nudge[np.take_along_axis(columns, most_shifts[None], axis=0)] = 1e-4 * np.arange(1, columns.shape[2] + 1)
    return nudge


def _spans(owner: np.ndarray, period: np.ndarray, owners: int) -> tuple[np.ndarray, np.ndarray]:
    """The first and last period of each owner's entries; SHARED for one that has none."""
    first, last = np.full(owners, period.max() + 1), np.full(owners, SHARED)
    np.minimum.at(first, owner[period != SHARED], period[period != SHARED])
    np.maximum.at(last, owner, period)
    return np.minimum(first, last), last


class Pricing:
    def __init__(self, program: Program, period: np.ndarray, relaxed: Relaxed) -> None:
        self.program, self.period, self.relaxed = program, period, relaxed
        self.periods = int(period.max()) + 1
        self.shared = period == SHARED
        entries = program.matrix.tocoo()
        self.first, self.last = _spans(entries.row, period[entries.col], len(program.rhs))
        for cone in program.cones():
            self.first[cone] = self.last[cone] = self.last[cone].max()
        # A negative price on an inequality would reward slack, and void the bound.
        self.prices = np.where(program.is_equality | (program.cone >= 0), relaxed.prices, np.maximum(relaxed.prices, 0))

        # Each period is paid for what λ does to its rows. They share the rest of λ's cost by how much that is.
        ties = self.first < self.last
        own = np.flatnonzero(~ties & (self.last != SHARED))
        by_period = sp.csr_array((self.prices[own], (self.last[own], own)), shape=(self.periods, len(ties)))
        effect = (by_period @ program.matrix[:, self.shared]).toarray()
        weight = np.abs(effect).sum(axis=1, keepdims=True) + 1e-9
        self._cost = cost = program.cost + (self.prices * ties) @ program.matrix
        self._shared_cost = weight / weight.sum() * (cost[self.shared] + effect.sum(axis=0)) - effect
        # The parts' costs are counted from their values at the relaxation's solution, and this is the sum of those.
        self.base = float(program.offset + cost @ relaxed.x - (self.prices * ties) @ program.rhs)

    def part(self, periods: range) -> tuple[Program, np.ndarray]:
        """The program of these periods alone, and its columns. `base` plus the parts' optima is a bound."""
        inside = (self.first >= periods.start) & (self.last < periods.stop)
        columns = self.shared | ((self.period >= periods.start) & (self.period < periods.stop))
        cost = self._priced(~inside & (self.first < self.last))
        cost[self.shared] = self._shared_cost[periods].sum(axis=0)
        part = self.program.select(inside | (self.last == SHARED), columns, cost)
        return part.counted_from(self.relaxed.x[columns]), columns

    def step(self, t: int, x: np.ndarray) -> tuple[Program, np.ndarray]:
        """Period t, with λ and the earlier periods as in x. Rows that reach later periods keep their prices."""
        columns = self.period == t
        cost = self._priced((self.last > t) & (self.first < self.last))
        return self.program.select(self.last == t, columns, cost, fixed=x).counted_from(
            self.relaxed.x[columns]
        ), columns

    def costs_by_period(self, x: np.ndarray) -> np.ndarray:
        """What a solution costs in each period's part."""
        moved, own = x - self.relaxed.x, ~self.shared
        return np.bincount(self.period[own], (self._cost * moved)[own]) + self._shared_cost @ moved[self.shared]

    def _priced(self, rows: np.ndarray) -> np.ndarray:
        return self.program.cost + self.prices[rows] @ self.program.matrix[rows]

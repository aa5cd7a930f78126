"""One period of a plan against given demands: serve as many units as the hours allow, at the least cost."""

from functools import cached_property

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from capexp.plant.arrays import Arrays
from capexp.solvers import highs
from capexp.solvers.program import Program

# An unserved unit costs this many times the dearest unit, which puts serving before saving.
_PENALTY = 1e6
# Plans meet their constraints to about this share, so a smaller shortfall is none.
_TOLERANCE = 1e-6
# A new basis is tried on this many draws before it is tried on all.
_TRIAL = 128


def supply_at_forecast(plant: Arrays, hours: np.ndarray) -> np.ndarray:
    """Units by item, source and period, the last source being buying in."""
    made = np.where((plant.rate > 0) & (hours > 0), plant.unit_cost, np.inf)
    price = np.concatenate([made, np.nan_to_num(plant.outsource_cost, nan=np.inf)[:, None]], axis=1)
    is_cheapest = np.arange(price.shape[1])[:, None] == price.argmin(axis=1, keepdims=True)
    units = is_cheapest * plant.demand[:, None]
    # Where every item fits on its cheapest source, no LP could do better.
    fits = ((units[:, :-1] * plant.hours_per_unit).sum(axis=0) <= hours).all(axis=0)
    fits &= (np.isfinite(price.min(axis=1)) & (units[:, -1] <= plant.outsource_limit)).all(axis=0)
    for t in np.flatnonzero(~fits).tolist():
        units[:, :, t] = Dispatcher(plant, hours[:, t], t).supplied(plant.demand[:, t])
    return units


class Dispatcher:
    """The LP has a column per route, then per item's unserved units, then per resource's slack."""

    def __init__(self, plant: Arrays, hours: np.ndarray, t: int) -> None:
        self.items, self.technologies, _ = plant.shape
        rate = plant.rate[:, :, t] * (hours > 0)
        limit = np.where(plant.can_buy_in, plant.outsource_limit[:, t], 0)
        self.item, self.source = np.nonzero(np.column_stack([rate, limit]))
        self.price = np.column_stack([plant.unit_cost[:, :, t], plant.outsource_cost[:, t]])[self.item, self.source]
        self.typical = plant.demand[:, t] + np.nan_to_num(plant.deviation[:, t])
        self.solves = 0

        # The resources are the running technologies and the limits on buying in, each in units of an average item.
        made = self.source < self.technologies
        speed = rate.sum(axis=0) / np.maximum((rate > 0).sum(axis=0), 1)
        capacity = np.concatenate([hours * speed, limit])
        resource = np.where(made, self.source, self.technologies + self.item)
        use = np.ones(len(made))
        use[made] = speed[self.source[made]] / rate[self.item[made], self.source[made]]
        kept = (capacity > 0) & (capacity < 1e15)  # a larger limit means none
        routes = np.arange(len(made))
        self.usage = sp.csr_array((use, (resource, routes)), shape=(len(capacity), len(made)))[kept]
        self.supply = sp.csr_array((np.ones(len(made)), (self.item, routes)), shape=(self.items, len(made)))
        self.capacity = capacity[kept]
        self.unit = max(self.typical.max(), 1) / 1e4  # of the LP

    def supplied(self, demand: np.ndarray) -> np.ndarray:
        """For one demand: the units by item and source, the last source being buying in."""
        table = np.zeros((self.items, self.technologies + 1))
        table[self.item, self.source] = self._solve(self._rhs(demand[None, :])[0])[: len(self.item)] * self.unit
        return np.maximum(table, 0)

    def serve(self, demands: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of demands: the units unserved by item, and the cost at face value.

        Draws differ only in the right-hand side, so an optimal basis is optimal for every draw at which it is
        feasible. One LP thus settles many draws.
        """
        rhs, routes = self._rhs(demands), len(self.item)
        prices = np.concatenate([self.price, np.zeros(rhs.shape[1])])
        unserved, cost = np.zeros(demands.shape), np.zeros(len(demands))
        pending, misses = np.arange(len(demands)), 0
        while len(pending):
            x = self._solve(rhs[pending[0]])
            unserved[pending[0]], cost[pending[0]] = x[routes : routes + self.items], prices @ x
            pending = pending[1:]
            # With many items bases seldom repeat; then most are not worth factorising.
            misses += 1
            if not len(pending) or (misses > 8 and misses % 8):
                continue
            basic = np.array(self._lp.getBasicVariables()[1])
            # HiGHS numbers a row's own slack -1 - row. For an item with no demand it may be basic, but only at 0.
            most = np.where((basic < 0) & (basic >= -self.items), 1e-9, np.inf)[:, None]
            basic = np.where(basic >= 0, basic, routes - 1 - basic)
            solve = splu(self._matrix[:, basic]).solve
            if _fits(solve(rhs[pending[:_TRIAL]].T), most).any():
                values = solve(rhs[pending].T)
                fits = _fits(values, most)
                is_unserved = (basic >= routes) & (basic < routes + self.items)
                unserved[np.ix_(pending[fits], basic[is_unserved] - routes)] = values[is_unserved][:, fits].T
                cost[pending[fits]] = (prices[basic] @ values)[fits]
                pending, misses = pending[~fits], 0
        unserved *= self.unit
        negligible = np.minimum(_TOLERANCE * demands.sum(axis=1, keepdims=True), demands / 2)
        return np.where((unserved > negligible) & (demands > 0), unserved, 0), cost * self.unit

    def covers(self, demands: np.ndarray) -> np.ndarray:
        """Whether each row of demands can be met in full. Most are settled without an LP."""
        load_if_split, least_load = self._screen
        sourceless = np.diff(self.supply.indptr) == 0
        possible = ~demands[:, sourceless].any(axis=1)
        met = possible & (demands @ load_if_split <= 1 + _TOLERANCE).all(axis=1)
        unsure = possible & ~met & (demands @ least_load <= 1 + _TOLERANCE)
        if unsure.any():
            met[unsure] = ~self.serve(demands[unsure])[0].any(axis=1)
        return met

    @cached_property
    def _screen(self) -> tuple[np.ndarray, np.ndarray]:
        """From the split of a typical demand that loads the resources most evenly.

        Any demand that fits when split the same way can be met. The LP's duals price each unit so that any
        demand worth more than the whole capacity cannot.
        """
        if not len(self.capacity):
            return np.zeros((self.items, 0)), np.zeros(self.items)
        typical = np.maximum(self.typical, self.unit)
        load = sp.diags_array(1 / self.capacity) @ self.usage @ sp.diags_array(typical[self.item])
        matrix = sp.block_array([[self.supply, None], [load, sp.csr_array(-np.ones((len(self.capacity), 1)))]])
        rhs = np.concatenate([np.diff(self.supply.indptr) > 0, np.zeros(len(self.capacity))])
        peak_load = np.eye(1, matrix.shape[1], len(self.item))[0]
        lp = highs.build(Program.linear(peak_load, matrix, rhs, np.arange(len(rhs)) < self.items))
        solution = highs.optimum(lp)
        split = load @ sp.diags_array(np.array(solution.col_value[:-1])) @ self.supply.T
        worth = np.array(solution.row_dual[: self.items]) * rhs[: self.items]
        return split.toarray().T / typical[:, None], worth / typical

    def _rhs(self, demands: np.ndarray) -> np.ndarray:
        return np.hstack([demands, np.broadcast_to(self.capacity, (len(demands), len(self.capacity)))]) / self.unit

    @cached_property
    def _matrix(self) -> sp.csc_array:
        routes = sp.vstack([self.supply, self.usage], format="csr")
        return sp.hstack([routes, sp.eye_array(routes.shape[0], format="csr")], format="csr").tocsc()

    @cached_property
    def _lp(self) -> highspy.Highs:
        price = self.price / (self.price.max(initial=0) or 1)
        cost = np.concatenate([price, np.full(self.items, _PENALTY), np.zeros(len(self.capacity))])
        rows = self._matrix.shape[0]
        lp = highs.build(Program.linear(cost, self._matrix, np.zeros(rows), np.ones(rows, dtype=bool)))
        lp.setOptionValue("presolve", "off")
        return lp

    def _solve(self, rhs: np.ndarray) -> np.ndarray:
        self.solves += 1
        self._lp.changeRowsBounds(len(rhs), np.arange(len(rhs), dtype=np.int32), rhs, rhs)
        return np.array(highs.optimum(self._lp).col_value)


def _fits(basic_values: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.all((basic_values >= -1e-9) & (basic_values <= most), axis=0)

"""The ways in which items can be had: made on a technology, in regular hours or overtime; bought in; or not at all."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.formulations.algebra import adder, positive_or_one
from capexp.plant.arrays import Arrays
from capexp.plant.sources import Sources, steps_of

# A solver's tolerance on a route priced to mean "never" would be worth real money. So a route that costs more than
# this many times the usual counts in finer steps, down to the finest.
_DEAR, _FINEST_STEP = 10, 1e-6


class Routes:
    """One route for each item and source that can supply it, so a barred pair has no variable at all.

    A pool is a source that has hours: a technology's regular hours, or its overtime. Work in a pool is counted in
    machine-shifts, one of which is what one machine on one shift adds to that pool.
    """

    def __init__(self, plant: Arrays) -> None:
        self.sources = sources = Sources(plant)
        has_overtime = plant.shift_overtime.any(axis=1)
        can_supply = sources.by_item(
            plant.can_make, plant.can_make & has_overtime, plant.can_buy_in, plant.can_be_short
        )
        self.item, self.source = np.nonzero(can_supply)
        self.shape = (len(self.item), len(plant.period))
        self.technology = sources.technology[self.source]  # of a route that is made
        self.is_made = sources.has_hours[self.source]
        self.is_overtime = sources.is_overtime[self.source]
        self.is_bought_in = self.source == sources.bought_in
        self.is_shortage = self.source == sources.shortage

        # By pool and period. A pool that is shut counts its work as in its longest period, and may do none.
        pool_hours = (
            sources.with_hours(plant.shift_hours, plant.shift_overtime) if has_overtime.any() else plant.shift_hours
        )
        self.is_open = pool_hours > 0
        self.pool_hours = np.where(self.is_open, pool_hours, positive_or_one(pool_hours.max(axis=1, keepdims=True)))
        self.pools = len(pool_hours)

        # These add routes up.
        self.by_item = adder(self.item, len(plant.item))
        self.by_pool = adder(self.source, sources.count)[: self.pools]
        self.step_item, can_do_step = steps_of(plant)
        of_the_same_item = sp.coo_array(self.by_item[self.step_item])
        step, route = of_the_same_item.coords
        does_it = can_do_step[step, self.source[route]]
        self.by_step = sp.csr_array((np.ones(does_it.sum()), (step[does_it], route[does_it])), of_the_same_item.shape)

        # By route and period.
        crew_hours = plant.hours_per_unit * plant.crew[:, None] / positive_or_one(plant.utilisation)
        overtime_pay = np.nan_to_num(plant.overtime_cost) * crew_hours
        self.price_by_kind = {
            "production": plant.discount * self._pick(plant.unit_cost, plant.unit_cost, 0, 0),
            "overtime": plant.discount * self._pick(0, overtime_pay, 0, 0),
            "outsourcing": plant.discount * self._pick(0, 0, plant.outsource_cost, 0),
            "shortage": plant.discount * self._pick(0, 0, 0, plant.shortage_cost),
        }
        self.price = np.sum(list(self.price_by_kind.values()), axis=0)
        self.hours = self._pick(plant.hours_per_unit, plant.hours_per_unit, 0, 0)
        self.load = self.hours / positive_or_one(self.by_pool.T @ self.pool_hours)  # machine-shifts a unit
        self.limit = self._pick(np.inf, np.inf, plant.outsource_limit, np.inf)

        # By step and period.
        self.least_price = np.minimum.reduceat(self.price[self.by_step.indices], self.by_step.indptr[:-1])
        self.fineness = self._fineness(np.fmax(plant.demand, plant.deviation))

    def _fineness(self, units: np.ndarray) -> np.ndarray:
        """By route and period: the step that its variable counts in, as a share of the item's demand.

        Routes are compared by what all of an item's units would cost on them, as each item has a unit of its own.
        """
        cost = self.price * units[self.item]
        dearest_step = (self.least_price * units[self.step_item]).max(axis=0)
        usual_cost = np.where(dearest_step > 0, dearest_step, cost.max(axis=0))
        fineness = np.divide(_DEAR * usual_cost, cost, out=np.ones(self.shape), where=cost > 0)
        return fineness.clip(_FINEST_STEP, 1)

    def _pick(self, *by_kind_of_source: np.ndarray | float) -> np.ndarray:
        return self.sources.table(*by_kind_of_source)[self.item, self.source]

    def shares(self, name: str, *, by_period: bool = True) -> cp.Expression:
        """A new variable, 0 or more, for each route."""
        fineness = self.fineness if by_period else self.fineness.min(axis=1, keepdims=True)
        variable = cp.Variable(fineness.shape, name=name, nonneg=True)
        return variable if np.all(fineness == 1) else cp.multiply(fineness, variable)

    def available(self, by_technology: cp.Expression) -> cp.Expression:
        """Machines or machine-shifts by pool: those of its technology, where the pool is open."""
        has_overtime = self.pools > by_technology.shape[0]
        by_pool = by_technology[self.sources.technology[: self.pools]] if has_overtime else by_technology
        return by_pool if self.is_open.all() else cp.multiply(self.is_open * 1.0, by_pool)

    def work(self, units: cp.Expression) -> cp.Expression:
        """The machine-shifts that these units by route take, by pool."""
        return self.by_pool @ cp.multiply(self.load, units)

    def overtime_twins(self) -> tuple[np.ndarray, np.ndarray]:
        """The routes in overtime, after those that make the same item on the same technology in regular hours."""
        overtime = np.flatnonzero(self.is_overtime)
        route_of = self.as_table(np.arange(len(self.item))[:, None])[:, self.sources.regular, 0].astype(int)
        return route_of[self.item[overtime], self.technology[overtime]], overtime

    def as_table(self, by_route: np.ndarray) -> np.ndarray:
        """By item, source and period."""
        table = self.sources.table()
        table[self.item, self.source] = by_route
        return table

    def effects(self, hours: np.ndarray, price: np.ndarray) -> sp.csr_array:
        """The matrix from units by route to their effects: for each item in turn, its hours by pool, then its cost."""
        effects_of_an_item = self.pools + 1
        first_row = self.item * effects_of_an_item
        made, every = np.flatnonzero(self.is_made), np.arange(self.shape[0])
        rows = np.concatenate([(first_row + self.source)[made], first_row + self.pools])
        entries = np.concatenate([hours[made], price]), (rows, np.concatenate([made, every]))
        return sp.csr_array(entries, shape=(self.by_item.shape[0] * effects_of_an_item, len(every)))

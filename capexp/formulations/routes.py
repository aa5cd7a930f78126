"""The ways in which items can be had: made on a technology, or bought in."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.plant.arrays import Arrays


class Routes:
    """One row for each item and source that can supply it, so a barred pair has no variable at all."""

    def __init__(self, plant: Arrays) -> None:
        items, technologies, periods = plant.shape
        self.item, self.source = np.nonzero(np.column_stack([plant.rate[:, :, 0] > 0, plant.can_buy_in]))
        self.bought_in = self.source == technologies
        self.shape = (len(self.item), periods)
        self._table_shape = (items, technologies + 1, periods)

        # By route and period.
        self.price = plant.discount * self._pick(plant.unit_cost, plant.outsource_cost)
        self.load = self._pick(plant.hours_per_unit / plant.shift_hours, 0 * plant.demand)  # machine-shifts a unit
        self.hours = self._pick(plant.hours_per_unit, 0 * plant.demand)
        self.limit = self._pick(np.full(plant.rate.shape, np.inf), plant.outsource_limit)

        # By period: the dearest that an item need be.
        cheapest = np.minimum.reduceat(self.price, np.flatnonzero(np.diff(self.item, prepend=-1))).max(axis=0)
        self.usual_price = np.where(cheapest > 0, cheapest, self.price.max(axis=0))
        # A solver's tolerance on a route priced to mean "never" would be worth real money, so it counts in finer steps.
        self.step = np.divide(10 * self.usual_price, self.price, out=np.ones(self.shape), where=self.price > 0).clip(
            1e-6, 1
        )

        # These add routes up.
        self.by_item = _adder(self.item, items)
        self.by_technology = _adder(self.source, technologies + 1)[:technologies]

    def _pick(self, made: np.ndarray, bought_in: np.ndarray) -> np.ndarray:
        return np.concatenate([made, bought_in[:, None, :]], axis=1)[self.item, self.source]

    def shares(self, name: str, *, by_period: bool = True) -> cp.Expression:
        """A new variable, 0 or more, for each route."""
        step = self.step if by_period else self.step.min(axis=1, keepdims=True)
        variable = cp.Variable(step.shape, name=name, nonneg=True)
        return variable if np.all(step == 1) else cp.multiply(step, variable)

    def as_table(self, by_route: np.ndarray) -> np.ndarray:
        """By item, source and period, where the last source is buying in."""
        table = np.zeros(self._table_shape)
        table[self.item, self.source] = by_route
        return table

    def effects(self, hours: np.ndarray, price: np.ndarray) -> sp.csr_array:
        """Takes units by route to a table by item, in column order: a row of hours per technology, then the cost."""
        items, rows, _ = self._table_shape
        made, routes = np.flatnonzero(~self.bought_in), np.arange(self.shape[0])
        cells = np.concatenate([self.item[made] * rows + self.source[made], self.item * rows + rows - 1])
        entries = np.concatenate([hours[made], price]), (cells, np.concatenate([made, routes]))
        return sp.csr_array(entries, shape=(items * rows, len(routes)))


def _adder(groups: np.ndarray, count: int) -> sp.csr_array:
    return sp.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups)))

"""The ways in which items can be had: made on a technology, or bought in."""

import numpy as np
import scipy.sparse as sp

from capexp.arrays import Arrays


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
        self.limit = self._pick(np.full(plant.rate.shape, np.inf), plant.outsource_limit)

        # These add routes up.
        self.by_item = _adder(self.item, items)
        self.by_technology = _adder(self.source, technologies + 1)[:technologies]

    def _pick(self, made: np.ndarray, bought_in: np.ndarray) -> np.ndarray:
        return np.concatenate([made, bought_in[:, None, :]], axis=1)[self.item, self.source]

    def as_table(self, by_route: np.ndarray) -> np.ndarray:
        """By item, source and period, where the last source is buying in."""
        table = np.zeros(self._table_shape)
        table[self.item, self.source] = by_route
        return table

    def load_weights(self, t: int) -> sp.csr_array:
        """Takes a value per route to the machine-shifts it causes, as technology × item in column order."""
        items, sources, _ = self._table_shape
        made = np.flatnonzero(~self.bought_in)
        cells = self.item[made] * (sources - 1) + self.source[made]
        return sp.csr_array((self.load[made, t], (cells, made)), shape=(items * (sources - 1), self.shape[0]))


def _adder(groups: np.ndarray, count: int) -> sp.csr_array:
    return sp.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups)))

"""An instance's dataset as plain NumPy arrays, for the code that does arithmetic on it.

xarray skips NaN in sums and drops labels that do not match; NumPy does neither, and is quicker.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr


@dataclass(frozen=True, eq=False)
class Arrays:
    """The schema's keys, at face value. A limit that is not set is infinite."""

    # labels
    item: list[str]
    technology: list[str]
    period: list[Any]
    # single values
    max_shifts: int
    discount_rate: float
    discount_hire_and_fire: bool
    initial_shifts: int
    keep_idle_workers: bool
    # by shift
    shift_premium: np.ndarray
    # by period
    hours_per_shift: np.ndarray
    capital_budget: np.ndarray
    wage: np.ndarray
    hire_cost: np.ndarray
    fire_cost: np.ndarray
    open_shift_cost: np.ndarray
    close_shift_cost: np.ndarray
    max_hires: np.ndarray
    # by technology
    crew: np.ndarray
    initial_machines: np.ndarray
    initial_workers: np.ndarray
    lead_time: np.ndarray
    lifetime: np.ndarray
    initial_remaining_life: np.ndarray
    # by technology and period
    investment: np.ndarray
    utilisation: np.ndarray
    idle_cost_share: np.ndarray
    max_machines: np.ndarray
    # by item and period
    demand: np.ndarray
    deviation: np.ndarray  # NaN where not given
    outsource_cost: np.ndarray  # NaN where the item cannot be bought in
    outsource_limit: np.ndarray
    # by item, technology and period
    rate: np.ndarray  # 0 where the technology cannot make the item
    unit_cost: np.ndarray

    @classmethod
    def of(cls, data: xr.Dataset) -> "Arrays":
        values: dict[str, Any] = {}
        for field in fields(cls):
            array = data.variables[field.name].values
            if field.name in data.coords:
                values[field.name] = array.tolist()
            else:
                values[field.name] = int(array) if field.type is int else array if array.ndim else array.item()
        return cls(**values)

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many items, technologies and periods."""
        return len(self.item), len(self.technology), len(self.period)

    @property
    def discount(self) -> np.ndarray:
        """f(t): what one unit of money in each period is worth today."""
        return (1 + self.discount_rate) ** -np.arange(len(self.period), dtype=float)

    @property
    def staffing_discount(self) -> np.ndarray:
        """The same, for hiring and firing."""
        return self.discount if self.discount_hire_and_fire else np.ones(len(self.period))

    @property
    def can_buy_in(self) -> np.ndarray:
        return ~np.isnan(self.outsource_cost[:, 0])

    @property
    def hours_per_unit(self) -> np.ndarray:
        """By item, technology and period; 0 where the technology cannot make the item."""
        return np.divide(1, self.rate, out=np.zeros(self.rate.shape), where=self.rate > 0)

    @property
    def shift_hours(self) -> np.ndarray:
        """Productive hours of one machine on one shift, by technology and period."""
        return self.utilisation * self.hours_per_shift

    @property
    def initial_fleet(self) -> np.ndarray:
        """The initial machines that are still there, by technology and period."""
        alive = np.arange(len(self.period)) < self.initial_remaining_life[:, None]
        return self.initial_machines[:, None] * alive

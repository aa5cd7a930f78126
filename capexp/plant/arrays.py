"""An instance's dataset as plain NumPy arrays, for the code that does arithmetic on it.

xarray skips NaN in sums and drops labels that do not match; NumPy does neither, and is quicker.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from capexp.schema.keys import KEYS, Key


class Arrays:
    """Every key of schema/keys.py as an attribute, at face value, with its dimensions in the dataset's order.

    That order is item, technology, period. A limit that is not set is infinite, a price that is not given is NaN,
    and a rate is 0 where the technology cannot make the item.
    """

    item: list[str]
    technology: list[str]
    centre: list[str]
    period: list[Any]
    centre_of: np.ndarray  # by technology: its centre's position
    max_shifts: int
    # False for the first few periods of a longer plant, which need not end with their final stock and no backlog.
    ends_horizon: bool

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        vars(self).update(values)

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> np.ndarray: ...

    @classmethod
    def of(cls, data: xr.Dataset) -> "Arrays":
        """The arrays of an instance's dataset, or of a selection from it."""
        values: dict[str, Any] = {}
        for name, variable in data.variables.items():
            is_array = variable.ndim > 0 and name not in data.coords
            values[str(name)] = variable.values if is_array else variable.values.tolist()
        centre_by_technology = values["centre"].tolist()
        centres = list(dict.fromkeys(centre_by_technology))
        return cls(
            values
            | {
                "centre": centres,
                "centre_of": np.array([centres.index(centre) for centre in centre_by_technology]),
                "initial_shifts": np.broadcast_to(values["initial_shifts"], len(centres)).astype(int),
                "max_shifts": int(values["max_shifts"]),
                "ends_horizon": True,
            }
        )

    def changed(self, **values: Any) -> "Arrays":
        """A copy with some arrays replaced. Nothing checks them."""
        return Arrays({**self._values, **values})

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many items, technologies and periods."""
        return len(self.item), len(self.technology), len(self.period)

    @cached_property
    def features(self) -> frozenset[str]:
        """The optional keys that are in use, with "centre" only for several, and "shutdown" if some hours are 0."""
        used = {key.name for key in KEYS if self._is_set(key)}
        if len(self.centre) > 1:
            used.add("centre")
        if not self.shift_hours.all():
            used.add("shutdown")
        return frozenset(used)

    def _is_set(self, key: Key) -> bool:
        if key.required or key.instead_of or isinstance(key.default, str):
            return False
        values = np.asarray(getattr(self, key.name))
        return bool(np.any(~np.isnan(values) if np.isnan(key.default) else values != key.default))

    # Money

    @property
    def discount(self) -> np.ndarray:
        """f(t): what one unit of money in each period is worth today."""
        return (1 + self.discount_rate) ** -np.arange(len(self.period), dtype=float)

    @property
    def staffing_discount(self) -> np.ndarray:
        """The same, for hiring, firing and moving workers."""
        return self.discount if self.discount_hire_and_fire else np.ones(len(self.period))

    # Machines and hours, by technology and period

    @cached_property
    def shift_hours(self) -> np.ndarray:
        """Productive hours of one machine on one shift."""
        return self.utilisation * self.hours_per_shift

    @cached_property
    def shift_overtime(self) -> np.ndarray:
        """The most productive hours that overtime can add to those. A shutdown has none."""
        return self.utilisation * self.overtime_hours * (self.hours_per_shift > 0)

    @property
    def initial_fleet(self) -> np.ndarray:
        """The initial machines that are still there."""
        alive = np.arange(len(self.period)) < self.initial_remaining_life[:, None]
        return self.initial_machines[:, None] * alive

    @cached_property
    def given_fleet(self) -> np.ndarray:
        """The machines that the plant has if it orders none: the initial ones, and those already on order."""
        age = np.arange(len(self.period)) - np.arange(len(self.period))[:, None]  # by period of delivery and of use
        in_service = (age >= 0) & (age < self.lifetime[:, None, None])
        return self.initial_fleet + np.einsum("js,jst->jt", self.on_order, in_service)

    @cached_property
    def is_people_alone(self) -> np.ndarray:
        """By technology: whether a machine is only a place to work, which costs nothing and is there at once."""
        unlimited = np.isinf(self.max_machines).all(axis=1) & (self.lead_time == 0)
        return ~self.investment.any(axis=1) & (self.crew > 0) & unlimited

    @cached_property
    def in_centre(self) -> np.ndarray:
        """By centre and technology: whether the technology is one of the centre's."""
        return self.centre_of == np.arange(len(self.centre))[:, None]

    # Items

    @cached_property
    def can_make(self) -> np.ndarray:
        """By item and technology."""
        return self.rate[:, :, 0] > 0

    @cached_property
    def passes_through(self) -> np.ndarray:
        """By item and centre: whether the item has a rate there."""
        return self.can_make @ self.in_centre.T

    @property
    def can_buy_in(self) -> np.ndarray:
        """By item."""
        return ~np.isnan(self.outsource_cost[:, 0])

    @property
    def can_stock(self) -> np.ndarray:
        """By item."""
        return ~np.isnan(self.holding_cost[:, 0])

    @property
    def can_be_late(self) -> np.ndarray:
        """By item."""
        return ~np.isnan(self.backlog_cost[:, 0])

    @property
    def can_be_short(self) -> np.ndarray:
        """By item."""
        return ~np.isnan(self.shortage_cost[:, 0])

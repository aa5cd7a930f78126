"""What every check of the audit is given, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from capexp.plans.decisions import Decisions
from capexp.plans.measures import Values, values_of
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.plant.sources import Sources

# Solvers meet rows to 1e-6 of their size, and a worst case rests on a few rows.
TOLERANCE = 5e-6

# What must hold, by which dimensions, and where it does.
Check = tuple[str, tuple[str, ...], np.ndarray | np.bool]


@dataclass(frozen=True, eq=False)
class Case:
    """A plan laid out as plain arrays."""

    plan: Plan
    plant: Arrays
    sources: Sources
    values: Values
    decisions: Decisions

    @classmethod
    def of(cls, plan: Plan) -> "Case":
        """The case of this plan."""
        plant, values = arrays_of(plan.instance), values_of(plan.data)
        sources = Sources(plant)
        return cls(plan, plant, sources, values, Decisions.of(values, sources))

    @property
    def supplied_at_forecast(self) -> np.ndarray:
        """By item, source and period. Whatever goes unserved stands as a shortage."""
        made, in_overtime = self.values["production"], self.values["overtime_production"]
        return self.sources.table(made - in_overtime, in_overtime, self.values["bought_in"], self.values["unserved"])

    @property
    def net_stock_at_forecast(self) -> np.ndarray:
        """By item and period."""
        return self.values["forecast_stock"] - self.values["forecast_backlog"]

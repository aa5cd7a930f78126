"""What every check of the audit is given, and what it gives back."""

import numpy as np

from capexp.plans.decisions import Decisions
from capexp.plans.measures import values_of
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.plant.sources import Sources

# Solvers meet rows to 1e-6 of their size, and a worst case rests on a few rows.
TOLERANCE = 5e-6

# What must hold, by which dimensions, and where it does.
Check = tuple[str, tuple[str, ...], np.ndarray | np.bool]


class Case:
    """A plan laid out as plain arrays."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.plant = plan, arrays_of(plan.instance)
        self.values = values = values_of(plan.data)
        self.sources = Sources(self.plant)
        self.decisions = Decisions.of(values, self.sources)
        # By item, source and period. Whatever goes unserved stands as a shortage.
        made, overtime = values["production"], values["overtime_production"]
        self.supplied_at_forecast = self.sources.table(
            made - overtime, overtime, values["bought_in"], values["unserved"]
        )
        self.net_stock_at_forecast = values["forecast_stock"] - values["forecast_backlog"]  # by item and period

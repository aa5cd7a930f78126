"""A plan as every part of a report reads it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from capexp.comparing.risk import target_of
from capexp.formatting import in_currency
from capexp.plans.amounts import amounts_of, item_sizes
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.chart import Chart, Panel
from capexp.report.table import Column, Kind, Table

OF_MACHINES = ("ordered", "delivered", "retired", "machines", "running")


class PlanView(Plan):
    """A plan with what reports ask of it at hand.

    `plan["stock"]` is a measure without the solver's rounding errors. Counts of machines leave out the places of people
    who work alone.
    """

    def __init__(self, plan: Plan) -> None:
        vars(self).update(vars(plan))
        self.plant = arrays_of(plan.instance)
        self._amounts = dict(amounts_of(plan))
        for measure in OF_MACHINES:
            self._amounts[measure] = self[measure] * ~self.plant.is_people_alone[:, None]
        self.items, self.technologies = self.plant.item, self.plant.technology
        self.centres, self.periods = self.plant.centre, self.plant.period
        self.item_sizes = item_sizes(self.plant)
        self.currency = plan.instance.currency
        self.is_robust = is_robust(plan)
        self.has_machines = has_machines(plan)
        self.has_centres = len(self.centres) > 1
        self.hours_name = "machine hours" if self.has_machines else "working hours"
        self.cost_name = "Worst-case cost" if self.is_robust else "Cost"
        self.target = target_of(plan)
        self.peak_workers = self.total("workers").max()

    def __getitem__(self, measure: str) -> np.ndarray:
        return self._amounts[measure]

    def total(self, measure: str) -> np.ndarray:
        """A measure by period, for all items or technologies together."""
        return self[measure].sum(axis=0)

    def in_currency(self, title: str) -> str:
        """A title with the plant's currency, if it has one."""
        return in_currency(title, self.currency)

    def chart(self, panels: Sequence[Panel], caption: str) -> Chart:
        """Panels over the plan's periods."""
        return Chart(self.periods, panels, caption)

    def table(self, title: str, columns: list[Column]) -> Table:
        """A table with a row for each period."""
        return Table(title, [Column("Period", self.periods), *columns])

    def period_columns(self, rows: np.ndarray, sizes: Any = None, kind: Kind = "sparse") -> list[Column]:
        """A column for each period, of a table whose rows have these sizes."""
        return [Column(str(period), rows[:, t], kind, sizes) for t, period in enumerate(self.periods)]

"""What a plan costs, by kind and by period."""

import numpy as np

from capexp.plans.costs import COST_LABELS, FOLLOW_DEMAND, KINDS
from capexp.report.chart import Chart, Panel, Series
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table


def cost_measures(plan: PlanView) -> dict[str, str]:
    """The measures of cost that are worth showing, by heading. The plan's total comes first."""
    if plan.is_robust:
        return {"Worst-case cost": "cost", "Cost at the forecast": "forecast_cost"}
    return {"Cost": "cost"}


def _by_kind(plan: PlanView, measure: str) -> dict[str, np.ndarray]:
    """A cost by period, for each kind that the plan has and for their total."""
    cost = plan.data[measure].values
    is_used = plan["cost"].any(axis=1) | plan["forecast_cost"].any(axis=1)
    return {COST_LABELS[KINDS[k]]: cost[k] for k in np.flatnonzero(is_used)} | {"Total": cost.sum(axis=0)}


def kinds_table(plan: PlanView) -> Table:
    """The kinds of cost that the plan has, and their total."""
    columns = [Column("Kind", _by_kind(plan, "cost"))]
    for heading, measure in cost_measures(plan).items():
        columns.append(Column(heading, map(np.sum, _by_kind(plan, measure).values()), "amount"))
    return Table(plan.in_currency("Cost at present value"), columns, total=True)


def period_tables(plan: PlanView) -> list[Table]:
    """A table by period and kind for each of `cost_measures`."""
    tables = []
    for heading, measure in cost_measures(plan).items():
        size = np.abs(plan.data[measure].values).max()
        columns = [Column(kind, [*row, row.sum()], "amount", size) for kind, row in _by_kind(plan, measure).items()]
        title = plan.in_currency(f"{heading} by period, at present value")
        tables.append(Table(title, [Column("Period", [*plan.periods, "Total"]), *columns], total=True))
    return tables


def cost_chart(plan: PlanView) -> Chart:
    """Cost by kind and period. What follows demand has a panel to itself, as it would dwarf the rest."""
    supply: list[Series] = []
    capacity: list[Series] = []
    for bars, follows_demand in ((supply, True), (capacity, False)):
        for kind, row in zip(KINDS, plan["cost"], strict=True):
            if (kind in FOLLOW_DEMAND) == follows_demand and (row > 0).any():
                bars.append(Series(COST_LABELS[kind], row, colour=len(supply) + len(capacity)))
    of_supply = "Worst-case cost of supply" if plan.is_robust else "Cost of supply"
    of_capacity = "Cost of machines and labour" if plan.has_machines else "Cost of labour"
    panels = [
        Panel(plan.in_currency(of_supply), supply, 1.4, with_totals=True),
        Panel(plan.in_currency(of_capacity), capacity, 1.7, with_totals=True),
    ]
    caption = "Present values, so later periods count for less. Each panel has its own scale."
    if plan.costs["residual_value"]:
        caption += " The residual value is credited in the table alone."
    return plan.chart(panels, caption)

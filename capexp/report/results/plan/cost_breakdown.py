"""What a plan costs, by kind and by period."""

import numpy as np

from capexp.formatting import in_currency
from capexp.plans.amounts import amounts_of
from capexp.plans.costs import COST_KINDS
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.report.chart import Chart, Panel, Series
from capexp.report.results.plan.by_period import chart, periods
from capexp.report.table import Column, Table


def cost_measures(plan: Plan) -> dict[str, str]:
    """The measures of cost that are worth showing, by heading. The plan's total comes first."""
    if is_robust(plan):
        return {"Worst-case cost": "cost", "Cost at the forecast": "forecast_cost"}
    return {"Cost": "cost"}


def _by_kind(plan: Plan, measure: str) -> dict[str, np.ndarray]:
    """A cost by period, for each kind that the plan has and for their total."""
    values, cost = amounts_of(plan), plan.data[measure].values
    is_used = values["cost"].any(axis=1) | values["forecast_cost"].any(axis=1)
    return {COST_KINDS[k].label: cost[k] for k in np.flatnonzero(is_used)} | {"Total": cost.sum(axis=0)}


def kinds_table(plan: Plan) -> Table:
    """The kinds of cost that the plan has, and their total."""
    columns = [Column("Kind", _by_kind(plan, "cost"))]
    for heading, measure in cost_measures(plan).items():
        columns.append(Column(heading, map(np.sum, _by_kind(plan, measure).values()), "amount"))
    return Table(in_currency("Cost at present value", plan.instance.currency), columns, total=True)


def period_tables(plan: Plan) -> list[Table]:
    """A table by period and kind for each of `cost_measures`."""
    tables = []
    for heading, measure in cost_measures(plan).items():
        size = np.abs(plan.data[measure].values).max()
        columns = [Column(kind, [*row, row.sum()], "amount", size) for kind, row in _by_kind(plan, measure).items()]
        title = in_currency(f"{heading} by period, at present value", plan.instance.currency)
        tables.append(Table(title, [Column("Period", [*periods(plan), "Total"]), *columns], total=True))
    return tables


def cost_chart(plan: Plan) -> Chart:
    """Cost by kind and period. What follows demand has a panel to itself, as it would dwarf the rest."""
    supply: list[Series] = []
    capacity: list[Series] = []
    for bars, follows_demand in ((supply, True), (capacity, False)):
        for kind, row in zip(COST_KINDS, amounts_of(plan)["cost"], strict=True):
            if kind.follows_demand == follows_demand and (row > 0).any():
                bars.append(Series(kind.label, row, colour=len(supply) + len(capacity)))
    of_supply = "Worst-case cost of supply" if is_robust(plan) else "Cost of supply"
    of_capacity = "Cost of machines and labour" if has_machines(plan) else "Cost of labour"
    panels = [
        Panel(in_currency(of_supply, plan.instance.currency), supply, 1.4, with_totals=True),
        Panel(in_currency(of_capacity, plan.instance.currency), capacity, 1.7, with_totals=True),
    ]
    caption = "Present values, so later periods count for less. Each panel has its own scale."
    if plan.costs["residual_value"]:
        caption += " The residual value is credited in the table alone."
    return chart(plan, panels, caption)

"""A plan in stages, scenario by scenario."""

from collections.abc import Callable

import numpy as np

from capexp.formatting import in_currency
from capexp.plans.amounts import amounts_of
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.chart import BLUE, ORANGE, PALE, Chart, Panel, Series
from capexp.report.results.plan import cost_breakdown, fleet
from capexp.report.results.plan.by_period import chart, periods
from capexp.report.results.stages.branches import chance
from capexp.report.table import Column, Table
from capexp.stages.result import StagedPlan, plans_of, tree_of


def costliest(staged: StagedPlan) -> str:
    """The outcomes that CVaR is the mean of, such as "costliest 10%"."""
    return f"costliest {chance(1 - staged.cvar_level)}"


def _total_costs(staged: StagedPlan) -> Column:
    plans = plans_of(staged)
    heading, *_ = cost_breakdown.cost_measures(plans[0])
    return Column(heading, [plan.total_cost for plan in plans], "amount")


def _extremes(staged: StagedPlan) -> tuple[str, str]:
    """The names of the cheapest scenario and of the dearest."""
    costs = {name: plan.total_cost for name, (_, plan) in staged.scenarios.items()}
    return min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)


def outcomes_table(staged: StagedPlan) -> Table:
    """A row for each scenario: the period whose values single it out, what is bought, and what it costs."""
    plans, alike = plans_of(staged), tree_of(staged).alike
    is_alone = (alike[:, None] == alike).sum(axis=1) == 1
    revealed = [str(periods(plans[0])[own.argmax()]) if own.any() else "never" for own in is_alone]
    columns = [
        Column("Scenario", staged.scenarios),
        Column("Chance", [scenario.probability for scenario in staged.scenarios.values()], "percent"),
        Column("Revealed in", revealed, "number"),
    ]
    if has_machines(plans[0]):
        columns.append(Column("Machines bought", [fleet.machines(plan, "ordered").sum() for plan in plans], "amount"))
    columns.append(Column("Most workers", map(fleet.peak_workers, plans), "amount"))
    if is_robust(plans[0]):
        columns.append(Column("Cost at its forecast", [plan.forecast_cost for plan in plans], "amount"))
    title = in_currency("The scenarios, at present value", staged.instance.currency)
    return Table(title, [*columns, _total_costs(staged)])


def spread_table(staged: StagedPlan) -> Table:
    """From the cheapest scenario to the dearest."""
    cheapest, dearest = _extremes(staged)
    rows = {
        f"Cheapest: {cheapest}": staged.scenarios[cheapest].plan.total_cost,
        "Expected": staged.expected_cost,
        f"Mean of the {costliest(staged)} (CVaR)": staged.cvar,
        f"Dearest: {dearest}": staged.scenarios[dearest].plan.total_cost,
    }
    columns = [Column("Outcome", rows), Column(_total_costs(staged).heading, rows.values(), "amount")]
    return Table(in_currency("The spread of costs", staged.instance.currency), columns)


def paths_chart(staged: StagedPlan) -> Chart:
    """Demand, machines, workers and stock over time, with a line for each scenario."""
    views: dict[str, Callable[[Plan], np.ndarray]] = {
        "Demand, in units": lambda plan: arrays_of(plan.instance).demand,
        "Machines owned": fleet.machines,
        "Workers": lambda plan: plan.data["workers"].values,
        "Stock, in units": lambda plan: amounts_of(plan)["stock"],
    }
    cheapest, dearest = _extremes(staged)
    marked = {cheapest: (f"Cheapest: {cheapest}", BLUE), dearest: (f"Dearest: {dearest}", ORANGE)}
    panels: list[Panel] = []
    for title, view in views.items():
        lines = []
        for name, (_, plan) in staged.scenarios.items():
            label, colour = marked.get(name, ("The others", PALE))
            lines.append(Series(label, view(plan).sum(axis=0), "line", colour))
        if not panels or any(line.values.any() for line in lines):
            panels.append(Panel(title, lines, unit="amount" if title.endswith("units") else "count"))
    return chart(plans_of(staged)[0], panels, "All items, and all technologies, together.")


def of_every_scenario(staged: StagedPlan, table_of: Callable[[Plan], Table | None]) -> Table | None:
    """Each scenario's table under the one before, without totals. A column that one of them lacks is blank there."""
    tables = {}
    for name, (_, plan) in staged.scenarios.items():
        table = table_of(plan)
        if table:
            tables[name] = table.only(range(len(table) - 1)) if table.total else table
    if not tables:
        return None
    columns = [Column("Scenario", [name for name, table in tables.items() for _ in range(len(table))])]
    for column in _merged([table.columns for table in tables.values()]):
        values, sizes = [], []
        for table in tables.values():
            blank = Column(column.heading, [None] * len(table))
            own = next((each for each in table.columns if each.heading == column.heading), blank)
            values += own.values
            sizes += own.sizes
        columns.append(Column(column.heading, values, column.kind, sizes))
    return Table(next(iter(tables.values())).title, columns)


def _merged(lists: list[list[Column]]) -> list[Column]:
    """A column for each heading, after the one that it follows in its own list."""
    merged: list[Column] = []
    for columns in lists:
        position = -1
        for column in columns:
            headings = [known.heading for known in merged]
            if column.heading in headings:
                position = headings.index(column.heading)
            else:
                position += 1
                merged.insert(position, column)
    return merged

"""A plan in stages, scenario by scenario, and what waiting for news and knowing the future are worth."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from capexp.formatting import amount, money, percent
from capexp.report.chart import BLUE, ORANGE, PALE, Chart, Panel, Series
from capexp.report.results.plan.view import PlanView
from capexp.report.results.stages.view import StagedView
from capexp.report.table import Column, Table

_ROUNDING = 1e-5  # of a cost: a smaller saving may be the solver's rounding
# The range that the gaps leave a saving in is given only if it is wider than both of these.
_DOUBT = 0.1  # of the saving
_DEFAULT_GAPS = 2e-4  # of a cost: what two plans at the default gap leave open


def _extremes(staged: StagedView) -> tuple[str, str]:
    """The names of the cheapest scenario and of the dearest."""
    costs = {name: plan.total_cost for name, plan in staged.by_name.items()}
    return min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)


def outcomes_table(staged: StagedView) -> Table:
    """A row for each scenario: the period whose values single it out, what is bought, and what it costs."""
    plans, alike = staged.plans, staged.tree.alike
    is_alone = (alike[:, None] == alike).sum(axis=1) == 1
    revealed = [str(plans[0].periods[own.argmax()]) if own.any() else "never" for own in is_alone]
    columns = [
        Column("Scenario", staged.scenarios),
        Column("Chance", [scenario.probability for scenario in staged.scenarios.values()], "percent"),
        Column("Revealed in", revealed, "number"),
    ]
    if plans[0].has_machines:
        columns.append(Column("Machines bought", [plan["ordered"].sum() for plan in plans], "amount"))
    columns.append(Column("Most workers", [plan.peak_workers for plan in plans], "amount"))
    if plans[0].is_robust:
        columns.append(Column("Cost at its forecast", [plan.forecast_cost for plan in plans], "amount"))
    columns.append(Column(plans[0].cost_name, [plan.total_cost for plan in plans], "amount"))
    return Table(plans[0].in_currency("The scenarios, at present value"), columns)


def spread_table(staged: StagedView) -> Table:
    """From the cheapest scenario to the dearest."""
    cheapest, dearest = _extremes(staged)
    rows = {
        f"Cheapest: {cheapest}": staged.by_name[cheapest].total_cost,
        "Expected": staged.expected_cost,
        f"Mean of the {staged.costliest} (CVaR)": staged.cvar,
        f"Dearest: {dearest}": staged.by_name[dearest].total_cost,
    }
    columns = [Column("Outcome", rows), Column(staged.any_plan.cost_name, rows.values(), "amount")]
    return Table(staged.any_plan.in_currency("The spread of costs"), columns)


def paths_chart(staged: StagedView) -> Chart:
    """Demand, machines, workers and stock over time, with a line for each scenario."""
    views: dict[str, Callable[[PlanView], np.ndarray]] = {
        "Demand, in units": lambda plan: plan.plant.demand,
        "Machines owned": lambda plan: plan["machines"],
        "Workers": lambda plan: plan["workers"],
        "Stock, in units": lambda plan: plan["stock"],
    }
    cheapest, dearest = _extremes(staged)
    marked = {cheapest: (f"Cheapest: {cheapest}", BLUE), dearest: (f"Dearest: {dearest}", ORANGE)}
    panels: list[Panel] = []
    for title, view in views.items():
        lines = []
        for name, plan in staged.by_name.items():
            label, colour = marked.get(name, ("The others", PALE))
            lines.append(Series(label, view(plan).sum(axis=0), "line", colour))
        if not panels or any(line.values.any() for line in lines):
            panels.append(Panel(title, lines, unit="amount" if title.endswith("units") else "count"))
    return staged.any_plan.chart(panels, "All items, and all technologies, together.")


def of_every_scenario(staged: StagedView, table_of: Callable[[PlanView], Table | None]) -> Table | None:
    """Each scenario's table under the one before, without totals. A column that one of them lacks is blank there."""
    tables = {}
    for name, plan in staged.by_name.items():
        table = table_of(plan)
        if table:
            tables[name] = table.only(range(len(table) - 1)) if table.total else table
    if not tables:
        return None
    columns = [Column("Scenario", [name for name, table in tables.items() for _ in range(len(table))])]
    for column in _merged(tables.values()):
        values, sizes = [], []
        for table in tables.values():
            blank = Column(column.heading, [None] * len(table))
            own = next((each for each in table.columns if each.heading == column.heading), blank)
            values += own.values
            sizes += own.sizes
        columns.append(Column(column.heading, values, column.kind, sizes))
    return Table(next(iter(tables.values())).title, columns)


def _merged(tables: Iterable[Table]) -> list[Column]:
    """A column for each heading, after the one that it follows in its own table."""
    merged: list[Column] = []
    for table in tables:
        position = 0
        for column in table.columns:
            headings = [known.heading for known in merged]
            if column.heading in headings:
                position = headings.index(column.heading)
            else:
                merged.insert(position, column)
            position += 1
    return merged


def objective_name(staged: StagedView) -> str:
    """What to call the cost that was minimised."""
    if staged.cvar_weight:
        return "Objective"
    return "Expected worst-case cost" if staged.any_plan.is_robust else "Expected cost"


def worth_table(staged: StagedView) -> Table:
    """The objective with no review, in stages, and with foresight."""
    costs = {
        "All decided today": staged.cost_if_fixed if len(staged.tree.branches) > 1 else None,
        "This plan": staged.objective,
        "With perfect foresight": staged.cost_with_foresight,
    }
    known = {name: cost for name, cost in costs.items() if cost is not None}
    columns = [
        Column("Plan", known),
        Column(objective_name(staged), known.values(), "amount"),
        Column("Difference", [cost - staged.objective for cost in known.values()], "sparse", staged.objective),
    ]
    return Table(staged.any_plan.in_currency("What waiting is worth, at present value"), columns)


def savings(staged: StagedView) -> Iterator[str]:
    """What waiting saves, if the tree has a fork, and what knowing the future would save."""
    own = staged.objective, staged.gap
    if len(staged.tree.branches) > 1:
        if staged.cost_if_fixed is not None:
            saving = _saving(staged, (staged.cost_if_fixed, staged.gap_if_fixed), own)
            yield f"Against deciding all today, waiting saves {saving}."
        elif staged.gap_if_fixed:
            yield "What waiting saves is unknown, as no plan that is all decided today was found in time."
        else:
            yield "Waiting is a must: no plan that is all decided today serves every scenario."
    if staged.cost_with_foresight is None:
        yield "The worth of foresight is unknown, as the search for each scenario's own plan ended too soon."
    else:
        saving = _saving(staged, own, (staged.cost_with_foresight, staged.gap_with_foresight))
        yield f"Against this plan, knowing the scenario today would save {saving}."


def _saving(staged: StagedView, dearer: tuple[float, float], cheaper: tuple[float, float]) -> str:
    """Each is a cost and its gap. Where the gaps leave the difference in doubt, its range follows."""
    (high, high_gap), (low, low_gap) = dearer, cheaper
    saving = high - low
    text = "nothing"
    if saving > _ROUNDING * high:
        text = f"{money(saving, staged.instance.currency)} ({percent(saving / high)})"
    least, most = max(saving - high * high_gap, 0), saving + low * low_gap
    if most - least <= max(_DOUBT * saving, _DEFAULT_GAPS * high):
        return text
    return f"{text} with the plans found; the gaps leave it between {amount(least)} and {amount(most)}"

"""A plan in stages as the tables that the terminal, the workbook, the report and a notebook share."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from capexp.formatting import in_currency
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.results.stages import branches
from capexp.report.results.stages.branches import Stage
from capexp.report.table import Column, Table
from capexp.schema.findings import some
from capexp.stages.result import StagedPlan, plans_of, tree_of


def worth(staged: StagedPlan) -> Table:
    """The objective with no review, in stages, and with foresight."""
    costs = {
        "All decided today": staged.cost_if_fixed if len(tree_of(staged).branches) > 1 else None,
        "This plan": staged.objective,
        "With perfect foresight": staged.cost_with_foresight,
    }
    known = {name: cost for name, cost in costs.items() if cost is not None}
    columns = [
        Column("Plan", known),
        Column(branches.measure(staged), known.values(), "amount"),
        Column("Difference", [cost - staged.objective for cost in known.values()], "sparse", staged.objective),
    ]
    return Table(in_currency("What waiting is worth, at present value", staged.instance.currency), columns)


def outcomes(staged: StagedPlan) -> Table:
    """A row for each scenario: the period whose values single it out, what is bought, and what it costs."""
    plans, plant, alike = plans_of(staged), arrays_of(staged.instance), tree_of(staged).alike
    is_alone = (alike[:, None] == alike).sum(axis=1) == 1
    columns = [
        Column("Scenario", staged.scenarios),
        Column("Chance", [scenario.probability for scenario in staged.scenarios.values()], "percent"),
        Column(
            "Revealed in", [str(plant.period[own.argmax()]) if own.any() else "never" for own in is_alone], "number"
        ),
    ]
    if has_machines(plans[0]):
        columns.append(Column("Machines bought", [ordered(plan).sum() for plan in plans], "amount"))
    columns.append(Column("Most workers", [plan.data["workers"].values.sum(axis=0).max() for plan in plans], "amount"))
    if is_robust(plans[0]):
        columns.append(Column("Cost at its forecast", [plan.forecast_cost for plan in plans], "amount"))
    heading = "Worst-case cost" if is_robust(plans[0]) else "Cost"
    columns.append(Column(heading, [plan.total_cost for plan in plans], "amount"))
    return Table(in_currency("The scenarios, at present value", staged.instance.currency), columns)


def spread(staged: StagedPlan) -> Table:
    """From the cheapest scenario to the dearest."""
    names, costs = list(staged.scenarios), np.array([plan.total_cost for plan in plans_of(staged)])
    rows = {
        f"Cheapest: {names[costs.argmin()]}": costs.min(),
        "Expected": staged.expected_cost,
        f"Mean of the {branches.costliest(staged)} (CVaR)": staged.cvar,
        f"Dearest: {names[costs.argmax()]}": costs.max(),
    }
    heading = "Worst-case cost" if is_robust(plans_of(staged)[0]) else "Cost"
    title = in_currency("The spread of costs", staged.instance.currency)
    return Table(title, [Column("Outcome", rows), Column(heading, rows.values(), "amount")])


def later_decisions(stages: Sequence[Stage]) -> Table:
    """A row for each branch and period."""
    rows = [(stage, when, what) for stage in stages for when, what in stage.steps.items()]
    columns = [
        Column("Branch", [stage.number for stage, _, _ in rows]),
        Column("Trigger", [stage.condition for stage, _, _ in rows]),
        Column("When", [when for _, when, _ in rows]),
        Column("What to do", [what for _, _, what in rows]),
        Column("Chance", [stage.probability for stage, _, _ in rows], "percent"),
        Column("Scenarios", [some(stage.scenarios, 9) for stage, _, _ in rows]),
    ]
    return Table("The later decisions. Branch 2.1 is the first that comes from branch 2", columns)


def ordered(plan: Plan) -> np.ndarray:
    """The machines that a plan orders, by period."""
    return ~arrays_of(plan.instance).is_people_alone @ plan.data["ordered"].values


def of_every_scenario(staged: StagedPlan, table_of: Callable[[Plan], Table | None]) -> Table | None:
    """Each scenario's table under the one before, without totals. A column that one of them lacks is blank there."""
    own = {name: table for name, (_, plan) in staged.scenarios.items() if (table := table_of(plan))}
    if not own:
        return None
    tables = {name: table.only(range(len(table.columns[0].values) - table.total)) for name, table in own.items()}
    lengths = {name: len(table.columns[0].values) for name, table in tables.items()}
    columns = [Column("Scenario", [name for name, length in lengths.items() for _ in range(length)])]
    cells = {name: {column.heading: column.values for column in table.columns} for name, table in tables.items()}
    sizes = {name: {column.heading: column.sizes for column in table.columns} for name, table in tables.items()}
    for column in _merged([table.columns for table in tables.values()]):
        values = [value for name in tables for value in cells[name].get(column.heading, [None] * lengths[name])]
        size = [size for name in tables for size in sizes[name].get(column.heading, [0] * lengths[name])]
        columns.append(Column(column.heading, values, column.kind, size))
    return replace(next(iter(tables.values())), columns=columns)


def _merged(lists: list[list[Column]]) -> list[Column]:
    """Each heading once, after the one that it follows in its own list."""
    merged: list[Column] = []
    for columns in lists:
        position = -1
        for column in columns:
            headings = [known.heading for known in merged]
            if column.heading in headings:
                position = headings.index(column.heading)
            else:
                merged.insert(position := position + 1, column)
    return merged

"""A plan for spreadsheets: a workbook to read, or one tidy table to pivot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from capexp.plans.measures import BY_ROUTE, MEASURES
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.report.render.csv import write_csv
from capexp.report.render.xlsx import Block, Sheets, sheet_of, write_workbook
from capexp.report.results.plan import description, plan_tables, risk_tables, summary
from capexp.report.results.status import status_of

INPUTS_FOLLOW = (
    "The sheets from Plant onwards are the inputs. Results do not follow edits to them: run this workbook again."
)
_LABELS = ("period", "technology", "item", "kind")
_OF_MACHINES = ("ordered", "delivered", "retired", "machines", "running")


def write_plan_workbook(plan: Plan, path: Path) -> None:
    """The results, followed by the instance's own sheets."""
    plan = risk_tables.assessed(plan)
    # No name may be, or be mistaken for, one of an instance's sheets: "Plan" would be taken as a slip for "Plant".
    sheets: Sheets = {
        "Summary": (plan.instance.name or "Capacity plan", _summary(plan)),
        "Decisions": (
            "Machines, shifts and workers" if has_machines(plan) else "Workers",
            [plan_tables.fleet(plan, hours=True)],
        ),
        "Production": sheet_of(plan_tables.production(plan)),
        **({"Stock": sheet_of(stock)} if (stock := plan_tables.stock(plan)) else {}),
        "Costs": ("Costs", [plan_tables.costs_by_period(plan, name) for name in plan_tables.cost_variables(plan)]),
    }
    if estimates := risk_tables.estimates_of(plan):
        sheets["Risk"] = "Risk by period", [risk_tables.risk_by_period(plan, estimate) for estimate in estimates]
    if is_robust(plan):
        sheets["Hardest demand"] = sheet_of(plan_tables.hardest_demand(plan))
    write_workbook(path, sheets, plan.instance)


def write_plan_csv(plan: Plan, path: Path) -> None:
    """A row for each figure."""
    write_csv(path, ("measure", *labels(plan), "value"), tidy_rows(plan))


def _summary(plan: Plan) -> Iterator[Block]:
    yield f"{description.size(plan)}. {description.protection(plan)}"
    yield from summary.overview(plan)
    yield plan_tables.costs_by_kind(plan)
    estimates = risk_tables.estimates_of(plan)
    yield risk_tables.service_levels(estimates) if estimates else description.UNKNOWN_RISK
    yield from (f"Period {period}: {steps}" for period, steps in summary.decisions(plan).items())
    yield ""
    yield from summary.notes(plan)
    yield status_of(plan)
    yield INPUTS_FOLLOW


def labels(plan: Plan) -> tuple[str, ...]:
    """The tidy table's columns between the measure and the value."""
    return (*_LABELS, "centre") if plan.data.sizes["centre"] > 1 else _LABELS


def _measures(plan: Plan) -> Iterator[str]:
    """Without the rule's coefficients, and without what the plant does not have."""
    for measure in MEASURES:
        is_unused = measure.if_absent and not plan.data[measure.name].values.any()
        is_moot = measure.name in _OF_MACHINES and not has_machines(plan)
        is_repeat = "centre" in measure.dims and "centre" not in labels(plan)
        if not (measure.is_rule or is_unused or is_moot or is_repeat):
            yield measure.name


def tidy_rows(plan: Plan) -> Iterator[tuple[Any, ...]]:
    """The measure, its labels and its value."""
    headings = labels(plan)
    for name in ("total_cost", "bound", "gap"):
        yield name, *[None] * len(headings), getattr(plan, name)
    arrays = {name: plan.data[name] for name in _measures(plan)} | {"demand": plan.instance.data["demand"]}
    for name, array in arrays.items():
        by_dim, values = [array[dim].values.tolist() for dim in array.dims], array.values
        for at in np.argwhere(values != 0).tolist() if array.dims == BY_ROUTE else np.ndindex(values.shape):
            cell = {dim: names[n] for dim, names, n in zip(array.dims, by_dim, at, strict=True)}
            yield name, *map(cell.get, headings), values[tuple(at)]

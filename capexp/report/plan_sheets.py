"""A plan for spreadsheets: a workbook to read, or one tidy table to pivot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from capexp.plans import wording
from capexp.plans.measures import MEASURES
from capexp.plans.plan import Plan
from capexp.report import plan_tables, risk_tables
from capexp.report.csv_writing import write_csv
from capexp.report.sheet_writing import Block, Sheets, sheet_of, write_workbook

_LABELS = ("period", "technology", "item", "kind")
_MEASURES = [measure.name for measure in MEASURES if not measure.is_rule]


def write_plan_workbook(plan: Plan, path: Path) -> None:
    """The results, followed by the instance's own sheets."""
    plan = risk_tables.assessed(plan)
    # No name may be, or be mistaken for, one of an instance's sheets: "Plan" would be taken as a slip for "Plant".
    sheets: Sheets = {
        "Summary": (plan.instance.name or "Capacity plan", _summary(plan)),
        "Decisions": ("Machines, shifts and workers", [plan_tables.fleet(plan, hours=True)]),
        "Production": sheet_of(plan_tables.production(plan)),
        "Costs": ("Costs", [plan_tables.costs_by_period(plan, name) for name in plan_tables.cost_variables(plan)]),
    }
    if estimates := risk_tables.estimates_of(plan):
        sheets["Risk"] = "Risk by period", [risk_tables.risk_by_period(plan, estimate) for estimate in estimates]
    if wording.is_robust(plan):
        sheets["Hardest demand"] = sheet_of(plan_tables.hardest_demand(plan))
    write_workbook(path, sheets, plan.instance)


def write_plan_csv(plan: Plan, path: Path) -> None:
    """A row for each figure."""
    write_csv(path, ("measure", *_LABELS, "value"), _tidy_rows(plan))


def _summary(plan: Plan) -> Iterator[Block]:
    yield f"{wording.size(plan)}. {wording.protection(plan)}"
    yield from wording.overview(plan)
    yield plan_tables.costs_by_kind(plan)
    estimates = risk_tables.estimates_of(plan)
    yield risk_tables.service_levels(estimates) if estimates else wording.UNKNOWN_RISK
    yield from (f"Period {period}: {steps}" for period, steps in wording.decisions(plan).items())
    yield ""
    yield from wording.notes(plan)
    yield wording.status(plan)
    yield "The sheets from Plant onwards are the inputs. Results do not follow edits to them: run this workbook again."


def _tidy_rows(plan: Plan) -> Iterator[tuple[Any, ...]]:
    for name in ("total_cost", "bound", "gap"):
        yield name, *[None] * len(_LABELS), getattr(plan, name)
    for name, array in [*((name, plan.data[name]) for name in _MEASURES), ("demand", plan.instance.data["demand"])]:
        labels, values = [array[dim].values.tolist() for dim in array.dims], array.values
        for at in np.argwhere(values != 0).tolist() if name == "production" else np.ndindex(values.shape):
            cell = {dim: names[n] for dim, names, n in zip(array.dims, labels, at, strict=True)}
            yield name, *map(cell.get, _LABELS), values[tuple(at)]

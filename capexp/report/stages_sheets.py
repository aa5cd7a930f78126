"""A plan in stages for spreadsheets: a workbook to read, or one tidy table to pivot."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report.render.csv import write_csv
from capexp.report.render.xlsx import Row, Sheets, sheet_of, write_workbook
from capexp.report.results.judgement import table_of_decisions
from capexp.report.results.plan import csv_rows as plan_rows
from capexp.report.results.plan import plan_tables
from capexp.report.results.stages import branches
from capexp.report.results.stages import stages_tables as tables
from capexp.report.results.stages.branches import Stage
from capexp.report.table import Table
from capexp.stages.result import FIGURES, StagedPlan, plans_of


def write_stages_workbook(staged: StagedPlan, path: Path) -> None:
    """The results, followed by the instance's own sheets, among them its scenarios."""
    first, *later = branches.stages(staged)
    sheets: Sheets = {"Summary": (staged.instance.name or "Plan in stages", list(_summary(staged, first)))}
    sheets["Decisions"] = "The decisions that all scenarios share, as a table for --fix", [_shared(staged, first)]
    if later:
        sheets["Later"] = sheet_of(tables.later_decisions(later))
    sheets["Outcomes"] = sheet_of(tables.outcomes(staged))
    if fleets := tables.of_every_scenario(staged, partial(plan_tables.fleet, hours=True)):
        sheets["Every plan"] = "Machines, shifts and workers in each scenario", [fleets]
    for name, table_of in (("Production", plan_tables.production), ("Stock", plan_tables.stock), ("Costs", _costs)):
        if table := tables.of_every_scenario(staged, table_of):
            sheets[name] = sheet_of(replace(table, title=table.title.replace("the forecast", "the scenario's")))
    write_workbook(path, sheets, staged.instance)


def write_stages_csv(staged: StagedPlan, path: Path) -> None:
    """The rows of every scenario's plan, after the figures of the whole."""
    labels = next(plan_rows(plans_of(staged)[0]))[1:-1]
    write_csv(path, ("measure", *labels, "scenario", "value"), _tidy_rows(staged, [None] * len(labels)))


def _summary(staged: StagedPlan, first: Stage) -> Iterator[Row]:
    yield f"{branches.size(staged)}. {' '.join(branches.setting(staged))}"
    yield from (f"Warning: {warning}" for warning in staged.warnings)
    yield ""
    yield f"What to do now. {branches.commitment(staged, first)}"
    yield from (f"{when}: {what}" for when, what in first.steps.items())
    yield tables.worth(staged)
    yield from branches.worth(staged)
    yield tables.spread(staged)
    yield from branches.notes(staged)
    yield branches.status(staged)
    yield "The sheets from Plant onwards are the inputs. Results do not follow edits to them: run this workbook again."


def _shared(staged: StagedPlan, first: Stage) -> Table:
    table = table_of_decisions(plans_of(staged)[0])
    later = len(arrays_of(staged.instance).period) - len(first.periods)
    return replace(table, columns=table.columns[: len(table.columns) - later])


def _costs(plan: Plan) -> Table:
    return plan_tables.costs_by_period(plan, next(iter(plan_tables.cost_variables(plan))))


def _tidy_rows(staged: StagedPlan, blank: list[None]) -> Iterator[tuple[Any, ...]]:
    for name in FIGURES:
        yield name, *blank, None, getattr(staged, name)
    for name, (probability, plan) in staged.scenarios.items():
        yield "probability", *blank, name, probability
        for measure, *cell, value in list(plan_rows(plan))[1:]:
            if measure not in FIGURES:  # a scenario's own bound and gap are those of planning it alone
                yield measure, *cell, name, value

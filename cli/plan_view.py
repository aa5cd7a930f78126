"""A plan in the terminal, as a plant manager reads it. The tables are those of the workbook and the report."""

import numpy as np

from capexp.plans import wording
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report import plan_tables, risk_tables

from .console import out
from .tables import print_table


def show_plan(plan: Plan, *, worst_case: bool = False) -> None:
    """Print the decisions, the costs and the risk; with `worst_case`, also the demand that loads the plan most."""
    out.print(f"{plan.instance.name or 'Plan'}: {wording.size(plan)}", style="bold")
    out.print(wording.protection(plan))
    _show_fleet(plan)
    _show_bought_in(plan)
    if worst_case:
        _show_hardest_demand(plan)
    print_table(plan_tables.costs_by_kind(plan))
    _show_risk(plan)
    out.print()
    for note in wording.notes(plan):
        out.print(note)
    out.print(wording.status(plan), style="green" if plan.status == "optimal" else "yellow")


def _show_fleet(plan: Plan) -> None:
    for technology in (technologies := plan_tables.in_use(plan)):
        print_table(plan_tables.fleet(plan, technology))
    if not technologies:
        out.print("\nNo machines and no workers are needed.")


def _show_bought_in(plan: Plan) -> None:
    if table := plan_tables.units_by_period(plan, "bought_in", "Units bought in if demand is the forecast"):
        print_table(table)
    elif plan.costs["outsourcing"]:
        out.print("\nUnits are bought in only if demand is above the forecast.")


def _show_hardest_demand(plan: Plan) -> None:
    if wording.is_robust(plan):
        print_table(plan_tables.hardest_demand(plan))
    else:
        out.print("\nThis plan has no uncertainty set, so there is no worst case to show.")


def _show_risk(plan: Plan) -> None:
    if estimates := risk_tables.estimates_of(plan):
        print_table(risk_tables.service_levels(estimates))
    elif np.isnan(arrays_of(plan.instance).deviation).any():
        out.print(f"\n{wording.UNKNOWN_RISK}")

"""A plan in the terminal, as a plant manager reads it. The tables are those of the workbook and the report."""

import numpy as np

from capexp.messages import with_flags
from capexp.plans.amounts import amounts_of, least_cost
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.results.plan import centre_tables, description, plan_tables, risk_tables, summary
from capexp.report.results.status import is_optimal, status_of

from .console import out
from .tables import print_table

_MOST_ITEMS = 6  # with a column each, which is about what fits across


def show_plan(plan: Plan, *, worst_case: bool = False) -> None:
    """Print the decisions, the costs and the risk; with `worst_case`, also the demand that loads the plan most."""
    out.print(f"{plan.instance.name or 'Plan'}: {description.size(plan)}", style="bold")
    out.print(description.protection(plan))
    if centre_tables.is_crowded(plan):
        _show_in_brief(plan)
    else:
        _show_fleet(plan)
        _show_supply(plan)
    if worst_case:
        _show_hardest_demand(plan)
    print_table(plan_tables.costs_by_kind(plan))
    _show_risk(plan)
    out.print()
    for note in summary.notes(plan):
        out.print(note, style="yellow" if note.startswith("Warning") else "")
    out.print(with_flags(status_of(plan)), style="green" if is_optimal(plan, plan.gap) else "yellow")


def _show_fleet(plan: Plan) -> None:
    for technology in (technologies := plan_tables.in_use(plan)):
        print_table(plan_tables.fleet(plan, technology))
    if not technologies:
        out.print(f"\nNo {'machines and no ' * has_machines(plan)}workers are needed.")


def _show_in_brief(plan: Plan) -> None:
    out.print("\n" + " ".join(summary.overview(plan)))
    print_table(centre_tables.bottlenecks(plan))
    print_table(centre_tables.changes(plan))
    out.print("\n--out plan.xlsx or --out report.html gives every technology and item.")


def _show_supply(plan: Plan) -> None:
    for table in plan_tables.supply_tables(plan, _MOST_ITEMS):
        print_table(table)
    if plan.costs["outsourcing"] > least_cost(plan) and not amounts_of(plan)["bought_in"].any():
        out.print("\nUnits are bought in only if demand is above the forecast.")


def _show_hardest_demand(plan: Plan) -> None:
    if is_robust(plan):
        print_table(plan_tables.hardest_demand(plan))
    else:
        out.print("\nThis plan has no uncertainty set, so there is no worst case to show.")


def _show_risk(plan: Plan) -> None:
    if estimates := risk_tables.estimates_of(plan):
        print_table(risk_tables.service_levels(estimates))
    elif np.isnan(arrays_of(plan.instance).deviation).any():
        out.print(f"\n{description.UNKNOWN_RISK}")

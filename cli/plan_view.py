"""A plan, as a plant manager reads it."""

import numpy as np

from capexp.plans import wording
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report.plan_tables import fleet, in_use

from .console import out
from .tables import print_table

_ITEMS_SHOWN = 12
# Headings on two lines, so that a plant with every column still fits in 80.
_STACKED = {"Let go": "Let\ngo", "Forecast load": "Forecast\nload", "Worst-case load": "Worst\nload"}


def show_plan(plan: Plan, *, worst_case: bool = False) -> None:
    out.print(f"{plan.instance.name or 'Plan'}: {wording.size(plan)}", style="bold")
    out.print(wording.protection(plan))
    _show_fleet(plan)
    if plan.data["bought_in"].values.any() or plan.costs["outsourcing"]:
        _show_by_item(plan, "Units bought in if demand is the forecast", plan.data["bought_in"].values, only_used=True)
    if worst_case and not wording.is_robust(plan):
        out.print("\nThis plan has no uncertainty set, so there is no worst case to show.")
    elif worst_case:
        _show_by_item(plan, "The demand that loads the plan most", plan.data["worst_demand"].values, only_used=False)
    _show_costs(plan)
    _show_risk(plan)
    out.print()
    for note in wording.notes(plan):
        out.print(note)
    out.print(wording.status(plan), style="green" if plan.status == "optimal" else "yellow")


def _periods(plan: Plan) -> dict[str, list[str]]:
    return {"Period": [str(period) for period in arrays_of(plan.instance).period]}


def _figures(values: np.ndarray, zero: str = "") -> list[str]:
    return [f"{value:,.0f}" if round(value) else zero for value in values]


def _show_fleet(plan: Plan) -> None:
    for technology in (technologies := in_use(plan)):
        columns = fleet(plan, technology).columns
        print_table(technology, {_STACKED.get(column.heading, column.heading): column.texts for column in columns})
    if not technologies:
        out.print("\nNo machines and no workers are needed.")


def _show_by_item(plan: Plan, title: str, units: np.ndarray, *, only_used: bool) -> None:
    items = arrays_of(plan.instance).item
    rows = [i for i in range(len(items)) if not only_used or units[i].round().any()]
    if not rows:
        out.print("\nUnits are bought in only if demand is above the forecast.")
        return
    if only_used and len(rows) > _ITEMS_SHOWN:
        columns = {f"{len(rows)} items": _figures(units.sum(axis=0))}
    else:
        columns = {f"{items[i]} ": _figures(units[i]) for i in rows}  # the space keeps an item named Period apart
    print_table(title, _periods(plan) | columns)


def _show_costs(plan: Plan) -> None:
    worst, forecast = (plan.data[name].values.sum(axis=1) for name in ("cost", "forecast_cost"))
    used = (worst.round() != 0) | (forecast.round() != 0)
    columns = {"Kind": [*(wording.COST_LABELS[kind] for kind in plan.data["kind"].values[used]), "Total"]}
    sums = {"Worst-case cost": worst, "At the forecast": forecast} if wording.is_robust(plan) else {"Cost": worst}
    for name, values in sums.items():
        columns[name] = _figures(np.append(values[used], values.sum()), "0")
    currency = f", in {plan.instance.currency}" if plan.instance.currency else ""
    print_table(f"Cost at present value{currency}", columns, total=True)


def _show_risk(plan: Plan) -> None:
    if not plan.risk:
        if np.isnan(arrays_of(plan.instance).deviation).any():
            out.print(f"\n{wording.UNKNOWN_RISK}")
        return
    estimates = [plan.risk]
    if "moving_together" in plan.risk and plan.risk["correlation"] != 1:
        estimates.append(plan.risk["moving_together"])
    print_table(
        "Service level: the chance of meeting all demand in every period",
        {
            "Assuming": [wording.noise(risk["correlation"], risk["persistence"]) for risk in estimates],
            "Level (95% interval)": [wording.service_level(risk) for risk in estimates],
            "Draws": [f"{risk['samples']:,}" for risk in estimates],
        },
    )

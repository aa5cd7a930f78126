"""A plan, as a plant manager reads it."""

import numpy as np

from capexp import wording
from capexp.instance import arrays_of
from capexp.plan import Plan

from .console import out
from .tables import print_table

_ITEMS_SHOWN = 12


def show_plan(plan: Plan, *, worst_case: bool = False) -> None:
    out.print(f"{plan.instance.name or 'Plan'}: {wording.size(plan)}", style="bold")
    out.print(wording.protection(plan))
    _show_fleet(plan)
    if plan.data["bought_in"].values.any() or plan.costs["outsourcing"]:
        _show_by_item(plan, "Units bought in if demand is the forecast", plan.data["bought_in"].values, only_used=True)
    if worst_case:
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
    shown = False
    for technology in arrays_of(plan.instance).technology:
        data = {str(name): array.values for name, array in plan.data.sel(technology=technology).data_vars.items()}
        if not any(data[name].any() for name in ("machines", "workers", "retired", "fired")):
            continue
        late = (data["delivered"] != data["ordered"]).any()
        counts = {
            "Order" if late else "Buy": data["ordered"],
            "Arrive": data["delivered"] * late,
            "Retire": data["retired"],
            "Machines": data["machines"],
            "Idle": data["machines"] - data["running"],
            "Workers": data["workers"],
            "Hire": data["hired"],
            "Fire": data["fired"],
        }
        columns = {**_periods(plan), "Shifts": _figures(data["shifts"])}
        for name, values in counts.items():
            if values.any():
                columns[name] = _figures(values, "0" if name in ("Machines", "Workers") else "")
        loads = {"Forecast\nload": "forecast_hours", "Worst\nload": "worst_hours"}
        for name, used in (loads if wording.is_robust(plan) else {"Load": "forecast_hours"}).items():
            if data["hours"].any():
                pairs = zip(data[used], data["hours"], strict=True)
                columns[name] = [f"{abs(hours) / planned:.0%}" if planned else "" for hours, planned in pairs]
        print_table(technology, columns)
        shown = True
    if not shown:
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
        out.print(f"\n{wording.UNKNOWN_RISK}" if np.isnan(arrays_of(plan.instance).deviation).any() else "", end="\n")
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

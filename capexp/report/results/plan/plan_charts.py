"""A plan in pictures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from capexp.errors import InputError
from capexp.formatting import in_currency
from capexp.plans.amounts import amounts_of
from capexp.plans.costs import COST_LABELS, FOLLOW_DEMAND, KINDS
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.lettering import fitted
from capexp.report.results.plan import description
from capexp.report.results.plan.plan_tables import in_use

_MOST_PANELS = 4


def route(plan: Plan, *, width: float = WIDE) -> Figure:
    """Machines, workers and shifts by period; also orders and retirements, where the plant has them."""
    plant = arrays_of(checked(plan).instance)
    data = plan.data.sel(technology=in_use(plan))
    is_machine = ~plant.is_people_alone[[plant.technology.index(name) for name in in_use(plan)], None]
    counts = {}
    if has_machines(plan):
        counts["Machines owned"] = data["machines"].values * is_machine
    if ((data["ordered"] != data["delivered"]) & is_machine).any() or (data["retired"] * is_machine).any():
        counts["Machines ordered"] = data["ordered"].values * is_machine
    if (data["retired"] * is_machine).any():
        counts["Machines retired"] = data["retired"].values * is_machine
    counts["Workers"] = data["workers"].values
    shifts = {"Shifts" if len(plant.centre) == 1 else "Most shifts in any centre": data["shifts"].values}
    if 1 < len(plant.centre) <= _MOST_PANELS:
        names = fitted(plant.centre, width - 2)
        shifts = {f"Shifts: {name}": row for name, row in zip(names, data["shifts_by_centre"].values, strict=True)}
    if not has_machines(plan) and data["shifts"].max() == 1:
        shifts = {}

    is_main = [title in ("Machines owned", "Workers") for title in counts]
    heights = [1.35 if main else 0.7 for main in is_main] + [0.7] * len(shifts)
    figure, axes = draw.panels(width, [*counts, *shifts], heights)
    rank = (data["machines"].values * is_machine if has_machines(plan) else counts["Workers"]).sum(axis=1)
    key: draw.Key = {}
    for panel, by_technology, main in zip(axes, counts.values(), is_main, strict=False):
        key = draw.stack(panel, draw.grouped(dict(zip(in_use(plan), by_technology, strict=True)), rank))
        _label_counts(panel, by_technology.sum(axis=0), 1 if main else 1.15, width)
    for panel, worked in zip(axes[len(counts) :], shifts.values(), strict=True):
        panel.bar(range(len(worked)), worked, 0.72, color=draw.PALE)
        _label_counts(panel, worked, 1.15, width)
        panel.set_yticks(np.unique(np.linspace(0, worked.max(), 4).round()))
    draw.label_slots(axes[-1], arrays_of(plan.instance).period, "Period", width)
    return draw.finish(figure, key)


def _label_counts(panel: Axes, counts: np.ndarray, headroom: float, width: float) -> None:
    draw.from_zero(panel, counts.max() * headroom, integer=True)
    draw.label_bars(panel, counts, [f"{count:,}" if count else "" for count in counts], width)


def capacity(plan: Plan, *, width: float = WIDE) -> Figure:
    """The machine hours planned, against those that the forecast and the worst protected demand need."""
    data = checked(plan).data
    staffed = [name for name in in_use(plan) if data["hours"].sel(technology=name).any()]
    if 0 < len(staffed) <= _MOST_PANELS:
        names, parts = fitted(staffed, width - 2.3), [data.sel(technology=name) for name in staffed]
    else:
        names, parts = ["all technologies"], [data[["hours", "forecast_hours", "worst_hours"]].sum("technology")]
    heights = [2.3 if len(parts) == 1 else 1.25] * len(parts)
    figure, axes = draw.panels(width, [f"{description.hours(plan).capitalize()}: {name}" for name in names], heights)
    key: draw.Key = {}
    for panel, part in zip(axes, parts, strict=True):
        hours, forecast, worst = (part[name].values for name in ("hours", "forecast_hours", "worst_hours"))
        x = np.arange(len(hours))
        edges = np.arange(len(hours) + 1) - 0.5
        panel.stairs(hours, edges, fill=True, color="#EEF1F4", zorder=0)
        key["Capacity"] = Line2D([], [], color=draw.INK, linewidth=1.3)
        panel.stairs(hours, edges, baseline=None, color=draw.INK, linewidth=1.3, zorder=3)
        key["Forecast"] = panel.bar(x, forecast, 0.62, color=draw.BLUE)[0]
        if is_robust(plan):
            key["Protected range"] = panel.bar(x, np.maximum(worst - forecast, 0), 0.62, forecast, color=draw.ORANGE)[0]
        draw.from_zero(panel, 0.92 * hours.max())
    draw.label_slots(axes[-1], arrays_of(plan.instance).period, "Period", width)
    return draw.finish(figure, key)


def costs(plan: Plan, *, width: float = WIDE) -> Figure:
    """Cost by kind and period. Production has a panel to itself, as it would dwarf the rest."""
    cost = amounts_of(checked(plan))["cost"]
    used = {kind: row for kind, row in zip(KINDS, cost, strict=True) if row.any()}
    used.pop("residual_value", None)  # a credit at the end, which the tables give
    groups = [{COST_LABELS[k]: row for k, row in used.items() if (k in FOLLOW_DEMAND) == top} for top in (1, 0)]
    supply = "Worst-case cost of supply" if is_robust(plan) else "Cost of supply"
    capacity = "Cost of machines and labour" if has_machines(plan) else "Cost of labour"
    titles = [in_currency(title, plan.instance.currency) for title in (supply, capacity)]
    figure, axes = draw.panels(width, titles, [1.4, 1.7])
    key: draw.Key = {}
    for panel, group in zip(axes, groups, strict=True):
        key |= draw.stack(panel, group, first=len(key))
        totals = sum(group.values(), np.zeros(cost.shape[1]))
        draw.from_zero(panel, totals.max())
        draw.label_bars(panel, totals, [draw.compact(total) for total in totals], width)
    draw.label_slots(axes[-1], arrays_of(plan.instance).period, "Period", width)
    return draw.finish(figure, key)


def demand(plan: Plan, *, width: float = WIDE) -> Figure:
    """The forecast and the demand that loads the plan most, over all items; also any units bought in."""
    plant = arrays_of(checked(plan).instance)
    forecast, worst = plant.demand.sum(axis=0), plan.data["worst_demand"].values.sum(axis=0)
    bought_in = amounts_of(plan)["bought_in"].sum(axis=0)
    heights = {"Units of all items": 1.9}
    if bought_in.any():
        heights["Units bought in at the forecast"] = 0.9
    figure, axes = draw.panels(width, list(heights), list(heights.values()))
    size = 4 if width / len(forecast) > 0.2 else 0
    key: draw.Key = {"Forecast": axes[0].plot(forecast, "o-", color=draw.BLUE, markersize=size)[0]}
    if is_robust(plan):
        axes[0].fill_between(range(len(worst)), forecast, worst, color=draw.ORANGE, alpha=0.18, linewidth=0)
        key["Hardest demand"] = axes[0].plot(worst, "s--", color=draw.ORANGE, markersize=size)[0]
    draw.from_zero(axes[0], 0.92 * max(forecast.max(), worst.max()))
    if bought_in.any():
        axes[1].bar(range(len(bought_in)), bought_in, 0.72, color=draw.GREEN)
        draw.from_zero(axes[1], 1.1 * bought_in.max())
        draw.label_bars(axes[1], bought_in, [draw.compact(units) if units else "" for units in bought_in], width)
    draw.label_slots(axes[-1], plant.period, "Period", width)
    return draw.finish(figure, key)


def checked(plan: Plan) -> Plan:
    """The plan, or an error for anything else that a chart was given."""
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a Plan, but got {type(plan).__name__}. Use capexp.solve or capexp.load_plan.")
    return plan

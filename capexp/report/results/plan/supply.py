"""A plan by item: where the units come from, what is held or owed, and the demand that loads it most."""

import numpy as np

from capexp.formatting import NEGLIGIBLE
from capexp.report.chart import GREEN, ORANGE, Chart, Panel, Series
from capexp.report.document import Block
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table

_MOST_ITEMS = 10
_BESIDES_PRODUCTION = {
    "stock": "Stock to hold at the end of each period",
    "backlog": "Units still owed at the end of each period",
    "bought_in": "Units bought in if demand is the forecast",
    "unserved": "Units never delivered if demand is the forecast",
}


def supply_tables(plan: PlanView, most: int) -> list[Table]:
    """What meets demand besides the period's own production, with a column for each item that has any.

    Where there are more than `most` such items, one column adds them up.
    """
    tables = []
    for measure, title in _BESIDES_PRODUCTION.items():
        units = plan[measure]
        used = np.flatnonzero(units.any(axis=1))
        if len(used) > most:
            columns = [Column(f"{len(used)} items", units.sum(axis=0), "sparse")]
        else:
            columns = [Column(plan.items[i], units[i], "sparse", plan.item_sizes[i]) for i in used]
        if columns:
            tables.append(plan.table(title, columns))
    return tables


def stock_table(plan: PlanView) -> Table | None:
    """Every figure of stock and backlog, for each item that has any. `given_plans` reads its "Target stock" back."""
    figures = {"Target stock": plan["stock"], "Planned backlog": plan["backlog"]}
    if plan.is_robust:
        figures |= {
            "Stock at the forecast": plan["forecast_stock"],
            "Backlog at the forecast": plan["forecast_backlog"],
            "Most stock possible": plan["most_stock"],
        }
    units = np.stack(list(figures.values()), axis=1)
    i, figure = np.nonzero(units.any(axis=2))
    if not len(i):
        return None
    labels = [Column("Item", np.take(plan.items, i)), Column("Figure", np.take(list(figures), figure))]
    by_period = plan.period_columns(units[i, figure], plan.item_sizes[i])
    return Table("Units at the end of each period", labels + by_period)


def production_table(plan: PlanView) -> Table:
    """Where each item comes from at the forecast, with a row for each source that it uses."""
    plant = plan.plant
    in_overtime = plan["overtime_production"]
    not_made = [plan[measure][:, None] for measure in ("bought_in", "unserved")]
    units = np.concatenate([plan["production"] - in_overtime, in_overtime, *not_made], axis=1)
    sources = [*plant.technology, *(f"{name}, in overtime" for name in plant.technology), "Bought in", "Not met"]
    i, source = np.nonzero(units.max(axis=2) > NEGLIGIBLE * plan.item_sizes[:, None])
    items, names = [plant.item[n] for n in i], [sources[n] for n in source]
    rows, sizes = units[i, source], plan.item_sizes[i]
    has_total = len(plant.centre) == 1  # a unit that passes through several centres would count several times
    if has_total:
        items, rows, sizes = [*items, "Total"], np.vstack([rows, rows.sum(axis=0)]), np.append(sizes, sizes.sum())
    columns = [Column("Item", items), Column("Source", [*names, None] if has_total else names)]
    columns += [*plan.period_columns(rows, sizes), Column("Total", rows.sum(axis=1), "amount", sizes)]
    return Table("Units by item and period, if demand is the forecast", columns, total=has_total)


def hardest_demand_table(plan: PlanView) -> Table | None:
    """The protected demand that takes the most hours, with a row for each item, if the plan protects against any."""
    if not plan.is_robust:
        return None
    by_period = plan.period_columns(plan["worst_demand"], plan.item_sizes)
    title = "The demand that loads the plan most, in units by item and period"
    return Table(title, [Column("Item", plan.items), *by_period])


def tightest_period(plan: PlanView) -> list[Block]:
    """When the plan is loaded most, the demand over all periods, and the items' demands then."""
    hours = plan.total("hours")
    if not hours.any():
        return [demand_chart(plan)]
    needed = plan.total("worst_hours" if plan.is_robust else "forecast_hours")
    load = (needed / np.where(hours > 0, hours, np.inf)).round(4)
    t = int(np.flatnonzero(load == load.max())[-1])  # of equally tight periods, the last
    what = "the worst case" if plan.is_robust else "making the forecast at least cost"
    sentence = (
        f"The plan is tightest in period {plan.periods[t]}, when {what} takes {load[t]:.0%} of all {plan.hours_name}."
    )
    return [sentence, demand_chart(plan), _units_in_period(plan, t)]


def _units_in_period(plan: PlanView, t: int) -> Table:
    """The items furthest above their forecast in the hardest demand, and of equal ones the largest."""
    plant = plan.plant
    forecast, worst, sizes = plant.demand[:, t], plan["worst_demand"][:, t], plan.item_sizes
    columns = [Column("Item", plant.item), Column("Forecast", forecast, "amount", sizes)]
    if plan.is_robust:
        change = [f"{high / usual - 1:+.1%}" if usual else "" for high, usual in zip(worst, forecast, strict=True)]
        columns += [Column("Hardest demand", worst, "amount", sizes), Column("Difference", change, "number")]
    title = f"Units in period {plan.periods[t]}"
    if len(plant.item) > _MOST_ITEMS:
        which = "furthest above the forecast" if plan.is_robust else "largest"
        title += f": the {_MOST_ITEMS} {which} of {len(plant.item):,} items"
    return Table(title, columns).only(np.lexsort((-forecast, forecast - worst))[:_MOST_ITEMS].tolist())


def demand_chart(plan: PlanView) -> Chart:
    """The forecast and the demand that loads the plan most, over all items; also any units bought in."""
    forecast = plan.plant.demand.sum(axis=0)
    series = [Series("Forecast", forecast, "line")]
    caption = "The plan has no protected range: this is the forecast."
    if plan.is_robust:
        worst = plan.total("worst_demand")
        series += [Series("Hardest demand", worst, "dashed line", ORANGE), Series("", worst, "band", ORANGE, forecast)]
        caption = f"The hardest demand is the protected one that takes the most {plan.hours_name} in each period."
    panels = [Panel("Units of all items", series, 1.9)]
    if plan["bought_in"].any():
        bought_in = Series("", plan.total("bought_in"), colour=GREEN)
        panels.append(Panel("Units bought in at the forecast", [bought_in], 0.9, with_totals=True))
    return plan.chart(panels, caption)

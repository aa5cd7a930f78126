"""A plan by work centre: where it is tightest, what changes in each period, and how it meets a season."""

import numpy as np

from capexp.report.chart import GREEN, INK, ORANGE, SKY, WINE, Chart, Panel, Series
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table, sparse_columns

_MOST_BOTTLENECKS = 8
_MOST_SHIFT_COLUMNS = 4
_MOST_PANELS = 3
_TOTALS = {
    "Order": "ordered",
    "Machines": "machines",
    "Workers": "workers",
    "Hire": "hired",
    "Let go": "fired",
    "Move": "moved_in",
    "Overtime hours": "overtime_used",
    "Stock": "stock",
    "Owed": "backlog",
}


def _loads(plan: PlanView) -> np.ndarray:
    """By centre and period: the hours worked at the plan's worst, overtime included, as a share of the regular ones."""
    in_centre = plan.plant.in_centre
    regular = in_centre @ plan["hours"]
    worked = in_centre @ (plan["worst_hours"] + plan["worst_overtime"])
    return np.divide(worked, regular, out=np.zeros(regular.shape), where=regular > 0)


def _tightest(plan: PlanView) -> np.ndarray:
    """The centres' positions, by their peak load and then by their mean one."""
    load = _loads(plan)
    return np.lexsort((-load.mean(axis=1), -load.max(axis=1).round(3)))


def bottlenecks(plan: PlanView) -> Table:
    """The tightest centres."""
    plant, centres = plan.plant, _tightest(plan)[:_MOST_BOTTLENECKS]
    load, own = _loads(plan)[centres], plant.in_centre[centres]
    counts = {
        "Buy": own @ plan["ordered"].sum(axis=1),
        "Machines at the end": own @ plan["machines"][:, -1],
        "Workers at the end": own @ plan["workers"][:, -1],
    }
    columns = [
        Column("Centre", [plant.centre[c] for c in centres]),
        *sparse_columns(counts),
        Column("Peak load", load.max(axis=1), "load"),
    ]
    if len(plan.periods) > 1:
        columns.append(Column("In period", [str(plan.periods[t]) for t in load.argmax(axis=1)], "number"))
        columns.append(Column("Mean load", load.mean(axis=1), "load"))
    which = "Centres"
    if len(centres) < len(plant.centre):
        which = f"The {len(centres)} tightest of {len(plant.centre)} centres"
    return Table(f"{which}, {'at the worst' if plan.is_robust else 'at the forecast'}", columns)


def all_together(plan: PlanView) -> Table:
    """The whole plant by period."""
    centres = plan.centres
    totals = {heading: plan.total(measure) for heading, measure in _TOTALS.items()}
    title, by_centre = "All centres together", plan["shifts_by_centre"].T
    if len(centres) <= _MOST_SHIFT_COLUMNS:
        title += f" (shifts: {'/'.join(centres)})"
        shifts = ["/".join(map(str, counts)) for counts in by_centre]
    else:
        shifts = ["-".join(map(str, sorted({counts.min(), counts.max()}))) for counts in by_centre]
    return plan.table(title, [Column("Shifts", shifts, "number"), *sparse_columns(totals)])


def build_ahead_chart(plan: PlanView) -> Chart:
    """The hours worked in the tightest centres against those that demand takes, and the stock between."""
    centres = np.sort(_tightest(plan)[:_MOST_PANELS])
    title, height = plan.hours_name.capitalize(), 2.2 if len(centres) == 1 else 1.45
    panels = []
    for c in centres:
        name = plan.centres[c] if plan.has_centres else ""
        panels.append(Panel(title, _hours(plan, plan.plant.in_centre[c]), height, subject=name))
    stock = Series("In stock", plan.total("forecast_stock"), colour=GREEN)
    owed = Series("Owed", -plan.total("forecast_backlog"), colour=WINE)
    carried = [series for series in (stock, owed) if series.values.any()]
    if carried:
        panels.append(Panel("Units at the period's end", carried, 1.3, with_totals=True))
    caption = (
        "At the forecast. Where a bar is above the line, stock is built or late orders are made up. "
        "Where it is below, demand is met in another way: from stock, late, bought in or not at all."
    )
    return plan.chart(panels, caption)


def _hours(plan: PlanView, technologies: np.ndarray) -> list[Series]:
    series = [
        Series("Demand", _hours_demanded(plan, technologies), "line", INK),
        Series("Regular capacity", technologies @ plan["hours"], "limit", INK),
        Series("Regular hours worked", technologies @ plan["forecast_hours"], colour=SKY),
    ]
    overtime = technologies @ plan["overtime_used"]
    return [*series, Series("Overtime", overtime, colour=ORANGE)] if overtime.any() else series


def _hours_demanded(plan: PlanView, technologies: np.ndarray) -> np.ndarray:
    """The hours that each period's forecast would take in one centre, if it were all made then."""
    made, per_unit = plan["production"][:, technologies], plan.plant.hours_per_unit[:, technologies]
    # At the period's own mix of technologies; failing that the whole plan's, and failing that any that can make it.
    mix = made
    for fallback in (made.sum(axis=2, keepdims=True), per_unit > 0):
        mix = np.where(mix.any(axis=1, keepdims=True), mix, fallback)
    total = mix.sum(axis=1)
    mean_per_unit = np.divide((mix * per_unit).sum(axis=1), total, out=np.zeros(total.shape), where=total > 0)
    return (mean_per_unit * plan.plant.demand).sum(axis=0)

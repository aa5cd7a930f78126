"""A plan by work centre: where it is tightest, what changes in each period, and how it meets a season."""

import numpy as np

from capexp.plans.amounts import amounts_of
from capexp.plans.measures import Values
from capexp.plans.plan import Plan, is_robust
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.report.chart import GREEN, INK, ORANGE, SKY, WINE, Chart, Panel, Series
from capexp.report.results.plan import description
from capexp.report.results.plan.by_period import chart, period_column
from capexp.report.results.plan.fleet import machines
from capexp.report.table import Column, Table

_MOST_BOTTLENECKS = 8
_MOST_SHIFT_COLUMNS = 4
_MOST_PANELS = 3


def _loads(plan: Plan) -> np.ndarray:
    """By centre and period: the hours worked at the plan's worst, overtime included, as a share of the regular ones."""
    values, in_centre = amounts_of(plan), arrays_of(plan.instance).in_centre
    regular = in_centre @ values["hours"]
    worked = in_centre @ (values["worst_hours"] + values["worst_overtime"])
    return np.divide(worked, regular, out=np.zeros(regular.shape), where=regular > 0)


def _tightest(plan: Plan) -> np.ndarray:
    """The centres' positions, by their peak load and then by their mean one."""
    load = _loads(plan)
    return np.lexsort((-load.mean(axis=1), -load.max(axis=1).round(3)))


def bottlenecks(plan: Plan) -> Table:
    """The tightest centres."""
    plant, centres = arrays_of(plan.instance), _tightest(plan)[:_MOST_BOTTLENECKS]
    load, own = _loads(plan)[centres], plant.in_centre[centres]
    counts = {
        "Buy": own @ machines(plan, "ordered").sum(axis=1),
        "Machines at the end": own @ machines(plan)[:, -1],
        "Workers at the end": own @ plan.data["workers"].values[:, -1],
    }
    columns = [
        Column("Centre", [plant.centre[c] for c in centres]),
        *(Column(heading, figures, "sparse") for heading, figures in counts.items() if figures.any()),
        Column("Peak load", load.max(axis=1), "load"),
    ]
    if len(plant.period) > 1:
        columns.append(Column("In period", [str(plant.period[t]) for t in load.argmax(axis=1)], "number"))
        columns.append(Column("Mean load", load.mean(axis=1), "load"))
    which = "Centres"
    if len(centres) < len(plant.centre):
        which = f"The {len(centres)} tightest of {len(plant.centre)} centres"
    return Table(f"{which}, {'at the worst' if is_robust(plan) else 'at the forecast'}", columns)


def all_together(plan: Plan) -> Table:
    """The whole plant by period."""
    centres, values = arrays_of(plan.instance).centre, amounts_of(plan)
    figures = {
        "Order": machines(plan, "ordered"),
        "Machines": machines(plan),
        "Workers": values["workers"],
        "Hire": values["hired"],
        "Let go": values["fired"],
        "Move": values["moved_in"],
        "Overtime hours": values["overtime_used"],
        "Stock": values["stock"],
        "Owed": values["backlog"],
    }
    totals = [Column(heading, rows.sum(axis=0), "sparse") for heading, rows in figures.items() if rows.any()]
    title, by_centre = "All centres together", values["shifts_by_centre"].T
    if len(centres) <= _MOST_SHIFT_COLUMNS:
        title += f" (shifts: {'/'.join(centres)})"
        shifts = ["/".join(map(str, counts)) for counts in by_centre]
    else:
        shifts = ["-".join(map(str, sorted({counts.min(), counts.max()}))) for counts in by_centre]
    return Table(title, [period_column(plan), Column("Shifts", shifts, "number"), *totals])


def build_ahead_chart(plan: Plan) -> Chart:
    """The hours worked in the tightest centres against those that demand takes, and the stock between."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    centres = np.sort(_tightest(plan)[:_MOST_PANELS])
    title, height = description.hours(plan).capitalize(), 2.2 if len(centres) == 1 else 1.45
    panels = []
    for c in centres:
        name = plant.centre[c] if len(plant.centre) > 1 else ""
        panels.append(Panel(title, _hours(plant, values, plant.in_centre[c]), height, subject=name))
    stock = Series("In stock", values["forecast_stock"].sum(axis=0), colour=GREEN)
    owed = Series("Owed", -values["forecast_backlog"].sum(axis=0), colour=WINE)
    carried = [series for series in (stock, owed) if series.values.any()]
    if carried:
        panels.append(Panel("Units at the period's end", carried, 1.3, with_totals=True))
    caption = (
        "At the forecast. Where a bar is above the line, stock is built or late orders are made up. "
        "Where it is below, demand is met in another way: from stock, late, bought in or not at all."
    )
    return chart(plan, panels, caption)


def _hours(plant: Arrays, values: Values, technologies: np.ndarray) -> list[Series]:
    series = [
        Series("Demand", _hours_demanded(plant, values, technologies), "line", INK),
        Series("Regular capacity", technologies @ values["hours"], "limit", INK),
        Series("Regular hours worked", technologies @ values["forecast_hours"], colour=SKY),
    ]
    overtime = technologies @ values["overtime_used"]
    return [*series, Series("Overtime", overtime, colour=ORANGE)] if overtime.any() else series


def _hours_demanded(plant: Arrays, values: Values, technologies: np.ndarray) -> np.ndarray:
    """The hours that each period's forecast would take in one centre, if it were all made then."""
    made, per_unit = values["production"][:, technologies], plant.hours_per_unit[:, technologies]
    # At the period's own mix of technologies; failing that the whole plan's, and failing that any that can make it.
    mix = made
    for fallback in (made.sum(axis=2, keepdims=True), per_unit > 0):
        mix = np.where(mix.any(axis=1, keepdims=True), mix, fallback)
    total = mix.sum(axis=1)
    mean_per_unit = np.divide((mix * per_unit).sum(axis=1), total, out=np.zeros(total.shape), where=total > 0)
    return (mean_per_unit * plant.demand).sum(axis=0)

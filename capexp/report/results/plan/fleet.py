"""A plan's machines, shifts and workers, and the hours that they give."""

import numpy as np

from capexp.given_plans.carrying_over import decisions_of
from capexp.plans.amounts import amounts_of
from capexp.plans.fixed import owners
from capexp.plans.measures import BY_TECHNOLOGY, MEASURES
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.chart import INK, ORANGE, PALE, Chart, Panel, Series, stacked
from capexp.report.results.plan import description
from capexp.report.results.plan.by_period import chart, period_columns
from capexp.report.table import Column, Table

_MOST_PANELS = 4


def machines(plan: Plan, measure: str = "machines") -> np.ndarray:
    """A count of machines by technology and period, without the places of people who work alone."""
    return plan.data[measure].values * ~arrays_of(plan.instance).is_people_alone[:, None]


def peak_workers(plan: Plan) -> int:
    """The most workers in any period."""
    return plan.data["workers"].values.sum(axis=0).max()


def in_use(plan: Plan) -> list[int]:
    """The positions of the technologies that the plan has anything to say about."""
    counts = [machines(plan, measure) for measure in ("ordered", "machines", "retired")]
    counts += [plan.data[measure].values for measure in ("workers", "fired", "moved_out")]
    return np.flatnonzero(np.hstack(counts).any(axis=1)).tolist()


def technology_tables(plan: Plan) -> list[Table]:
    """A table for each technology in use, with a row for each period."""
    plant, tables = arrays_of(plan.instance), []
    for j in in_use(plan):
        where = f", in {plant.centre[plant.centre_of[j]]}" if len(plant.centre) > 1 else ""
        columns = [Column("Period", plant.period), *_columns(plan, [j], with_hours=False)]
        tables.append(Table(f"{plant.technology[j]}{where}", columns))
    return tables


def fleet_table(plan: Plan) -> Table:
    """A row for each period and technology. `given_plans` reads it back from a workbook by its headings."""
    plant, used = arrays_of(plan.instance), in_use(plan)
    labels = [
        Column("Period", [period for period in plant.period for _ in used]),
        Column("Technology", [plant.technology[j] for j in used] * len(plant.period)),
    ]
    if len(plant.centre) > 1:
        labels.append(Column("Centre", [plant.centre[c] for c in plant.centre_of[used]] * len(plant.period)))
    return Table("", labels + _columns(plan, used, with_hours=True))


def _columns(plan: Plan, technologies: list[int], with_hours: bool) -> list[Column]:
    """The figures of these technologies, period by period. Empty columns are left out."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    data = {each.name: values[each.name][technologies].T.ravel() for each in MEASURES if each.dims == BY_TECHNOLOGY}
    is_machine = np.tile(~plant.is_people_alone[technologies], len(plant.period))
    shifts = values["shifts_by_centre"][plant.centre_of[technologies]].T.ravel()
    columns = _counts(data, is_machine) + _hours_and_loads(plan, data, with_hours)
    if is_machine.any() or (shifts > 1).any() or not technologies:
        columns.insert(0, Column("Shifts", shifts, "amount"))
    return columns


def _counts(data: dict[str, np.ndarray], is_machine: np.ndarray) -> list[Column]:
    arrives_later = ((data["delivered"] != data["ordered"]) & is_machine).any()
    of_machines = {
        "Order" if arrives_later else "Buy": data["ordered"],
        "Arrive": data["delivered"] * arrives_later,
        "Retire": data["retired"],
        "Machines": data["machines"],
        "Idle": data["machines"] - data["running"],
    }
    counts = {heading: np.where(is_machine, values, None) for heading, values in of_machines.items()} | {
        "Workers": data["workers"],
        "Hire": data["hired"],
        "Let go": data["fired"],
        "Move in": data["moved_in"],
        "Move out": data["moved_out"],
    }
    return [
        Column(heading, values, "amount" if heading in ("Machines", "Workers") else "sparse")
        for heading, values in counts.items()
        if any(values)
    ]


def _hours_and_loads(plan: Plan, data: dict[str, np.ndarray], with_hours: bool) -> list[Column]:
    capacity = data["hours"]
    needs, overtime = {"Forecast": data["forecast_hours"]}, {"Overtime hours": data["overtime_used"]}
    if is_robust(plan):
        needs["Worst-case"] = data["worst_hours"]
        overtime["Worst-case overtime"] = data["worst_overtime"]
    columns = []
    if with_hours:
        hours = {"Capacity": capacity, **needs}
        columns += [Column(f"{name} hours", values, "amount", capacity) for name, values in hours.items()]
    staffed = np.where(capacity > 0, capacity, np.nan)
    columns += [Column(f"{name} load", used / staffed, "load") for name, used in needs.items()]
    return columns + [Column(name, used, "sparse", capacity) for name, used in overtime.items() if used.any()]


def decisions_table(plan: Plan, periods: int | None = None) -> Table:
    """The decisions of all periods, or of the first few, as a table that can be fixed or judged."""
    plant, labels, rows = arrays_of(plan.instance), [], []
    for decision, values in decisions_of(plan).items():
        for n, name in enumerate(owners(plant, decision)):
            if decision in ("shifts", "workers") or not plant.is_people_alone[n]:
                labels.append((decision, None, name) if decision == "shifts" else (decision, name, None))
                rows.append(values[n])
    decisions, technologies, centres = zip(*labels, strict=True)
    columns = [Column("decision", decisions), Column("technology", technologies), Column("centre", centres)]
    return Table("", columns + period_columns(plan, np.array(rows), kind="amount")[:periods])


def route_chart(plan: Plan) -> Chart:
    """Machines, workers and shifts by period; also orders and retirements, where the plant has them."""
    plant, used = arrays_of(plan.instance), in_use(plan)
    workers = plan.data["workers"].values
    owned, ordered, retired = (machines(plan, measure) for measure in ("machines", "ordered", "retired"))
    rank = (owned if has_machines(plan) else workers)[used].sum(axis=1)

    def panel(title: str, counts: np.ndarray, height: float) -> Panel:
        bars = stacked({plant.technology[j]: counts[j] for j in used}, rank)
        return Panel(title, bars, height, "count", with_totals=True)

    panels, caption = [], "Workers are counted over all shifts."
    if has_machines(plan):
        panels.append(panel("Machines owned", owned, 1.35))
        where = " of a centre" if len(plant.centre) > 1 else ""
        caption += f" Every running machine{where} works the same number of shifts."
    if retired.any() or (ordered != machines(plan, "delivered")).any():
        panels.append(panel("Machines ordered", ordered, 0.7))
    if retired.any():
        panels.append(panel("Machines retired", retired, 0.7))
    panels.append(panel("Workers", workers, 1.35))
    if has_machines(plan) or plan.data["shifts"].values.max() > 1:
        panels += _shift_panels(plan)
    return chart(plan, panels, caption)


def _shift_panels(plan: Plan) -> list[Panel]:
    def panel(title: str, shifts: np.ndarray, centre: str = "") -> Panel:
        return Panel(title, [Series("", shifts, colour=PALE)], 0.7, "count", centre, with_totals=True)

    centres = arrays_of(plan.instance).centre
    if 1 < len(centres) <= _MOST_PANELS:
        return [panel("Shifts", plan.data["shifts_by_centre"].values[c], name) for c, name in enumerate(centres)]
    return [panel("Shifts" if len(centres) == 1 else "Most shifts in any centre", plan.data["shifts"].values)]


def capacity_chart(plan: Plan) -> Chart:
    """The hours planned, against those that the forecast and the worst protected demand need."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    staffed = [j for j in in_use(plan) if values["hours"][j].any()]
    groups = {plant.technology[j]: [j] for j in staffed}
    if not 0 < len(staffed) <= _MOST_PANELS:
        groups = {"all technologies": staffed}
    panels = []
    for name, rows in groups.items():
        hours, forecast, worst = (values[each][rows].sum(axis=0) for each in ("hours", "forecast_hours", "worst_hours"))
        series = [Series("Capacity", hours, "limit", INK), Series("Forecast", forecast)]
        if is_robust(plan):
            series.append(Series("Protected range", np.maximum(worst - forecast, 0), colour=ORANGE))
        height = 2.3 if len(groups) == 1 else 1.25
        panels.append(Panel(description.hours(plan).capitalize(), series, height, subject=name))

    who = "staffed machines" if has_machines(plan) else "workers"
    caption = f"Capacity is the regular hours that the {who} can produce. The forecast is made at the least cost."
    if is_robust(plan):
        caption += " The protected range reaches up to the most hours that the plan uses for any protected demand."
    return chart(plan, panels, caption)

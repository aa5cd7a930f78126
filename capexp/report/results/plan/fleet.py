"""A plan's machines, shifts and workers, and the hours that they give."""

import numpy as np

from capexp.given_plans.carrying_over import decisions_of
from capexp.plans.fixed import owners
from capexp.plans.measures import BY_TECHNOLOGY, MEASURES
from capexp.report.chart import INK, ORANGE, PALE, Chart, Panel, Series, stacked
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table, sparse_columns

_MOST_PANELS = 4


def in_use(plan: PlanView) -> list[int]:
    """The positions of the technologies that the plan has anything to say about."""
    counts = [plan[measure] for measure in ("ordered", "machines", "retired", "workers", "fired", "moved_out")]
    return np.flatnonzero(np.hstack(counts).any(axis=1)).tolist()


def technology_tables(plan: PlanView) -> list[Table]:
    """A table for each technology in use, with a row for each period."""
    tables = []
    for j in in_use(plan):
        where = f", in {plan.centres[plan.plant.centre_of[j]]}" if plan.has_centres else ""
        tables.append(plan.table(plan.technologies[j] + where, _columns(plan, [j], with_hours=False)))
    return tables


def fleet_table(plan: PlanView) -> Table:
    """A row for each period and technology. `given_plans` reads it back from a workbook by its headings."""
    used = in_use(plan)
    labels = [
        Column("Period", [period for period in plan.periods for _ in used]),
        Column("Technology", [plan.technologies[j] for j in used] * len(plan.periods)),
    ]
    if plan.has_centres:
        labels.append(Column("Centre", [plan.centres[c] for c in plan.plant.centre_of[used]] * len(plan.periods)))
    return Table("", labels + _columns(plan, used, with_hours=True))


def _columns(plan: PlanView, technologies: list[int], with_hours: bool) -> list[Column]:
    """The figures of these technologies, period by period. Empty columns are left out."""
    data = {each.name: plan[each.name][technologies].T.ravel() for each in MEASURES if each.dims == BY_TECHNOLOGY}
    is_machine = np.tile(~plan.plant.is_people_alone[technologies], len(plan.periods))
    shifts = plan["shifts_by_centre"][plan.plant.centre_of[technologies]].T.ravel()
    columns = _counts(data, is_machine) + _hours_and_loads(plan, data, with_hours)
    if is_machine.any() or (shifts > 1).any() or not technologies:
        columns.insert(0, Column("Shifts", shifts, "amount"))
    return columns


def _counts(data: dict[str, np.ndarray], is_machine: np.ndarray) -> list[Column]:
    arrives_later = (data["delivered"] != data["ordered"]).any()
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


def _hours_and_loads(plan: PlanView, data: dict[str, np.ndarray], with_hours: bool) -> list[Column]:
    capacity = data["hours"]
    needs, overtime = {"Forecast": data["forecast_hours"]}, {"Overtime hours": data["overtime_used"]}
    if plan.is_robust:
        needs["Worst-case"] = data["worst_hours"]
        overtime["Worst-case overtime"] = data["worst_overtime"]
    columns = []
    if with_hours:
        hours = {"Capacity": capacity, **needs}
        columns += [Column(f"{name} hours", values, "amount", capacity) for name, values in hours.items()]
    staffed = np.where(capacity > 0, capacity, np.nan)
    columns += [Column(f"{name} load", used / staffed, "load") for name, used in needs.items()]
    return columns + sparse_columns(overtime, capacity)


def decisions_table(plan: PlanView, periods: int | None = None) -> Table:
    """The decisions of all periods, or of the first few, as a table that can be fixed or judged."""
    plant, labels, rows = plan.plant, [], []
    for decision, values in decisions_of(plan).items():
        for n, name in enumerate(owners(plant, decision)):
            if decision in ("shifts", "workers") or not plant.is_people_alone[n]:
                labels.append((decision, None, name) if decision == "shifts" else (decision, name, None))
                rows.append(values[n])
    decisions, technologies, centres = zip(*labels, strict=True)
    columns = [Column("decision", decisions), Column("technology", technologies), Column("centre", centres)]
    return Table("", columns + plan.period_columns(np.array(rows), kind="amount")[:periods])


def route_chart(plan: PlanView) -> Chart:
    """Machines, workers and shifts by period; also orders and retirements, where the plant has them."""
    used = in_use(plan)
    rank = plan["machines" if plan.has_machines else "workers"][used].sum(axis=1)

    def panel(title: str, measure: str, height: float) -> Panel:
        bars = stacked({plan.technologies[j]: plan[measure][j] for j in used}, rank)
        return Panel(title, bars, height, "count", with_totals=True)

    panels, caption = [], "Workers are counted over all shifts."
    if plan.has_machines:
        panels.append(panel("Machines owned", "machines", 1.35))
        where = " of a centre" if plan.has_centres else ""
        caption += f" Every running machine{where} works the same number of shifts."
    if plan["retired"].any() or (plan["ordered"] != plan["delivered"]).any():
        panels.append(panel("Machines ordered", "ordered", 0.7))
    if plan["retired"].any():
        panels.append(panel("Machines retired", "retired", 0.7))
    panels.append(panel("Workers", "workers", 1.35))
    if plan.has_machines or plan["shifts"].max() > 1:
        panels += _shift_panels(plan)
    return plan.chart(panels, caption)


def _shift_panels(plan: PlanView) -> list[Panel]:
    def panel(title: str, shifts: np.ndarray, centre: str = "") -> Panel:
        return Panel(title, [Series("", shifts, colour=PALE)], 0.7, "count", centre, with_totals=True)

    centres = plan.centres
    if 1 < len(centres) <= _MOST_PANELS:
        return [panel("Shifts", plan["shifts_by_centre"][c], name) for c, name in enumerate(centres)]
    return [panel("Shifts" if len(centres) == 1 else "Most shifts in any centre", plan["shifts"])]


def capacity_chart(plan: PlanView) -> Chart:
    """The hours planned, against those that the forecast and the worst protected demand need."""
    staffed = [j for j in in_use(plan) if plan["hours"][j].any()]
    groups = {plan.technologies[j]: [j] for j in staffed}
    if not 0 < len(staffed) <= _MOST_PANELS:
        groups = {"all technologies": staffed}
    panels = []
    for name, rows in groups.items():
        hours, forecast, worst = (plan[each][rows].sum(axis=0) for each in ("hours", "forecast_hours", "worst_hours"))
        series = [Series("Capacity", hours, "limit", INK), Series("Forecast", forecast)]
        if plan.is_robust:
            series.append(Series("Protected range", np.maximum(worst - forecast, 0), colour=ORANGE))
        height = 2.3 if len(groups) == 1 else 1.25
        panels.append(Panel(plan.hours_name.capitalize(), series, height, subject=name))

    who = "staffed machines" if plan.has_machines else "workers"
    caption = f"Capacity is the regular hours that the {who} can produce. The forecast is made at the least cost."
    if plan.is_robust:
        caption += " The protected range reaches up to the most hours that the plan uses for any protected demand."
    return plan.chart(panels, caption)

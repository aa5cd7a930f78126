"""A plant of many centres in brief: where it is tightest, and what changes in each period."""

import numpy as np

from capexp.plans.amounts import amounts_of
from capexp.plans.plan import Plan, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.results.plan.plan_tables import in_use, periods
from capexp.report.table import Column, Table

_MOST_BOTTLENECKS = 8
_MOST_SHIFT_COLUMNS = 4
_MOST_TABLES = 3


def is_crowded(plan: Plan) -> bool:
    """Whether a table for each technology would be too much to read."""
    return len(arrays_of(plan.instance).centre) > 1 and len(in_use(plan)) > _MOST_TABLES


def loads(plan: Plan) -> np.ndarray:
    """By centre and period: the hours worked at the plan's worst, overtime included, as a share of the regular ones."""
    values, in_centre = amounts_of(plan), arrays_of(plan.instance).in_centre
    regular = in_centre @ values["hours"]
    worked = in_centre @ (values["worst_hours"] + values["worst_overtime"])
    return np.divide(worked, regular, out=np.zeros(regular.shape), where=regular > 0)


def tightest(plan: Plan) -> np.ndarray:
    """The centres' positions, by their peak load and then by their mean one."""
    load = loads(plan)
    return np.lexsort((-load.mean(axis=1), -load.max(axis=1).round(3)))


def bottlenecks(plan: Plan) -> Table:
    """The tightest centres."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    centres = tightest(plan)[:_MOST_BOTTLENECKS]
    load, own = loads(plan)[centres], plant.in_centre[centres]
    machines = own * ~plant.is_people_alone
    counts = {
        "Buy": machines @ values["ordered"].sum(axis=1),
        "Machines at the end": machines @ values["machines"][:, -1],
        "Workers at the end": own @ values["workers"][:, -1],
    }
    columns = [
        Column("Centre", [plant.centre[c] for c in centres]),
        *(Column(heading, figures, "count") for heading, figures in counts.items() if figures.any()),
        Column("Peak load", load.max(axis=1), "load"),
    ]
    if len(plant.period) > 1:
        columns.append(Column("In period", [str(plant.period[t]) for t in load.argmax(axis=1)], "number"))
        columns.append(Column("Mean load", load.mean(axis=1), "load"))
    which = (
        "Centres"
        if len(centres) == len(plant.centre)
        else f"The {len(centres)} tightest of {len(plant.centre)} centres"
    )
    return Table(f"{which}, {'at the worst' if is_robust(plan) else 'at the forecast'}", columns)


def changes(plan: Plan) -> Table:
    """The whole plant by period."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    is_machine = ~plant.is_people_alone[:, None]
    figures = {
        "Order": values["ordered"] * is_machine,
        "Machines": values["machines"] * is_machine,
        "Workers": values["workers"],
        "Hire": values["hired"],
        "Let go": values["fired"],
        "Move": values["moved_in"],
        "Overtime hours": values["overtime_used"],
        "Stock": values["stock"],
        "Owed": values["backlog"],
    }
    totals = {heading: by_row.sum(axis=0) for heading, by_row in figures.items()}
    by_centre = values["shifts_by_centre"].T
    if len(plant.centre) <= _MOST_SHIFT_COLUMNS:
        shifts, key = ["/".join(map(str, counts)) for counts in by_centre], f" (shifts: {'/'.join(plant.centre)})"
    else:
        shifts, key = ["-".join(map(str, sorted({counts.min(), counts.max()}))) for counts in by_centre], ""
    counts = [Column(heading, total, "count") for heading, total in totals.items() if total.any()]
    title = f"All centres together{key}" if len(plant.centre) > 1 else ""
    return Table(title, [periods(plan), Column("Shifts", shifts, "number"), *counts])

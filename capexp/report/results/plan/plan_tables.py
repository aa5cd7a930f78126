"""A plan as the tables that the terminal, the workbook, the report and a notebook share."""

import numpy as np

from capexp.formatting import NEGLIGIBLE, in_currency
from capexp.plans.amounts import amounts_of, item_sizes
from capexp.plans.costs import COST_LABELS
from capexp.plans.measures import BY_TECHNOLOGY, MEASURES
from capexp.plans.plan import Plan, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.table import Column, Table

_MOST_ITEM_COLUMNS = 12
_SUPPLY = {
    "stock": "Stock to hold at the end of each period",
    "backlog": "Units still owed at the end of each period",
    "bought_in": "Units bought in if demand is the forecast",
    "unserved": "Units never delivered if demand is the forecast",
}


def in_use(plan: Plan) -> list[str]:
    """The technologies that the plan has anything to say about."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    has_machines = (
        np.hstack([values[name] for name in ("ordered", "machines", "retired")]).any(axis=1) & ~plant.is_people_alone
    )
    has_people = np.hstack([values[name] for name in ("workers", "fired", "moved_out")]).any(axis=1)
    return [plant.technology[j] for j in np.flatnonzero(has_machines | has_people)]


def periods(plan: Plan) -> Column:
    """The column that labels a table with a row for each period."""
    return Column("Period", arrays_of(plan.instance).period)


def fleet(plan: Plan, technology: str | None = None, hours: bool = False) -> Table:
    """One technology by period, or all of them by period and technology. Empty columns are left out."""
    names = [technology] if technology is not None else in_use(plan)
    plant = arrays_of(plan.instance)
    rows = [plant.technology.index(name) for name in names]
    values = amounts_of(plan)
    data = {m.name: values[m.name][rows].T.ravel() for m in MEASURES if m.dims == BY_TECHNOLOGY}
    is_machine = np.tile(~plant.is_people_alone[rows], len(plant.period))
    shifts = values["shifts_by_centre"][plant.centre_of[rows]].T.ravel()
    centres = [plant.centre[c] for c in plant.centre_of[rows]]

    columns = [Column("Period", [period for period in periods(plan).values for _ in names])]
    if technology is None:
        columns.append(Column("Technology", names * len(plant.period)))
    if technology is None and len(plant.centre) > 1:
        columns.append(Column("Centre", centres * len(plant.period)))
    if is_machine.any() or (shifts > 1).any() or not names:
        columns.append(Column("Shifts", shifts, "amount"))
    columns += _counts(data, is_machine) + _hours_and_loads(plan, data, hours)
    in_centre = f", in {centres[0]}" if technology is not None and len(plant.centre) > 1 else ""
    return Table(f"{technology}{in_centre}" if technology is not None else "", columns)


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
    needs, overtime = {"Forecast": data["forecast_hours"]}, {"Overtime hours": data["overtime_used"]}
    if is_robust(plan):
        needs["Worst-case"], overtime["Worst-case overtime"] = data["worst_hours"], data["worst_overtime"]
    columns = []
    if with_hours:
        columns.append(Column("Capacity hours", data["hours"], "amount"))
        columns += [Column(f"{name} hours", used, "amount", data["hours"]) for name, used in needs.items()]
    planned = np.where(data["hours"] > 0, data["hours"], np.nan)
    columns += [Column(f"{name} load", used / planned, "load") for name, used in needs.items()]
    return columns + [Column(name, used, "sparse", data["hours"]) for name, used in overtime.items() if used.any()]


def units_by_period(plan: Plan, variable: str, title: str, most: int = _MOST_ITEM_COLUMNS) -> Table | None:
    """A variable by item and period, such as "bought_in", with a column for each item that has any, if one has.

    Where there are more than `most` such items, one column adds them up.
    """
    plant, units = arrays_of(plan.instance), amounts_of(plan)[variable]
    used, sizes = np.flatnonzero(units.any(axis=1)), item_sizes(plant)
    if len(used) > most:
        columns = [Column(f"{len(used)} items", units.sum(axis=0), "sparse", sizes[used].min())]
    else:
        columns = [Column(plant.item[i], units[i], "sparse", sizes[i]) for i in used]
    return Table(title, [periods(plan), *columns]) if columns else None


def supply_tables(plan: Plan, most: int = _MOST_ITEM_COLUMNS) -> list[Table]:
    """What meets demand besides the period's own production, by period. Those that the plan lacks are left out."""
    return [table for name, title in _SUPPLY.items() if (table := units_by_period(plan, name, title, most))]


def stock(plan: Plan) -> Table | None:
    """Every figure of stock and backlog, with a row for each item that has any."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    figures = {"Target stock": values["stock"], "Planned backlog": values["backlog"]}
    if is_robust(plan):
        figures |= {
            "Stock at the forecast": values["forecast_stock"],
            "Backlog at the forecast": values["forecast_backlog"],
            "Most stock possible": values["most_stock"],
        }
    units = np.stack(list(figures.values()), axis=1)
    i, figure = np.nonzero(units.any(axis=2))
    labels = [Column("Item", [plant.item[n] for n in i]), Column("Figure", [list(figures)[n] for n in figure])]
    return (
        Table(
            "Units at the end of each period", [*labels, *period_columns(plan, units[i, figure], item_sizes(plant)[i])]
        )
        if len(i)
        else None
    )


def hardest_demand(plan: Plan) -> Table:
    """The protected demand that takes the most machine hours, with a row for each item."""
    plant = arrays_of(plan.instance)
    title = "The demand that loads the plan most, in units by item and period"
    return Table(
        title, [Column("Item", plant.item), *period_columns(plan, amounts_of(plan)["worst_demand"], item_sizes(plant))]
    )


def production(plan: Plan) -> Table:
    """Where each item comes from at the forecast, with a row for each source that it uses."""
    plant, data = arrays_of(plan.instance), plan.data
    in_overtime = data["overtime_production"].values
    others = [data[name].values[:, None] for name in ("bought_in", "unserved")]
    units = np.concatenate([data["production"].values - in_overtime, in_overtime, *others], axis=1)
    sources = [*plant.technology, *(f"{name}, in overtime" for name in plant.technology), "Bought in", "Not met"]
    units = np.where(units > NEGLIGIBLE * item_sizes(plant)[:, None, None], units, 0)
    i, j = np.nonzero(units.any(axis=2))
    items, names, rows = [plant.item[n] for n in i], [sources[n] for n in j], units[i, j]
    has_total = len(plant.centre) == 1  # a unit that passes through several centres would count several times
    if has_total:
        items, names, rows = [*items, "Total"], [*names, ""], np.vstack([rows, rows.sum(axis=0)])
    sizes = np.append(item_sizes(plant)[i], [rows.max(initial=0)] * has_total)
    labels = [Column("Item", items), Column("Source", [name or None for name in names])]
    columns = [*labels, *period_columns(plan, rows, sizes), Column("Total", rows.sum(axis=1), "amount", sizes)]
    return Table("Units by item and period, if demand is the forecast", columns, total=has_total)


def period_columns(plan: Plan, rows: np.ndarray, sizes: np.ndarray | None = None) -> list[Column]:
    """A column of counts for each period."""
    return [
        Column(str(period), rows[:, t], "sparse", sizes) for t, period in enumerate(arrays_of(plan.instance).period)
    ]


def costs_by_kind(plan: Plan) -> Table:
    """The kinds of cost that the plan has, and their total."""
    used = _kinds_used(plan)
    columns = [Column("Kind", [*(COST_LABELS[kind] for kind in used), "Total"])]
    for heading, name in cost_variables(plan).items():
        by_kind = plan.data[name].sum("period")
        columns.append(Column(heading, [*by_kind.sel(kind=used).values, by_kind.values.sum()], "amount"))
    return Table(in_currency("Cost at present value", plan.instance.currency), columns, total=True)


def costs_by_period(plan: Plan, heading: str) -> Table:
    """`heading` is one of `cost_variables`."""
    cost = plan.data[cost_variables(plan)[heading]]
    rows = {COST_LABELS[kind]: cost.sel(kind=kind).values for kind in _kinds_used(plan)}
    rows["Total"] = cost.values.sum(axis=0)
    columns = [Column(name, [*row, row.sum()], "amount", np.abs(cost.values).max()) for name, row in rows.items()]
    title = in_currency(f"{heading} by period, at present value", plan.instance.currency)
    return Table(title, [Column("Period", [*periods(plan).values, "Total"]), *columns], total=True)


def cost_variables(plan: Plan) -> dict[str, str]:
    """The costs worth showing, by heading."""
    if is_robust(plan):
        return {"Worst-case cost": "cost", "Cost at the forecast": "forecast_cost"}
    return {"Cost": "cost"}


def _kinds_used(plan: Plan) -> list[str]:
    values = amounts_of(plan)
    used = values["cost"].any(axis=1) | values["forecast_cost"].any(axis=1)
    return plan.data["kind"].values[used].tolist()

"""A plan as the tables that the terminal, the workbook, the report and a notebook share."""

import numpy as np

from capexp.plans import wording
from capexp.plans.costs import COST_LABELS
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report.columns import Column, Table

_MOST_ITEM_COLUMNS = 12


def in_use(plan: Plan) -> list[str]:
    """The technologies that the plan has anything to say about."""
    active = sum(plan.data[name].values.sum(axis=1) for name in ("ordered", "machines", "workers", "retired", "fired"))
    return [arrays_of(plan.instance).technology[j] for j in np.flatnonzero(active)]


def periods(plan: Plan) -> Column:
    """The column that labels a table with a row for each period."""
    return Column("Period", arrays_of(plan.instance).period)


def fleet(plan: Plan, technology: str | None = None, hours: bool = False) -> Table:
    """One technology by period, or all of them by period and technology. Empty columns are left out."""
    names = [technology] if technology is not None else in_use(plan)
    part = plan.data.sel(technology=names)
    data = {str(n): array.values.T.ravel() for n, array in part.items() if array.dims == ("technology", "period")}
    late = (data["delivered"] != data["ordered"]).any()
    counts = {
        "Order" if late else "Buy": data["ordered"],
        "Arrive": data["delivered"] * late,
        "Retire": data["retired"],
        "Machines": data["machines"],
        "Idle": data["machines"] - data["running"],
        "Workers": data["workers"],
        "Hire": data["hired"],
        "Let go": data["fired"],
    }
    columns = [Column("Period", [period for period in periods(plan).values for _ in names])]
    if technology is None:
        columns.append(Column("Technology", names * plan.data.sizes["period"]))
    columns.append(Column("Shifts", np.repeat(plan.data["shifts"].values, len(names)), "integer"))
    for heading, values in counts.items():
        if values.any():
            columns.append(Column(heading, values, "integer" if heading in ("Machines", "Workers") else "count"))
    needs = {"Forecast": data["forecast_hours"]}
    if wording.is_robust(plan):
        needs["Worst-case"] = data["worst_hours"]
    if hours:
        columns.append(Column("Capacity hours", data["hours"], "integer"))
        columns += [Column(f"{name} hours", used, "integer") for name, used in needs.items()]
    planned = np.where(data["hours"] > 0, data["hours"], np.nan)
    columns += [Column(f"{name} load", used / planned, "load") for name, used in needs.items()]
    return Table(technology or "", columns)


def units_by_period(plan: Plan, variable: str, title: str) -> Table | None:
    """A variable by item and period, such as "bought_in", with a column for each item that has any, if one has.

    Where there are too many such items to read, one column adds them up.
    """
    items, units = arrays_of(plan.instance).item, plan.data[variable].values
    used = np.flatnonzero(units.round().any(axis=1))
    if len(used) > _MOST_ITEM_COLUMNS:
        columns = [Column(f"{len(used)} items", units.sum(axis=0).round(), "count")]
    else:
        columns = [Column(items[i], units[i].round(), "count") for i in used]
    return Table(title, [periods(plan), *columns]) if columns else None


def hardest_demand(plan: Plan) -> Table:
    """The protected demand that takes the most machine hours, with a row for each item."""
    items = Column("Item", arrays_of(plan.instance).item)
    title = "The demand that loads the plan most, in units by item and period"
    return Table(title, [items, *period_columns(plan, plan.data["worst_demand"].values)])


def production(plan: Plan) -> Table:
    """Where each item comes from at the forecast, with a row for each source that it uses."""
    plant, data = arrays_of(plan.instance), plan.data
    others = [data[name].values[:, None] for name in ("bought_in", "unserved")]
    units = np.concatenate([data["production"].values, *others], axis=1)
    sources = [*plant.technology, "Bought in", "Not met"]
    i, j = np.nonzero((units > 1e-6).any(axis=2))
    labels = [
        Column("Item", [*(plant.item[n] for n in i), "Total"]),
        Column("Source", [*(sources[n] for n in j), None]),
    ]
    rows = np.vstack([units[i, j], units.sum(axis=(0, 1))])
    columns = [*labels, *period_columns(plan, rows), Column("Total", rows.sum(axis=1), "integer")]
    return Table("Units by item and period, if demand is the forecast", columns, total=True)


def period_columns(plan: Plan, rows: np.ndarray) -> list[Column]:
    """A column of counts for each period."""
    return [Column(str(period), rows[:, t], "count") for t, period in enumerate(arrays_of(plan.instance).period)]


def costs_by_kind(plan: Plan) -> Table:
    """The kinds of cost that the plan has, and their total."""
    used = _kinds_used(plan)
    columns = [Column("Kind", [*(COST_LABELS[kind] for kind in used), "Total"])]
    for heading, name in cost_variables(plan).items():
        by_kind = plan.data[name].sum("period")
        columns.append(Column(heading, [*by_kind.sel(kind=used).values, by_kind.values.sum()], "integer"))
    return Table(wording.in_currency("Cost at present value", plan.instance.currency), columns, total=True)


def costs_by_period(plan: Plan, heading: str) -> Table:
    """`heading` is one of `cost_variables`."""
    cost = plan.data[cost_variables(plan)[heading]]
    rows = {COST_LABELS[kind]: cost.sel(kind=kind).values for kind in _kinds_used(plan)}
    rows["Total"] = cost.values.sum(axis=0)
    columns = [Column(name, [*row, row.sum()], "integer") for name, row in rows.items()]
    title = wording.in_currency(f"{heading} by period, at present value", plan.instance.currency)
    return Table(title, [Column("Period", [*periods(plan).values, "Total"]), *columns], total=True)


def cost_variables(plan: Plan) -> dict[str, str]:
    """The costs worth showing, by heading."""
    if wording.is_robust(plan):
        return {"Worst-case cost": "cost", "Cost at the forecast": "forecast_cost"}
    return {"Cost": "cost"}


def _kinds_used(plan: Plan) -> list[str]:
    used = plan.data["cost"].values.round().any(axis=1) | plan.data["forecast_cost"].values.round().any(axis=1)
    return plan.data["kind"].values[used].tolist()

"""What a plan takes as given, short enough to read at a meeting."""

from typing import Any

import numpy as np

from capexp.plans.amounts import item_sizes
from capexp.plant.instance import Instance, arrays_of
from capexp.report.document import DETAIL, Section, Versions
from capexp.report.results.plan import summary
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table
from capexp.schema.keys import KEYS, SECTIONS, Key
from capexp.schema.values import FLAG, TEXT

_MOST_ITEMS = 15
_HEADINGS = {
    "outsource_cost": "Bought in at",
    "outsource_limit": "Most bought in",
    "investment": "Price",
    "unit_cost": "Unit cost",
    "idle_cost_share": "Idle cost, of price",
    "initial_remaining_life": "Life left of those",
    "max_machines": "Most machines",
}


def assumptions(plan: PlanView) -> Section:
    """What is decided in advance, how production then responds, and the inputs."""
    has_stock = plan.plant.can_stock.any()
    stock = "So are the targets for stock." if has_stock else "No stock is carried from one period to the next."
    said = [f"{summary.decided(plan)} are decided in advance. {stock}", summary.rule(plan)]
    return Section("Assumptions", [list(filter(None, said)), inputs(plan.instance)], DETAIL)


def inputs(instance: Instance, lead: str = "") -> Versions:
    """The plant's settings, its technologies and its largest items. A workbook has them in full on other sheets."""
    ranges = "A range is the least and the greatest value over periods, items or technologies."
    return Versions(detail=[lead, _settings(instance), _technologies(instance), _items(instance), ranges], data=[])


def _settings(instance: Instance) -> Table:
    keys = [key for key in KEYS if key.section in ("plant", "labour") and key.kind is not TEXT]
    keys = [key for key in keys if key.name in ("max_shifts", "discount_rate") or _is_set(instance, key)]
    meanings = {"discount_hire_and_fire": "Hiring and letting go are discounted"}
    rows = [(meanings.get(key.name, key.meaning), _value(key, instance.data[key.name].values)) for key in keys]
    return Table.of_rows("Plant and labour", {"Setting": "label", "Value": "number"}, rows)


def _technologies(instance: Instance) -> Table:
    plant = arrays_of(instance)
    columns = [Column("Technology", plant.technology)]
    if len(plant.centre) > 1:
        columns.append(Column("Centre", instance.data["centre"].values))
    for key in SECTIONS["technologies"].values():
        is_moot = plant.is_people_alone.all() and key.name != "crew" and (key.of_machines or key.name == "investment")
        if key.kind is not TEXT and _is_set(instance, key) and not is_moot:
            rows = list(instance.data[key.name].transpose("technology", ...).values)
            if key.name == "on_order":
                rows = [row.sum() for row in rows]
            if key.name == "unit_cost":
                rows = [row[plant.rate[:, j] > 0] for j, row in enumerate(rows)]
            columns.append(Column(_heading(key), [_value(key, row) for row in rows], "number"))
    return Table("Technologies", columns)


def _items(instance: Instance) -> Table:
    plant = arrays_of(instance)
    rows = np.sort(np.argsort(-plant.demand.sum(axis=1), kind="stable")[:_MOST_ITEMS])
    spread = plant.deviation / np.where(plant.demand > 0, plant.demand, np.nan)
    columns = [
        Column("Item", [plant.item[i] for i in rows]),
        Column("First forecast", plant.demand[rows, 0], "amount", item_sizes(plant)[rows]),
        Column("Last forecast", plant.demand[rows, -1], "amount", item_sizes(plant)[rows]),
        Column("Deviation, of forecast", [_span(spread[i].round(3), share=True) for i in rows], "number"),
        Column("Units an hour", [_span(plant.rate[i][plant.rate[i] > 0]) for i in rows], "number"),
    ]
    for key in SECTIONS["items"].values():
        if key.name in plant.features and key.name != "deviation":
            # A limit says nothing of an item that lacks the price which it goes with.
            applies = ~np.isnan(getattr(plant, key.needs or key.name)[:, 0])
            cells = [_span(getattr(plant, key.name)[i] if applies[i] else []) for i in rows]
            columns.append(Column(_heading(key), cells, "number"))
    title = "Items" if len(rows) == len(plant.item) else f"The {len(rows)} largest of {len(plant.item):,} items"
    return Table(title, columns)


def _is_set(instance: Instance, key: Key) -> bool:
    return key.required or key.name in arrays_of(instance).features


def _heading(key: Key) -> str:
    return _HEADINGS.get(key.name, key.name.replace("_", " ").capitalize())


def _value(key: Key, values: np.ndarray) -> str:
    if key.kind is FLAG:
        return "yes" if values else "no"
    if key.per == "shift":
        return ", ".join(_span(value, share=True) for value in values)
    return _span(values, share=getattr(key.kind, "percent", False))


def _span(values: Any, share: bool = False) -> str:
    """One value, or the least and the greatest."""
    known = np.asarray(values, dtype=float).ravel()
    known = known[~np.isnan(known)]
    if not known.size:
        return "none"
    ends = [_number(100 * end) + "%" if share else _number(end) for end in (known.min(), known.max())]
    return " to ".join(dict.fromkeys(ends))


def _number(value: float) -> str:
    if np.isinf(value):
        return "no limit"
    return f"{value:,.0f}" if value >= 10_000 else f"{value:,.6g}"

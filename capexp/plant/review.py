"""Say in words and small tables how an instance was read, for `capexp check`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.plant.loading import read_instance
from capexp.plant.slips import likely_slips
from capexp.schema.findings import Findings, counted, some
from capexp.schema.keys import KEYS
from capexp.schema.read_options import NO_TABLE_TO_READ, ReadOptions

_MOST_ROWS = 20
_MOST_NOTES = 12
# The optional keys that the facts and tables do not show.
_OPTIONS = {key.name for key in KEYS if not key.required} - {
    *("name", "currency", "max_shifts", "discount_rate", "hire_cost", "fire_cost"),
    *("utilisation", "initial_machines", "initial_workers", "deviation"),
}


@dataclass(frozen=True)
class Review:
    headline: str
    facts: dict[str, str]
    technologies: list[list[str]]  # the first row holds the headings
    items: list[list[str]]
    notes: list[str]
    warnings: list[str]
    readings: dict[str, dict[str, str]]  # how each table was read


def review(path: Path, demand: Path | None, params: Mapping[str, Any], read: ReadOptions | None = None) -> Review:
    findings = Findings()
    instance = read_instance(path, demand, findings, read)
    if read and not (demand or findings.files):
        raise InputError(NO_TABLE_TO_READ)
    if params:
        instance = instance.with_params(params)
    plant = arrays_of(instance)
    notes = findings.notes[:_MOST_NOTES]
    if len(findings.notes) > _MOST_NOTES:
        notes.append(f"There are {len(findings.notes) - _MOST_NOTES} more such notes.")
    if lacking := some(compress(plant.item, np.isnan(plant.deviation[:, 0]))):
        notes.append(f"There is no deviation for {lacking}. Planning for uncertain demand needs one.")
    sizes = ", ".join(map(counted, plant.shape, ("item", "technology", "period")))
    return Review(
        f"{instance.name or path.name}: {sizes}" + (f"; money in {instance.currency}" if instance.currency else ""),
        dict(_facts(instance, plant)),
        _technologies(plant),
        _items(plant),
        notes,
        [*findings.warnings, *likely_slips(instance)],
        findings.readings,
    )


def _facts(instance: Instance, plant: Arrays) -> Iterator[tuple[str, str]]:
    periods = plant.period if len(plant.period) <= 12 else [*plant.period[:6], "...", *plant.period[-2:]]
    yield "Periods", f"{', '.join(map(str, periods))}; discount rate {_span(plant.discount_rate, '%')} a period"
    yield "Shifts", f"at most {plant.max_shifts}, each of {_span(plant.hours_per_shift)} hours a period"
    yield (
        "Labour",
        f"wage {_span(plant.wage)} a period; hiring {_span(plant.hire_cost)}; firing {_span(plant.fire_cost)}",
    )
    yield "Demand", f"{_span(plant.demand.sum())} units in all"
    if errors := instance.errors:
        values = {name: "a matrix" if isinstance(value, dict) else value for name, value in errors.items()}
        yield "Errors", "; ".join(f"{name} {value}" for name, value in values.items())
    if options := _options(instance):
        yield "Also set", "; ".join(options)


def _options(instance: Instance) -> list[str]:
    """The other keys that differ from their defaults."""
    options = []
    for key in (key for key in KEYS if key.name in _OPTIONS):
        values = instance.data[key.name].to_numpy()
        differs = ~np.isclose(values, key.default, rtol=0, atol=0, equal_nan=True)
        if not differs.any():
            continue
        if values.dtype == bool:
            text = str(values).lower()
        elif key.per == "shift":
            text = ", ".join(_span(value, "%") for value in values)
        else:
            text = _span(values[differs], "%" if getattr(key.kind, "percent", False) else "")
        if key.section in ("technologies", "items"):
            names = instance.data[instance.data[key.name].dims[0]].to_numpy()
            owners = differs.reshape(len(names), -1).any(axis=1)
            text += "" if owners.all() else f" ({some(names[owners], 3)})"
        options.append(f"{key.name} {text}")
    return options


def _technologies(plant: Arrays) -> list[list[str]]:
    rows = (
        [
            name,
            _span(plant.investment[at]),
            _span(plant.crew[at]),
            _span(plant.utilisation[at], "%"),
            _span(plant.unit_cost[:, at][plant.rate[:, at] > 0]),
            _span(plant.initial_machines[at]),
            _span(plant.initial_workers[at]),
        ]
        for at, name in enumerate(plant.technology[:_MOST_ROWS])
    )
    headings = ["Technology", "Investment", "Crew", "Utilisation", "Unit cost", "Machines", "Workers"]
    return _table(headings, rows, len(plant.technology))


def _items(plant: Arrays) -> list[list[str]]:
    shown = list(dict.fromkeys([0, len(plant.period) - 1]))
    rows = []
    for at, name in enumerate(plant.item[:_MOST_ROWS]):
        demand, rate = plant.demand[at], plant.rate[at]
        shares = plant.deviation[at][demand > 0] / demand[demand > 0]
        made_by = f"{np.count_nonzero(rate[:, 0])} of {len(rate)}"
        ends = [_span(demand[period]) for period in shown]
        rows.append([name, _span(rate[rate > 0]), made_by, *ends, _span(shares.round(3), "%")])
    headings = ["Item", "Rate", "Made by", *(f"Demand {plant.period[period]}" for period in shown), "Deviation"]
    return _table(headings, rows, len(plant.item))


def _table(headings: list[str], rows: Iterable[list[str]], count: int) -> list[list[str]]:
    return [headings, *rows, *([[f"and {count - _MOST_ROWS:,} more"]] if count > _MOST_ROWS else [])]


def _span(values: Any, unit: str = "") -> str:
    """One number, or the range of several; a dash if there is none."""
    values = np.asarray(values, dtype=float) * (100 if unit == "%" else 1)
    if not values.size or np.isnan(values).any():
        return "-"
    ends = (f"{value:,.0f}" if value >= 10_000 else f"{value:,.5g}" for value in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(end + unit for end in ends))

"""Say in words and small tables how an instance was read, for `capexp check`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.messages import Message, said_once
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.plant.instance_warnings import instance_warnings
from capexp.plant.loading import read_instance
from capexp.schema.findings import Findings, counted, some
from capexp.schema.keys import GROUPS, KEYS
from capexp.schema.read_options import NO_TABLE_TO_READ, ReadOptions
from capexp.schema.scenario_keys import too_large

_MOST_ROWS = 20
_MOST_NOTES = 12
_MOST_ROUTES, _MOST_STEPS = 12, 8
# The features that the facts and tables show already.
_SHOWN = {
    *("max_shifts", "discount_rate", "hire_cost", "fire_cost", "centre"),
    *("utilisation", "initial_machines", "initial_workers", "deviation"),
}


@dataclass(frozen=True)
class Review:
    """What `capexp check` prints."""

    headline: str
    facts: dict[str, str]
    technologies: list[list[str]]  # the first row holds the headings
    items: list[list[str]]
    routes: dict[str, str]  # by the items that take it
    notes: list[Message]
    warnings: list[Message]
    readings: dict[str, dict[str, str]]  # how each table was read


def review(path: Path, demand: Path | None, params: Mapping[str, Any], read: ReadOptions | None = None) -> Review:
    """Read an instance as a command would, and describe it."""
    findings = Findings()
    instance = read_instance(path, demand, findings, read)
    if read and not (demand or findings.files):
        raise InputError(NO_TABLE_TO_READ)
    if params:
        instance = instance.with_params(params)
    plant = arrays_of(instance)
    notes = findings.notes[:_MOST_NOTES]
    if len(findings.notes) > _MOST_NOTES:
        notes.append(Message.note(f"There are {len(findings.notes) - _MOST_NOTES} more such notes."))
    lacking = some(compress(plant.item, np.isnan(plant.deviation[:, 0])))
    if lacking:
        notes.append(Message.note(f"There is no deviation for {lacking}. Planning for uncertain demand needs one."))
    sizes = ", ".join(map(counted, plant.shape, ("item", "technology", "period")))
    return Review(
        f"{instance.name or path.name}: {sizes}" + (f"; money in {instance.currency}" if instance.currency else ""),
        dict(_facts(instance, plant)),
        _technologies(plant),
        _items(plant),
        _routes(plant),
        notes,
        said_once([*findings.warnings, *instance_warnings(instance)]),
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
    if len(plant.centre) > 1:
        yield "Centres", f"{some(plant.centre, 10)}, each with its own shifts"
    if plant.is_people_alone.all():
        yield "Work", "is done by people alone, as no technology has an investment"
    shut = some(
        (period for period, hours in zip(plant.period, plant.shift_hours.T, strict=True) if not hours.any()), 12
    )
    if shut:
        yield "Shut", f"in {shut}"
    yield "Demand", f"{_span(plant.demand.sum())} units in all"
    if instance.errors:
        values = {name: "a matrix" if isinstance(value, dict) else value for name, value in instance.errors.items()}
        yield "Errors", "; ".join(f"{name} {value}" for name, value in values.items())
    scenarios = instance.scenarios
    if scenarios:
        chances = (f"{name} {100 * own.get('probability', 1 / len(scenarios)):.3g}%" for name, own in scenarios.items())
        yield "Futures", f"{counted(len(scenarios), 'scenario')} for capexp stages: {some(chances, 12)}"
        problem = too_large(len(scenarios), arrays_of(instance).rate.size)
        if problem:
            yield "Too many", f"capexp stages will refuse them, so their values were not checked: {problem}"
    options = _options(instance)
    if options:
        yield "Also set", "; ".join(options)


def _options(instance: Instance) -> list[str]:
    """The other keys that differ from their defaults."""
    plant, options = arrays_of(instance), []
    for key in (key for key in KEYS if key.name in plant.features - _SHOWN):
        values = instance.data[key.name].to_numpy()
        differs = ~np.isclose(values, key.default, rtol=0, atol=0, equal_nan=True)
        if values.dtype == bool:
            text = str(values).lower()
        elif values.ndim and key.by == "centres":
            text = some((f"{count:g} ({centre})" for centre, count in zip(plant.centre, values, strict=True)), 4)
        elif key.per == "shift":
            text = ", ".join(_span(value, "%") for value in values)
        else:
            text = _span(values[differs], "%" if getattr(key.kind, "percent", False) else "")
        if key.section in GROUPS:
            names = instance.data[instance.data[key.name].dims[0]].to_numpy()
            owners = differs.reshape(len(names), -1).any(axis=1)
            text += "" if owners.all() else f" ({some(names[owners], 3)})"
        options.append(f"{key.name} {text}")
    return options


def _technologies(plant: Arrays) -> list[list[str]]:
    shown = range(len(plant.technology[:_MOST_ROWS]))
    columns = {
        "Technology": plant.technology[:_MOST_ROWS],
        "Centre": [plant.centre[plant.centre_of[j]] for j in shown],
        "Investment": [_span(plant.investment[j]) for j in shown],
        "Crew": [_span(plant.crew[j]) for j in shown],
        "Utilisation": [_span(plant.utilisation[j], "%") for j in shown],
        "Unit cost": [_span(plant.unit_cost[plant.can_make[:, j], j]) for j in shown],
        "Machines": ["-" if plant.is_people_alone[j] else _span(plant.initial_machines[j]) for j in shown],
        "Workers": [_span(plant.initial_workers[j]) for j in shown],
    }
    if len(plant.centre) == 1 or plant.centre == plant.technology:
        del columns["Centre"]
    if plant.is_people_alone.all():
        del columns["Investment"], columns["Machines"]
    return _table(list(columns), map(list, zip(*columns.values(), strict=True)), len(plant.technology))


def _routes(plant: Arrays) -> dict[str, str]:
    """Each way through the plant, such as "mixing, then filling on A or B", by the items that take it."""
    items_by_route: dict[str, list[str]] = {}
    for i, item in enumerate(plant.item):
        steps = [_step(plant, i, centre) for centre in np.flatnonzero(plant.passes_through[i]).tolist()]
        if len(steps) > _MOST_STEPS:
            steps = [*steps[:3], f"{len(steps) - 3} more centres"]
        route = ", then ".join(steps) or "not made here"
        items_by_route.setdefault(route + ("; can be bought in" if plant.can_buy_in[i] else ""), []).append(item)
    routes = {some(items, 3): route for route, items in list(items_by_route.items())[:_MOST_ROUTES]}
    others = list(items_by_route.values())[_MOST_ROUTES:]
    if others:
        routes[f"{sum(map(len, others)):,} more items"] = f"take {counted(len(others), 'other route')}"
    return routes


def _step(plant: Arrays, i: int, centre: int) -> str:
    technologies = list(compress(plant.technology, plant.can_make[i] & plant.in_centre[centre]))
    choice = " or ".join(technologies) if len(technologies) <= 4 else f"any one of {len(technologies)} technologies"
    if len(plant.centre) == 1:
        return f"one step, on {choice}"
    return plant.centre[centre] if plant.in_centre[centre].sum() == 1 else f"{plant.centre[centre]} on {choice}"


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

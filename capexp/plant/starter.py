"""A filled-in instance to start from, which `capexp init` writes."""

import os
import re
from pathlib import Path

from capexp.errors import InputError
from capexp.forecasting.forecast import Forecast
from capexp.io.calendar.moments import IN_A_YEAR
from capexp.io.calendar.periods import meanings
from capexp.io.demand.demand_table import DemandTable, read_demand
from capexp.io.files import check_writable
from capexp.io.saving import is_toml, save
from capexp.plant.loading import example
from capexp.schema.documents import Document, Label
from capexp.schema.findings import Findings
from capexp.schema.read_options import NO_TABLE_TO_READ, ReadOptions, combine
from capexp.schema.validation import validate

EXAMPLE_DEVIATION = "10%"
_WORKING_DAYS = 240


def write_starter(path: Path, demand: Path | None, findings: Findings, read: ReadOptions | None = None) -> None:
    """Write a new instance file. With `demand`, its items, periods and forecast are those of that table."""
    check_new(path)
    if read and demand is None:
        raise InputError(NO_TABLE_TO_READ)
    document = _example() if demand is None else _from_table(read_demand(demand, findings, read), str(demand), findings)
    document = validate(document | {"read": combine({}, read)})
    if demand and is_toml(path):  # a text file is a poor place for a forecast, so it points to the table
        document["demand_file"] = _relative(demand, path.parent)
        for name, table in document["items"].items():
            document["items"][name] = {key: value for key, value in table.items() if not isinstance(value, list)}
    save(document, path, every_key=True)


def write_example(path: Path, name: str) -> None:
    """Write one of the instances that ship with capexp as a new file, with every key explained."""
    check_new(path)
    save(example(name).to_dict(), path, every_key=True)


def write_starter_for(path: Path, forecast: Forecast, findings: Findings) -> None:
    """Write a new instance file that holds a forecast, its deviations and its errors."""
    check_new(path)
    found = forecast.to_dict()
    demand = forecast.data["demand"].values
    table = DemandTable(list(found["demand"]), found["periods"], demand, found["deviation"], forecast.periods_in_a_year)
    save(validate(_from_table(table, "The history", findings) | {"errors": forecast.errors}), path, every_key=True)


def check_new(path: Path) -> None:
    """Refuse to put an instance in the place of any file, or under a name that is not an instance's."""
    is_toml(path)
    if os.path.lexists(path):
        raise InputError.at(
            str(path), "already exists, and is never overwritten.", "Choose another name, or delete it."
        )
    check_writable(path)


def _example() -> Document:
    document = _plant([2027, 2028, 2029, 2030, 2031], [1])
    document["items"] = {
        "cream": {"rate": 120, "demand": [400_000, 480_000, 600_000, 750_000, 900_000], "deviation": "10%"},
        "lotion": {"rate": 200, "demand": [650_000, 700_000, 820_000, 1_000_000, 1_300_000], "deviation": "15%"},
    }
    return document


def _from_table(forecast: DemandTable, place: str, findings: Findings) -> Document:
    """An example plant for a forecast, with hours, wages and a discount rate that suit the length of its periods."""
    document = _plant(forecast.periods, _periods_in_a_year(forecast, place, findings))
    document["items"] = {item: {"demand": row} for item, row in zip(forecast.items, forecast.demand, strict=True)}
    for item, deviation in forecast.deviation.items():
        document["items"][item]["deviation"] = deviation
    tables = document["items"].values()
    # A rate at which the peak keeps a few machines busy, so that the file gives a sensible plan as it is.
    peak = max(forecast.demand.sum(axis=0) / document["hours_per_shift"])
    rate = float(f"{peak / 8:.1g}") or 100
    if any("deviation" not in table for table in tables):
        findings.note(place, f"where it gives no deviation, {EXAMPLE_DEVIATION} of demand is an example value.")
    for table in tables:
        table["rate"] = rate
        table.setdefault("deviation", EXAMPLE_DEVIATION)
    return document


def _periods_in_a_year(forecast: DemandTable, place: str, findings: Findings) -> list[int]:
    """One count for all periods, or one for each if they are of several lengths."""
    if forecast.periods_in_a_year:
        return [forecast.periods_in_a_year]
    units = [moment.unit if moment else "number" for moment in meanings([str(label) for label in forecast.periods])[0]]
    if "number" not in units and len(set(units)) > 1:
        return [IN_A_YEAR[unit] for unit in units]
    if set(units) == {"period"} and all(re.fullmatch(r"\d{4}.{3,}", str(label)) for label in forecast.periods):
        return [12]  # the numbered periods of a financial year
    findings.note(place, "its labels do not show how long a period is. The example's hours and wage are a year's.")
    return [1]


def _plant(periods: list[Label], in_a_year: list[int]) -> Document:
    def per_period(yearly: int) -> int | list[int]:
        # A day's share is that of a working day.
        shares = [round(yearly / min(count, _WORKING_DAYS)) for count in in_a_year]
        return shares if len(shares) > 1 else shares[0]

    return {
        "name": "My plant",
        "currency": "EUR",
        "periods": periods,
        "hours_per_shift": per_period(1920),
        "max_shifts": 3,
        "discount_rate": float(f"{0.12 / max(in_a_year):.2g}"),
        "labour": {"wage": per_period(36_000), "hire_cost": 2000, "fire_cost": 8000},
        "technologies": {
            "manual": {"investment": 40_000, "crew": 2, "unit_cost": 0.6, "utilisation": 0.85, "initial_machines": 1},
            "automatic": {"investment": 220_000, "crew": 1, "unit_cost": 0.5, "utilisation": 0.95},
        },
    }


def _relative(target: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.resolve().as_posix()

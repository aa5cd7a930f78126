"""A filled-in instance to start from, which `capexp init` writes."""

import os
from pathlib import Path

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_writable
from capexp.io.saving import is_toml, save
from capexp.io.tables.demand import add_demand
from capexp.io.tables.periods import periods_in_a_year
from capexp.io.tables.sources import open_table
from capexp.io.tables.survey import looks_like_demand, survey
from capexp.io.tables.totals import says_total
from capexp.io.toml_writing import to_toml
from capexp.plant.instance import Instance
from capexp.schema.documents import Document, Label
from capexp.schema.findings import Findings
from capexp.schema.keys import FORMAT_VERSION
from capexp.schema.validation import validate

EXAMPLE_DEVIATION = "10%"


def write_starter(path: Path, demand: Path | None, findings: Findings) -> Instance:
    """Write a new instance file. With `demand`, its items, periods and forecast are those of that table."""
    as_toml = is_toml(path)
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists, and is never overwritten. Choose another name, or delete it.")
    check_writable(path)
    document = _example() if demand is None else _from_table(demand, findings)
    instance = Instance(document)
    if demand is None or not as_toml:
        save(instance.to_dict(), path, every_key=True)
        return instance
    # A text file is a poor place for a forecast, so it points to the table.
    document["demand_file"] = _relative(demand, path.parent)
    document["items"] = {
        name: {key: value for key, value in table.items() if not isinstance(value, list)}
        for name, table in document["items"].items()
    }
    with atomic_write(path) as draft:
        draft.write_text(to_toml(document, every_key=True), encoding="utf-8")
    return instance


def _example() -> Document:
    document = _plant([2027, 2028, 2029, 2030, 2031])
    document["items"] = {
        "cream": {"rate": 120, "demand": [400_000, 480_000, 600_000, 750_000, 900_000], "deviation": "10%"},
        "lotion": {"rate": 200, "demand": [650_000, 700_000, 820_000, 1_000_000, 1_300_000], "deviation": "15%"},
    }
    return document


def _from_table(demand: Path, findings: Findings) -> Document:
    sheet = open_table(demand, "demand", findings, (), looks_like_demand)
    items, periods = survey(sheet)
    document: Document = _plant(periods) | {"items": {item: {"rate": 1} for item in items}}
    add_demand(document, sheet, findings)
    validate(document, str(demand), findings)
    for item in filter(says_total, items):
        findings.note(str(demand), f'"{item}" is read as an item, as it is not the sum of the others.')
    tables = document["items"].values()
    # A rate at which the peak keeps a few machines busy, so that the file gives a sensible plan as it is.
    peak = max(map(sum, zip(*(table["demand"] for table in tables), strict=True)))
    rate = float(f"{peak / (8 * document['hours_per_shift']):.1g}") or 100
    if any("deviation" not in table for table in tables):
        findings.note(str(demand), f"where it gives no deviation, {EXAMPLE_DEVIATION} of demand is an example value.")
    for table in tables:
        table["rate"] = int(rate) if rate >= 1 else rate
        table.setdefault("deviation", EXAMPLE_DEVIATION)
    return document


def _plant(periods: list[Label]) -> Document:
    per_year = periods_in_a_year([str(period) for period in periods])
    return {
        "format_version": FORMAT_VERSION,
        "name": "My plant",
        "currency": "EUR",
        "periods": periods,
        "hours_per_shift": 1920 // per_year,
        "max_shifts": 3,
        "discount_rate": round(0.12 / per_year, 3),
        "labour": {"wage": 36_000 // per_year, "hire_cost": 2000, "fire_cost": 8000},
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

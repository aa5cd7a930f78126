"""Read a table of demand scenarios."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from capexp.errors import InputError
from capexp.io.cells.labels import Labels
from capexp.io.cells.numbers import Numbers
from capexp.io.cells.opening import TableSource
from capexp.io.demand.demand_table import open_with_options
from capexp.io.demand.pipeline import Purpose, Reading, read_sheet
from capexp.io.demand.table_layout import Known, known_labels
from capexp.schema.documents import Document, Label
from capexp.schema.findings import Findings
from capexp.schema.read_options import ReadOptions
from capexp.schema.scenario_keys import check_probabilities, is_fraction, read_chance
from capexp.schema.values import BadValue, is_percentage


def read_scenarios(
    source: TableSource,
    items: Sequence[str],
    periods: Sequence[Label],
    kept: ReadOptions | None = None,
    read: ReadOptions | None = None,
    findings: Findings | None = None,
) -> xr.DataArray:
    """Demand by scenario, item and period. Scenarios keep the table's order, and the rest take the one given.

    `kept` is the instance's [read], which `read` changes.
    """
    found = _read(source, known_labels(items, periods), kept, read, findings)
    coords: dict[str, list[Any]] = {"scenario": found.scenarios, "item": list(items), "period": list(periods)}
    return xr.DataArray(found.demand, coords, tuple(coords), "demand")


def read_scenario_section(
    source: TableSource, items: Sequence[str], periods: Sequence[Label], kept: ReadOptions, read: ReadOptions | None
) -> Document:
    """The same table with its probabilities, as an instance's `[scenarios]`."""
    found = _read(source, known_labels(items, periods), kept, read)
    probabilities = _probabilities(found)
    try:
        check_probabilities(probabilities)
    except BadValue as problem:
        raise InputError.at(found.timeline.layout.sheet.place, problem.text, problem.fix) from None
    return {
        name: ({} if probabilities[name] is None else {"probability": probabilities[name]})
        | {f"items.{item}.demand": units for item, units in zip(items, demand.tolist(), strict=True)}
        for name, demand in zip(found.scenarios, found.demand, strict=True)
    }


def _read(
    source: TableSource, known: Known, kept: Any, read: ReadOptions | None, told: Findings | None = None
) -> Reading:
    """Warnings go to `told`, or else to the Python caller."""
    findings = told or Findings()
    sheet, options = open_with_options(source, "scenarios", known, kept, read, findings)
    found = read_sheet(sheet, known, options, findings, Purpose(wanted=("demand",), has_scenarios=True))
    findings.raise_problems()
    if told is None:
        findings.issue_warnings()
    return found


def _probabilities(found: Reading) -> dict[str, float | None]:
    """By scenario. One of its rows is enough to give it, and the others may repeat it."""
    layout = found.timeline.layout
    sheet, column = layout.sheet, layout.columns.get("probability")
    by_name: dict[str, float | None] = dict.fromkeys(found.scenarios)
    if column is None:
        return by_name
    names, numbers = Labels("scenario", found.scenarios), Numbers(sheet, found.rows, [column])
    is_in_percent = "%" in layout.heading(column)
    for row in (row for row in found.rows if column in row.cells):
        name = found.scenarios[names.matches(row.text(layout.columns["scenario"]))[0]]
        try:
            cell = row.cells[column]
            value = cell if is_fraction(cell) else numbers.read(cell)
            probability = read_chance(f"{value}%" if is_in_percent and not is_percentage(value) else value)
            if by_name[name] not in (None, probability):
                raise BadValue(f"is {probability:g}, but {by_name[name]:g} in an earlier row.", "Make the two equal.")
        except BadValue as problem:
            raise InputError(problem.about(f"the probability of {name}", sheet.at(row, column))) from None
        by_name[name] = probability
    return by_name

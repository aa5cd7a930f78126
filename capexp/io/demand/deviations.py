"""Read a table's deviations, which may be in units or shares of demand, and are optional for each item."""

import math
from typing import Any

import numpy as np

from capexp.io.cells.sheet import Row
from capexp.io.demand.entries import Axes, Entries
from capexp.io.demand.series import SeriesReader
from capexp.schema.findings import REPORTED
from capexp.schema.values import BadValue, is_percentage, read_deviation


def read_deviations(reader: SeriesReader, entries: Entries, by_period: bool) -> dict[str, list[Any]]:
    """By item, in units or as shares such as "15%". An item has one for all periods or for none."""
    if not by_period:  # one column of them, beside a column for each period
        filled = np.flatnonzero([cell is not None for cell in entries.cells()])
        labels = np.unique(reader.timeline.step_of, return_index=True)[1]
        entries = entries.take(np.repeat(filled, len(labels)))
        entries.label = np.tile(labels, len(filled))
    used, step, position = reader.locate(entries)
    items = np.unique([entries.item[entry] for entry in used if entries.cell(entry) is not None])
    wanted = np.isin(entries.item[used], items)
    entries, step, position = entries.take(used[wanted]), step[wanted], position[wanted]
    if not (reader.problems and "demand" in reader.layout.columns):  # the demand's rows have been checked for this
        reader.look_for_repeats("deviation", entries, step, position)
    parts: dict[int, list[Any]] = {}
    for entry, at in enumerate(position.tolist()):
        parts.setdefault(at, []).append(_deviation(reader, entries, entry, at))
    is_given = reader.count(position) > 0
    if not reader.zeros and not reader.problems:
        reader.refuse_absent(~is_given, is_given, "deviation")
    if any(len(found) > 1 for found in parts.values()):
        reader.layout.note(
            "deviations in units were added up as independent errors: by the root of their squares.",
        )
    periods, absent = reader.shape[2], [0 if reader.zeros else REPORTED]
    return {
        reader.axes.items.names[item]: [
            _combined(reader, parts.get(at, absent), at) for at in range(item * periods, (item + 1) * periods)
        ]
        for item in items.astype(int).tolist()
    }


def _deviation(reader: SeriesReader, entries: Entries, entry: int, position: int) -> Any:
    cell = entries.cell(entry)
    try:
        if cell is None:
            row = entries.place(entry)[0]
            if reader.zeros and "demand" in reader.layout.columns and reader.layout.columns["demand"] not in row.cells:
                return 0
            raise BadValue("is blank.", "Fill it in, or leave the item's deviation blank in every period.")
        value = read_deviation(reader.layout.numbers.read(cell))
    except BadValue as problem:
        reader.problems.add(problem.about(reader.describe("deviation", position)), *entries.place(entry))
        return REPORTED
    return value if isinstance(value, str) or reader.scale == 1 else float(f"{value * reader.scale:.15g}")


def _combined(reader: SeriesReader, parts: list[Any], position: int) -> Any:
    if len(parts) == 1 or (is_percentage(parts[0]) and len(set(parts)) == 1):
        return parts[0]
    if REPORTED in parts or reader.problems:
        return REPORTED
    if any(map(is_percentage, parts)):
        unlike = BadValue("is made of unlike shares, which cannot be added.", "Give them in units.")
        reader.problems.add(unlike.about(reader.describe("deviation", position)))
        return REPORTED
    return math.hypot(*parts)


def deviation_entries(axes: Axes, measures: dict[str, list[Row]]) -> list[tuple[Entries, bool]]:
    """Those of the rows of deviations and those of a column of them, each with whether they are by period."""
    layout, found = axes.layout, []
    if measures.get("deviation") and layout.demand_columns:
        found.append((axes.entries(measures["deviation"], layout.demand_columns), True))
    if "deviation" in layout.columns:
        rows, by_period = [row for group in measures.values() for row in group], layout.across != "period"
        found.append((axes.entries(rows, [layout.columns["deviation"]], by_period), by_period))
    return found

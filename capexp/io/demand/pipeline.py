"""Read a sheet as a table of demand, from its header to its numbers, and give an account of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.io.calendar.moments import Moment
from capexp.io.calendar.periods import dates_as_months
from capexp.io.cells.headings import check_widths, hints_of, words_of
from capexp.io.cells.opening import TableSource, open_table
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.demand.account import account, note_other_columns
from capexp.io.demand.data_rows import by_measure, data_rows
from capexp.io.demand.entries import Axes, Entries
from capexp.io.demand.header import best_layout, find_layout
from capexp.io.demand.series import SeriesReader, deviation_entries, read_deviations
from capexp.io.demand.subtotals import compare_total_columns
from capexp.io.demand.table_layout import MEASURES, Known, Layout
from capexp.io.demand.timeline import Timeline, warn_of_part_periods
from capexp.io.demand.units import check_percent
from capexp.messages import option
from capexp.schema import limits
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with

_CUMULATIVE = {"cumulative", "cumulated", "kumuliert", "cumul", "acumulado"}


@dataclass(frozen=True)
class Purpose:
    """What a table is read for."""

    measure: str = "demand"  # what its numbers are, unless it says otherwise
    wanted: Sequence[str] = MEASURES
    has_scenarios: bool = False
    as_history: bool = False  # whether a demand may be negative, blank or absent


@dataclass(frozen=True)
class Reading:
    """A table's contents. If it has problems, which are then among the findings, the demand is NaN in their places."""

    timeline: Timeline
    scenarios: list[str]
    items: list[str]
    demand: np.ndarray  # by scenario, item and period
    deviation: dict[str, list[Any]]  # by item, for those that have one
    rows: list[Row]  # those that were read


def open_demand(source: TableSource, subject: str, known: Known, options: ReadOptions, findings: Findings) -> Sheet:
    """The cells of a table of demand or of scenarios."""
    names = [name for labels in known.values() for name in labels.names]

    def fit(sheet: Sheet) -> int:
        layout = best_layout(sheet, known, options)
        return 0 if layout is None else 1 + layout.is_named

    return open_table(source, subject, findings, names, fit, options)


def read_sheet(sheet: Sheet, known: Known, options: ReadOptions, findings: Findings, purpose: Purpose) -> Reading:
    """Read a sheet as a table of demand.

    Problems of single cells go to `findings`. One that leaves nothing to read raises InputError.
    """
    layout = find_layout(sheet, known, options, findings)
    if purpose.has_scenarios and "scenario" not in layout.columns:
        raise InputError.at(layout.place, 'has no "scenario".', "Add it, to name each one.")
    if purpose.measure == "deviation" and "deviation" in layout.columns:
        layout.columns.pop("demand", None)  # else its numbers would count as deviations too
    if purpose.as_history and "demand" not in options:
        _check_not_a_forecast(layout)
    check_widths(sheet, layout.header, layout.rows, findings)
    rows = data_rows(layout)
    note_other_columns(layout, rows)
    for column in layout.columns_of(*MEASURES):
        check_percent(sheet, layout.header, column, (row.cells.get(column) for row in rows), findings)

    axes = Axes(layout, rows)
    _check_scenarios(layout, axes, rows, purpose)
    if not rows:
        names = some(f'"{name}"' for name in axes.items.names)
        raise InputError.at(
            sheet.place, f"has no demand {f'for {names}' if known else 'under its header'}.", "Add a row for each item."
        )
    measures = by_measure(layout, rows, purpose.measure)
    demand_rows = measures.get("demand", [])
    demand = axes.entries(demand_rows, layout.demand_columns)
    deviations = deviation_entries(axes, measures) if "deviation" in purpose.wanted else []
    values = np.fromiter(map(layout.numbers.amount, demand.cells()), float)

    periods = list(axes.periods)
    if not known and "per" not in options:
        periods = dates_as_months(periods, sheet.dates_among(layout.period_cells))
    timeline = Timeline(periods, layout)
    if not timeline.steps or not axes.items.names:
        axes.problems.tell(findings)
        raise InputError.at(sheet.place, "has no demand under its header.", "Add a row for each item.")
    if not timeline.per:
        _check_size(axes, len(timeline.steps))
    fill = "missing" in options or purpose.as_history
    timeline.arrange(lambda: _by_step(demand, values, axes, timeline), axes.items.names, fill)
    _check_size(axes, len(timeline.periods))
    if not purpose.as_history:  # which may be cut off before them
        warn_of_part_periods(timeline.place, timeline.part_periods.values(), findings)
    parts = _leaf_columns(layout, demand, timeline)
    compare_total_columns(layout, demand_rows, parts)

    reader = SeriesReader(axes, timeline, purpose.as_history)
    summed = reader.demand(demand, values) if "demand" in purpose.wanted else np.zeros(reader.shape)
    deviation = {item: found for each in deviations for item, found in read_deviations(reader, *each).items()}
    axes.problems.tell(findings)
    if "demand" in purpose.wanted:
        _warn_of_running_totals(layout, summed)
        findings.readings[sheet.place] = account(axes, timeline, summed, reader.cells_read, len(rows))
    return Reading(timeline, axes.scenarios.names, axes.items.names, summed, deviation, rows)


def _warn_of_running_totals(layout: Layout, demand: np.ndarray) -> None:
    """A title that says "cumulative" is believed only if no item's numbers ever fall."""
    if demand.shape[2] < 2 or (np.diff(demand) < 0).any():
        return
    for row in layout.titles:
        if any(_CUMULATIVE.intersection(words_of(cell)) for cell in row.cells.values()):
            layout.warn(
                "the numbers seem to be running totals, but each is read as the demand of its period alone.",
                "If they are, give the differences instead.",
                row,
            )


def _check_not_a_forecast(layout: Layout) -> None:
    """Beside a column of sales, "Forecast" is the demand to plan for, but it is not the history."""
    if "demand" not in layout.columns:
        return
    chosen = layout.heading(layout.columns["demand"])
    others = map(layout.heading, layout.other_columns)
    sales = [heading for heading in others if "sales" in hints_of(heading) and "money" not in hints_of(heading)]
    if sales and {"forecast", "yhat", "prognose", "prevision"} & {*words_of(chosen)}:
        options = read_with("demand", *sales, chosen)
        raise InputError.at(layout.place, f'"{chosen}" seems not to be what was sold.', "Add " + options + ".")


def _check_scenarios(layout: Layout, axes: Axes, rows: list[Row], purpose: Purpose) -> None:
    names = axes.scenarios.names
    if purpose.has_scenarios and not rows:
        raise InputError.at(layout.sheet.place, "has no scenarios.", "Add a row for each scenario, item and period.")
    if not purpose.has_scenarios and len(names) > 1:
        heading = layout.heading(layout.columns["scenario"])
        choices = read_with("where", *(f"{heading}:{name}" for name in names[:6]))
        fix = "Choose with " + choices + ", or give the table as " + option("scenarios") + "."
        raise InputError.at(layout.sheet.place, f"has several scenarios ({some(names)}), but a forecast is one.", fix)
    if not purpose.has_scenarios:
        axes.scenarios.names[:] = [""]


def _check_size(axes: Axes, periods: int) -> None:
    series = len(axes.scenarios) * len(axes.items)
    if series * periods > limits.SIZE:
        raise InputError.at(
            axes.layout.sheet.place,
            f"has {series:,} items in {periods:,} periods, above the limit of {limits.SIZE:,} values.",
            "Group items into families, or use longer periods, as with " + read_with("per", "month") + ".",
        )


def _by_step(entries: Entries, values: np.ndarray, axes: Axes, timeline: Timeline) -> np.ndarray:
    """The numbers added up by item and step."""
    shape = (len(axes.items), len(timeline.steps))
    used = (entries.item >= 0) & (entries.label >= 0) & np.isfinite(values)
    position = np.ravel_multi_index((entries.item[used], np.array(timeline.step_of)[entries.label[used]]), shape)
    return np.bincount(position, values[used], math.prod(shape)).reshape(shape)


def _leaf_columns(layout: Layout, entries: Entries, timeline: Timeline) -> dict[int, Moment | None]:
    """The columns that a column of totals adds up, not those of subtotals, with what each is in the calendar."""
    if layout.across != "period":
        return dict.fromkeys(layout.spread)
    steps = {at: timeline.step_of[label] for at, label in zip(layout.spread, entries.label, strict=False)}
    return {at: timeline.moments[step] for at, step in steps.items() if timeline.period_of[step] >= 0}

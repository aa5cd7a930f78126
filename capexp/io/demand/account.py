"""Say how a table was read: the columns' roles, the periods, the items, the total, and the columns left out."""

import numpy as np

from capexp.errors import InputError
from capexp.io.calendar.periods import periods_in_a_year
from capexp.io.cells.headings import hints_of, resembles
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Row, column_letters
from capexp.io.demand.data_rows import conditions_of
from capexp.io.demand.entries import Axes
from capexp.io.demand.period_headings import is_unexplained
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.timeline import Timeline
from capexp.io.demand.totals import mentions_total
from capexp.schema.findings import counted, some
from capexp.schema.read_options import one_by_one, read_with
from capexp.schema.values import show

_LENGTHS = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 26: "fortnight", 52: "week"}


def account(axes: Axes, timeline: Timeline, demand: np.ndarray, cells: int, rows: int) -> dict[str, str]:
    """How a table was read, as short paragraphs under their labels."""
    periods, items = timeline.periods, axes.items.names
    length = _LENGTHS.get(periods_in_a_year(periods) or 0, "period")
    totals = [f"{total:,.10g}" if abs(total) < 1e9 else f"{total:,.0f}" for total in np.nansum(demand, axis=(1, 2))]
    by_scenario = (f"{total} in {name or 'all'}" for name, total in zip(axes.scenarios.names, totals, strict=True))
    facts = {
        "Columns": _roles(axes.layout),
        "Periods": f"{counted(len(periods), length)}, {' to '.join(dict.fromkeys([periods[0], periods[-1]]))}",
        "Items": f"{counted(len(items), 'item')}: {some(items, 8)}",
        "Demand": f"{some(by_scenario)}, from {counted(cells, 'cell')} in {counted(rows, 'row')}",
    }
    if timeline.per:
        facts["Periods"] += f", added up from {counted(len(timeline.steps), 'date' if timeline.has_days else 'period')}"
    if axes.layout.options:
        facts["Options"] = ", ".join(f"{key}={value}" for key, value in one_by_one(axes.layout.options))
    return facts


def _roles(layout: Layout) -> str:
    roles = [
        f"{role}: {show(layout.heading(at))}" for role, at in sorted(layout.columns.items(), key=lambda pair: pair[1])
    ]
    if layout.spread:
        ends = dict.fromkeys(show(layout.heading(at)) for at in (min(layout.spread), max(layout.spread)))
        roles.append(f"one for each {layout.across}: {' to '.join(ends)}")
    if layout.product:
        roles.append("none names an item, so there is one")
    return "; ".join(roles)


def note_other_columns(layout: Layout, rows: list[Row]) -> None:
    """Say which columns are left out, and why. Refuse those that were probably meant to be read."""
    sheet, header = layout.sheet, layout.header
    filters = conditions_of(layout)
    by_reason: dict[str, list[str]] = {}
    for column in (column for column in layout.other_columns if column not in filters):
        heading = layout.heading(column)
        if "deviation" not in layout.columns and resembles(heading, ["deviation", "std_dev", "sigma"]):
            layout.findings.refuse(
                sheet.at(header, column),
                f"the column {show(heading)} is not known.",
                'Head it "deviation" or add ' + read_with("deviation", heading) + " if it is that, or else rename it.",
            )
        reason = _reason(layout, rows, column)
        is_after = layout.across == "period" and column > max(layout.spread)
        if is_after and reason != "as text" and is_unexplained(heading):  # such as "Later" or "2029-2031"
            layout.warn(
                f"{show(heading)} is not a period, so its numbers are left out.",
                "If they are demand, head it with one.",
                header,
                column,
            )
        else:
            by_reason.setdefault(reason, []).append(show(heading))
    read = {*header.cells, *layout.columns.values()}
    for column in sorted({at for row in rows for at in row.cells} - read):
        has_numbers = any(is_number(row.cells.get(column)) for row in rows)
        if has_numbers and layout.across and column > min(layout.columns.values(), default=-1) and not layout.known:
            raise InputError.at(
                sheet.at(header, column),
                "a column of numbers has no heading.",
                f"Head it with its {layout.across}, or delete it.",
            )
        by_reason.setdefault("with no heading", []).append(column_letters(column))
    for reason, names in by_reason.items():
        layout.note(f"left out the column{'s' * (len(names) > 1)} {some(names, 30)}, {reason}.", [header])


def _reason(layout: Layout, rows: list[Row], column: int) -> str:
    heading = layout.heading(column)
    if "money" in hints_of(heading):
        return "as money"
    if mentions_total(heading):
        return "as totals"
    if not any(is_number(row.cells.get(column)) for row in rows[:200]):
        return "as text"
    return "as not being " + {"item": "an item", "period": "a period", None: "the demand"}[layout.across]

"""Find the items and periods of a demand table, when there is no instance to match it to."""

import re

from capexp.errors import InputError
from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.layout import Known, Layout, find_layout, has_layout
from capexp.io.tables.numbers import Numbers, is_number
from capexp.io.tables.periods import calendar_keys, in_order, shape_of
from capexp.io.tables.sheet import Cell, Row, Sheet, text_or_blank
from capexp.io.tables.totals import adds_up, says_total
from capexp.schema.documents import Label


class _LikePeriods:
    def __contains__(self, cell: object) -> bool:
        text = text_or_blank(cell)
        return bool(calendar_keys(text) or re.fullmatch(r"[^\W\d]{0,8}\W?\d+(\W{0,3}[^\W\d]{0,3}\d+)?", text))


class _LikeNames:
    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, str) and not role_of(cell) and not says_total(cell) and cell not in _LikePeriods()


_LOOKS: Known = {"item": _LikeNames(), "period": _LikePeriods()}
_LOOSER: Known = {"item": _LikeNames(), "period": _LikeNames()}  # for periods such as Jan or Summer


def looks_like_demand(sheet: Sheet) -> bool:
    return has_layout(sheet, _LOOKS, sideways=False)


def survey(sheet: Sheet) -> tuple[list[str], list[Label]]:
    """Items in the table's order, and periods in order of time if their labels show it."""
    layout = find_layout(sheet, _LOOKS if looks_like_demand(sheet) else _LOOSER, sideways=False)
    values, item_column = set(layout.value_columns), layout.columns["item"]
    rows = [row for row in layout.rows if item_column in row.cells and not values.isdisjoint(row.cells)]
    if rows and not any(is_number(rows[0].cells.get(column)) for column in values) and rows[0] is layout.rows[0]:
        del rows[0]  # the units
    if layout.across:
        headings = _period_headings(layout, rows)
    else:
        rows = [row for row in rows if layout.columns["period"] in row.cells]
        named = [row for row in rows if not says_total(row.cells[item_column])] or rows
        headings = [row.cells[layout.columns["period"]] for row in named]
    periods = _without_subtotals(_distinct([cell for cell in headings if not says_total(cell)]))
    items = _distinct([row.cells.get(item_column) for row in rows])
    names = set(items)
    items = [item for item in items if not _is_totals(item, names, rows, layout)]
    if not items or not periods:
        raise InputError(f"{sheet.place}: has no demand under its header. Add a row for each item.")
    ordered = in_order(periods) or periods
    if all(re.fullmatch(r"(0|[1-9][0-9]{0,13})(\.0+)?|\d(\.\d+)?e\+0\d", fold(period)) for period in ordered):
        return items, [int(float(period)) for period in ordered]
    return items, list(ordered)


def _period_headings(layout: Layout, rows: list[Row]) -> list[Cell]:
    """The headings that are like those above numbers. A blank column among them is a gap, not an extra."""
    headings = layout.header.cells
    filled = {column for row in rows for column, cell in row.cells.items() if is_number(cell)}
    if nameless := [column for column in filled - headings.keys() if column > layout.columns["item"]]:
        place = layout.sheet.at(layout.header, min(nameless))
        raise InputError(f"{place}: a column of numbers has no heading. Head it with its period, or delete it.")
    shapes = {column: shape_of(text_or_blank(headings[column])) for column in layout.spread}
    wanted = {shape for column, shape in shapes.items() if column in filled}
    return [headings[column] for column, shape in shapes.items() if shape in wanted]


def _distinct(cells: list[Cell]) -> list[str]:
    """The first spelling of each label."""
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(map(text_or_blank, cells)):
        spellings.setdefault(fold(text), text)
    return [text for text in spellings.values() if text]


def _without_subtotals(periods: list[str]) -> list[str]:
    """Years between quarters or months are their totals."""
    finer = [period for period in periods if shape_of(period) in ("#-q#", "#-#", "#-#-#")]
    return [period for period in periods if shape_of(period) != "#"] if finer else periods


def _is_totals(item: str, names: set[str], rows: list[Row], layout: Layout) -> bool:
    """Whether a name such as "Total" or "Cream total" is that of a sum, rather than of an item."""
    if not says_total(item, [names]):
        return False
    if not says_total(item):
        return True
    columns = layout.columns
    # Totals that name no measure, in a table that has one, are left out like totals of deviations.
    demand = [row for row in rows if "measure" not in columns or role_of(row.cells.get(columns["measure"])) == "demand"]
    by_period: dict[str, tuple[list[Row], list[Row]]] = {}
    for row in demand:
        name = text_or_blank(row.cells.get(columns["item"]))
        totals, others = by_period.setdefault(text_or_blank(row.cells.get(columns.get("period", -1))), ([], []))
        if name == item:
            totals.append(row)
        elif name and not says_total(name, [names]):
            others.append(row)
    numbers = Numbers(layout.sheet, rows, layout.value_columns)
    summed = layout.spread or [columns.get("demand", -1)]
    return len(names) > 1 and all(
        adds_up(total, others, summed, numbers)
        for totals, others in by_period.values()
        for total in totals[:1]
        if others
    )
